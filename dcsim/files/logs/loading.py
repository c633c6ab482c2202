"""From the rows of a file to the calls that they stand for."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.errors import InputError, listing
from dcsim.files.logs import checks
from dcsim.files.logs.call_log import CallLog, Labelled
from dcsim.files.logs.cells import HOURS_FROM_ONE
from dcsim.files.logs.guess_times import received_parts
from dcsim.files.logs.intervals import intervals_of, step_of, totals_among
from dcsim.files.logs.joining import calls_of, in_order
from dcsim.files.logs.options import LogOptions
from dcsim.files.logs.outcomes import CallOutcome, are_outbound
from dcsim.files.logs.outgoing import NOT_INCOMING, add_outgoing
from dcsim.files.logs.places import locations_of
from dcsim.files.logs.reading import period_of
from dcsim.files.logs.rows import LogRows, read_rows
from dcsim.files.logs.specs import STAGES, sends_units
from dcsim.files.logs.stages import center_stages, road_stages, stages_by_type, transports
from dcsim.files.logs.telephone import Legs, by_call, legs_of
from dcsim.files.logs.workers import ambulance_rows, numbers_of, tasks_of, types_of
from dcsim.files.sources import Source
from dcsim.files.stamps import Moments, time_zone
from dcsim.notes import alert, note
from dcsim.runtime.progress import Progress, no_progress
from dcsim.units import DAY_S
from dcsim.wording import mention

_LONGEST_STAGE_S = DAY_S
_STAGE_NAMES = {"cct": "call-center", "canceled_after": "canceled job's"}
# Their faults show in other stages too.
_DERIVED = ("entry", "sent", "away", "second_stay")


class _Sieve:
    def __init__(self, rows: LogRows) -> None:
        self.kept, self.skipped = np.ones(len(rows.numbers), bool), Counter(rows.left_out)
        self.dropped: dict[str, Flags] = {}
        """The rows that were last dropped for each reason."""

    def drop(self, reason: str, where: Flags | Ints) -> None:
        if count := int(self.kept[where].sum()):
            self.skipped[reason] += count
            before = self.kept.copy()
            self.kept[where] = False
            self.dropped[reason] = before & ~self.kept


def read_log(
    path: Source,
    reading: LogOptions | None = None,
    progress: Progress = no_progress,
    *,
    usual: LogOptions | None = None,
    to_fit: bool = False,
    trust: bool = False,
) -> CallLog:
    """A log `to_fit` is mended or refused where its reading is in doubt, unless the user says to
    `trust` it. Any other gets notes."""
    reading = reading or LogOptions()
    period_s = period_of(reading)
    rows = read_rows(path, reading, usual, progress)
    date_order = rows.calendar.settle(path, reading.date_order, _hints(rows, usual))
    received, after_s = _moments(rows, date_order)
    sieve, legs = _Sieve(rows), legs_of(rows, after_s)
    _sift_rows(sieve, rows, received, legs, period_s, to_fit and not trust)
    order, starts = _rows_by_call(sieve, rows, received, legs, after_s)
    if not len(order):
        raise _nothing_left(path, rows, sieve, received)
    first = order[starts]
    call_of = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(order)))
    since_s = received.true_s[order] - received.true_s[first][call_of]
    of_rows, is_dispatch = legs, sends_units(after_s)
    legs = Legs._make(own[order] for own in legs)
    calls, road, tasks = by_call(legs, since_s, starts, not is_dispatch), None, None
    by_type = {}
    after_s = {name: own[order] + since_s for name, own in after_s.items()}
    seconds, flags = {"wait": calls.wait_s, "handling": calls.work_s}, {"hung_up": calls.hung_up}
    seconds = {name: own for name, own in seconds.items() if not np.isnan(own).all()}
    flags = {name: own for name, own in flags.items() if own.any()}
    if "dispatched" in after_s:
        seconds |= center_stages(seconds, after_s, call_of)
        flags |= dict.fromkeys(("dispatched", "sent"), ~np.isnan(seconds["cct"]))
    if "on_scene" in after_s:
        types, units = types_of(rows, order), numbers_of(rows, "unit", order)
        came = ~np.isnan(after_s["on_scene"])
        is_ambulance = ambulance_rows(rows, types, came, transports(after_s))
        road = road_stages(after_s, call_of, units, is_ambulance)
        if types and "count" not in rows.values:
            by_type = stages_by_type(after_s, call_of, units, types, is_ambulance, road)
        seconds, flags = seconds | road.seconds, flags | road.flags
    if "agent" in rows.values:
        entered_s = after_s.get("entered", since_s)
        tasks = tasks_of(numbers_of(rows, "agent", order), call_of, legs, since_s, entered_s)
    if not is_dispatch and "count" not in rows.values:
        for reason, is_out in _unusable_calls(rows, calls):
            sieve.drop(reason, order[is_out[call_of]])
    kept = sieve.kept[first]
    if not kept.any():
        raise _nothing_left(path, rows, sieve, received)
    first = first[kept]
    values = {field: own[first] for field, own in rows.values.items()}
    if "hospital" in values:
        # It stands in the row of the unit that transported.
        named = numbers_of(rows, "hospital", order)
        values["hospital"] = np.maximum.reduceat(named, starts)[kept]
    at, zone = Moments._make(own[first] for own in received), time_zone(rows.reading.timezone)
    log = CallLog(
        path=path,
        reading=rows.reading,
        specs=rows.specs,
        unused=rows.unused,
        date_order=date_order,
        zone=zone,
        local_s=at.local_s,
        true_s=at.true_s,
        seconds={name: _possible(name, own[kept]) for name, own in seconds.items()},
        flags={name: own[kept] for name, own in flags.items()},
        labels={
            name: Labelled(rows.labels[name], values[name].astype(np.int64))
            for name in ("priority", "stream", "hospital")
            if name in values
        },
        locations=locations_of(values, rows.specs, rows.reading.system),
        intervals=intervals_of(at, values["count"], values.get("abandoned"), zone)
        if "count" in values
        else None,
        rows=len(rows.numbers) + sum(rows.left_out.values()),
        skipped=sieve.skipped,
        jobs=road and road.jobs,
        tasks=tasks and tasks.of_calls(kept),
        agents=np.where(values["agents"] >= 0, values["agents"], np.nan)
        if "agents" in values
        else None,
        first_unit=road and road.first_unit,
        types=by_type,
    )
    checks.check(log, refuses=to_fit and not trust)
    if NOT_INCOMING in sieve.dropped:
        add_outgoing(
            log, rows, received, of_rows, sieve.dropped[NOT_INCOMING], order[~legs.hung_up]
        )
    return log


def _hints(rows: LogRows, usual: LogOptions | None) -> Iterator[str]:
    """A call that runs past midnight shows which number is the day."""
    stages, scores = [rows.values[name] for name in STAGES if name in rows.values], {}
    for order in rows.calendar.orders():
        received = rows.calendar.moments(rows.values["received"], order)
        delays_s = (
            rows.calendar.moments(own, order, received).true_s - received.true_s for own in stages
        )
        scores[order] = sum(int((np.abs(own) > DAY_S).sum()) for own in delays_s)
    best, second, *_ = sorted(scores, key=scores.__getitem__)
    if 2 * scores[best] < scores[second]:
        yield best
    if usual and usual.date_order:
        note(
            "The dates are read as in the model's log, with "
            f"{mention('date_order', usual.date_order)}."
        )
        yield usual.date_order


def _moments(rows: LogRows, order: str | None) -> tuple[Moments, dict[str, Floats]]:
    """When each row's call came in, and how long after that each stage was reached."""
    written = rows.values.pop("received")
    received = rows.calendar.moments(written, order)
    offsets_s = written[~np.isnan(received.true_s), 2]
    if rows.reading.timezone is None and len(offsets_s) and (offsets_s == 0).all():
        alert(
            "The times are in UTC, so the hours of the week are too. Give the local "
            f"{mention('timezone')}."
        )
    clock = rows.specs["received"].parts[0]
    if (
        "count" in rows.values
        and clock.words.has("ended")
        and clock.clock_form is not HOURS_FROM_ONE
    ):
        step_s = step_of(received.true_s)
        note(f"{clock.name!r} is taken for the end of each interval of {step_s / 60:g} minutes.")
        received = received._replace(
            local_s=received.local_s - step_s, true_s=received.true_s - step_s
        )
    after_s = {}
    for name in (name for name in STAGES if name in rows.values):
        moments = rows.calendar.moments(rows.values.pop(name), order, after=received)
        if wrong := int(moments.is_unreadable.sum()):
            note(
                f"{wrong:,} cells of {str(rows.specs[name])!r} are no time, the first in row "
                f"{rows.numbers[moments.is_unreadable.argmax()]}. They count as blank."
            )
        if not np.isnan(moments.true_s).all():
            after_s[name] = moments.true_s - received.true_s
    return received, after_s


