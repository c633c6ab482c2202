"""Who did the work in each row of a log, and which of the units are ambulances."""

import re
from collections.abc import Sequence

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.errors import listing
from dcsim.files.logs.call_log import Labelled, Work
from dcsim.files.logs.rows import LogRows
from dcsim.files.logs.telephone import Legs
from dcsim.files.sheet import key_of
from dcsim.files.stamps import NOTHING
from dcsim.notes import alert, note
from dcsim.wording import mention

_NOBODY = re.compile(r"no(server|agent|operator|unit|body)|unassigned|unknown|system|ivr|0*")
_AMBULANCE = re.compile(
    r"ambu|medic|\b(als|bls|rtw|ktw|dca|vsav|smur|sva|svb|micu)\b", re.IGNORECASE
)
# Of the share of its patients that the leading type transports.
_SELDOM, _OFTEN = 0.2, 0.7
_TRANSPORTS_DUE = 5


def numbers_of(rows: LogRows, field: str, order: Ints) -> Ints:
    """For these rows: a number for each name, and -1 where it stands for nobody."""
    if field not in rows.values:
        return np.full(len(order), -1)
    names, index = rows.labels[field], rows.values[field][order].astype(np.int64)
    is_nobody = [name.lower() in NOTHING or _NOBODY.fullmatch(key_of(name)) for name in names]
    return np.where(np.array(is_nobody, bool)[index], -1, index)


def tasks_of(agent: Ints, call_of: Ints, legs: Legs, since_s: Floats, entered_s: Floats) -> Work:
    """A dispatch system's log may have no talk time, and then a task ends with the entry."""
    from_s = since_s + np.nan_to_num(legs.wait_s)
    until_s = np.fmax(np.where(legs.work_s > 0, from_s + legs.work_s, entered_s), from_s)
    return Work._make(own[~legs.hung_up] for own in (call_of, agent, from_s, until_s))


def types_of(rows: LogRows, order: Ints) -> Labelled | None:
    """By row. Without a column of types, ids that start alike make one."""
    field = next((name for name in ("unit_type", "unit") if name in rows.values), None)
    if field is None:
        return None
    names = rows.labels[field]
    if field == "unit":
        names = [re.split(r"[^A-Za-z]", name)[0].upper() + "…" for name in names]
    types, of_name = np.unique(np.array(names, object), return_inverse=True)
    return Labelled(types.tolist(), of_name[rows.values[field][order]])


def ambulance_rows(rows: LogRows, units: Labelled | None, came: Flags, took: Flags) -> Flags:
    """A type that transports patients is an ambulance. Of the types that the user has selected,
    any is that does so now and then."""
    if units is None:
        return np.ones(len(came), bool)
    field = "unit_type" if "unit_type" in rows.values else "unit"
    is_selected = _is_selected(rows.specs[field].parts[0].name, rows.reading.conditions)
    if is_selected and (field == "unit" or not took.any()):
        return np.ones(len(came), bool)
    types, kind = np.array(units.names, object), units.of_call
    sent, attended, taken = (
        np.bincount(kind, own, len(types)) for own in (None, came | took, took)
    )
    is_named = np.array([bool(_AMBULANCE.search(name)) for name in types])
    if took.any():
        leading = taken.max() / attended[taken.argmax()]
        due = leading * attended
        is_ambulance = (taken > 0) & (taken + np.sqrt(taken) >= _OFTEN * due)
        is_ambulance |= (is_named | is_selected) & (
            (taken >= _SELDOM * due) | (due < _TRANSPORTS_DUE)
        )
        if (doubtful := types[~is_ambulance & (taken >= np.maximum(_SELDOM * due, 5))]).size:
            alert(
                f"Units {listing(doubtful)} transport some patients, but are not taken for "
                f"ambulances. If they are, select all ambulances with {mention('where')}."
            )
        if not (~is_ambulance & (due >= _TRANSPORTS_DUE)).any():
            return np.ones(len(came), bool)
    elif is_named.any():
        is_ambulance = is_named
    else:
        if field == "unit_type" and np.count_nonzero(sent) > 1:
            alert(
                f"All units count as ambulances, of types {listing(types[sent > 0])}. To leave "
                f"some out, give {mention('where')}."
            )
        return np.ones(len(came), bool)
    if (others := types[~is_ambulance & (sent > 0)]).size:
        why = "mostly transport their patients" if took.any() else "are named so"
        note(
            f"Units {listing(types[is_ambulance & (sent > 0)])} {why}, and are taken for the "
            f"ambulances. Units {listing(others)} are not. To choose, give {mention('where')}."
        )
    return np.asarray(is_ambulance[kind])


def _is_selected(header: str, where: Sequence[str]) -> bool:
    return any(
        key_of(text.partition("=")[0]) == key_of(header) and "!=" not in text for text in where
    )
