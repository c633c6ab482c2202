"""Which columns say when a call came in, and when its stages were reached.

Words propose, and the cells decide: a call's stamps follow it closely, and come in order.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from dcsim.arrays import Floats
from dcsim.errors import InputError, listing
from dcsim.files.dates import is_date
from dcsim.files.logs.cells import HHMM, HOURS, HOURS_FROM_ONE
from dcsim.files.logs.profiles import Column, Shape, ranked
from dcsim.files.logs.specs import Spec, Specs, sends_units, spec_of, stamp_texts
from dcsim.files.logs.words import Words
from dcsim.files.stamps import Moments, StampReader
from dcsim.notes import alert, note
from dcsim.units import DAY_S, HOUR_S
from dcsim.wording import mention

_WHEN = "date time hour minute second ms utc local"
_BESIDES = f"{_WHEN} call incident first unit agent"
# The first of these that a log has is the call's time. A caller waits from the end of a menu.
_SURELY_THE_CALL = "menu exit, menu ended, received, offered, ring, ring start, received start"
_JOINING_THE_QUEUE = "queue start, queue entered"
_LIKELY_THE_CALL = (
    "call, start, interval, interval start, interval ended, inbound, incident, created, "
)
_STAGES = {
    "dispatched": "dispatched, alarm",
    "on_scene": "scene, scene arrival, arrival",
    "available": "available, available scene, closed, ended",
    "en_route": "enroute, response, leave, dispatched response",
    "transport": "transport, leave scene, transport start, enroute hospital, transport hospital",
    "at_hospital": "hospital, hospital arrival, transport arrival, transport ended",
    "entered": "entered, queue entered, queue, created",
    "answered": "answered, service start, talk start",
    "ended": "ended, service exit, service ended, talk ended, exit",
}
_IN_ORDER = (
    *("answered", "entered", "dispatched", "en_route", "on_scene", "transport", "at_hospital"),
    "available",
)
_LENGTH_WORDS = "talk hold wrap wait duration handle mean total extreme billsec percent"
_LONGEST_CALL_S = 1200


@dataclass(eq=False)
class _Time:
    """A column of moments, with the columns that complete it."""

    column: Column
    parts: tuple[Column, ...]
    has_date: bool

    @property
    def words(self) -> Words:
        return self.column.words

    @cached_property
    def is_short(self) -> bool:
        """Whether it is written like a clock, and sized like a length."""
        if self.column.shape is Shape.NUMBER and self.column.clock_form is HHMM:
            return bool(np.mean(self.column.numbers >= 100) < 0.2)
        if self.column.shape is not Shape.CLOCK or self.column.filled[0][-1].isalpha():
            return False
        is_small = [cell.startswith(("0:", "00:", "1899")) for cell in self.column.filled]
        return sum(is_small) > 0.9 * len(is_small)


class Timeline:
    """The first rows' moments, under the likeliest order of day and month."""

    def __init__(self, columns: Sequence[Column], order: str | None, zone: ZoneInfo | None) -> None:
        self._cells = {column.place: column.cells for column in columns}
        self._calendar, self._order = StampReader(zone), order
        self._read: dict[tuple[Column, ...], Floats] = {}

    def of(self, parts: tuple[Column, ...], after: Moments | None = None) -> Moments:
        if parts not in self._read:
            self._read[parts] = self._calendar.read(stamp_texts(parts, self._cells))
        order = self._order or self._calendar.orders()[0]
        return self._calendar.moments(self._read[parts], order, after)

    def delays_s(self, parts: tuple[Column, ...], call: tuple[Column, ...]) -> Floats:
        self.of(parts)
        received = self.of(call)
        return self.of(parts, received).true_s - received.true_s


def received_parts(specs: Mapping[str, Spec]) -> tuple[Column, ...]:
    return (*(specs["date"].parts if "date" in specs else ()), *specs["received"].parts)