def _sift_rows(
    sieve: _Sieve,
    rows: LogRows,
    received: Moments,
    legs: Legs,
    period_s: tuple[float, float],
    to_fit: bool,
) -> None:
    sieve.drop(checks.UNREADABLE_TIME, received.is_unreadable)
    sieve.drop(checks.NO_TIME, np.isnan(received.true_s))
    is_outside = (received.local_s < period_s[0]) | (received.local_s >= period_s[1])
    sieve.drop(f"outside {mention('from_')} and {mention('to')}", is_outside)
    if "direction" in rows.values:
        is_outbound = np.array(
            are_outbound(rows.labels["direction"], rows.specs["direction"].parts[0].words)
        )
        sieve.drop(NOT_INCOMING, is_outbound[rows.values["direction"]])
    if "count" in rows.values:
        sieve.drop(checks.NO_COUNT, ~(rows.values["count"] >= 0))
        if "stream" in rows.values:
            stream = rows.values["stream"]
            kept, counts = sieve.kept, rows.values["count"]
            is_total = totals_among(
                rows.labels["stream"], stream[kept], received.true_s[kept], counts[kept]
            )
            sieve.drop("a total of other rows", is_total[stream])
    elif not sends_units(rows.specs):
        sieve.drop("a test or phantom call", legs.said == CallOutcome.NO_CALL)
    is_fitted = to_fit and "count" not in rows.values
    sieve.drop("date far from the others", checks.strays(received.true_s, sieve.kept, is_fitted))


