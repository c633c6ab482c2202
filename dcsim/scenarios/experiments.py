"""How every case is run: the experiments of `simulate`, `road` and `ems`, with the
same seed and length for all, and with a case's episodes in them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

from dcsim import limits
from dcsim.arrays import Floats
from dcsim.center import kpis as center_kpis
from dcsim.center.assessment import replicate
from dcsim.center.crew import Agents
from dcsim.center.experiment import Experiment
from dcsim.center.records import Records
from dcsim.center.roster import Staffing
from dcsim.center.stability import instability
from dcsim.center.tables import Center
from dcsim.center.workload import Workload
from dcsim.ems.coupling import CoupledExperiment, incidents_of
from dcsim.estimation.estimates import Sample
from dcsim.estimation.findings import Finding
from dcsim.fleet.setting import Setting
from dcsim.results.road import Played
from dcsim.road.assessment import assess
from dcsim.road.engine.run import RoadRecords
from dcsim.road.experiment import RoadExperiment
from dcsim.road.kpis import RoadOutcome
from dcsim.road.replay import LoggedIncidents
from dcsim.road.scenario import Scenario
from dcsim.road.workload import Incidents, merged
from dcsim.runtime.workers import Workers
from dcsim.sampling.arrivals import Arrivals
from dcsim.sampling.randomness import RandomStreams
from dcsim.sampling.replays import Replay
from dcsim.scenarios import surges
from dcsim.scenarios.case import Case, StaffChange, SurgeStream
from dcsim.scenarios.covers import covered
from dcsim.scenarios.episodes import Windows, center_tallies, road_tallies
from dcsim.units import DAY_S, WEEK_S
from dcsim.week import Window


@dataclass(frozen=True, kw_only=True)
class _Center(Experiment):
    waves: tuple[SurgeStream, ...]
    zone_shares: tuple[float, ...]
    covers: tuple[StaffChange, ...]
    silences: tuple[Window, ...]
    watched: Sequence[Windows]

    def parts(self, replication: int) -> list[Workload]:
        usual = super().workload(replication)
        waves = zip(
            surges.streams_of(self.waves, RandomStreams(self.seed, replication)),
            self.zone_shares,
            strict=True,
        )
        return [
            usual,
            *(
                surges.extra_workload(wave, draws, self.center, self.rate, usual.arrivals, share)
                for (wave, draws), share in waves
            ),
        ]

    def whole(self, parts: Sequence[Workload]) -> Workload:
        return surges.held_back(surges.one_workload(parts), self.center, self.silences)

    def workload(self, replication: int) -> Workload:
        return self.whole(self.parts(replication))

    def crew(self, staffing: Staffing, arrivals: Arrivals) -> Agents:
        return covered(super().crew(staffing, arrivals), self.covers, arrivals)

    def summarize(self, workload: Workload, crew: Agents, records: Records) -> center_kpis.Outcome:
        outcome = super().summarize(workload, crew, records)
        outcome.tally.update(center_tallies(self.watched, self.center, workload, records))
        return outcome


def _with_episodes(
    outcome: RoadOutcome, watched: Sequence[Windows], scenario: Scenario, *played: Any
) -> RoadOutcome:
    if not outcome.is_swamped:
        outcome.tally.update(road_tallies(watched, scenario, *played))
    return outcome


@dataclass(frozen=True, kw_only=True)
class _Road(RoadExperiment):
    waves: tuple[SurgeStream, ...]
    watched: Sequence[Windows]

    def incidents(self, setting: Setting, replication: int) -> Incidents:
        usual = super().incidents(setting, replication)
        waves = surges.streams_of(self.waves, RandomStreams(self.seed, replication))
        extra = (surges.extra_incidents(*wave, setting, usual.arrivals) for wave in waves)
        return merged([usual, *extra])

    def summarize(
        self, scenario: Scenario, incidents: Incidents, records: RoadRecords
    ) -> RoadOutcome:
        outcome = super().summarize(scenario, incidents, records)
        return _with_episodes(outcome, self.watched, scenario, incidents, records)


class _Coupled(CoupledExperiment):
    center: _Center

    def draw(self, setting: Setting, replication: int) -> tuple[Workload, Incidents]:
        own, draws = self.center, RandomStreams(self.center.seed, replication)
        usual, *extra = parts = own.parts(replication)
        incidents = [incidents_of(own.center, usual, setting, draws, own.replay)]
        for (wave, own_draws), workload in zip(
            surges.streams_of(own.waves, draws), extra, strict=True
        ):
            drawn = incidents_of(own.center, workload, setting, own_draws)
            incidents.append(surges.within_its_zones(drawn, wave, own_draws, setting))
        return own.whole(parts), merged(incidents)

    def summarize(
        self,
        scenario: Scenario,
        incidents: Incidents,
        records: RoadRecords,
        stages: dict[str, Floats],
    ) -> RoadOutcome:
        outcome = super().summarize(scenario, incidents, records, stages)
        return _with_episodes(outcome, self.center.watched, scenario, incidents, records)


class CaseSamples(NamedTuple):
    samples: list[Sample]
    """One; or two, where the center and the road are simulated apart."""
    reason: str | None = None
    road: Finding[Played] | None = None


@dataclass(frozen=True)
class SamplingPlan:
    """How long and how often every case is simulated, so that all have common random numbers."""

    workers: Workers
    seed: int
    replications: int
    warm_up_s: float
    calls: int | None
    """In a replication of the center. Without it, those of `length_s`."""
    length_s: float
    is_weekly: bool
    weeks: int
    """After how many all shifts and episodes start again; 0 if the length need not mind them."""
    is_coupled: bool
    replay: Replay | None = None
    engine: str | None = None
    log: int = 0
    first: int = 0
    """The number of the first replication."""

    def experiment(self, case: Case, watched: Sequence[Windows] = ()) -> Experiment:
        calls = self.calls or max(round(case.rate * self.length_s / DAY_S), 1)
        limits.require("The number of calls in a replication", calls, 1, limits.CALLS)
        setting = case.road.setting if case.road else None
        return _Center(
            Center(case.model),
            case.rate,
            len(self.replay.calls) if self.replay else calls,
            self.warm_up_s,
            self.seed,
            self.is_weekly or case.model.follows_the_week,
            self.replay,
            max(self.weeks, 1),
            waves=case.waves,
            zone_shares=tuple(surges.share_of(wave, setting) for wave in case.waves),
            covers=case.covers,
            silences=case.silences,
            watched=watched,
        )

    def usual(self, case: Case) -> Experiment:
        """Without its episodes."""
        own = self.experiment(case)
        return Experiment(**{one.name: getattr(own, one.name) for one in fields(Experiment)})

    def center(self, case: Case, watched: Sequence[Windows]) -> Sample:
        assert case.staffing is not None
        experiment = self.experiment(case, watched)
        return replicate(
            experiment,
            case.staffing,
            self.workers,
            self.replications,
            self.engine or "kernel",
            0,
            self.first,
        ).sample

    def measure(self, case: Case, watched: Sequence[Windows], detailed: bool = True) -> CaseSamples:
        if case.staffing is not None and (reason := instability(self.usual(case), case.staffing)):
            return CaseSamples([], f"the center cannot keep up: {reason}")
        apart = (
            [self.center(case, watched)]
            if case.staffing is not None and not (case.road and self.is_coupled)
            else []
        )
        if not case.road:
            return CaseSamples(apart)
        trial = self._trial(case, watched)
        [found] = assess(
            trial,
            [case.road],
            self.workers,
            self.replications,
            self.log * detailed,
            detailed,
            self.first,
        )
        if reason := found.result["reason"]:
            return CaseSamples([], f"the ambulances cannot keep up: {reason}", found)
        return CaseSamples([*apart, found.sample], None, found)

    def _trial(self, case: Case, watched: Sequence[Windows]) -> CoupledExperiment | RoadExperiment:
        if self.is_coupled and case.staffing is not None:
            center = self.experiment(case, watched)
            return _Coupled(center, case.staffing, self.engine)
        cycle_s = self.weeks * WEEK_S
        length_s = math.ceil(self.length_s / cycle_s - 0.05) * cycle_s if cycle_s else self.length_s
        if (replay := self.replay) and (sent := replay.flags("sent")) is not None:
            replay = replace(replay, calls=replay.calls[sent])
        return _Road(
            max(length_s, cycle_s),
            self.warm_up_s,
            self.seed,
            engine=self.engine,
            replay=LoggedIncidents(replay, own_cct=True) if replay else None,
            waves=case.waves,
            watched=watched,
        )
