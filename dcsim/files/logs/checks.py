"""Signs that a log was misread. Each needs enough calls to be beyond chance."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats
from dcsim.errors import InputError, listing
from dcsim.files.logs.call_log import CallLog
from dcsim.files.logs.columns import time_like
from dcsim.files.logs.guess_times import received_parts, resolution_s
from dcsim.files.logs.joining import are_tied
from dcsim.files.logs.profiles import Shape
from dcsim.files.logs.specs import LENGTHS, Spec, Specs
from dcsim.notes import alert, note
from dcsim.units import DAY_S, HOUR_S
from dcsim.week import format_time_of_day
from dcsim.wording import Remedy, mention

UNREADABLE_TIME, NO_TIME, NO_COUNT = "unreadable time received", "no time received", "no count"
UNREADABLE_TALK, NO_TALK = "unreadable talk time", "no talk time"

_ENOUGH = 20
_MOST_UNUSABLE = 0.3
_USUAL_HANDLING_S = (10, 1800)
_CONTINENT_DEGREES = 9
_TRUST = {"trust": True}
_STRAY_GAP_S = 90 * DAY_S


class Doubt(NamedTuple):
    text: str
    remedies: Sequence[Remedy] = ()
    is_grave: bool = True


def check(log: CallLog, refuses: bool) -> None:
    if like := time_like(log.unused):
        alert(
            f"Not used, though they look like times or lengths: {like}. To use one, give "
            f"{mention('columns', {'FIELD': 'HEADER'})}."
        )
    for find in (
        *(_unusable_rows, _one_time_of_day, _even_spacing, _shared_seconds, _running_total),
        *(_odd_lengths, _continent),
    ):
        for doubt in find(log):
            if refuses and doubt.is_grave:
                text = f"{log.path}: {doubt.text} If the reading is right after all, add "
                text += f"{mention('trust', True)}."
                raise InputError(text, *(doubt.remedies or [_TRUST]))
            alert(doubt.text[0].upper() + doubt.text[1:])


def _column(field: str, name: object = "") -> Remedy:
    return {"columns": {field: str(name)}}


def rescaled(specs: Specs, factor: str) -> Remedy:
    """The columns that put all lengths without a unit in another one."""
    bare = (field for field in LENGTHS if field in specs and specs[field].is_bare)
    columns = {field: f"{specs[field]}{factor}" for field in bare}
    return {"columns": columns} if columns else {}


def _unusable_rows(log: CallLog) -> Iterator[Doubt]:
    reasons = (UNREADABLE_TIME, NO_TIME, NO_COUNT, UNREADABLE_TALK, NO_TALK)
    lost = {reason: log.skipped[reason] for reason in reasons if log.skipped[reason]}
    count = sum(lost.values())
    wanted = log.rows - log.skipped.total() + count
    is_grave = count > _MOST_UNUSABLE * wanted and wanted >= _ENOUGH
    if is_grave or lost.keys() - {NO_TALK}:
        is_talk = max(lost, key=lost.__getitem__) in (UNREADABLE_TALK, NO_TALK)
        remedies = [
            _column("received", column.name) for column in log.unused if column.shape is Shape.STAMP
        ]
        if is_talk:
            remedies = [rescaled(log.specs, "/1000")] * (UNREADABLE_TALK in lost)
            remedies += [{"columns": dict.fromkeys(["handling_time", "ended", "duration"], "")}]
        yield Doubt(
            f"{count / wanted:.0%} of the rows ({count:,}) are unusable, so the rate may be too "
            f"low: {listing(f'{n:,} with {reason}' for reason, n in lost.items())}.",
            [*filter(None, remedies[:3]), _TRUST],
            is_grave,
        )


def _one_time_of_day(log: CallLog) -> Iterator[Doubt]:
    if log.intervals:
        return
    of_day_s, read = log.local_s % DAY_S, listing(received_parts(log.specs))
    seconds = np.bincount(of_day_s.astype(np.int64))
    hours = np.bincount((of_day_s // HOUR_S).astype(np.int64), minlength=24)
    others = [column for column in log.unused if column.clock_form]
    others.sort(
        key=lambda column: (column.shape is Shape.NUMBER, not column.words.has("time hour"))
    )
    remedies = [_column("received", column.name) for column in others[:3]]
    choice = f" The time may be in {listing(others[:5], 'or')}." * bool(others)
    days, share = len(np.unique(log.local_s // DAY_S)), seconds.max() / len(of_day_s)
    is_spike = share > 0.05 and seconds.max() >= _ENOUGH and np.count_nonzero(seconds) > 100
    is_date = log.specs["received"].parts[0].shape is Shape.DATE
    if is_date or is_spike or (share > 0.5 and days > 2):
        yield Doubt(
            f"{share:.0%} of the calls are at one time of day, "
            f"{format_time_of_day(int(seconds.argmax()))}, as read from {read}.{choice}",
            remedies,
            is_grave=len(of_day_s) >= _ENOUGH / 2,
        )
    elif hours.max() > 0.9 * len(of_day_s) >= _ENOUGH and days > 2:
        yield Doubt(
            f"nearly all calls are in one hour of the day, as read from {read}.{choice}", remedies
        )
    elif hours[1:13].all() and hours[1:13].sum() == len(of_day_s) >= 5 * _ENOUGH and days > 1:
        yield Doubt(
            f"all calls are between 01:00 and 13:00, so {read} may have lost its AM and PM. If "
            f"another column has those, join it like {mention('columns', received='Time+Half')}."
        )


def _even_spacing(log: CallLog) -> Iterator[Doubt]:
    times_s, rows_at = np.unique(log.local_s, return_counts=True)
    if log.intervals or len(times_s) < 24 or rows_at.var() > 0.25 * rows_at.mean():
        return
    steps_s, counts = np.unique(np.diff(times_s), return_counts=True)
    if counts.max() >= 0.8 * counts.sum() and (step_s := steps_s[counts.argmax()]) >= 60:
        numbers = [column for column in log.unused if column.shape is Shape.NUMBER]
        yield Doubt(
            f"the rows are evenly spaced, {step_s / 60:g} minutes apart, as calls never are. If "
            f"each is an interval, name its calls with {mention('columns', count='HEADER')}."
            + f" There is {listing(numbers)}."
            * bool(numbers),
            [_column("count", number.name) for number in numbers[:3]],
            is_grave=resolution_s(times_s) >= 300,
        )


def _shared_seconds(log: CallLog) -> Iterator[Doubt]:
    if not log.intervals and are_tied(log.true_s):
        tied = len(log.true_s) - len(np.unique(log.true_s))
        is_many = tied >= 0.1 * len(log.true_s)
        by_time = _column("call_id", Spec(received_parts(log.specs)))
        yield Doubt(
            f"{tied:,} calls came in the same second as another, which is beyond chance. They may "
            "be the units or legs of one call, or rows that were exported twice. To join them, "
            f"name their id, or else their time, with {mention('columns', call_id='HEADER')}.",
            [by_time, _TRUST],
            is_grave=log.has_dispatch and is_many and "call_id" not in log.reading.headers,
        )


def _running_total(log: CallLog) -> Iterator[Doubt]:
    if log.counts is None:
        return
    streams = log.labels["stream"].of_call if "stream" in log.labels else np.zeros(len(log.counts))
    order = np.argsort(streams, kind="stable")
    is_same = (np.diff(log.local_s[order] // DAY_S) == 0) & (np.diff(streams[order]) == 0)
    steps = np.diff(log.counts[order])[is_same]
    only_rises = (steps > 0).sum() >= 2 * _ENOUGH and (steps < 0).sum() <= 0.01 * len(steps)
    # The steps of a running total are counts of calls, and vary as those do.
    if only_rises and steps.var() > 0.5 * steps.mean():
        yield Doubt(
            f"{listing(log.specs['count'].parts)} only ever rises during a day, so it may be a "
            "running total. Give the calls of each interval alone."
        )


def _odd_lengths(log: CallLog) -> Iterator[Doubt]:
    known_s = log.seconds.get("handling", np.empty(0))
    known_s, (shortest_s, longest_s) = known_s[known_s > 0], _USUAL_HANDLING_S
    if not len(known_s) or shortest_s <= (mean_s := float(known_s.mean())) <= longest_s:
        return
    field = next(one for one in ("handling_time", "duration", "ended") if one in log.specs)
    spec, remedies = log.specs[field], []
    if field != "ended" and spec[1:] == (1, 1):
        factors = {"*60": 60, "/60": 1 / 60, "/1000": 1e-3, "*3600": HOUR_S, "*86400": DAY_S}
        fitting = (text for text, by in factors.items() if 30 <= mean_s * by <= longest_s / 2)
        remedies = [
            rescaled(log.specs, text) or _column(field, f"{spec}{text}") for text in fitting
        ]
    has_unit = spec.parts[0].words.has("second minute ms") and spec.parts[0].shape is Shape.NUMBER
    yield Doubt(
        f"the mean handling time is {mean_s:,.5g} s, as read from {listing(spec.parts)}. Is that "
        "in another unit, or has a spreadsheet turned m:ss into hours, or into parts of a day?",
        [*remedies, _column(field)],
        is_grave=len(known_s) >= _ENOUGH and not has_unit,
    )


def _continent(log: CallLog) -> Iterator[Doubt]:
    if log.locations is None:
        return
    known = log.locations[~np.isnan(log.locations[:, 0])]
    north, east = (known - np.quantile(known, 0.5, axis=0, method="lower")).T
    east = ((east + 180) % 360 - 180) * np.cos(np.radians(known[:, 0]))
    if (degrees := np.quantile(np.hypot(north, east), 0.9)) > _CONTINENT_DEGREES:
        fields = [field for field in ("lat", "lon", "x", "y", "location") if field in log.specs]
        yield Doubt(
            f"a tenth of the places lie over {111 * degrees:,.0f} km from their middle, which is a "
            f"continent and not a region. Select one with {mention('where')}, name their "
            f"{mention('crs')}, or do without.",
            [{"columns": dict.fromkeys(fields, "")}],
            is_grave=len(known) >= _ENOUGH,
        )


def strays(at_s: Floats, kept: Flags, mends: bool) -> Flags:
    """The few rows beyond a gap at either end, which would stretch the log over days that it lacks.
    Unless it `mends`, only those that are months away."""
    times_s = np.sort(at_s[kept])
    few = max(len(times_s) // 50, 5)
    if len(times_s) < 5 * _ENOUGH:
        return np.zeros(len(at_s), bool)
    gaps_s = np.diff(times_s)
    # Nights, weekends and a hole or two are no reason for doubt.
    usual_s = float(np.partition(gaps_s[few:-few], -3)[-3])

    def beyond(gap_s: float) -> Flags:
        early, late = (
            np.flatnonzero(own > gap_s) for own in (gaps_s[:few], gaps_s[: -few - 1 : -1])
        )
        first, last = (own[-1] + 1 if len(own) else 0 for own in (early, late))
        return np.asarray((at_s < times_s[first]) | (at_s > times_s[-1 - last]))

    near, far = beyond(max(2 * usual_s, 6 * HOUR_S)), beyond(max(2 * usual_s, _STRAY_GAP_S))
    if count := int((kept & near).sum()):
        fate = (
            "They are left out."
            if mends or not (kept & near & ~far).any()
            else f"Leave them out with {mention('from_')} and {mention('to')}."
        )
        note(f"{count:,} rows lie well before or after all the others. {fate}")
    return near if mends else far
