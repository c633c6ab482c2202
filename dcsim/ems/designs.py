"""A design of the whole service, what it costs, and the scenario that it makes."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.center.assessment import staff_json
from dcsim.center.crew import Staff
from dcsim.fleet.crews import placed_crews
from dcsim.fleet.on_time import chances
from dcsim.fleet.setting import Setting
from dcsim.location import on_time
from dcsim.location.new_bases import Sites
from dcsim.location.swaps import PlacementSearch
from dcsim.model.payroll import always_on_duty, mind_what_a_cost_pays_for
from dcsim.policies.dispatch.closest import Closest
from dcsim.policies.orders import AnyRelocation
from dcsim.policies.relocation.static import Static
from dcsim.results.labels import words
from dcsim.results.plan import Choices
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
    """By base, if it is not placed anew."""


def with_one_more(staff: Staff, role: int) -> Staff:
    return (*staff[:role], staff[role] + 1, *staff[role + 1 :])


def ceiling(setting: Setting) -> Floats:
    """By zone: the on-time chance if an ambulance always waits at the nearest base."""
    coverage = setting.coverage
    return chances(
        setting.service, coverage.driving_s[coverage.base_zones[setting.capacities > 0]].min(axis=0)
    )


class DesignSpace:
    """The designs that may be bought: what each costs, and the scenario that it makes."""

    def __init__(
        self, setting: Setting, policies: Mapping[str, AnyRelocation], screen: IncidentBatches
    ) -> None:
        self.setting, self.policies, self._screen = setting, policies, screen
        road = setting.service.road
        self.ambulance_cost, self.base_cost = road.ambulance_cost or 0, road.base_cost or 0
        model = setting.service.model
        mind_what_a_cost_pays_for(model, "a whole seat's, which favors agents if it is a salary")
        self._model_as_meant = model.model_copy(update={"cost_per": model.cost_per or "seat"})
        self._sites = Sites(setting) if road.base_cost is not None else None
        self.most_new_bases = self._sites.most if self._sites else 0
        self.with_bases, self.counts = cache(self._with_bases), cache(self._counts)
        self._swaps = cache(lambda new: PlacementSearch(self.with_bases(new), self._screen))
        self._last = np.zeros(0, np.int64)

    def cost(self, design: ServiceDesign) -> int:
        return (
            always_on_duty(self._model_as_meant, design.staff).payroll
            + design.ambulances * self.ambulance_cost
            + design.new_bases * self.base_cost
        )

    def _with_bases(self, new: int) -> Setting:
        return self._sites.opened(self._sites.one_by_one(new)) if self._sites else self.setting

    def uses_homes(self, relocation: str) -> bool:
        return type(self.policies[relocation]) is Static

    def _counts(self, new: int, placement: str, ambulances: int) -> Ints:
        swaps = self._swaps(new)
        if placement == BY_FORMULA:
            return on_time.quickly(swaps.setting, ambulances, swaps.model)
        # New bases come in a fixed order, so the last placement is a start for any number of them.
        start = np.append(self._last, np.zeros(len(swaps.setting.region.bases), np.int64))
        self._last = swaps.best(
            ambulances, start[: len(swaps.setting.region.bases)] if self._last.any() else None
        )
        return self._last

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
        if design.ambulances < self.most_ambulances(design):
            swaps = self._swaps(design.new_bases)
            more = swaps.one_more(counts) if is_static else swaps.one_more(counts, ((1, 1),))
            options[AMBULANCE] = design._replace(
                ambulances=design.ambulances + 1, counts=tuple(more.tolist())
            )
        if design.new_bases < self.most_new_bases:
            swaps, wider = self._swaps(design.new_bases + 1), np.append(counts, 0)
            wider = swaps.one_fewer(np.append(counts, 1)) if is_static else wider
            options["new base"] = design._replace(
                new_bases=design.new_bases + 1, counts=tuple(wider.tolist())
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
        return {
            **staff_json(self._model_as_meant, design.staff),
            "ambulances": design.ambulances,
            "new_bases": [base.id for base in added],
            "placement": design.placement,
            "relocation": design.relocation,
            "cost": self.cost(design),
        }
