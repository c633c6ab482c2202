"""The result of `schedule --fleet`."""

from collections.abc import Iterator, Sequence

import numpy as np

from dcsim import week
from dcsim.errors import listing
from dcsim.estimation.findings import Finding
from dcsim.fleet.crews import Crew
from dcsim.fleet.setting import Setting
from dcsim.location.placement import sites_json
from dcsim.model.schedule import Schedule
from dcsim.notes import note
from dcsim.policies.dispatch.closest import Closest
from dcsim.policies.relocation.static import Static
from dcsim.results.fleet_shifts import CrewShift, FleetSchedule, FleetSize, NoFleetSchedule
from dcsim.results.shared import OverToday
from dcsim.road.assessment import assess, where
from dcsim.road.fitness import mind_the_aid, mind_the_fleet
from dcsim.road.goals import evidence_in, standings, uses
from dcsim.road.scenario import Scenario
from dcsim.road.screening import IncidentBatches
from dcsim.runtime.workers import Workers
from dcsim.scheduling.fleet_search import Fleet, FleetSearch
from dcsim.scheduling.vehicles import Timetables
from dcsim.units import DAY_S, HOUR_S

_MOST_MARGINS = 4


def cheapest_shifts(
    setting: Setting, seed: int, workers: Workers, replications: int | None, whole_week: bool
) -> Finding[FleetSchedule | NoFleetSchedule]:
    road, rules = setting.service.road, setting.service.model.schedule or Schedule()
    service = setting.service
    timetables, screen = Timetables(setting, rules), IncidentBatches(setting, seed, workers)
    search = FleetSearch(timetables, screen, whole_week)

    def none(reason: str) -> Finding[NoFleetSchedule]:
        return Finding(
            NoFleetSchedule(
                label="shifts",
                rate=setting.rate,
                reason=reason,
                shifts=[],
                unit_hours=None,
                kpis={},
                **where(setting),
            )
        )

    if hours := timetables.menu.uncovered(np.ones((week.HOURS, 1), np.int64)):
        return none(f"no allowed shift covers {listing(hours)}. Allow more starts or lengths")
    if (constant := search.constant()) is None:
        return none(
            f"even {search.most} ambulances at these bases do not "
            + ("meet every target" if service.targets else f"reach {road.on_time:.1%} in time")
            + ". Shifts of these lengths overlap, which takes room at the bases"
            * (setting.has_capacities and timetables.overlap > 1)
        )
    # What one hour in every week costs in a year.
    prices = {name: service.yearly_cost(name) / week.HOURS for name in service.types}
    if not (is_priced := all(prices.values())):
        note("The model has no road.unit_hour_cost, so the shifts have hours but no cost.")

    def size(fleet: Fleet) -> FleetSize:
        crews = timetables.crews(fleet)
        hours = [sum(length_s for _, length_s in crew.shifts or ()) / HOUR_S for crew in crews]
        cost = round(np.dot(hours, [prices[crew.type] for crew in crews])) if is_priced else None
        return {"ambulances": len(crews), "unit_hours": sum(hours), "cost": cost}

    # The search fits its own incidents a little too well, so it may have to leave a margin.
    experiment = (
        screen.experiment
        if setting.travel.source != "roads"
        else IncidentBatches(setting, seed, workers, 2000).experiment
    )
    fleet = search.cheapest(constant)
    for attempt in range(_MOST_MARGINS, -1, -1):
        scenario = Scenario(setting, timetables.crews(fleet), Closest(), Static(), road.relocation)
        [finding] = assess(experiment, [scenario], workers, replications or 24, log=0)
        if not finding.result["stable"]:
            break
        use = uses(search.goals, evidence_in(search.goals, finding.sample)).max()
        if use <= 1 or not attempt or (safer := search.safer(fleet, use)) is None:
            break
        fleet = safer
    mind_the_fleet(scenario)
    mind_the_aid(service, finding.result["kpis"])
    least = setting.load_without_drives * week.HOURS
    result: FleetSchedule = {
        **finding.result,
        **where(setting),
        **size(fleet),
        **OverToday(),
        "label": "shifts",
        "whole_week": whole_week,
        "targets": list(standings(service, finding.result["kpis"])),
        "on_duty_by_hour": _by_hour(scenario),
        "constant": size(constant),
        "lower_bound": round(least * min(prices.values())) if is_priced else None,
        "lower_bound_method": "it counts only the hours on jobs, without the drives to the scene",
        "shifts": list(_rows(scenario.crews)),
        "bases": sites_json(setting, setting.region.bases),
    }
    return finding.told_as(result)


def _by_hour(scenario: Scenario) -> dict[str, list[float]]:
    minutes = {name: np.zeros(week.HOURS * 60) for name in scenario.types}
    for crew in scenario.crews:
        for start_s, length_s in crew.shifts or ():
            worked = np.arange(round(start_s / 60), round((start_s + length_s) / 60))
            minutes[crew.type][worked % (week.HOURS * 60)] += 1
    return {name: own.reshape(-1, 60).mean(axis=1).tolist() for name, own in minutes.items()}


def _rows(crews: Sequence[Crew]) -> Iterator[CrewShift]:
    """One for the days on which an ambulance has the same times."""
    clock = week.format_time_of_day
    for crew in crews:
        days: dict[tuple[str, float, str | None, str | None], list[str]] = {}
        for start_s, length_s in crew.shifts or ():
            pause = next(
                (one for one in crew.breaks if start_s <= one[0] < start_s + length_s), None
            )
            times = (clock(pause[0]), clock(sum(pause))) if pause else (None, None)
            days.setdefault((clock(start_s), length_s, times[0], times[1]), []).append(
                week.DAYS[int(start_s // DAY_S)][:3]
            )
        for (start, length_s, break_start, break_end), own in sorted(
            days.items(), key=lambda pair: pair[0][:2]
        ):
            yield {
                "crew": crew.name,
                "base": crew.home.id,
                "type": crew.type,
                "days": "Mon-Sun" if len(own) == len(week.DAYS) else ", ".join(own),
                "start": start,
                "end": clock(week.parse_time_of_day(start) + length_s),
                "hours": length_s / HOUR_S,
                "break_start": break_start,
                "break_end": break_end,
            }
