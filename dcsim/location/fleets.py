"""From a placement method, a placement file or a table of shifts, to the crews of a scenario."""

import itertools
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dcsim import defaults, limits
from dcsim.errors import InputError, listing
from dcsim.estimation.findings import Finding
from dcsim.files.sources import Frame, Source
from dcsim.fleet.coverage import Coverage
from dcsim.fleet.crews import Crew, mix_of, placed_crews, read_shifts
from dcsim.fleet.setting import Setting
from dcsim.location import on_time, reliability
from dcsim.location.by_simulation import (
    PlacementEvaluator,
    cheapest_mix,
    smallest_fleet,
    with_the_question,
)
from dcsim.location.nested import in_order_of_need
from dcsim.location.placement import Placement, mexclp, read_placement, tier_by_tier
from dcsim.location.swaps import PlacementSearch
from dcsim.notes import alert
from dcsim.policies.extensions import mind_the_types
from dcsim.policies.orders import AnyDispatch, AnyRelocation
from dcsim.region.places import Base
from dcsim.results.location import Tested
from dcsim.road.fitness import mind_the_fleet
from dcsim.road.goals import Goal, goals_of
from dcsim.road.scenario import Scenario
from dcsim.road.screening import IncidentBatches
from dcsim.runtime.workers import Workers
from dcsim.wording import mention

COVERING: dict[str, Callable[[Setting, int, Coverage, float], Placement]] = {
    "mexclp": mexclp,
    "on-time": on_time.place,
}
SIMULATED = "simulated"
FOR_A_NUMBER = (SIMULATED, *COVERING)
"""The methods that place a given number of ambulances. Those of `reliability` choose the number."""


class Fleet(NamedTuple):
    setting: Setting
    crews: tuple[Crew, ...]


@dataclass(frozen=True)
class Placer:
    method: str | Frame = "mexclp"
    free_bases: bool = False
    seconds: float = 120.0
    shifts: Source | None = None
    """In place of the model's."""
    seed: int = defaults.SEED
    goals: Sequence[Goal] | None = None
    """Of a search by simulation, in place of the model's."""
    workers: Workers = field(default_factory=lambda: Workers(1))
    _searches: dict[Setting, PlacementSearch] = field(default_factory=dict, init=False)

    @property
    def takes_a_number(self) -> bool:
        return self.method in FOR_A_NUMBER

    def candidates(self, setting: Setting) -> Setting:
        return setting.with_free_bases() if self.free_bases else setting

    def swaps(self, setting: Setting) -> PlacementSearch:
        """The search by simulation for this setting. It is kept, so that a fleet of another size
        starts from what is known."""
        if setting not in self._searches:
            screen = IncidentBatches(setting, self.seed, self.workers)
            self._searches[setting] = PlacementSearch(self.candidates(setting), screen, self.goals)
        return self._searches[setting]

    def place(self, setting: Setting, ambulances: int | None) -> Placement:
        if isinstance(self.method, Frame):
            placement = read_placement(self.method, setting, self.free_bases)
        elif self.method == SIMULATED:
            counts = self.swaps(setting).best(ambulances or usual_fleet(setting))
            placement = Placement(self.candidates(setting), counts)
        elif self.takes_a_number:
            # Sized on today's bases, so that free ones are compared on the same fleet.
            count, setting = ambulances or usual_fleet(setting), self.candidates(setting)
            placement = self._covering(setting, count)
        elif self.method in reliability.METHODS:
            if setting.service.is_tiered:
                raise InputError(
                    f"The method {self.method} knows one type of unit, and the model's differ. "
                    f"Use {SIMULATED}."
                )
            placement = reliability.place(self.candidates(setting), self.method, self.seconds)
        elif os.path.isfile(self.method):
            placement = read_placement(Path(self.method), setting, self.free_bases)
        else:
            methods = listing([*FOR_A_NUMBER, *reliability.METHODS], "or")
            raise InputError(
                f"The placement {self.method!r} is not a file, nor a method: {methods}."
            )
        if ambulances not in (None, placement.size):
            raise InputError(
                f"The placement {self.method} has {placement.size} ambulances. "
                f"Leave out {mention('ambulances')}."
            )
        return placement.on_used_bases() if self.free_bases else placement

    def _covering(self, setting: Setting, count: int, period: int | None = None) -> Placement:
        def place(own: Setting, size: int) -> Placement:
            coverage = own.coverage if period is None else own.coverages[period]
            return COVERING[str(self.method)](own, size, coverage, self.seconds)

        if not setting.service.is_tiered:
            return place(setting, count)
        mix = mix_of(setting, count)
        return Placement(setting, tier_by_tier(setting, mix, lambda _, *own: place(*own).counts))

    def smallest(
        self, setting: Setting, max_late: float | None, tester: PlacementEvaluator
    ) -> Finding[Tested]:
        """That meets the model's targets, or `max_late` in place of its share in time. A search is
        dear, so it starts at the size that a formula needs."""
        goals = goals_of(setting.service, max_late, every_urgency=max_late is None)
        placer, candidates, guess = replace(self, goals=goals), self.candidates(setting), None
        if self.method == SIMULATED and setting.service.is_tiered:
            return cheapest_mix(placer.swaps(setting), max_late, tester)
        mind_the_mix(setting)
        if self.method == SIMULATED:
            rough = smallest_fleet(
                candidates,
                lambda count: Placement(candidates, placer.swaps(setting).by_formula(count)),
                goals,
                replace(tester, replications=min(tester.replications, 10)),
            )
            guess = rough.result["ambulances"] - 1
        found = smallest_fleet(candidates, partial(placer.place, setting), goals, tester, guess)
        return with_the_question(found, goals, max_late)

    def fleet(self, setting: Setting, ambulances: int | None) -> Fleet:
        """A number or a placement of the caller's goes before the model's shifts and periods."""
        service = setting.service
        shifts = self.shifts or (Path(service.road.shifts) if service.road.shifts else None)
        if ambulances is None and self.takes_a_number:
            if shifts:
                anew = partial(_placed_anew, setting) if service.model.log else None
                return Fleet(setting, read_shifts(shifts, setting, anew))
            if service.periods[0].ambulances is not None:
                mind_the_mix(setting)
                return self._by_period(self.candidates(setting))
        placement = self.place(setting, ambulances)
        if self.takes_a_number:
            mind_the_mix(setting)
        if shifts or service.periods[0].ambulances is not None:
            alert(
                "This fleet is always on duty. It takes the place of the model's shifts or "
                "periods' fleet."
            )
        return Fleet(placement.setting, placed_crews(placement.setting, [placement.counts]))

    def _by_period(self, setting: Setting) -> Fleet:
        if self.method == SIMULATED:
            raise InputError(
                "A fleet for each period is placed by mexclp or on-time. To find its shifts and "
                f"bases by simulation, use `dcsim schedule` with {mention('fleet', True)}."
            )
        seats = len(setting.region.bases) * len(mix_of(setting, 0))
        counts = np.array(
            [
                self._covering(setting, period.ambulances, number).counts
                if period.ambulances
                else np.zeros(seats, np.int64)
                for number, period in enumerate(setting.service.periods)
            ]
        )
        if not counts.any():
            raise InputError("road.periods: no period has an ambulance.")
        if self.free_bases:
            most = Placement(setting, counts.max(axis=0))
            setting = most.on_used_bases().setting
            counts = counts[:, np.resize(most.at_bases > 0, seats)]
        return Fleet(setting, placed_crews(setting, list(counts)))


