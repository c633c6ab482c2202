"""A design of the whole service, what it costs, and the scenario that it makes."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats
from dcsim.center.assessment import staff_json
from dcsim.center.crew import Staff
from dcsim.fleet.crews import placed_crews
from dcsim.fleet.mexclp import capacities, solve_mexclp
from dcsim.fleet.on_time import OnTime, chances
from dcsim.fleet.setting import Setting
from dcsim.fleet.view import RelocationPolicy
from dcsim.location.on_time import search_locally
from dcsim.model.payroll import always_on_duty, mind_what_a_cost_pays_for
from dcsim.policies.dispatch.closest import Closest
from dcsim.results.labels import words
from dcsim.results.plan import Choices
from dcsim.road.scenario import Scenario

AMBULANCE = "ambulance"
PLACEMENTS = ("on-time", "mexclp")


class Design(NamedTuple):
    staff: Staff
    new_bases: int
    placement: str
    relocation: str
    ambulances: int


def with_one_more(staff: Staff, role: int) -> Staff:
    return (*staff[:role], staff[role] + 1, *staff[role + 1 :])


def ceiling(setting: Setting) -> Floats:
    """By zone: the on-time chance if an ambulance always waits at the nearest base."""
    coverage = setting.coverage
    return chances(
        setting.service, coverage.driving_s[coverage.base_zones[setting.capacities > 0]].min(axis=0)
    )


class Builder:
    def __init__(self, setting: Setting, policies: Mapping[str, RelocationPolicy]) -> None:
        self.setting, self.policies = setting, policies
        road = setting.service.road
        self.ambulance_cost, self.base_cost = road.ambulance_cost or 0, road.base_cost or 0
        model = setting.service.model
        mind_what_a_cost_pays_for(model, "a whole seat's, which favors agents if it is a salary")
        self._model_as_meant = model.model_copy(update={"cost_per": model.cost_per or "seat"})
        self._anywhere = (
            setting.with_free_bases(keep_own=True) if road.base_cost is not None else setting
        )
        self.most_new_bases = len(self._anywhere.region.bases) - len(setting.region.bases)
        self._model = OnTime(
            setting.service, self._anywhere.coverage, self._anywhere.region.base_zones
        )
        self.with_bases, self.scenario = cache(self._with_bases), cache(self._scenario)

    def cost(self, design: Design) -> int:
        return (
            always_on_duty(self._model_as_meant, design.staff).payroll
            + design.ambulances * self.ambulance_cost
            + design.new_bases * self.base_cost
        )

    def _with_bases(self, new: int) -> Setting:
        """Add, one by one, the site that gains most with an ambulance at each base."""
        own = len(self.setting.region.bases)
        nobody = self.setting.busy_fraction(self.setting.fleet_for_load())
        missing = np.ones(len(self._anywhere.region.bases))
        missing[:own] = np.where(self.setting.capacities > 0, nobody, 1)
        chosen: list[int] = []
        for _ in range(new):
            gains = np.where(missing == 1, self._model.gains(missing), -1)
            chosen.append(own + int(gains[own:].argmax()))
            missing[chosen[-1]] = nobody
        bases = self._anywhere.region.bases
        return self.setting.with_bases([*bases[:own], *(bases[index] for index in sorted(chosen))])

    def additions(self, design: Design) -> dict[str, Design]:
        """The design with one more of each thing that money can buy, by the name of that thing."""
        options = {
            words(role): design._replace(staff=with_one_more(design.staff, number))
            for number, role in enumerate(self.setting.service.model.roles)
        }
        if design.ambulances < self.most_ambulances(design):
            options[AMBULANCE] = design._replace(ambulances=design.ambulances + 1)
        if design.new_bases < self.most_new_bases:
            options["new base"] = design._replace(new_bases=design.new_bases + 1)
        return options

    def most_ambulances(self, design: Design) -> float:
        return float(self.with_bases(design.new_bases).capacities.sum())

    def _scenario(self, design: Design) -> Scenario:
        setting, count = self.with_bases(design.new_bases), design.ambulances
        bases, busy = setting.region.bases, setting.busy_fraction(count)
        if design.placement == "mexclp":
            counts = solve_mexclp(setting.coverage, bases, count, busy).counts
        else:
            model = OnTime(setting.service, setting.coverage, setting.region.base_zones)
            counts = search_locally(model, capacities(bases, count), count, busy, restarts=8)
        rules = setting.service.road.relocation
        return Scenario(
            setting,
            placed_crews(setting, [counts]),
            Closest(),
            self.policies[design.relocation],
            rules,
        ).prepared()

    def as_json(self, design: Design) -> Choices:
        added = self.with_bases(design.new_bases).region.bases[len(self.setting.region.bases) :]
        return {
            **staff_json(self._model_as_meant, design.staff),
            "ambulances": design.ambulances,
            "new_bases": [base.id for base in added],
            "placement": design.placement,
            "relocation": design.relocation,
            "cost": self.cost(design),
        }
