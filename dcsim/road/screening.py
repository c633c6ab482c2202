"""How many scenarios stand against their goals, on the same incidents and with no other KPI."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.fleet.coverage import ROUNDING_S
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Job
from dcsim.road.clocks import Responses
from dcsim.road.engine.run import RoadRecords
from dcsim.road.experiment import RoadExperiment
from dcsim.road.fitness import unserved
from dcsim.road.goals import Goal, shortfall, uses
from dcsim.road.kpis import first_on_scene, hour_of_day, never_reached
from dcsim.road.monitor import CoverageMatrix, new_monitor
from dcsim.road.scenario import Scenario
from dcsim.road.workload import Incidents
from dcsim.runtime.compiled import compiled
from dcsim.runtime.structs import Vector
from dcsim.runtime.workers import Workers
from dcsim.search.judge import Design, Judge, looks_up_to
from dcsim.units import DAY_S, HOUR_S, WEEK_S

# A search meets other incidents than the replications that then judge its answer.
_FIRST_BATCH = 1_000_000
_LONGEST_BATCH_S = 520 * WEEK_S
# A fleet that cannot keep up is always late, and by this many seconds.
_HOPELESS = 1e6


class IncidentBatches:
    """Incidents come in numbered batches of about this size, which are kept."""

    def __init__(self, setting: Setting, seed: int, workers: Workers, size: int = 12_000) -> None:
        service, length_s = setting.service, min(size / setting.rate * DAY_S, _LONGEST_BATCH_S)
        is_weekly = len(set(service.demand.hourly)) > 1 or service.periods[1:]
        if is_weekly or service.road.transfers or size > 5000:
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
        A row for each of the model's targets follows.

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
    """The judge of anything that makes a scenario. A replication is a batch of the screen's."""

    def __init__(
        self,
        screen: IncidentBatches,
        scenario_of: Callable[[Design], Scenario],
        goals: Sequence[Goal],
        batches: int,
        doing: str,
    ) -> None:
        super().__init__([goal.cap for goal in goals], looks_up_to(batches, fewest=3))
        self._screen, self._scenario_of, self.goals, self._doing = screen, scenario_of, goals, doing

    def simulate(self, designs: Sequence[Design], replications: range) -> Floats:
        self._screen.workers.progress(self._doing, len(self.candidates), None)
        counts = self._screen.counts(list(map(self._scenario_of, designs)), replications)
        return counts[:, :, :, [goal.row for goal in self.goals]]

    def ratios(self, evidence: Floats) -> Floats:
        return np.asarray(evidence.sum(axis=-1))

    def shortfall(self, evidence: Floats) -> float:
        return shortfall(self.goals, self.ratios(evidence))

    def use(self, design: Design, batches: int) -> float:
        """The largest share of an allowance that it uses. Up to 1, it meets the goals."""
        return float(uses(self.goals, self.ratios(self.evidence([design], batches)[0])).max())


def _play(
    experiment: RoadExperiment, worth: CoverageMatrix | None, task: tuple[Scenario, Incidents]
) -> Floats:
    scenario, incidents = task
    service, monitor = scenario.setting.service, None if worth is None else new_monitor(worth)
    targets = list(service.targets.values())
    counts = np.zeros((2, len(service.urgencies) + len(targets), 24))
    records = None if unserved(scenario) else experiment.play(scenario, incidents, monitor)
    if records is None or records.is_swamped or records.waiting:
        counts += _HOPELESS
        for row, target in enumerate(targets, len(service.urgencies)):
            counts[0, row] *= 1 if target.is_proportion else _HOPELESS
        return counts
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
    for row, target in enumerate(targets, len(service.urgencies)):
        responses = Responses.of(scenario.setting, incidents, records)
        numbers, totals = responses.terms(target)
        hours = hour_of_day(incidents, numbers)
        counts[0, row] = np.bincount(hours, 1 - totals if target.is_floor else totals, 24)
        counts[1, row] = np.bincount(hours, minlength=24)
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
