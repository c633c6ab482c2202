"""Which columns hold the lengths of calls, or the counts of a table of intervals."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from dcsim.arrays import Floats
from dcsim.errors import InputError, listing
from dcsim.files.logs.guess_times import resolution_s
from dcsim.files.logs.profiles import Column, Shape, ranked
from dcsim.files.logs.specs import Spec, Specs, sends_units, spec_of
from dcsim.notes import alert, note
from dcsim.wording import mention

_UNITS = "time duration hour minute second ms"
_BESIDES = f"{_UNITS} call mean total agent inbound"
_LENGTHS = {
    "handle": "handle",
    "talk": "talk, billsec, service time, service duration, service second, acd time, "
    "answered duration",
    "hold": "hold",
    "wrap": "wrap",
    "wait": "wait, wait answered, wait queue, answered time, answered second, queue answered time",
    "queue": "queue time, queue duration, queue second, entered time, entered duration",
    "ring": "ring",
    "duration": "duration, call time, call second, call minute",
}
_ABOUT_CALLS = "calls call count number total interval hour incident"
_OFFERED = "offered, received, entered, inbound, calls, count, call number, total"
_GRID_S = 300
_ENOUGH_ROWS = 24


def _may_be_a_length(column: Column) -> bool:
    """`Calls held` counts calls, but `Calls AHT` does not."""
    words = column.words
    is_count = words.has("calls") and column.shape is Shape.NUMBER
    return column.is_amount and (
        not is_count or words.has("time duration") or {"mean", "handle"} <= words.ideas
    )


def _best(columns: Sequence[Column], kind: str, is_dispatch: bool) -> Column | None:
    fitting = ranked(filter(_may_be_a_length, columns), _LENGTHS[kind], f"{_BESIDES} calls")
    # `Answer time` is the wait for an answer, but `Connected time` is what follows it.
    if kind in ("wait", "talk"):
        answers = ranked(
            (column for column in columns if column.is_amount), "answered time", _BESIDES
        )
        connected = [answer for answer in answers if "connected" in answer.header.lower()]
        fitting = [column for column in fitting if column not in connected] + connected * (
            kind == "talk"
        )
    if is_dispatch and kind not in ("talk", "wrap"):
        # Here a bare duration or wait is that of the incident, not of the telephone call.
        is_plain = kind in ("handle", "wait", "ring")
        fitting = [
            column
            for column in fitting
            if not column.words.unknown
            and (is_plain or (kind == "duration" and column.words.has("call")))
        ]
    fitting = [column for column in fitting if not column.words.unknown or column.words.has(_UNITS)]
    return next(iter(sorted(fitting, key=lambda column: not column.words.has("mean"))), None)


def guess_lengths(columns: Sequence[Column], known: Specs) -> Specs:
    """Work is talk, hold and wrap-up. A handling time has all three; a duration has the hold."""
    found = {kind: _best(columns, kind, sends_units(known)) for kind in _LENGTHS}
    talk, hold, duration = found["talk"], found["hold"], found["duration"]
    waits = [found["wait"]] if found["wait"] else [found["queue"], found["ring"]]
    work = found["handle"] or talk or duration
    if hold and work and not any(waits) and _precedes_the_answer(hold, work):
        waits, hold = [hold], None
    specs = {"wait": spec_of(*filter(None, waits))} if any(waits) else {}
    wait = known.get("wait", specs.get("wait"))
    if "handling_time" in known:
        return specs
    if duration and talk and talk.words.has("billsec") and not wait:
        specs["duration"] = spec_of(duration)
    if work and work is duration and ("answered" in known or (wait and _includes(work, wait))):
        if "ended" not in known or "answered" not in known:
            is_whole = wait is not None and _includes(work, wait)
            specs["duration" if is_whole else "handling_time"] = spec_of(work)
    elif work:
        specs["handling_time"] = spec_of(work)
    after = [hold if talk else None, found["wrap"]]
    if any(after) and not found["handle"] and (work or "ended" in known):
        specs["wrap_up"] = spec_of(*filter(None, after))
    return specs


def _precedes_the_answer(hold: Column, work: Column) -> bool:
    """Some systems call the wait a hold. Then callers who never talked have one too."""
    held_s = hold.numbers[~(work.numbers > 0)]
    return len(held_s) >= 3 and bool((held_s > 0).mean() > 0.5)


def _includes(duration: Column, wait: Spec) -> bool:
    """It does if it is never the shorter, where lengths that were apart often would be."""
    known = ~np.isnan(duration.numbers) & (wait.sample > 0)
    whole_s, wait_s = duration.numbers[known], wait.sample[known]
    if not known.any() or (whole_s < wait_s - 1).mean() > 0.002:
        return False
    by_chance = np.searchsorted(np.sort(whole_s), wait_s - 1).sum() / len(whole_s)
    return bool(by_chance >= 7 or (whole_s == wait_s).sum() >= max(3, 0.02 * len(wait_s)))


def guess_counts(path: object, columns: Sequence[Column], known: Specs, at_s: Floats) -> Specs:
    """Nothing, unless the rows are intervals."""
    numbers = [column for column in columns if column.shape is Shape.NUMBER]
    answered = ranked(numbers, "answered, acd calls, acd answered", _ABOUT_CALLS)[:1]
    abandoned = _abandoned(numbers)
    count = known.get("count") or _count(path, numbers, [*answered, *abandoned], at_s)
    if count is None:
        return {}
    specs = {"count": count} | ({"abandoned": spec_of(*abandoned)} if abandoned else {})
    rest = [column for column in columns if column not in (*count.parts, *answered, *abandoned)]
    lengths = guess_lengths(rest, known)
    over = answered[0] if answered else count.parts[0]
    for field in lengths.keys() & {"handling_time", "wrap_up", "wait"}:
        is_total = _is_total(lengths[field], over)
        specs[field] = lengths[field]._replace(over=over) if is_total else lengths[field]
    return specs


def _abandoned(numbers: Sequence[Column]) -> list[Column]:
    """Some reports have no sum of the short and the long ones."""
    named = ranked(numbers, "abandoned", _ABOUT_CALLS)
    if named and "short" in named[0].words.unknown:
        # To `words_of`, long is a longitude.
        return [named[0], *ranked(numbers, "abandoned lon", _ABOUT_CALLS)[:1]]
    return named[:1]


def _is_total(length: Spec, calls: Column) -> bool:
    """Without a word for it, a total is told from a mean by growing with the calls."""
    words = length.parts[0].words
    if words.has("mean total"):
        return not words.has("mean")
    known = (length.sample > 0) & (calls.numbers > 0)
    each = np.log(length.sample[known]), np.log(calls.numbers[known])
    if known.sum() < 5 or each[1].std() < 0.1:
        return bool(known.any() and np.median(length.sample[known]) > 1800)
    return bool(np.polyfit(each[1], each[0], 1)[0] > 0.5)


def _count(
    path: object, numbers: Sequence[Column], outcomes: Sequence[Column], at_s: Floats
) -> Spec | None:
    rows_at = np.array(list(Counter(at_s[~np.isnan(at_s)].tolist()).values()))
    # Calls come at random, so some times have many and others few.
    is_regular = len(rows_at) >= _ENOUGH_ROWS and rows_at.var() < 0.25 * rows_at.mean()
    is_dense = is_regular and np.median(np.diff(np.unique(at_s[~np.isnan(at_s)]))) <= 60
    if resolution_s(at_s - np.nanmin(at_s, initial=np.inf)) < (60 if is_dense else _GRID_S):
        return None
    named = ranked(numbers, _OFFERED, f"{_ABOUT_CALLS} inbound")
    # `Call number` is an id, and so is any count that never repeats itself while it climbs.
    named = [
        column
        for column in named
        if column.words.has("calls count offered") or not _is_serial(column)
    ]
    if named and not named[0].words.unknown:
        return spec_of(named[0])
    # A single yes or no for each row says what became of one call.
    outcomes = [
        outcome for outcome in outcomes if np.nanmax(outcome.numbers, initial=0) > 1
    ] and list(outcomes)
    if outcomes and not outcomes[0].words.has("abandoned"):
        if len(outcomes) == 1:
            alert(f"{outcomes[0].name!r} counts only answered calls, so the demand may be higher.")
        return spec_of(*outcomes)
    if resolution_s(at_s) < _GRID_S or not (named or is_regular):
        return None
    others = named or [number for number in numbers if _may_count(number)]
    whole = [column for column in others if len(others) > 2 and _is_sum(column, others)] or others
    if len(whole) > 1:
        raise InputError(
            f"{path}: its rows are intervals, and {listing(whole)} could each count the calls. "
            f"Name one, or a sum like A+B, with {mention('columns', count='HEADER')}.",
            {"columns": {"count": str(spec_of(*whole))}},
            *({"columns": {"count": column.name}} for column in whole[:3]),
        )
    if whole:
        note(f"The rows are intervals, and {whole[0]} is taken for the number of calls in each.")
    return spec_of(*whole) if whole else None


def _is_serial(column: Column) -> bool:
    return len(column.counts) == len(column.filled) > _ENOUGH_ROWS


def _may_count(column: Column) -> bool:
    known = column.numbers[~np.isnan(column.numbers)]
    is_named = column.words.ideas - {"total", "number", "northing"}
    return not is_named and not _is_serial(column) and len(known) > 0 and not (known % 1).any()


def _is_sum(column: Column, columns: Sequence[Column]) -> bool:
    rest = spec_of(*(one for one in columns if one is not column)).sample
    return bool(np.mean(rest == column.numbers) > 0.95)
