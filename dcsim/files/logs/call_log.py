"""A call log: one record for each call, in time order, and a count of all that was left out."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.errors import InputError
from dcsim.files.logs.columns import STAMPS
from dcsim.files.logs.rows import UNREADABLE, LogRows, read_rows
from dcsim.files.sheet import key_of
from dcsim.files.stamps import Moments, time_zone
from dcsim.notes import note
from dcsim.runtime.progress import Progress, no_progress
from dcsim.units import DAY_S

# The whole outcome, since a lost person or an abandoned vehicle was an answered call.
_HUNG_UP = re.compile(
    r"(call|caller)?(abandon|abandoned|h[au]ngup|unanswered|notanswered|noanswer|missed|lost|dropped)"
    r"(call|bycaller|inqueue|before.*|while.*)?"
)
_STRAY_GAP_S = 90 * DAY_S
_LONGEST_STAGE_S = DAY_S


class Labelled(NamedTuple):
    names: list[str]
    of_call: Ints


@dataclass
class CallLog:
    path: Path
    headers: dict[str, str]
    date_order: str | None
    zone: ZoneInfo | None
    local_s: Floats
    true_s: Floats
    """When each call came in: by the clock, and free of its changes. Both count from 1970."""
    seconds: dict[str, Floats]
    """By call, NaN where unknown: `wait`, `handling`, `triage`, `dispatch`, `cct`, `response`,
    and the road's stages. A stage that the log does not have is absent."""
    flags: dict[str, Flags]
    """Likewise: `hung_up`, `dispatched` and `transported`."""
    labels: dict[str, Labelled]
    locations: Floats | None
    counts: Floats | None
    """In a table of counts, where a record is an interval and not a call."""
    rows: int
    skipped: Counter[str]

    @property
    def calls(self) -> int:
        return len(self.local_s) if self.counts is None else round(self.counts.sum())

    @property
    def has_dispatch(self) -> bool:
        return "cct" in self.seconds


class _Sieve:
    def __init__(self, rows: LogRows) -> None:
        self.kept, self.skipped = np.ones(len(rows.numbers), bool), Counter(rows.left_out)

    def drop(self, reason: str, where: Flags) -> None:
        if count := int((self.kept & where).sum()):
            self.skipped[reason] += count
            self.kept &= ~where


def read_log(
    path: Path,
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    progress: Progress = no_progress,
) -> CallLog:
    zone, rows = time_zone(timezone), read_rows(path, columns or {}, progress)
    values, order = rows.values, rows.calendar.settle(path, date_order)
    is_utc = zone is None and bool((values["received"][:, 2] == 0).all())
    received = rows.calendar.moments(values.pop("received"), order, zone)
    if is_utc:
        note("The times are in UTC, so the hours of the week are too. Give the local --timezone.")
    after_s = {}
    for name in (name for name in STAMPS if name in values):
        moments = rows.calendar.moments(values.pop(name), order, zone, after=received)
        if wrong := int(moments.is_unreadable.sum()):
            row = rows.numbers[moments.is_unreadable.argmax()]
            note(
                f"{wrong:,} cells of {rows.headers[name]!r} are no time, the first in row {row}. "
                "They count as blank."
            )
        if not np.isnan(moments.true_s).all():
            after_s[name] = moments.true_s - received.true_s
    sieve = _Sieve(rows)
    seconds, flags = _telephone(rows, after_s)
    _sift(sieve, rows, received, seconds, flags, is_telephone="dispatched" not in after_s)
    if not sieve.kept.any():
        reason = sieve.skipped.most_common(1)[0][0]
        raise InputError(
            f"{path}: no row can be used, mostly for this reason: {reason}. The first "
            f"{rows.headers['received']!r} is {rows.first_received[:60]!r}. "
            "Check --column and --date-order."
        )
    first, call_of = _calls(rows, received, sieve.kept)
    seconds = {name: own[first] for name, own in seconds.items()}
    flags = {name: own[first] for name, own in flags.items()}
    if "dispatched" in after_s:
        since_first_s = np.where(
            sieve.kept, received.true_s - received.true_s[first][call_of], np.nan
        )
        _add_dispatch(
            seconds, flags, {name: own + since_first_s for name, own in after_s.items()}, call_of
        )
    _blank_impossible(seconds)
    return CallLog(
        path=path,
        headers=rows.headers,
        date_order=order,
        zone=zone,
        local_s=received.local_s[first],
        true_s=received.true_s[first],
        seconds=seconds,
        flags=flags,
        labels={
            name: Labelled(rows.labels[name], values[name][first].astype(np.int64))
            for name in ("priority", "stream")
            if name in values
        },
        locations=_locations(values, first),
        counts=values["count"][first] if "count" in values else None,
        rows=len(rows.numbers) + sum(rows.left_out.values()),
        skipped=sieve.skipped,
    )


