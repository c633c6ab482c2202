"""The salabim components play the winner's stored replications, and must agree with the kernel.

They take as long as a whole search, so they run in a process beside it, on the staff that leads.
"""

from functools import partial

import numpy as np

from dcsim.center.crew import Staff, constant_crew
from dcsim.center.experiment import Experiment
from dcsim.center.logbook import logbook
from dcsim.center.records import Records
from dcsim.errors import listing
from dcsim.results.columns import Tables, stacked
from dcsim.runtime.forking import Beside
from dcsim.runtime.workers import Workers


class EnginesDisagreeError(RuntimeError):
    """A fault in dcsim, and not in its input."""


class Confirmation:
    def __init__(self, experiment: Experiment, replications: int, workers: Workers) -> None:
        self._experiment, self._has_a_core = experiment, workers.count > 1
        self._workloads = list(map(experiment.workload, range(replications)))
        self.calls = sum(len(workload.kind) for workload in self._workloads)
        self._leader: tuple[Staff, Beside[list[Records]]] | None = None

    def expect(self, staff: Staff) -> None:
        """Start playing a staff that is likely to win."""
        if self._workloads and not (self._leader and self._leader[0] == staff):
            self.close()
            play = partial(self._played, staff, "salabim")
            self._leader = staff, Beside(play, may_fork=self._has_a_core)

    def close(self) -> None:
        if self._leader:
            self._leader[1].close()

    def _played(self, staff: Staff, engine: str) -> list[Records]:
        crew = constant_crew(staff)
        return [self._experiment.play(own, crew, engine, passes=True) for own in self._workloads]

    def tables(self, winner: Staff) -> Tables:
        self.expect(winner)
        if not self._leader:
            return {}
        center, crew, logs = self._experiment.center, constant_crew(winner), []
        both = zip(self._played(winner, "kernel"), self._leader[1].result(), strict=True)
        for number, (by_kernel, by_salabim) in enumerate(both):
            if differing := _differences(by_kernel, by_salabim):
                raise EnginesDisagreeError(
                    f"For the staff {winner}, salabim and the kernel differ in "
                    f"{listing(differing)}."
                )
            logs.append(logbook(center, self._workloads[number], crew, by_salabim, number))
        return stacked(logs)


def _differences(ours: Records, theirs: Records) -> list[str]:
    if len(ours.events) != len(theirs.events):
        return ["the number of events"]
    first, second = (
        own[np.lexsort([own[key] for key in ("started_s", "agent", "kind", "step", "call")])]
        for own in (ours.events, theirs.events)
    )
    return [
        name
        for name in first.dtype.names or ()
        if not np.allclose(first[name], second[name], rtol=0, atol=1e-6)
    ]