@dataclass(frozen=True)
class Fleets:
    """Each size of fleet, under each pair of a dispatch and a relocation policy."""

    placer: Placer
    sizes: Sequence[int]
    """Without any, the placer's or the model's."""
    pairs: Sequence[tuple[AnyDispatch, AnyRelocation]]
    minimum_gains: Sequence[float] = ()

    def scenarios(self, setting: Setting, workers: Workers) -> list[Scenario]:
        usual = setting.service.road.relocation
        sizes: Sequence[int | None] = [*self.sizes] or [None]
        gains = self.minimum_gains or [usual.minimum_gain]
        rules = [usual.model_copy(update={"minimum_gain": gain}) for gain in gains]
        count = len(sizes) * len(self.pairs) * len(rules)
        limits.require("The number of scenarios", count, 1, limits.SWEEP)
        placer, scenarios = replace(self.placer, workers=workers), list[Scenario]()
        for done, size in enumerate(sizes):
            workers.progress("Placing the ambulances", done, len(sizes))
            fleet = placer.fleet(setting, size)
            choices = itertools.product(self.pairs, rules)
            scenarios += [Scenario(*fleet, *pair, own).prepared() for pair, own in choices]
        for scenario in scenarios:
            mind_the_fleet(scenario)
            mind_the_types(setting.service, scenario.dispatch, scenario.relocation)
        return scenarios

    def single(self, setting: Setting, workers: Workers) -> Scenario:
        if max(map(len, (self.sizes, self.pairs, self.minimum_gains))) > 1:
            raise InputError("This takes one fleet, one policy of each kind and one minimum gain.")
        return self.scenarios(setting, workers)[0]

    def todays(self, setting: Setting, workers: Workers) -> Scenario:
        scenario = self.single(setting, workers)
        if self.is_sized_from_load(setting):
            alert(
                f"Today's fleet is not given, so it is {scenario.size} ambulances, sized from the "
                f"load. Give yours with {mention('ambulances')} or {mention('shifts')}."
            )
        return scenario

    def is_sized_from_load(self, setting: Setting) -> bool:
        road, by_period = setting.service.road, setting.service.periods[0].ambulances is not None
        is_given = self.sizes or road.ambulances or road.shifts or self.placer.shifts or by_period
        return self.placer.takes_a_number and not is_given


def _placed_anew(setting: Setting, count: int) -> list[Base]:
    alert(
        "The region has none of the bases that the model was calibrated with, so its crews are "
        "placed anew, and its driving times may no longer hold. Fit it again with "
        f"{mention('bases')} or {mention('region')}."
    )
    return [setting.region.bases[number] for number in in_order_of_need(setting, count)]


def mind_the_mix(setting: Setting) -> None:
    """Of a fleet that is given as a number."""
    if setting.service.is_tiered and not (setting.mix or setting.service.road.types):
        alert(
            "The model gives the types no shares, so they share this fleet by their load. State "
            f"them in road.types, or let `dcsim locate {SIMULATED}` choose the mix by cost, with "
            f"{mention('meet_targets', True)}."
        )


def usual_fleet(setting: Setting) -> int:
    room = sum(base.capacity for base in setting.region.bases)
    return setting.service.road.ambulances or int(
        min(max(setting.fleet_for_load(), setting.minimums.sum()), max(room, 1))
    )
