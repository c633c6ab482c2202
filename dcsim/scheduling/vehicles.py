"""The weekly shifts of a fleet. Each ambulance works while the load is above some level."""

import itertools
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats
from dcsim.files.shifts import Span
from dcsim.fleet.crews import Crew, types_in_turn
from dcsim.fleet.setting import Setting
from dcsim.location.mixes import prices_of
from dcsim.model.schedule import QUARTER_S, Schedule
from dcsim.scheduling.shifts import ShiftMenu
from dcsim.units import DAY_S, HOUR_S, WEEK_S
from dcsim.week import HOURS

_MOST_LEVELS = 14
_MOST_STAGGERED = 3


class ScheduledAmbulance(NamedTuple):
    seat: int
    """Its base, and where types matter its type, as in a search for a placement."""
    level: int
    """At 0 it never works, and at the highest always."""


class Timetables:
    def __init__(self, setting: Setting, rules: Schedule) -> None:
        self.setting, self.rules, self.menu = setting, rules, ShiftMenu(rules)
        self.load = _load(setting)
        """By hour of the week."""
        shares = np.arange(_MOST_LEVELS) / _MOST_LEVELS
        self.floors: Floats = np.append(
            np.inf, np.unique(np.quantile(self.load, shares, method="lower"))[::-1]
        )
        """By level: the load from which it works."""
        self.always = len(self.floors) - 1
        self.spans = cache(self._spans)
        prices = prices_of(setting.service)
        self._weights: list[float] = (prices / prices.min()).tolist()

    def _spans(self, level: int) -> tuple[Span, ...]:
        needed = (self.load >= self.floors[level]).astype(np.int64)
        shifts = self.menu.roster(self.menu.simplest(needed)[:, None]).shifts
        return tuple(
            (start_s, length_s) for start_s, length_s, _, count in shifts for _ in range(count)
        )

    def _in_turn(self, ambulance: ScheduledAmbulance, number: int) -> tuple[Span, ...]:
        """Crews that wind down or take time to change must not all do so at once. So those who are
        always on duty start an hour apart, as far as such starts are allowed."""
        spans, rules = self.spans(ambulance.level), self.setting.service.crew_rules
        if ambulance.level < self.always or not (rules.wind_down or rules.change is not None):
            return spans
        return self._staggered[number % len(self._staggered)]

    @cached_property
    def _staggered(self) -> list[tuple[Span, ...]]:
        allowed, spans = set(self.menu.spans), self.spans(self.always)
        moved = (
            tuple(sorted(((start_s + hour * HOUR_S) % WEEK_S, s) for start_s, s in spans))
            for hour in range(24)
        )
        return [*dict.fromkeys(own for own in moved if allowed.issuperset(own))][:_MOST_STAGGERED]

    def hours(self, fleet: Sequence[ScheduledAmbulance]) -> float:
        """Where types differ in cost, an hour of the cheapest counts as one."""
        weights, bases = self._weights, len(self.setting.region.bases)
        if self.setting.has_capacities:
            weight_of = dict(zip(self.setting.service.types, itertools.cycle(weights)))
            works = [(weight_of[crew.type], crew.shifts or ()) for crew in self.crews(fleet)]
        else:
            works = [(weights[own.seat // bases], self.spans(own.level)) for own in fleet]
        return sum(weight * length_s for weight, spans in works for _, length_s in spans) / HOUR_S

    @property
    def overlap(self) -> int:
        """The ambulances that it takes to keep one on duty around the clock."""
        return len(_apart(self.spans(self.always)))

    def break_in(self, shift: Span, number: int) -> Span | None:
        """In the middle half of the shift, and at another time for each ambulance."""
        (start_s, length_s), rules = shift, self.rules
        if length_s <= rules.break_after or not 0 < rules.break_length <= length_s / 2:
            return None
        slots = int((length_s / 2 - rules.break_length) // QUARTER_S) + 1
        slot = int(number * 0.618 % 1 * slots)
        return start_s + (length_s / 4 // QUARTER_S + slot) * QUARTER_S, rules.break_length

    def crews(self, fleet: Sequence[ScheduledAmbulance]) -> tuple[Crew, ...]:
        """Where two shifts of one timetable overlap, the second takes an ambulance of its own."""
        crews: list[Crew] = []
        service, bases = self.setting.service, self.setting.region.bases
        kinds = types_in_turn(service.types, len(fleet))
        if service.is_tiered:
            kinds = [list(service.types)[ambulance.seat // len(bases)] for ambulance in fleet]
        for number, (ambulance, kind) in enumerate(zip(fleet, kinds, strict=True)):
            for spare, shifts in enumerate(_apart(self._in_turn(ambulance, number))):
                breaks = tuple(filter(None, (self.break_in(shift, number) for shift in shifts)))
                name, home = (
                    f"A{number + 1}" + f"-{spare + 1}" * bool(spare),
                    bases[ambulance.seat % len(bases)],
                )
                crews.append(Crew(name, kind, home, shifts, breaks=breaks))
        return tuple(self._within_capacity(crews) if self.setting.has_capacities else crews)

    def _within_capacity(self, crews: Sequence[Crew]) -> Iterator[Crew]:
        """Such a second ambulance goes to the nearest base with room, or else is left out."""
        setting, quarters_s = self.setting, np.arange(0, WEEK_S, QUARTER_S)
        room = np.tile(setting.capacities[:, None], len(quarters_s))
        for crew in sorted(crews, key=lambda crew: "-" in crew.name):
            starts_s, lengths_s = np.transpose(crew.shifts or ())
            works = ((quarters_s[:, None] - starts_s) % WEEK_S < lengths_s).any(axis=1)
            nearest = [crew.home.number, *np.argsort(setting.to_bases_s[crew.home.zone]).tolist()]
            for base in itertools.islice((base for base in nearest if room[base, works].all()), 1):
                room[base] -= works
                yield crew._replace(home=setting.region.bases[base])


@cache
def _apart(shifts: tuple[Span, ...]) -> list[tuple[Span, ...]]:
    lines: list[list[Span]] = []
    for start_s, length_s in shifts:
        for line in lines:
            if all(
                (start_s - at_s) % WEEK_S >= own_s and (at_s - start_s) % WEEK_S >= length_s
                for at_s, own_s in line
            ):
                line.append((start_s, length_s))
                break
        else:
            lines.append([(start_s, length_s)])
    return [tuple(line) for line in lines]


def _load(setting: Setting) -> Floats:
    """Ambulances stay busy for some time after the incidents have come, and slow traffic takes
    more.
    """
    hourly, middles_s = np.array(setting.service.demand.hourly), (np.arange(HOURS) + 0.5) * HOUR_S
    if transfers := setting.service.road.transfers:
        hourly = np.resize(hourly, HOURS) * setting.rate / hourly.mean()
        for transfer in transfers.values():
            for window in transfer.windows:
                hourly += window.holds(middles_s + WEEK_S) * transfer.rate * DAY_S / window.length_s
    job_h = setting.load / setting.rate * 24
    weights = np.exp(-np.arange(6) / max(job_h, 0.1))
    lagged = (
        sum(weight * np.roll(hourly, lag) for lag, weight in enumerate(weights)) / weights.sum()
    )
    driving = np.array([period.driving for period in setting.service.periods])
    slower = driving[setting.service.period_at(middles_s)]
    return np.asarray((setting.load * lagged / hourly.mean() * slower).round(6))
