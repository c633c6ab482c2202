"""A log's streams and priorities, as names that a model can have, in their order."""

import re
from functools import reduce

import numpy as np

from dcsim.errors import InputError, listing
from dcsim.files.logs.call_log import CallLog, Labelled
from dcsim.files.sheet import key_of
from dcsim.names import UNKNOWN, name_of
from dcsim.notes import note
from dcsim.week import unaccented
from dcsim.wording import mention

_MOST = {"stream": 20, "priority": 10}
# From the most urgent down, in English, Dutch, German, French and Spanish.
_RANKS = (
    "critical immediate lifethreatening kritiek kritisch critique vitale critica critico echo",
    "emergency emergent spoed notfall emergencia delta red rood rot rouge rojo",
    "urgent dringend urgente charlie orange oranje naranja amber",
    "high hoog hoch haute haut elevee alta alto",
    "medium moderate midden middel gemiddeld mittel moyenne moyen media medio bravo yellow geel "
    "gelb jaune amarillo",
    "normal normaal normale",
    "routine alpha green groen grun vert verde",
    "low laag niedrig basse bas faible baja bajo omega",
    "nonurgent nonemergency",
)
_RANK_OF = {word: rank for rank, words in enumerate(_RANKS) for word in words.split()}
_OTHER = "other"


def groups_of(log: CallLog, field: str, single: str) -> Labelled:
    """The most frequent labels, most frequent first. The rest are taken together."""
    if field not in log.labels:
        return Labelled([single], np.zeros(len(log.local_s), np.int64))
    labels, index = log.labels[field]
    names, of_label = np.unique(
        np.array([name_of(label) for label in labels], object), return_inverse=True
    )
    counts = np.bincount(of_label[index], log.counts, len(names))
    most = max(_MOST[field], len(labels) * bool(field == "priority" and log.reading.ranking))
    kept = [names[one] for one in np.argsort(-counts, kind="stable")[:most] if counts[one]]
    if rare := [repr(name) for name in names[counts > 0] if name not in kept]:
        note(f"The rarest values of `{field}` are taken together as {_OTHER!r}: {listing(rare)}.")
        kept += [_OTHER] * (_OTHER not in kept)
    place = {name: number for number, name in enumerate(kept)}
    return Labelled(
        kept, np.array([place.get(name, place.get(_OTHER, 0)) for name in names])[of_label[index]]
    )


def ranked_priorities(log: CallLog, single: str) -> tuple[Labelled, str | None]:
    """Most urgent first, and how that was decided. In some systems 1 is first, in others last."""
    names, index = groups_of(log, "priority", single)
    if log.reading.ranking and "priority" not in log.labels:
        raise InputError(
            f"{mention('priorities')}: name their column in {log.path}, with "
            f"{mention('columns', priority='HEADER')}."
        )
    if len(names) == 1:
        return Labelled(names, index), None
    timed_s = next((log.seconds[name] for name in ("response", "cct") if name in log.seconds), None)
    if timed_s is not None:
        # The most urgent calls may wait longest for their scarce type of ambulance.
        timed_s = reduce(np.fmin, (own.seconds["response"] for own in log.types.values()), timed_s)
    if (
        timed_s is None
        and log.counts is None
        and (log.seconds.get("wait", 0) > np.zeros(len(index))).any()
    ):
        # A priority matters only to those who have to wait.
        timed_s = np.where(log.seconds["wait"] > 0, log.seconds["wait"], np.nan)
    ranks = [_rank_of(name) for name in names]
    how: str | None
    if log.reading.ranking:
        keys, how = _as_given(log, names), None
    elif not np.isnan(ranks).any():
        keys, how = ranks, "by their names"
    elif timed_s is not None:
        own = (timed_s[(index == n) & ~np.isnan(timed_s)] for n in range(len(names)))
        keys, how = (
            [float(np.median(times)) if len(times) else np.inf for times in own],
            "by how fast they were served",
        )
        keys = _in_numerical_order(names, keys)
    elif sum(rank < len(_RANKS) for rank in ranks) > 1:
        keys = np.nan_to_num(ranks, nan=len(_RANKS)).tolist()
        how = "by their names, with those last that say nothing of urgency"
    else:
        keys, how = [float(name in (UNKNOWN, _OTHER)) for name in names], "alphabetically"
    order = sorted(
        range(len(names)), key=lambda n: (keys[n], len(names[n]) * names[n].isdigit(), names[n])
    )
    return Labelled([names[n] for n in order], np.argsort(order)[index]), how


def _rank_of(name: str) -> float:
    if name in (UNKNOWN, _OTHER):
        return len(_RANKS)
    return _RANK_OF.get(key_of(unaccented(name)).replace("priority", ""), np.nan)


def _as_given(log: CallLog, names: list[str]) -> list[float]:
    given = [name_of(name).casefold() for name in log.reading.ranking]
    own = [name.casefold() for name in names]
    lacking = [
        repr(name) for name, key in zip(log.reading.ranking, given, strict=True) if key not in own
    ]
    unranked = [repr(name) for name, key in zip(names, own, strict=True) if key not in given]
    if lacking and unranked:
        raise InputError(
            f"{mention('priorities')}: no call in {log.path} has {listing(lacking, 'or')}, and it "
            f"does not rank {listing(unranked)}."
        )
    if lacking:
        note(f"No call has the priority {listing(lacking, 'or')}, so the model has none either.")
    if unranked:
        note(f"{mention('priorities')} does not rank {listing(unranked)}, which come last.")
    return [given.index(key) if key in given else len(given) for key in own]


def _in_numerical_order(names: list[str], medians_s: list[float]) -> list[float]:
    """Names like 1 or P1 run up or down. The two most frequent, which come first, say which."""
    parts = {n: re.fullmatch(r"(\D*)(\d{1,9})", name) for n, name in enumerate(names)}
    number_of = {n: int(own[2]) for n, own in parts.items() if own}
    prefixes, numbered = {own[1] for own in parts.values() if own}, list(number_of)
    if len(prefixes) != 1 or len(numbered) < max(2, len(set(names) - {UNKNOWN, _OTHER})):
        return medians_s
    one, other = numbered[:2]
    runs_down = (medians_s[one] - medians_s[other]) * (number_of[one] - number_of[other]) < 0
    return [(-1) ** runs_down * number_of[n] if n in number_of else np.inf for n in parts]
