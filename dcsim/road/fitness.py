"""Whether a fleet can serve its incidents at all, as far as that shows without simulating it."""

import math

from dcsim.errors import InputError, listing
from dcsim.fleet.crews import Crew
from dcsim.fleet.plans import Purpose
from dcsim.names import ALL
from dcsim.notes import alert
from dcsim.results.labels import capital, counted
from dcsim.results.shared import Kpis, no_figure
from dcsim.road.scenario import Scenario
from dcsim.units import DAY_S

_LITTLE_AID = 0.02


def unserved(scenario: Scenario) -> str | None:
    """Why some patients would never get their ambulance, if so."""
    service = scenario.setting.service
    for slot in (
        service.unfilled(scenario.types, Purpose.LEADING, Purpose.BACKUP) * service.is_tiered
    ):
        kind = service.kinds[slot.kind]
        if math.isinf(service.aid_after_s[kind.urgency]):
            return (
                f"{kind.name!r}, of urgency {service.urgencies[kind.urgency]!r}, needs a unit of "
                f"the type {listing(slot.types, 'or')}, and the fleet has none"
            )
    return None


def overload(scenario: Scenario) -> str | None:
    setting = scenario.setting
    if setting.load_without_drives < scenario.on_duty:
        return None
    return (
        f"the incidents keep {setting.load:.1f} ambulances busy, and the fleet has "
        f"{counted(scenario.on_duty, 'ambulance')}"
    )


def mind_the_fleet(scenario: Scenario) -> None:
    """Of a fleet that the user has given."""
    service = scenario.setting.service
    if reason := unserved(scenario):
        raise InputError(f"{capital(reason)}. Add one, or name another type in its plan.")
    for slot in service.unfilled(scenario.types, Purpose.SUPPORTING):
        alert(f"The fleet has no {listing(slot.types, 'or')}, so the plans go without that unit.")
    # A fitted table breaks its hours at midnight, where no crew changes.
    is_written = not service.model.log and service.periods[0].ambulances is None
    count = sum(map(_has_back_to_back_shifts, scenario.crews))
    if count and is_written and service.crew_rules.change is None:
        alert(
            f"The back-to-back shifts of {counted(count, 'ambulance')} run on without a change of "
            "crew, so overtime and response times come out too low. Set road.crews.change, like "
            '"10min".'
        )


def _has_back_to_back_shifts(crew: Crew) -> bool:
    """A row of 24 hours is the way to say that a unit is always on duty."""
    shifts = [(at_s % crew.cycle.length_s, s) for at_s, s in crew.shifts or () if s < DAY_S]
    ends_s = {sum(shift) % crew.cycle.length_s for shift in shifts}
    return not ends_s.isdisjoint(at_s for at_s, _ in shifts)


def mind_what_a_search_exploits(scenario: Scenario, kpis: Kpis) -> None:
    """To a search the neighbor is free, and a unit that stops no clock is worth nothing."""
    service = scenario.setting.service
    for slot in service.needs([Purpose.SUPPORTING]):
        if sum(scenario.types.get(name, 0) for name in slot.types) == 1:
            alert(
                f"This answer has one unit of the type {listing(slot.types, 'or')} for the plans "
                "that send it beside others. The targets time only the first unit and the first "
                "that can transport, so a search sees no worth in its own arrival."
            )
    share = kpis.get(f"mutual_aid.{ALL}", no_figure())["value"] or 0
    is_capped = any(target.measure == "mutual_aid" for target in service.targets.values())
    if share > _LITTLE_AID and not is_capped:
        alert(
            f"This answer leaves {share:.0%} of the incidents to a neighbor, at no cost. To limit "
            'that, add to road.targets one with measure = "mutual_aid" and an `at_most`.'
        )
