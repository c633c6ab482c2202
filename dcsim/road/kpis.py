"""One replication on the road, summed up into the totals that the KPIs are ratios of."""

from collections.abc import Mapping
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats, Ints, Rows
from dcsim.errors import InputError
from dcsim.estimation.breakdowns import Parts
from dcsim.estimation.estimates import Ratio, time_ratios
from dcsim.fleet.coverage import ROUNDING_S
from dcsim.fleet.service import Service
from dcsim.fleet.state import Job
from dcsim.model.road import ANY_TYPE
from dcsim.names import ALL
from dcsim.policies.catalog import policy_name
from dcsim.road.clocks import Responses
from dcsim.road.engine.run import RoadRecords
from dcsim.road.scenario import Scenario
from dcsim.road.workload import Incidents
from dcsim.runtime.compiled import compiled
from dcsim.runtime.structs import NONE, Vector
from dcsim.units import DAY_S, HOUR_S

CURVE_MINUTES = np.arange(1, 61)
_STAGES = ("cct", "ambulance_wait", "chute", "drive")
_TIMED = 3
_LONG_QUEUE = 50
BAY_WAIT, HOURS_LOST = f"bay_wait_mean_s.{ALL}", f"hours_lost_per_day.{ALL}"
_RELOCATIONS = f"relocations_per_ambulance_day.{ALL}"


class RoadOutcome(NamedTuple):
    tally: dict[str, Ratio]
    parts: dict[str, Parts]
    """By zone, area, crew, hour of the day and minute of response time."""
    is_swamped: bool = False


class _Sums(NamedTuple):
    """All by urgency first."""

    stages: Floats
    """The seconds in each stage; then the incidents that queued, and their allocation cost."""
    zones: Floats
    hours: Floats
    """In each of these: the responses, the late incidents, the response times, and the incidents.
    """
    minutes: Floats
    """The responses that end in each minute."""
    counts: Ints
    response_s: Floats


def first_on_scene(incidents: Incidents, records: RoadRecords) -> Ints:
    """The job of each measured incident that was reached."""
    jobs = records.scenes["first"][incidents.arrivals.measured]
    return np.extract(jobs != NONE, jobs)


def never_reached(scenario: Scenario, incidents: Incidents) -> Ints:
    """The measured incidents that no road leads to. They are late, and have no response time."""
    region, arrivals = scenario.setting.region, incidents.arrivals
    zones = incidents.zone[arrivals.measured] if region.cut_off else np.empty(0, np.int64)
    return np.flatnonzero(region.is_cut_off[zones]) + arrivals.first


