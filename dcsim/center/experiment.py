"""An experiment: a center, a rate and a seed. Every staff that is tried meets the same calls."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from dcsim import limits
from dcsim.center.cautions import mind_the_interruptions
from dcsim.center.crew import Agents
from dcsim.center.hourly import by_hour
from dcsim.center.kernel import run_kernel
from dcsim.center.kpis import Outcome, summarize
from dcsim.center.logbook import logbook
from dcsim.center.records import Records
from dcsim.center.replay import replayed_workload
from dcsim.center.roster import Roster, Staffing, crew_of
from dcsim.center.tables import Center
from dcsim.center.workload import Workload, draw_workload
from dcsim.model.demand import Demand
from dcsim.model.schema import Model
from dcsim.results.columns import Tables
from dcsim.sampling.arrivals import Arrivals, dated_arrivals, poisson_arrivals, timed_arrivals
from dcsim.sampling.randomness import RandomStreams
from dcsim.sampling.replays import Replay
from dcsim.units import DAY_S, WEEK_S


class Replication(NamedTuple):
    outcome: Outcome
    tables: Tables
    """Its rows for the database, if it was logged."""


@dataclass(frozen=True)
class Experiment:
    center: Center
    rate: float
    calls: int
    warm_up_s: float
    seed: int
    is_weekly: bool = False
    """Whether KPIs are wanted by hour of the week."""
    replay: Replay | None = None
    weeks: int = 1
    """After how many the shifts start again."""
    is_dated: bool = False
    """Whether a replication is the dates of the model's forecast."""

    @property
    def demand(self) -> Demand:
        return self.center.demand

    @property
    def _cycles_s(self) -> float | None:
        """Where hours differ, a replication is the whole cycles that come nearest to its calls."""
        if not (self.is_weekly or self.center.model.follows_the_week or self.weeks > 1):
            return None
        return max(round(self.calls / (7 * self.weeks * self.rate)), 1) * self.weeks * WEEK_S

    @property
    def size(self) -> float:
        """About how many calls a replication measures."""
        if self.replay or not self._cycles_s:
            return self.calls
        if self.is_dated and (forecast := self.demand.forecast):
            return self.rate * ((forecast.period[1] - forecast.period[0]).days + 1)
        return self.rate * self._cycles_s / DAY_S

    def shaped_for(self, staffing: Staffing | None, replay: Replay | None) -> "Experiment":
        """With KPIs by hour, if anything makes one hour differ from another."""
        is_weekly = bool(
            replay or self.center.model.follows_the_week or isinstance(staffing, Roster)
        )
        calls = len(replay.calls) if replay else self.calls
        weeks = staffing.cycle.weeks if isinstance(staffing, Roster) else 1
        return replace(self, calls=calls, is_weekly=is_weekly, replay=replay, weeks=weeks)

    def workload(self, replication: int) -> Workload:
        draws = RandomStreams(self.seed, replication)
        if self.replay:
            return replayed_workload(self.center, self.replay, draws)
        if self.is_dated:
            arrivals = dated_arrivals(draws, self.rate, self.demand)
        elif length_s := self._cycles_s:
            arrivals = timed_arrivals(draws, self.rate, self.demand, length_s, self.warm_up_s)
        else:
            arrivals = poisson_arrivals(draws, self.rate, self.calls, self.warm_up_s)
        return draw_workload(self.center, arrivals, draws)

    def crew(self, staffing: Staffing, arrivals: Arrivals) -> Agents:
        return crew_of(staffing, arrivals)

    def play(self, workload: Workload, crew: Agents, engine: str, passes: bool = False) -> Records:
        if engine == "kernel":
            return run_kernel(self.center, workload, crew, passes)
        from dcsim.center.components import run_salabim

        return run_salabim(self.center, workload, crew, passes)

    def summarize(self, workload: Workload, crew: Agents, records: Records) -> Outcome:
        outcome = summarize(self.center, workload, crew, records)
        if not self.is_weekly:
            return outcome
        hours, on_duty = by_hour(self.center, workload, crew, records)
        return outcome._replace(tally=outcome.tally | on_duty, hours=hours)

    def outcome(self, workload: Workload, crew: Agents) -> Outcome:
        return self.summarize(workload, crew, run_kernel(self.center, workload, crew))

    def replicate(
        self, staffing: Staffing, engine: str, logged: bool, replication: int
    ) -> Replication:
        workload = self.workload(replication)
        crew = self.crew(staffing, workload.arrivals)
        records = self.play(workload, crew, engine, passes=logged)
        tables = logbook(self.center, workload, crew, records, replication) if logged else {}
        return Replication(self.summarize(workload, crew, records), tables)


def new_experiment(
    model: Model, rate: float, calls: int, warm_up_s: float, seed: int
) -> Experiment:
    center = Center(model)
    model.caution("center")
    mind_the_interruptions(center)
    limits.require("The number of calls in a replication", calls, 1, limits.CALLS)
    settling = round(rate * warm_up_s / DAY_S)
    limits.require("The number of calls in the warm-up", settling, 0, limits.CALLS)
    return Experiment(center, rate, calls, warm_up_s, seed)