def _telephone(
    rows: LogRows, after_s: dict[str, Floats]
) -> tuple[dict[str, Floats], dict[str, Flags]]:
    """By row. The wait of a caller who hung up is how long they stayed on the line."""
    values, seconds, flags = rows.values, {}, {}
    unknown = np.full(len(rows.numbers), np.nan)
    wait_s, ended_s = (
        values.get("wait", after_s.get("answered", unknown)),
        after_s.get("ended", unknown),
    )
    handling_s = values.get("handling_time", ended_s - np.nan_to_num(wait_s))
    if "outcome" in values:
        is_yes_or_no = key_of(rows.headers["outcome"]) == "abandoned"
        says_so = [
            text.lower() in ("1", "x", "y", "yes", "true")
            if is_yes_or_no
            else bool(_HUNG_UP.fullmatch(key_of(text)))
            for text in rows.labels["outcome"]
        ]
        flags["hung_up"] = np.array(says_so)[values["outcome"]]
        if "wait" in values or "answered" in after_s:
            # Somebody who talked after the wait hung up at the end of the call.
            flags["hung_up"] &= ~(values.get("handling_time", unknown) > 0)
    if "answered" in after_s and "dispatched" not in after_s:
        is_silent = ~(values.get("handling_time", unknown) > 0)
        flags["hung_up"] = flags.get("hung_up", False) | (np.isnan(after_s["answered"]) & is_silent)
    elif "wait" in values and "outcome" not in values and "handling_time" in values:
        flags["hung_up"] = (wait_s > 0) & (np.nan_to_num(handling_s) == 0)
    if "hung_up" in flags:
        on_line_s = np.where(
            np.isnan(ended_s), np.where(handling_s > 0, handling_s, np.nan), ended_s
        )
        wait_s = np.where(flags["hung_up"] & np.isnan(wait_s), on_line_s, wait_s)
        handling_s = np.where(flags["hung_up"], np.nan, handling_s)
    for name, own in (("wait", wait_s), ("handling", handling_s)):
        if not np.isnan(own).all():
            seconds[name] = own
    return seconds, {name: own for name, own in flags.items() if own.any()}


def _sift(
    sieve: _Sieve,
    rows: LogRows,
    received: Moments,
    seconds: dict[str, Floats],
    flags: dict[str, Flags],
    is_telephone: bool,
) -> None:
    sieve.drop("unreadable time received", received.is_unreadable)
    sieve.drop("no time received", np.isnan(received.true_s))
    if "count" in rows.values:
        sieve.drop("no count", ~(rows.values["count"] >= 0))
    elif is_telephone and "handling" in seconds:
        sieve.drop(
            "unreadable talk time",
            (seconds["handling"] <= UNREADABLE) | (seconds["handling"] > _LONGEST_STAGE_S),
        )
        sieve.drop("no talk time", ~(seconds["handling"] > 0) & ~flags.get("hung_up", np.False_))
    times_s = np.sort(received.true_s[sieve.kept])
    for spell in np.split(times_s, np.flatnonzero(np.diff(times_s) > _STRAY_GAP_S) + 1):
        if 0 < len(spell) < 0.005 * len(times_s):
            sieve.drop(
                "date far from the others",
                (spell[0] <= received.true_s) & (received.true_s <= spell[-1]),
            )