def _rows_by_call(
    sieve: _Sieve, rows: LogRows, received: Moments, legs: Legs, after_s: dict[str, Floats]
) -> tuple[Ints, Ints]:
    """The rows that are kept, call after call in time order, and where each call's rows start."""
    kept = np.flatnonzero(sieve.kept)
    contents = {**rows.values, **after_s}
    order, is_repeat = in_order(
        received.true_s[kept], (contents[f][kept] for f in sorted(contents))
    )
    order, is_dispatch = kept[order], sends_units(after_s)
    if "count" in rows.values:
        # A repeat is a slip only in a table that otherwise has one row for each time and queue.
        streams = rows.values.get("stream", np.zeros(len(sieve.kept)))[order]
        is_repeat &= len(np.unique(received.true_s[order] + 1j * streams)) == (~is_repeat).sum()
    else:
        # Without an id, or with a row for each unit, two equal rows may both be true.
        has_legs = "call_id" in rows.values and not is_dispatch and not np.isnan(legs.talk_s).all()
        is_repeat &= has_legs and rows.values["call_id"][order] != 0
    sieve.drop("repeats another row", order[is_repeat])
    order = order[~is_repeat]
    if "call_id" not in rows.values or "count" in rows.values or not len(order):
        return order, np.arange(len(order))
    lengths_s = np.fmax(legs.talk_s + np.nan_to_num(legs.wait_s), legs.wait_s)[order]
    leader = calls_of(rows.values["call_id"][order], received.true_s[order], lengths_s, is_dispatch)
    by_leader = np.argsort(leader, kind="stable")
    return order[by_leader], np.flatnonzero(np.diff(leader[by_leader], prepend=-1))


def _unusable_calls(rows: LogRows, calls: Legs) -> Iterator[tuple[str, Flags]]:
    if rows.specs["received"].parts[0].words.has("menu"):
        yield "hung up in the voice menu", calls.hung_up & (calls.wait_s == 0)
    if not np.isnan(calls.talk_s).all():
        yield checks.UNREADABLE_TALK, (calls.talk_s < 0) | (calls.talk_s > _LONGEST_STAGE_S)
        is_known = calls.hung_up | ((calls.said == CallOutcome.ANSWERED) & calls.hung_up.any())
        yield checks.NO_TALK, ~(calls.talk_s > 0) & ~is_known


def _nothing_left(path: Source, rows: LogRows, sieve: _Sieve, received: Moments) -> InputError:
    reason = sieve.skipped.most_common(1)[0][0]
    if len(known := received.local_s[~np.isnan(received.local_s)]):
        first, last = np.array([known.min(), known.max()], np.int64).astype("datetime64[s]")
        seen = f"Its calls run from {first} to {last}."
    else:
        seen = f"The times are read from {listing(received_parts(rows.specs))}."
    return InputError(
        f"{path}: no row can be used, mostly for this reason: {reason}. {seen} "
        f"Check {mention('columns')} and {mention('date_order')}.",
        *filter(None, [checks.rescaled(rows.specs, "/1000")] * (reason == checks.UNREADABLE_TALK)),
    )


def _possible(name: str, seconds: Floats) -> Floats:
    stage = _STAGE_NAMES.get(name, name)
    if name not in _DERIVED and (early := int((seconds < 0).sum())):
        note(
            f"In {early:,} of the calls a stamp precedes the call or the stage before it, so their "
            f"{stage} time is below zero, and is not used."
        )
    if name not in _DERIVED and (late := int((seconds > _LONGEST_STAGE_S).sum())):
        note(f"In {late:,} of the calls the {stage} time is above a day, and is not used.")
    return np.where((seconds < 0) | (seconds > _LONGEST_STAGE_S), np.nan, seconds)
