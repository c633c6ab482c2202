"""The result of `schedule --fleet`."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dcsim import week
from dcsim.errors import listing
from dcsim.estimation.findings import Finding
from dcsim.fleet.crews import Crew
from dcsim.fleet.setting import Setting
from dcsim.location.placement import sites_json
from dcsim.model.schedule import Schedule
from dcsim.notes import note
from dcsim.results import labels
from dcsim.results.fleet_shifts import CrewShift, FleetSchedule, FleetSize, NoFleetSchedule
from dcsim.results.road import Played
from dcsim.results.shared import OverToday
from dcsim.road.assessment import assess, where
from dcsim.road.fitness import mind_the_fleet, mind_what_a_search_exploits
from dcsim.road.goals import evidence_in, standings, uses
from dcsim.road.scenario import Scenario
from dcsim.road.screening import IncidentBatches
from dcsim.runtime.workers import Workers
from dcsim.scheduling.fleet_search import Fleet, FleetSearch
from dcsim.scheduling.vehicles import Timetables
from dcsim.units import DAY_S, HOUR_S
from dcsim.wording import mention

_MOST_MARGINS = 4


class _Examined(NamedTuple):
    """A fleet on incidents that the search never met."""

    misses: bool
    hours: float
    fleet: Fleet
    finding: Finding[Played]


def cheapest_shifts(
    setting: Setting, seed: int, workers: Workers, replications: int | None, whole_week: bool
) -> Finding[FleetSchedule | NoFleetSchedule]:
    service, rules = setting.service, setting.service.model.schedule or Schedule()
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
        return none(_why_none(search))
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

    def examined(fleet: Fleet) -> _Examined:
        for attempt in range(_MOST_MARGINS, -1, -1):
            [finding] = assess(
                experiment, [search.scenario(fleet)], workers, replications or 24, log=0
            )
            if not finding.result["stable"]:
                return _Examined(True, timetables.hours(fleet), fleet, finding)
            use = uses(search.goals, evidence_in(search.goals, finding.sample)).max()
            if use <= 1 or not attempt or (safer := search.safer(fleet, use)) is None:
                break
            fleet = safer
        return _Examined(use > 1, timetables.hours(fleet), fleet, finding)

    best = examined(start := search.cheapest(constant))
    if start == constant:
        constant = best.fleet if {one.level for one in best.fleet} == {timetables.always} else start
    elif best.misses or best.hours > timetables.hours(constant):
        best = min(best, examined(constant), key=lambda own: (own.misses, own.hours))
    fleet, finding, scenario = best.fleet, best.finding, search.scenario(best.fleet)
    mind_the_fleet(scenario)
    mind_what_a_search_exploits(scenario, finding.result["kpis"])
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


def _why_none(search: FleetSearch) -> str:
    used, setting = search.uses(search.nearest), search.setting
    goal, hour = np.unravel_index(used.argmax(), used.shape)
    fleet, what = labels.counted(len(search.nearest), "ambulance"), search.goals[goal].kpi
    if used[:, -1].max() <= 1 and hour < 24:
        return (
            f"with {fleet} at these bases, the hour from {hour:02}:00 still misses the target on "
            f"{labels.phrase(what)} by more than twice its allowance. To judge only the week as a "
            f"whole, give {mention('whole_week', True)}"
        )
    what = search.goals[int(used[:, -1].argmax())].kpi
    overlaps = setting.has_capacities and search.timetables.overlap > 1
    return (
        f"even {fleet} at these bases miss the target on {labels.phrase(what)}"
        + ". Shifts of these lengths overlap, which takes room at the bases" * overlaps
    )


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