def hour_of_day(incidents: Incidents, numbers: Ints) -> Ints:
    at_s = incidents.arrivals.at_s[numbers] - incidents.arrivals.monday_s
    return np.asarray(at_s // HOUR_S % 24, np.int64)


def summarize(
    scenario: Scenario,
    incidents: Incidents,
    records: RoadRecords,
    center_stages: Mapping[str, Floats] | None = None,
) -> RoadOutcome:
    """`center_stages` split each incident's call-center time."""
    if records.is_swamped:
        return RoadOutcome({}, {}, is_swamped=True)
    if records.waiting:
        raise InputError(
            f"{records.waiting:,} incidents never got an ambulance under the dispatch policy "
            f"{policy_name(scenario.dispatch)}. Either it passes them over, or no "
            "ambulance on duty has a type that can serve them."
        )
    service, arrivals, jobs = (
        scenario.setting.service,
        incidents.arrivals,
        first_on_scene(incidents, records),
    )
    sums, names = _summed(scenario, incidents, records, jobs), [*service.urgencies, ALL]
    with_all = partial(_with_all, service)
    counts, stages = with_all(sums.counts).tolist(), with_all(sums.stages)
    has_target = np.isfinite(service.target_s)
    timed, late = (
        with_all(own * has_target).tolist() for own in sums.hours[:, [_TIMED, 1]].sum(axis=2).T
    )
    tally = {f"late.{name}": Ratio(late[n], timed[n], True) for n, name in enumerate(names)}
    reached = incidents.assignments.incident[jobs]
    totals = {
        stage: with_all(np.bincount(incidents.urgency[reached], own[reached], len(names) - 1))
        for stage, own in (center_stages or {}).items()
    } | dict(zip(_STAGES, stages.T, strict=False))
    responses = [own[:count] for own, count in zip(sums.response_s, counts, strict=False)]
    for n, name in enumerate(names):
        own = (
            responses[n] if name != ALL else np.concatenate([*compress(responses, service.in_all)])
        )
        tally |= time_ratios("response", name, own)
        tally |= {
            f"{stage}_mean_s.{name}": Ratio(own.item(n), counts[n]) for stage, own in totals.items()
        }
    tally |= {
        f"queued.{name}": Ratio(stages.item(n, -2), counts[n], True) for n, name in enumerate(names)
    }
    tally[f"allocation_cost.{ALL}"] = Ratio(stages.item(-1, -1), counts[-1])
    tally |= Responses.of(scenario.setting, incidents, records).tally()
    by_crew = _crew_parts(scenario, records.duty)
    tally |= {
        kpi: Ratio(float(total.sum()), float(base.sum())) for kpi, (total, base) in by_crew.items()
    }
    tally |= _busy_by_type(scenario, records.duty)
    days = (arrivals.end_s - arrivals.start_s) / DAY_S
    tally[f"relocations_per_day.{ALL}"] = Ratio(tally[_RELOCATIONS].total, days)
    parts = _parts(scenario, sums) | {"crew": by_crew}
    if scenario.setting.region.wards or scenario.setting.closures:
        parts["hospital"] = _hospital_parts(scenario, incidents, records, days)
        (waited_s, patients), lost = (parts["hospital"][kpi] for kpi in (BAY_WAIT, HOURS_LOST))
        tally[BAY_WAIT] = Ratio(float(waited_s.sum()), float(patients.sum()))
        tally[HOURS_LOST] = Ratio(float(lost[0].sum()), days)
    return RoadOutcome(tally, parts, _never_clears(service, incidents, records))


def _hospital_parts(
    scenario: Scenario, incidents: Incidents, records: RoadRecords, days: float
) -> Parts:
    """An hour is lost in the wait for a bay, and not in the handover itself."""
    measured, count = incidents.arrivals.measured, len(scenario.setting.region.hospitals)
    taken = records.jobs[~np.isnan(records.at("at_hospital")) & (records.jobs["hospital"] != NONE)]
    taken = taken[(measured.start <= taken["incident"]) & (taken["incident"] < measured.stop)]
    patients, waited_s = (
        np.bincount(taken["hospital"], own, count).astype(float)
        for own in (None, taken["bay_wait_s"])
    )
    return {
        f"patients_per_day.{ALL}": (patients, np.full(count, days)),
        BAY_WAIT: (waited_s, patients),
        HOURS_LOST: (waited_s / HOUR_S, np.full(count, days)),
    }


def _with_all(service: Service, by_urgency: np.ndarray) -> np.ndarray:
    return np.concatenate([by_urgency, by_urgency[service.in_all].sum(axis=0, keepdims=True)])


def _summed(scenario: Scenario, incidents: Incidents, records: RoadRecords, jobs: Ints) -> _Sums:
    service, zones = scenario.setting.service, len(scenario.setting.region.ids)
    count, kinds = len(service.urgencies), service.kinds
    sums = _Sums(
        np.zeros((count, len(_STAGES) + 2)),
        np.zeros((count, 4, zones)),
        np.zeros((count, 4, 24)),
        np.zeros((count, len(CURVE_MINUTES) + 1)),
        np.zeros(count, np.int64),
        np.empty((count, len(jobs))),
    )
    prices = np.array(
        [
            [kind.weight, 0.0, *(kind.mismatch.get(crew.type, 0.0) for crew in scenario.crews)]
            for kind in kinds
        ]
    )
    _add_up(sums, records.jobs, jobs, service.target_s, prices, float(incidents.arrivals.monday_s))
    missed = never_reached(scenario, incidents)
    urgency, hour = incidents.urgency[missed], hour_of_day(incidents, missed)
    for places, place in ((sums.zones, incidents.zone[missed]), (sums.hours, hour)):
        places[:, _TIMED] = places[:, 0]
        for measure in (1, _TIMED) if len(missed) else ():
            np.add.at(places[:, measure], (urgency, place), 1)
    np.add.at(sums.minutes[:, -1], urgency, 1)
    return sums


@compiled
def _add_up(
    sums: _Sums, jobs: Vector[Job], counted: Ints, target_s: Floats, prices: Floats, monday_s: float
) -> None:
    """The allocation cost is equation 5.19 of Guigues, Kleywegt and Nascimento."""
    for number in counted:
        job = jobs[number]
        urgency, response_s = job.urgency, job.arrived_s - job.received_s
        # What is done before the time of a booked transfer is no part of its response.
        dispatched_s = max(job.dispatched_s, job.received_s)
        assigned_s, departed_s = (
            max(job.assigned_s, dispatched_s),
            max(job.departed_s, dispatched_s),
        )
        parts = (
            dispatched_s - job.received_s,
            assigned_s - dispatched_s,
            departed_s - assigned_s,
            job.arrived_s - departed_s,
            1.0 * (job.first_assigned_s > job.dispatched_s),
            prices[job.kind, 0] * response_s + prices[job.kind, job.unit + 2],
        )
        for stage, part in enumerate(parts):
            sums.stages[urgency, stage] += part
        hour = int(np.floor((job.received_s - monday_s) / HOUR_S)) % 24
        is_late = response_s > target_s[urgency] + ROUNDING_S
        for measure, value in enumerate((1.0, 1.0 * is_late, response_s)):
            sums.zones[urgency, measure, job.zone] += value
            sums.hours[urgency, measure, hour] += value
        sums.minutes[urgency, min(int((response_s - ROUNDING_S) / 60), 60)] += 1
        sums.response_s[urgency, sums.counts[urgency]] = response_s
        sums.counts[urgency] += 1


def _parts(scenario: Scenario, sums: _Sums) -> dict[str, Parts]:
    service, region = scenario.setting.service, scenario.setting.region
    timed = np.flatnonzero(np.isfinite(service.target_s)).tolist()

    def late_by(places: Floats) -> Parts:
        parts = {f"late.{service.urgencies[n]}": (places[n, 1], places[n, _TIMED]) for n in timed}
        _, late, _, counts = places[np.isfinite(service.target_s) & service.in_all].sum(axis=0)
        whole = places[service.in_all].sum(axis=0)
        return parts | {
            f"late.{ALL}": (late, counts),
            f"response_mean_s.{ALL}": (whole[2], whole[0]),
        }

    by_zone, areas = late_by(sums.zones), len(region.area_names)
    within = _with_all(service, sums.minutes.cumsum(axis=1))
    return {
        "zone": by_zone,
        "area": {
            kpi: (
                np.bincount(region.area_of, totals, areas),
                np.bincount(region.area_of, bases, areas),
            )
            for kpi, (totals, bases) in by_zone.items()
        },
        "hour": late_by(sums.hours),
        "minute": {
            f"reached.{name}": (own[:-1], np.full(len(CURVE_MINUTES), own[-1]))
            for name, own in zip([*service.urgencies, ALL], within, strict=True)
        },
    }


def _never_clears(service: Service, incidents: Incidents, records: RoadRecords) -> bool:
    """Whether a long queue stands at the end, and nobody was served at once in the second half.
    Where types matter, that may hold of one slot of a plan alone. A log ends, so its queues are
    what would have happened."""
    arrivals, assigned_s = incidents.arrivals, records.at("assigned")
    if arrivals.is_log or np.count_nonzero(assigned_s > arrivals.end_s) <= _LONG_QUEUE:
        return False
    jobs = records.jobs[~np.isnan(assigned_s)]
    jobs = jobs[(arrivals.first <= jobs["incident"]) & (jobs["incident"] < arrivals.stop)]
    is_later = jobs["received_s"] > (arrivals.start_s + arrivals.end_s) / 2
    queues = jobs["slot"] * service.is_tiered
    return any(
        np.count_nonzero(jobs["assigned_s"][own] > arrivals.end_s) > _LONG_QUEUE
        and (jobs["assigned_s"] > jobs["dispatched_s"])[own & is_later].all()
        for own in queues == np.unique(queues)[:, None]
    )


def _busy_by_type(scenario: Scenario, duty: Rows) -> dict[str, Ratio]:
    """Among several types, `ambulance` stands for those that transport and are not on call, unless
    one of the `units` has that name. A role's name is the center's."""
    service = scenario.setting.service
    if len(service.types) == 1:
        return {}
    groups = {name: [name] for name in service.types if name not in service.model.roles}
    if ANY_TYPE not in (service.road.units or {}):
        groups[ANY_TYPE] = [
            n for n, own in service.units.items() if own.transports and not own.on_call
        ]
    types = [crew.type for crew in scenario.crews]
    return {
        f"busy.{name}": Ratio(float(own["on_job_s"].sum()), float(own["either_s"].sum()))
        for name, members in groups.items()
        for own in [duty[np.isin(types, members)]]
    }


def _crew_parts(scenario: Scenario, duty: Rows) -> Parts:
    """An ambulance day is 24 hours on duty."""
    days = duty["on_duty_s"] / DAY_S
    parts = {
        "busy.ambulance": (duty["on_job_s"], duty["either_s"]),
        _RELOCATIONS: (duty["relocations"], days),
        f"km_per_ambulance_day.{ALL}": (duty["km"], days),
    }
    if any(crew.shifts is not None for crew in scenario.crews):
        parts[f"overtime_per_ambulance_day_s.{ALL}"] = duty["overtime_s"], days
    if scenario.setting.service.crew_rules.meal_interrupted_by and any(
        own.breaks for own in scenario.crews
    ):
        parts[f"interrupted_breaks_per_ambulance_day.{ALL}"] = duty["interrupted_breaks"], days
    return parts