def _median(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else math.nan


def resolution_s(seconds: Floats) -> int:
    whole = np.round(seconds[~np.isnan(seconds)]).astype(np.int64)
    return int(np.gcd.reduce(whole % 3600, initial=3600))


def _event(column: Column) -> tuple[frozenset[str], tuple[str, ...]]:
    return column.words.ideas - set(_WHEN.split()) - {"day"}, column.words.unknown


def _part(columns: Sequence[Column], idea: str, highest: int) -> Column | None:
    for column in ranked(columns, idea, "call incident received start date time number"):
        numbers = column.numbers / column.unit_s
        if column.shape is Shape.NUMBER and 0 < np.nanmax(numbers, initial=0) + 1 <= highest + 1:
            return column
        if idea == "month" and column.shape is Shape.TEXT and is_date(f"1 {column.filled[0]} 2020"):
            return column
    return None


def _dates(columns: Sequence[Column]) -> list[tuple[Column, ...]]:
    """The likeliest date of the call first."""
    whole = [
        column for column in columns if column.shape is Shape.DATE and not column.words.has("aside")
    ]
    named = ranked(whole, f"{_SURELY_THE_CALL}, {_LIKELY_THE_CALL}", f"{_BESIDES} day")
    # `Month` and `Week` may hold the first day of each.
    most = max((len(column.counts) for column in whole), default=0)
    whole.sort(
        key=lambda column: (
            2 * len(column.counts) < most,
            [*named, column].index(column),
            column.name,
        )
    )
    found: list[tuple[Column, ...]] = [(column,) for column in whole]
    parts = [_part(columns, *part) for part in (("year", 2200), ("month", 12), ("day", 31))]
    if all(parts):
        split = tuple(filter(None, parts))
        is_coarse = not found or 2 * len(found[0][0].counts) < len(split[2].counts)
        found.insert(0 if is_coarse else len(found), split)
    days = (
        column
        for column in ranked(columns, "weekday, day, date", "name")
        if column.shape is Shape.TEXT
    )
    return found + [(day,) for day in days if all(map(is_date, day.counts)) or len(day.counts) == 7]


def _times(columns: Sequence[Column], dates: Sequence[tuple[Column, ...]]) -> Iterator[_Time]:
    halves = [one for one in columns if one.is_am_or_pm]
    for column in sorted(columns, key=lambda one: one.name):
        words = column.words
        if words.has("aside") or (words.has(_LENGTH_WORDS) and not words.has("start ended exit")):
            continue
        if column.shape is Shape.STAMP:
            yield _Time(column, (column,), has_date=True)
            continue
        if not column.clock_form or (column.shape is Shape.NUMBER and not _may_be_a_clock(column)):
            continue
        parts = [column]
        if column.clock_form in (HOURS, HOURS_FROM_ONE) and (
            minute := _part(columns, "minute", 59)
        ):
            parts += filter(None, [minute, _part(columns, "second", 59)])
        if not column.filled[0][-1].isalpha():
            parts += [half for half in halves if len(halves) == 1 or half.place == column.place + 1]
        own = next((date for date in dates if _event(date[0]) == _event(column)), ())
        yield _Time(column, (*own, *parts), has_date=bool(own))


def _may_be_a_clock(column: Column) -> bool:
    words = column.words
    if words.has("id number count calls second minute ms year month day priority queue service"):
        return False
    if column.clock_form in (HOURS, HOURS_FROM_ONE):
        return words.has("hour") or words.fit("time, interval", "start") is not None
    if words.has("time hour interval received dispatched"):
        return True
    # Without a word for it, only a spread around the clock tells 0735 from a length or a code.
    hours = {
        column.clock_form(cell).partition(":")[0] for cell in column.counts if column.clock_form
    }
    return len(hours) >= 16 and len(column.counts) >= 60 and not words.has("lat lon x northing")


def guess_received(
    path: object, columns: Sequence[Column], given: Specs, timeline: Timeline, may_pair: bool
) -> Specs:
    """`received`, and `date` if that is apart."""
    dates = [given["date"].parts] if "date" in given else _dates(columns) if may_pair else []
    if "received" in given:
        parts = given["received"].parts
        if not np.isnan(timeline.of(parts).local_s).all() or not parts[0].clock_form:
            # A date that is padded with a time goes before one that a spreadsheet made up.
            is_apart = "date" in given and len(parts) == 1 and parts[0].shape is not Shape.DATE
            return {"received": given["received"]} | ({"date": given["date"]} if is_apart else {})
        times = [_Time(parts[0], parts, has_date=False)]
        dates.sort(key=lambda date: _event(date[0]) != _event(parts[0]))
    else:
        times = list(_times(columns, dates))
    stamps = [(time.column,) for time in times if time.column.shape is Shape.STAMP]
    date = next(iter(dates), ())
    if not times and date and date[0].shape is not Shape.TEXT:
        return {"received": Spec(date)}
    if not date and not any(time.has_date for time in times):
        raise _lacking(path, columns, "date" if times else "received")
    # A clock without a date of its own may borrow the day of a stamp that is padded with a time.
    date = date or stamps[0] if stamps else date
    whole = {time: time.parts if time.has_date else (*date, *time.parts) for time in times}
    chosen = times[0] if "received" in given else _the_call(whole, timeline)
    parts = whole[chosen]
    if chosen.column.clock_form is HOURS_FROM_ONE and parts[-1] is chosen.column:
        note(f"The hours of {chosen.column.name!r} run from 1 to 24, so 1 is read as 00:00.")
    split = parts.index(chosen.column)
    return {"received": Spec(parts[split:])} | ({"date": Spec(parts[:split])} if split else {})


def _lacking(path: object, columns: Sequence[Column], field: str) -> InputError:
    shown = [column for column in columns if column.filled]
    likely = [column for column in shown if column.words.has(f"{_WHEN} day received start call")]
    likely = [column for column in likely if field == "received" or not column.clock_form]
    fault = (
        "no column says when a call came in" if field == "received" else "its times have no dates"
    )
    return InputError(
        f"{path}: {fault}. It has {listing(shown, most=25)}. Name the column with "
        f"{mention('columns', {field: 'HEADER'})}.",
        *(
            {"columns": {field: column.name}}
            for column in likely[:3]
            if column.shape is not Shape.TEXT
        ),
    )


def _the_call(whole: Mapping[_Time, tuple[Column, ...]], timeline: Timeline) -> _Time:
    at_s = {time: timeline.of(parts).local_s for time, parts in whole.items()}
    known = {time: int((~np.isnan(own)).sum()) for time, own in at_s.items()}
    times = [time for time in whole if known[time] >= 0.8 * max(known.values())]
    times = [time for time in times if not time.is_short] or times
    times = [time for time in times if resolution_s(at_s[time]) < 300] or times

    def named(patterns: str) -> list[_Time]:
        best = ranked((time.column for time in times), patterns, f"{_BESIDES} day inbound")
        return [time for column in best for time in times if time.column is column]

    is_dispatch = any(time.words.has("dispatched scene") for time in whole)
    if sure := named(_SURELY_THE_CALL + f", {_JOINING_THE_QUEUE}" * (not is_dispatch)):
        return sure[0]
    likely = [time for time in named(_LIKELY_THE_CALL) if time.words.ideas]
    first = (likely or times)[0]
    is_plain = bool(likely) and not first.words.unknown

    def lead_s(time: _Time) -> float:
        gap_s = at_s[first] - at_s[time]
        lead = _median(
            gap_s if time.has_date and first.has_date else (gap_s + DAY_S / 2) % DAY_S - DAY_S / 2
        )
        # A time that is cut to the minute only seems earlier, and one long before is not the call.
        is_cut = resolution_s(at_s[time]) > max(lead, resolution_s(at_s[first]))
        return 0.0 if not lead > 0 or is_cut or (is_plain and lead > HOUR_S / 2) else lead

    chosen = max([first, *likely, *times], key=lead_s)
    if chosen not in likely or not chosen.words.has(f"{_WHEN} call start interval"):
        which = "the earliest of its times" if len(times) > 1 else "its only time"
        alert(
            f"No header says when a call came in, so {chosen.column} is taken, as {which}. To "
            f"choose another, give {mention('columns', received='HEADER')}."
        )
    return chosen


def guess_stages(
    columns: Sequence[Column], known: Specs, wanted: Sequence[str], timeline: Timeline
) -> Specs:
    call = received_parts(known)
    times = {time.column: time for time in _times(columns, _dates(columns))}
    delays_s = {one: timeline.delays_s(time.parts, call) for one, time in times.items()}
    following = [time for time in times if _follows(times[time], delays_s[time])]
    # A stage that few calls reach may be blank in all the first rows.
    blank = [one for one in columns if one.shape is Shape.EMPTY and not one.words.unknown]
    found: Specs = {}
    reached_s = {
        name: timeline.delays_s(known[name].parts, call) for name in _STAGES if name in known
    }
    for field in (field for field in _STAGES if field in wanted):
        patterns = _STAGES[field]
        if field == "on_scene" and not sends_units(reached_s):
            # In a telephone's log, an arrival is that of the call.
            patterns = "scene, scene arrival, unit arrival"
        elif field not in ("dispatched", "answered", "ended") and not sends_units(reached_s):
            continue
        for column in ranked(following, patterns, _BESIDES):
            if _is_in_order(field, column, delays_s[column], reached_s):
                found[field], reached_s[field] = Spec(times[column].parts), delays_s[column]
                following.remove(column)
                break
        else:
            empty = ranked(blank, _STAGES[field], _BESIDES)
            if empty and field in ("transport", "at_hospital"):
                found[field] = spec_of(empty[0])
    if not reached_s and {"answered", "ended"} <= set(wanted):
        found = _by_their_lengths({one: delays_s[one] for one in following}, columns)
    unnamed = [one for one in following if not any(one in own.parts for own in found.values())]
    if len(unnamed) > 1 and not reached_s and not found:
        unnamed.sort(key=lambda one: _median(delays_s[one]))
        after = (f"{one.name!r} ({_median(delays_s[one]):,.0f} s)" for one in unnamed)
        alert(
            f"These times usually follow the call in this order: {listing(after)}. Their headers "
            "do not say which stages they are. Name them like "
            f"{mention('columns', dispatched=unnamed[0].name)}."
        )
    return found


def _follows(time: _Time, delays_s: Floats) -> bool:
    known_s = delays_s[~np.isnan(delays_s)]
    is_close = (known_s >= -60) & (known_s < (DAY_S if time.has_date else DAY_S / 6))
    is_bare = time.is_short and not time.has_date
    return len(known_s) > 0 and bool(is_close.mean() >= (0.95 if is_bare else 0.7))


def _is_in_order(
    field: str, column: Column, delays_s: Floats, reached_s: Mapping[str, Floats]
) -> bool:
    usual_s = _median(delays_s)
    if field == "ended":
        # The end of an incident is not that of its telephone call.
        return usual_s < _LONGEST_CALL_S or not (
            reached_s.keys() - {"answered"} or column.words.has("incident")
        )
    if field == "available" and column.words.has("ended") and usual_s < _LONGEST_CALL_S / 2:
        return False
    if field == "entered" and column.words.has("created queue") and np.nanmax(delays_s) <= 0:
        return False
    for other, other_s in reached_s.items():
        if other != "ended":
            gap_s = (delays_s - other_s) * np.sign(_IN_ORDER.index(field) - _IN_ORDER.index(other))
            if _median(gap_s) < 0:
                return False
    return True


def _by_their_lengths(delays_s: Mapping[Column, Floats], columns: Sequence[Column]) -> Specs:
    """Asterisk writes no header, but has the seconds from a call's start and answer to its end."""
    numbers = [
        column.numbers for column in columns if column.shape is Shape.NUMBER and not column.header
    ]

    def is_given(length_s: Floats) -> bool:
        known = length_s > 0
        return bool(known.any()) and any(
            np.mean(np.abs(own - length_s)[known] <= 1) > 0.9 for own in numbers
        )

    for end, end_s in delays_s.items():
        for answer, answer_s in delays_s.items():
            if answer is not end and is_given(end_s) and is_given(end_s - answer_s):
                return {"answered": spec_of(answer), "ended": spec_of(end)}
    return {}
