"""A design of the whole service, what it costs, and the scenario that it makes."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.center.assessment import staff_json
from dcsim.center.crew import Staff
from dcsim.estimation.estimates import Estimate
from dcsim.fleet.crews import mix_of, placed_crews
from dcsim.fleet.on_time import chances
from dcsim.fleet.setting import Setting
from dcsim.location.mixes import cheaper_mixes
from dcsim.location.new_bases import Sites
from dcsim.location.swaps import HEATS, QUICK, Mix, PlacementSearch
from dcsim.model.payroll import always_on_duty, mind_what_a_cost_pays_for
from dcsim.policies.dispatch.closest import Closest
from dcsim.policies.orders import AnyRelocation
from dcsim.policies.relocation.static import Static
from dcsim.results.labels import words
from dcsim.results.plan import Choices, OneMore
from dcsim.results.road import Typed
from dcsim.road.scenario import Scenario
from dcsim.road.screening import IncidentBatches

AMBULANCE = "ambulance"
BY_FORMULA = "on-time"


class ServiceDesign(NamedTuple):
    staff: Staff
    new_bases: int
    placement: str
    relocation: str
    ambulances: int
    counts: tuple[int, ...] | None = None
    """By seat, if it is not placed anew."""


def with_one_more(staff: Staff, role: int) -> Staff:
    return (*staff[:role], staff[role] + 1, *staff[role + 1 :])


def ceiling(setting: Setting) -> Floats:
    """By zone: the on-time chance if the quickest type always waits at the nearest base."""
    zones = setting.region.base_zones[setting.capacities > 0]
    by_tier = [
        chances(own.service, own.coverage.driving_s[zones].min(axis=0)) for own in setting.by_tier
    ]
    return np.asarray(np.max(by_tier, axis=0))


def one_more_json(name: str, cost: int, change: Estimate, fleet: Scenario) -> OneMore:
    per_100k = [None if end is None or not cost else end * 100_000 / cost for end in change]
    return {
        "one_more": name,
        "cost": cost,
        "late_change": change.as_json(),
        "per_100k": Estimate(*per_100k).as_json(),
        "allocation": fleet.allocation,
    }


class DesignSpace:
    """The designs that may be bought: what each costs, and the scenario that it makes."""

    def __init__(
        self, setting: Setting, policies: Mapping[str, AnyRelocation], screen: IncidentBatches
    ) -> None:
        self.setting, self.policies, self._screen = setting, policies, screen
        road = setting.service.road
        self.prices = [setting.service.yearly_cost(name) for name in setting.service.types]
        self.base_cost = road.base_cost or 0
        model = setting.service.model
        mind_what_a_cost_pays_for(model, "a whole seat's, which favors agents if it is a salary")
        self._model_as_meant = model.model_copy(update={"cost_per": model.cost_per or "seat"})
        self._sites = Sites(setting) if road.base_cost is not None else None
        self.most_new_bases = self._sites.most if self._sites else 0
        self.with_bases, self.counts = cache(self._with_bases), cache(self._counts)
        self._swaps = cache(lambda new: PlacementSearch(self.with_bases(new), self._screen))
        self._last = np.zeros((1, 0), np.int64)

    def cost(self, design: ServiceDesign) -> int:
        return (
            always_on_duty(self._model_as_meant, design.staff).payroll
            + self._price(self.mix(design))
            + design.new_bases * self.base_cost
        )

    def mix(self, design: ServiceDesign) -> Mix:
        if design.counts is None:
            return mix_of(self.setting, design.ambulances)
        return self._swaps(design.new_bases).mix(np.array(design.counts))

    def fleet_cost(self, ambulances: int) -> int:
        return self._price(mix_of(self.setting, ambulances))

    def _price(self, mix: Mix) -> int:
        return sum(count * price for count, price in zip(mix, self.prices, strict=False))

    def cheaper(self, design: ServiceDesign) -> Iterator[ServiceDesign]:
        """With another mix of types, and all else where it is."""
        swaps, counts = self._swaps(design.new_bases), self.placed(design)
        prices = np.array(self.prices[: len(swaps.types)], float)
        mixes = cheaper_mixes(self.setting.service, swaps.mix(counts), prices)
        for mix in mixes if swaps.types[1:] else ():
            if (other := swaps.changed(counts, mix, QUICK)) is not None:
                yield design._replace(ambulances=sum(mix), counts=tuple(other.tolist()))

    def _with_bases(self, new: int) -> Setting:
        return self._sites.opened(self._sites.one_by_one(new)) if self._sites else self.setting

    def uses_homes(self, relocation: str) -> bool:
        return type(self.policies[relocation]) is Static

    def _counts(self, new: int, placement: str, ambulances: int) -> Ints:
        swaps = self._swaps(new)
        if placement == BY_FORMULA:
            return swaps.by_formula(ambulances)
        # New bases come in a fixed order, so the last placement is a start for any number of them.
        start = np.pad(self._last, ((0, 0), (0, swaps.bases)))[:, : swaps.bases].ravel()
        self._last = swaps.by_type(swaps.best(ambulances, start if start.any() else None))
        return self._last.ravel()

    def placed(self, design: ServiceDesign) -> Ints:
        if design.counts is not None:
            return np.array(design.counts)
        return self.counts(design.new_bases, design.placement, design.ambulances)

    def additions(self, design: ServiceDesign) -> dict[str, ServiceDesign]:
        """The design with one more of each thing that money can buy. All else stays where it is."""
        counts, is_static = self.placed(design), self.uses_homes(design.relocation)
        options = {
            words(role): design._replace(staff=with_one_more(design.staff, number))
            for number, role in enumerate(self.setting.service.model.roles)
        }
        swaps = self._swaps(design.new_bases)
        for kind, name in enumerate(
            swaps.types * (design.ambulances < self.most_ambulances(design))
        ):
            more = swaps.one_more(counts, HEATS if is_static else ((1, 1),), kind)
            options[name if swaps.types[1:] else AMBULANCE] = design._replace(
                ambulances=design.ambulances + 1, counts=tuple(more.tolist())
            )
        if design.new_bases < self.most_new_bases:
            wider = np.pad(swaps.by_type(counts), ((0, 0), (0, 1)))
            if is_static:
                kind = int(wider.sum(axis=1).argmax())
                wider[kind, -1] = 1
                wider = self._swaps(design.new_bases + 1).one_fewer(wider.ravel(), kind=kind)
            options["new base"] = design._replace(
                new_bases=design.new_bases + 1, counts=tuple(wider.ravel().tolist())
            )
        return options

    def most_ambulances(self, design: ServiceDesign) -> float:
        return float(self.with_bases(design.new_bases).capacities.sum())

    def scenario(self, design: ServiceDesign) -> Scenario:
        setting = self.with_bases(design.new_bases)
        crews, policy = (
            placed_crews(setting, [self.placed(design)]),
            self.policies[design.relocation],
        )
        return Scenario(
            setting, crews, Closest(), policy, setting.service.road.relocation
        ).prepared()

    def as_json(self, design: ServiceDesign) -> Choices:
        added = self.with_bases(design.new_bases).region.bases[len(self.setting.region.bases) :]
        choices: Choices = {
            **Typed(),
            **staff_json(self._model_as_meant, design.staff),
            "ambulances": design.ambulances,
            "new_bases": [base.id for base in added],
            "placement": design.placement,
            "relocation": design.relocation,
            "cost": self.cost(design),
        }
        if (service := self.setting.service).is_tiered:
            mix = zip(service.types, self.mix(design), strict=True)
            choices["types"] = {name: count for name, count in mix if count}
        return choices
