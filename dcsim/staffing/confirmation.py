"""The salabim components play the winner's stored replications, and must agree with the kernel.

They take as long as a whole search, so they run in a process beside it, on the staff that leads.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from dcsim.center.crew import Staff, constant_crew
from dcsim.center.experiment import Experiment
from dcsim.center.logbook import logbook
from dcsim.center.records import Records
from dcsim.center.tables import Center
from dcsim.center.workload import Workload
from dcsim.results.columns import Tables, stacked
from dcsim.runtime.workers import Workers

# Fewer calls than this take less time than starting another process.
_WORTH_A_PROCESS = 4_000


class EnginesDisagreeError(RuntimeError):
    """A fault in dcsim, and not in its input."""


def _by_salabim(center: Center, workloads: Sequence[Workload], staff: Staff) -> list[Records]:
    from dcsim.center.components import run_salabim

    return [run_salabim(center, own, constant_crew(staff), passes=True) for own in workloads]


class Confirmation:
    def __init__(self, experiment: Experiment, replications: int, workers: Workers) -> None:
        self._experiment, self._workers = experiment, workers
        self._workloads = list(map(experiment.workload, range(replications)))
        self.calls = sum(len(workload.kind) for workload in self._workloads)
        self._played: dict[Staff, Callable[[], list[Records]]] = {}
        self._is_beside = self.calls >= _WORTH_A_PROCESS
        if self._is_beside:
            # The other process starts, and imports the components, while the search begins.
            workers.beside(partial(_by_salabim, experiment.center, []), ())

    def expect(self, staff: Staff) -> None:
        """It is likely to win."""
        play = partial(_by_salabim, self._experiment.center, self._workloads)
        if staff not in self._played:
            self._played[staff] = (
                self._workers.beside(play, staff) if self._is_beside else partial(play, staff)
            )

    def tables(self, winner: Staff) -> Tables:
        self.expect(winner)
        experiment, crew, logs = self._experiment, constant_crew(winner), []
        for number, workload in enumerate(self._workloads):
            by_kernel = experiment.play(workload, crew, "kernel", passes=True)
            # The records are the same, so the rows need not wait for salabim's.
            logs.append((by_kernel, logbook(experiment.center, workload, crew, by_kernel, number)))
        for (by_kernel, _), by_salabim in zip(logs, self._played[winner](), strict=True):
            if differing := _differences(by_kernel, by_salabim):
                raise EnginesDisagreeError(
                    f"For the staff {winner}, salabim and the kernel differ in {differing}."
                )
        return stacked(tables for _, tables in logs)


def _differences(ours: Records, theirs: Records) -> list[str]:
    def columns(records: Records) -> dict[str, np.ndarray]:
        spells = records.spells
        spells = spells[np.lexsort([spells[key] for key in ("started_s", "step", "call")])]
        return (
            records._asdict()
            | {"spells": spells["call"]}
            | {key: spells[key] for key in spells.dtype.names or ()}
        )

    first, second = columns(ours), columns(theirs)
    return [
        name
        for name, column in first.items()
        if column.shape != second[name].shape
        or not np.allclose(column, second[name], rtol=0, atol=1e-6, equal_nan=True)
    ]
