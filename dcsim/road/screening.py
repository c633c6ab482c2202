"""The late share of many scenarios, on the same incidents and with no other KPI."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.fleet.coverage import ROUNDING_S
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Job
from dcsim.road.engine.run import RoadRecords
from dcsim.road.experiment import RoadExperiment
from dcsim.road.kpis import first_on_scene, hour_of_day, never_reached
from dcsim.road.monitor import CoverageMatrix, new_monitor
from dcsim.road.scenario import Scenario
from dcsim.road.workload import Incidents
from dcsim.runtime.compiled import compiled
from dcsim.runtime.structs import Vector
from dcsim.runtime.workers import Workers
from dcsim.search.constraints import Cap
from dcsim.search.judge import Design, Judge, looks_up_to
from dcsim.units import DAY_S, HOUR_S, WEEK_S

# A search meets other incidents than the replications that then judge its answer.
_FIRST_BATCH = 1_000_000
_LONGEST_BATCH_S = 520 * WEEK_S


class IncidentBatches:
    """Incidents come in numbered batches of about this size, which are kept."""

    def __init__(self, setting: Setting, seed: int, workers: Workers, size: int = 12_000) -> None:
        service, length_s = setting.service, min(size / setting.rate * DAY_S, _LONGEST_BATCH_S)
        if len(set(service.demand.hourly)) > 1 or service.periods[1:] or size > 5000:
            length_s = max(round(length_s / WEEK_S), 1) * WEEK_S
        self.setting, self.workers = setting, workers
        self.experiment = RoadExperiment(length_s, max(service.road.warm_up, 5 * HOUR_S), seed)
        self._incidents: dict[int, Incidents] = {}

    def counts(
        self,
        scenarios: Sequence[Scenario],
        batches: Iterable[int],
        worth: CoverageMatrix | None = None,
    ) -> Floats:
        """By scenario and batch: the late incidents and all of them, by urgency and hour of day.

        With the chances of being in time as `worth`, it counts how late an incident of the
        strictest urgency would be, at the moment of every incident.
        """
        numbers = list(batches)
        for number in set(numbers) - self._incidents.keys():
            self._incidents[number] = self.experiment.incidents(self.setting, _FIRST_BATCH + number)
        tasks = [
            (scenario, self._incidents[number]) for scenario in scenarios for number in numbers
        ]
        is_compiled = all(map(self.experiment.is_compiled, scenarios))
        found = self.workers.map(
            partial(_play, self.experiment, worth),
            tasks,
            where="this process" if is_compiled else "processes",
        )
        return np.reshape(list(found), (len(scenarios), len(numbers), 2, -1, 24))


class FleetJudge(Judge[Design]):
    """The judge of anything that makes a scenario. A replication is a batch of the screen's, and
    the constraints are on the late shares of the `urgencies`."""

    def __init__(
        self,
        screen: IncidentBatches,
        scenario_of: Callable[[Design], Scenario],
        urgencies: Sequence[int],
        batches: int,
        doing: str,
    ) -> None:
        caps = [Cap(1 - screen.setting.service.road.on_time)] * len(urgencies)
        super().__init__(caps, looks_up_to(batches, fewest=3))
        self._screen, self._scenario_of = screen, scenario_of
        self._urgencies, self._doing = list(urgencies), doing

    def simulate(self, designs: Sequence[Design], replications: range) -> Floats:
        self._screen.workers.progress(self._doing, len(self.candidates), None)
        counts = self._screen.counts(list(map(self._scenario_of, designs)), replications)
        return counts[:, :, :, self._urgencies]

    def ratios(self, evidence: Floats) -> Floats:
        return np.asarray(evidence.sum(axis=-1))


def always_late(replications: range, constraints: int = 1) -> Floats:
    """The evidence of a fleet that cannot keep up."""
    return np.full((len(replications), 2, constraints), 1e6)


def mean_late_share(evidence: Floats) -> float:
    """Of a judge's first urgency."""
    late, incidents = evidence[:, :, 0].sum(axis=-1).T
    return float(np.mean(late / np.maximum(incidents, 1)))


def _play(
    experiment: RoadExperiment, worth: CoverageMatrix | None, task: tuple[Scenario, Incidents]
) -> Floats:
    """A fleet that is swamped is always late."""
    scenario, incidents = task
    service, monitor = scenario.setting.service, None if worth is None else new_monitor(worth)
    records, counts = (
        experiment.play(scenario, incidents, monitor),
        np.zeros((2, len(service.urgencies), 24)),
    )
    if records.is_swamped or records.waiting:
        return counts + 1e6
    if monitor:
        demands = [coverage.demand for coverage in scenario.setting.coverages]
        in_time = np.vdot(monitor.totals, demands)
        in_time += monitor.looks.sum() * _in_time_after_waiting(scenario, incidents, records)
        counts[:, service.strictest, 0] = monitor.looks.sum() - in_time, monitor.looks.sum()
        return counts
    jobs, monday_s = first_on_scene(incidents, records), float(incidents.arrivals.monday_s)
    _count(records.jobs, jobs, service.target_s, monday_s, counts)
    missed = never_reached(scenario, incidents)
    for own in counts:
        np.add.at(own, (incidents.urgency[missed], hour_of_day(incidents, missed)), 1)
    return counts


def _in_time_after_waiting(scenario: Scenario, incidents: Incidents, records: RoadRecords) -> float:
    """The share of the strictest urgency. A monitor that finds nobody idle takes these for late."""
    service, measured = scenario.setting.service, incidents.arrivals.measured
    jobs = np.flatnonzero(incidents.urgency[measured] == service.strictest) + measured.start
    response_s = records.at("arrived")[jobs] - incidents.arrivals.at_s[jobs]
    has_waited = records.at("first_assigned")[jobs] > records.at("dispatched")[jobs]
    in_time = has_waited & (response_s <= service.target_s[service.strictest] + ROUNDING_S)
    return float(in_time.sum() / max(len(jobs), 1))


@compiled
def _count(
    jobs: Vector[Job], counted: Ints, target_s: Floats, monday_s: float, counts: Floats
) -> None:
    for number in counted:
        job = jobs[number]
        is_late = job.arrived_s - job.received_s > target_s[job.urgency] + ROUNDING_S
        hour = int((job.received_s - monday_s) / HOUR_S) % 24
        counts[0, job.urgency, hour] += is_late
        counts[1, job.urgency, hour] += 1