def _calls(rows: LogRows, received: Moments, kept: Flags) -> tuple[Ints, Ints]:
    """The earliest row of each call, in time order, and the call of each row."""
    order = np.flatnonzero(kept)
    order = order[np.argsort(received.true_s[order], kind="stable")]
    leader = np.arange(len(order))
    if "call_id" in rows.values and "count" not in rows.values:
        ids = rows.values["call_id"][order]
        by_id = np.argsort(ids, kind="stable")
        # Some systems start their numbers again each day.
        is_new = (
            (np.diff(ids[by_id]) != 0)
            | (ids[by_id][1:] == 0)
            | (np.diff(received.true_s[order][by_id]) > DAY_S / 4)
        )
        starts = np.flatnonzero(np.append(True, is_new))
        leader[by_id] = np.repeat(by_id[starts], np.diff(starts, append=len(ids)))
    leaders, call = np.unique(leader, return_inverse=True)
    call_of = np.zeros(len(kept), np.int64)
    call_of[order] = call
    return order[leaders], call_of


def _add_dispatch(
    seconds: dict[str, Floats], flags: dict[str, Flags], after_s: dict[str, Floats], call_of: Ints
) -> None:
    """The center's times are the first of any unit. The road's are those of the unit that
    transported, or else of the first on the scene."""
    count, unknown = call_of.max() + 1, np.full(len(call_of), np.nan)

    def earliest(name: str) -> Floats:
        found = np.full(count, np.nan)
        np.fmin.at(found, call_of, after_s.get(name, unknown))
        return found

    seconds["cct"], entered_s = earliest("dispatched"), earliest("entered")
    flags["dispatched"] = ~np.isnan(seconds["cct"])
    answered_s = np.nan_to_num(seconds.get("wait", np.zeros(count)))
    if "entered" in after_s:
        seconds["triage"], seconds["dispatch"] = entered_s - answered_s, seconds["cct"] - entered_s
    elif "handling" in seconds:
        seconds["triage"] = seconds["handling"]
        seconds["dispatch"] = np.maximum(seconds["cct"] - answered_s - seconds["handling"], 0)
    if "on_scene" not in after_s:
        return
    seconds["response"] = earliest("on_scene")
    stayed = np.isnan(after_s.get("transport", unknown)) & np.isnan(
        after_s.get("at_hospital", unknown)
    )
    order = np.lexsort((after_s["on_scene"], stayed, np.isnan(after_s["dispatched"]), call_of))
    unit = order[np.searchsorted(call_of[order], np.arange(count))]
    at = {name: after_s.get(name, unknown)[unit] for name in STAMPS}
    if not stayed.all():
        flags["transported"] = ~stayed[unit]
    stages = {
        "chute": at["en_route"] - at["dispatched"],
        "drive": at["on_scene"] - (at["en_route"] if "en_route" in after_s else at["dispatched"]),
        "treatment": np.where(stayed[unit], at["available"], at["transport"]) - at["on_scene"],
        "transport": at["at_hospital"] - at["transport"],
        "transfer": at["available"] - at["at_hospital"],
    }
    seconds |= {name: own for name, own in stages.items() if not np.isnan(own).all()}


def _blank_impossible(seconds: dict[str, Floats]) -> None:
    for name, own in seconds.items():
        is_wrong = (own < 0) | (own > _LONGEST_STAGE_S)
        seconds[name] = np.where(is_wrong, np.nan, own)
        if is_wrong.any():
            note(
                f"{is_wrong.sum():,} calls have a {name} time below zero or above a day, which is "
                "not used."
            )


def _locations(values: Mapping[str, np.ndarray], first: Ints) -> Floats | None:
    if "lat" in values and "lon" in values:
        found = np.column_stack([values["lat"][first], values["lon"][first]])
    elif "location" in values:
        found = values["location"][first]
    else:
        return None
    # Systems write 0, 0 for a place that they do not know.
    is_known = (np.abs(found) <= [90, 180]).all(axis=1) & found.any(axis=1)
    return np.where(is_known[:, None], found, np.nan) if is_known.any() else None
