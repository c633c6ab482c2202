"""A scenario: a setting, a fleet, and the policies that direct it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from dcsim.arrays import Rows
from dcsim.fleet.crews import Crew
from dcsim.fleet.setting import Setting
from dcsim.fleet.view import Ambulance, Status
from dcsim.fleet.viewing import Viewer
from dcsim.model.road import Relocation
from dcsim.policies.in_python import asks_python
from dcsim.policies.orders import AnyDispatch, AnyRelocation

if TYPE_CHECKING:
    from dcsim.policies.route_choice import RouteChooser


@dataclass(frozen=True, eq=False)
class Scenario:
    setting: Setting
    crews: tuple[Crew, ...]
    dispatch: AnyDispatch
    relocation: AnyRelocation
    rules: Relocation

    def prepared(self) -> "Scenario":
        """A policy that needs a table gets it here, once, and not in every replication."""
        prepare = getattr(self.relocation, "prepared", None)
        if prepare is None:
            return self
        return replace(self, relocation=prepare(self.setting, self.types, self.on_duty_by_type))

    @cached_property
    def first_states(self) -> list[Ambulance]:
        units = self.setting.service.units
        return [
            Ambulance(
                number,
                name,
                kind,
                home,
                status=Status.WAITING if shifts is None else Status.OFF_DUTY,
                since_s=0.0,
                spot=home.zone,
                destination=home if shifts is None else None,
                on_duty=shifts is None,
                on_call=units[kind].on_call,
            )
            for number, (name, kind, home, shifts, *_) in enumerate(self.crews)
        ]

    @cached_property
    def first_units(self) -> Rows:
        return Viewer(self.setting, self.first_states, 0).units()

    @property
    def asks_python(self) -> bool:
        chooses_routes = self.setting.service.road.route_choice is not None
        return chooses_routes or asks_python(self.dispatch) or asks_python(self.relocation)

    @cached_property
    def on_duty(self) -> float:
        """The mean number of ambulances."""
        return sum(crew.duty_share for crew in self.crews)

    @cached_property
    def types(self) -> dict[str, int]:
        """The number of units of each type that it has."""
        counts = Counter(crew.type for crew in self.crews)
        return {name: counts[name] for name in self.setting.service.types if counts[name]}

    @cached_property
    def on_duty_by_type(self) -> dict[str, float]:
        shares = dict.fromkeys(self.types, 0.0)
        for crew in self.crews:
            shares[crew.type] += crew.duty_share
        return shares

    @property
    def yearly_cost(self) -> int | None:
        """Of its hours on shift, if the model prices every type that it has."""
        costs = {name: self.setting.service.yearly_cost(name) for name in self.types}
        total = sum(crew.paid_share * costs[crew.type] for crew in self.crews)
        return round(total) if all(costs.values()) else None

    @cached_property
    def size(self) -> int:
        """Where each period has a fleet of its own, that of the largest, and not their sum."""
        road = self.setting.service.road
        by_period = [period.ambulances or 0 for period in road.periods.values()]
        has_shifts = any(crew.shifts for crew in self.crews)
        return (
            max(by_period) if any(by_period) and has_shifts and not road.shifts else len(self.crews)
        )

    @cached_property
    def busy_fraction(self) -> float:
        return self.setting.busy_fraction(self.on_duty)

    @property
    def allocation(self) -> dict[str, int]:
        return dict(Counter(crew.home.id for crew in self.crews))

    @property
    def allocation_by_type(self) -> dict[str, dict[str, int]]:
        return {
            name: dict(Counter(crew.home.id for crew in self.crews if crew.type == name))
            for name in self.types
        }

    @cached_property
    def route_chooser(self) -> "RouteChooser | None":
        if self.setting.service.road.route_choice is None:
            return None
        from dcsim.policies.route_choice import RouteChooser

        return RouteChooser(self.setting, self.on_duty)


def rotation_weeks(scenarios: Sequence[Scenario]) -> int:
    return max((crew.cycle.weeks for scenario in scenarios for crew in scenario.crews), default=1)
