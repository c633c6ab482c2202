"""The fewest hours on shift with which the ambulances meet their response targets.

It starts from the best constant fleet, and from fleets that follow the load. Then it gives the
ambulances fewer hours or other bases, one at a time, by simulation on common incidents.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.fleet.plans import Purpose
from dcsim.location.mixes import MixSearch, most_units
from dcsim.location.swaps import QUICK, PlacementSearch
from dcsim.policies.dispatch.closest import Closest
from dcsim.policies.relocation.static import Static
from dcsim.road.goals import goals_of, uses
from dcsim.road.scenario import Scenario
from dcsim.road.screening import FleetJudge, IncidentBatches
from dcsim.scheduling.vehicles import ScheduledAmbulance, Timetables
from dcsim.search.strategies import bisect, least

Fleet = tuple[ScheduledAmbulance, ...]

_FEW_BATCHES, _ALL_BATCHES = 6, 24
"""Of incidents: to choose among changes, and to judge a fleet."""
_SLOPES = (0.8, 1.1, 1.4, 1.8)
"""More ambulances on duty, for each more that is busy."""
_ROUNDS = 4
WORST_HOUR = 2.0
"""No hour of the day may use more than this many times the allowance."""


class FleetSearch:
    def __init__(self, timetables: Timetables, screen: IncidentBatches, whole_week: bool) -> None:
        self.timetables, self.screen, self.whole_week = timetables, screen, whole_week
        self.goals = goals_of(timetables.setting.service, every_urgency=True)
        service = timetables.setting.service
        to_place_for = self.goals if service.is_tiered or service.targets else None
        self.swaps = PlacementSearch(timetables.setting, screen, to_place_for)
        self.setting, self.most = timetables.setting, most_units(timetables.setting)
        self.fewest = max(int(self.setting.minimums.sum()), timetables.rules.minimum, 1)
        self.judge = FleetJudge[Fleet](
            screen, self.scenario, self.goals, _ALL_BATCHES, "Trying shifts"
        )
        self.nearest: Fleet = ()
        """If no constant fleet meets the targets, the one that came nearest."""

    def scenario(self, fleet: Fleet) -> Scenario:
        crews = self.timetables.crews(fleet)
        return Scenario(
            self.setting, crews, Closest(), Static(), self.setting.service.road.relocation
        )

    def use(self, fleet: Fleet, batches: int = _ALL_BATCHES) -> float:
        """The largest share of an allowance that it uses. Up to 1, it meets the targets."""
        return float(self.uses(fleet, batches).max())

    def uses(self, fleet: Fleet, batches: int = _ALL_BATCHES) -> Floats:
        """By goal, for each hour of the day and then for the whole week."""
        [evidence] = self.judge.evidence([fleet], batches)
        late, counts = evidence.sum(axis=0)
        # An hour with few incidents is given the benefit of the doubt.
        hourly = (late - np.sqrt(late)) / np.maximum(counts, 1) / WORST_HOUR
        weights = [
            (goal.is_about_lateness and not self.whole_week) / max(goal.cap.limit, 1e-9)
            for goal in self.goals
        ]
        whole = uses(self.goals, self.judge.ratios(evidence))
        return np.column_stack([hourly * np.array(weights)[:, None], whole])

    def _counts(self, fleet: Sequence[ScheduledAmbulance]) -> Ints:
        seats = np.array([ambulance.seat for ambulance in fleet], np.int64)
        return np.bincount(seats, minlength=len(self.swaps.type_of))

    def holds(self, fleet: Fleet) -> bool:
        if not self._fills_the_plans(fleet):
            return False
        return self.judge.meets(fleet) and (self.whole_week or self.use(fleet) <= 1)

    def _fills_the_plans(self, fleet: Fleet) -> bool:
        """At all hours. No target would notice that a plan's further unit never comes."""
        always = (one.seat for one in fleet if one.level == self.timetables.always)
        types = (self.swaps.types[self.swaps.type_of[seat]] for seat in always)
        service = self.setting.service
        return not (service.is_tiered and service.unfilled(types, Purpose.SUPPORTING))

    def around_the_clock(self, counts: Ints) -> Fleet:
        seats = np.repeat(np.arange(len(counts)), counts).tolist()
        return tuple(ScheduledAmbulance(seat, self.timetables.always) for seat in seats)

    def constant(self) -> Fleet | None:
        """The smallest that meets the targets, with its breaks."""
        if self.setting.service.is_tiered:
            return self._cheapest_mix()

        def by_formula(count: int) -> Fleet:
            return self.around_the_clock(self.swaps.by_formula(count))

        def by_simulation(count: int) -> Fleet:
            return self.around_the_clock(self.swaps.best(count))

        # A full base has no room for the overlap of two shifts, so fewer may do better.
        roomy = int(min(self.setting.capacities.sum() / self.timetables.overlap, self.most))
        sizes = range(self.most, max(roomy, self.fewest) - 1, -1)
        if (enough := next((n for n in sizes if self.holds(by_formula(n))), 0)) == 0:
            self.nearest = by_formula(self.most)
            return None
        too_few = max(self.fewest - 1, int(self.setting.load_without_drives))
        best = by_formula(least(lambda count: self.holds(by_formula(count)), too_few, enough))
        while len(best) > self.fewest and self.holds(smaller := by_simulation(len(best) - 1)):
            best = smaller
        return best

    def _cheapest_mix(self) -> Fleet | None:
        examiner = _AroundTheClock(self)
        counts = MixSearch(self.swaps, examiner).cheapest()
        self.nearest = self.around_the_clock(counts)
        return self.nearest if examiner.holds(counts) else None

    def cheapest(self, constant: Fleet) -> Fleet:
        if self.timetables.always == 1:
            return constant
        order = self._in_order_of_need(constant)
        starts = filter(None, (self._following_the_load(order, slope) for slope in _SLOPES))
        best = min([constant, *starts], key=self.timetables.hours)
        for _ in range(_ROUNDS):
            before, best = best, self._with_fewer_hours(self._traded(self._on_better_bases(best)))
            if best == before:
                break
        return min(
            constant,
            tuple(ambulance for ambulance in best if ambulance.level),
            key=self.timetables.hours,
        )

    def safer(self, fleet: Fleet, factor: float) -> Fleet | None:
        """The fleet with the hours that help most, until it uses that much less of the
        allowance."""
        goal, hours = self.use(fleet) / factor, self.timetables.hours
        while self.use(fleet) > goal:
            options = [changed for _, changed in sorted(self._steps(fleet, 1), reverse=True)[:3]]
            worth = {
                option: (self.use(fleet) - self.use(option)) / (hours(option) - hours(fleet))
                for option in [*options, *self._with_one_more(fleet)]
                if self.use(option) < self.use(fleet) and hours(option) > hours(fleet)
            }
            if not worth:
                return None
            fleet = max(worth, key=worth.__getitem__)
        return fleet

    def _with_one_more(self, fleet: Fleet) -> Iterator[Fleet]:
        """Of each type, for the goal that is nearest to being missed: at the peak, or always."""
        counts, used = self._counts(fleet), self.uses(fleet).max(axis=1)
        for kind in range(len(self.swaps.types) * (len(fleet) < self.most)):
            seat = int(
                (self.swaps.one_more_for(counts, kind, used == used.max()) - counts).argmax()
            )
            for level in {1, self.timetables.always}:
                yield (*fleet, ScheduledAmbulance(seat, level))

    def _in_order_of_need(self, constant: Fleet) -> list[int]:
        """Seats, so that any first few of them are a good placement."""
        usual = self._counts(constant)
        counts, order = usual, list[int]()
        while counts.sum() > max(self.fewest, self.setting.load):
            counts, before = self.swaps.one_fewer(counts, QUICK), counts
            order.insert(0, int((before - counts).argmax()))
        order, counts = [*np.repeat(np.arange(len(counts)), counts).tolist(), *order], usual
        # The minimums come first, since those ambulances always work.
        for base in np.repeat(range(self.swaps.bases), self.setting.minimums).tolist():
            order.insert(0, order.pop(int(np.flatnonzero(self.swaps.base_of[order] == base)[-1])))
        while counts.sum() < min(self.most, len(constant) + max(2, self.setting.load / 3)):
            counts, before = self.swaps.one_more(counts, QUICK), counts
            order.append(int((counts - before).argmax()))
        return order

    def _following_the_load(self, order: Sequence[int], slope: float) -> Fleet | None:
        floors = self.timetables.floors

        def fleet(spare: float) -> Fleet:
            ranks = np.arange(1, len(order) + 1)[:, None]
            levels = (slope * floors[1:] + spare >= ranks).sum(axis=1)
            levels[: self.fewest] = self.timetables.always
            return tuple(map(ScheduledAmbulance, order, levels.tolist()))

        _, enough = bisect(
            lambda spare: self.use(fleet(spare), _FEW_BATCHES) <= 1,
            -slope * floors[1],
            float(len(order)),
            lambda low, high: (low + high) / 2 if high - low > 0.15 else None,
        )
        return next(filter(self.holds, (fleet(enough + step / 4) for step in range(5))), None)

    def _steps(self, fleet: Fleet, way: int) -> Iterator[tuple[float, Fleet]]:
        """Each ambulance with fewer hours, or more, and the use of the allowance for each hour."""
        hours, free = self.timetables.hours, range(self.fewest, len(fleet))
        for place in {fleet[place]: place for place in free}.values():
            one = fleet[place]
            levels = range(one.level + way, -1 if way < 0 else self.timetables.always + 1, way)
            # A step of under some hours a day would drown in the noise.
            others = (one._replace(level=level) for level in levels)
            other = next((own for own in others if way * (hours([own]) - hours([one])) >= 20), None)
            if other:
                changed = (*fleet[:place], other, *fleet[place + 1 :])
                change = self.use(changed, _FEW_BATCHES) - self.use(fleet, _FEW_BATCHES)
                yield change / (hours(fleet) - hours(changed)), changed

    def _with_fewer_hours(self, fleet: Fleet) -> Fleet:
        start = fleet
        for _, changed in sorted(self._steps(start, -1)):
            if self.holds(both := _merged(start, fleet, changed)):
                fleet = both
            elif self.use(fleet) > 0.995:
                break
        return fleet

    def _traded(self, fleet: Fleet) -> Fleet:
        """Take hours from where they do least, and give fewer to where they do most."""
        start, hours = fleet, self.timetables.hours
        fewer, more = sorted(self._steps(start, -1)), sorted(self._steps(start, 1), reverse=True)
        for (loss, smaller), (gain, larger) in zip(fewer, more, strict=False):
            both = _merged(start, _merged(start, fleet, smaller), larger)
            worth = (gain + loss) / 2 * (hours(fleet) - hours(both))
            is_worth_trying = gain > 1.3 * loss and self._fills_the_plans(both)
            if is_worth_trying and self.use(both) <= min(self.use(fleet) + worth, 1):
                fleet = both
        return fleet

    def _on_better_bases(self, fleet: Fleet) -> Fleet:
        """Each ambulance that works only part of the day tries the two bases that are likeliest."""
        for place, one in enumerate(fleet):
            if not 0 < one.level < self.timetables.always:
                continue
            others = [own for number, own in enumerate(fleet) if number != place and own.level]
            swaps, beside = (
                self.swaps,
                self._counts([own for own in others if own.level >= one.level]),
            )
            has_room = swaps.at_bases(self._counts(others)) < self.setting.capacities
            is_open = has_room[swaps.base_of] & (swaps.type_of == swaps.type_of[one.seat])
            gains = np.where(is_open, swaps.gains(beside), -math.inf)
            seats = [seat for seat in np.argsort(-gains)[:2].tolist() if gains[seat] > -math.inf]
            options = [
                (*fleet[:place], one._replace(seat=seat), *fleet[place + 1 :]) for seat in seats
            ]
            other = min([fleet, *options], key=lambda own: self.use(own, _FEW_BATCHES))
            fleet = min(fleet, other, key=self.use)
        return fleet


class _AroundTheClock(NamedTuple):
    """It examines a mix of types on its shifts, with their breaks and changes of crew."""

    search: FleetSearch

    def holds(self, counts: Ints) -> bool:
        fleet = self.search.around_the_clock(counts)
        return len(fleet) >= self.search.fewest and self.search.holds(fleet)

    def uses(self, counts: Ints) -> Floats:
        fleet = self.search.around_the_clock(counts)
        return np.asarray(self.search.uses(fleet, _FEW_BATCHES).max(axis=1))


def _merged(start: Fleet, one: Fleet, other: Fleet) -> Fleet:
    """With the changes that both have made to the start."""
    return tuple(
        ours if theirs == was else theirs
        for was, ours, theirs in zip(start, one, other, strict=True)
    )
