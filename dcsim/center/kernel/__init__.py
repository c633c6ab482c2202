"""The compiled engine: the rules of `dcsim.center.components`, over plain arrays."""

from dcsim.center.crew import Agents
from dcsim.center.kernel.events import play
from dcsim.center.kernel.state import new_state
from dcsim.center.records import Records
from dcsim.center.tables import Center
from dcsim.center.workload import Workload

_USUAL_SPELLS_PER_CALL = 5


def run_kernel(center: Center, workload: Workload, crew: Agents, passes: bool = False) -> Records:
    """Play a workload to its end. With `passes`, record the nullifier's spells too.

    Compiled code cannot allocate, so in the rare run that needs more room, start again with more.
    """
    spells = len(workload.kind) * (_USUAL_SPELLS_PER_CALL + passes * len(center.blocks))
    timers = _usual_timers(workload)
    while True:
        records = Records.blank(len(workload.kind), spells + 1)
        state = new_state(center, workload, crew, records, passes, timers)
        play(state)
        counts = state.counts[0]
        if counts["out_of_timers"]:
            timers *= 4
        elif counts["spells"] > spells:
            spells = int(counts["spells"])
        else:
            return records._replace(spells=records.spells[: counts["spells"]])


def _usual_timers(workload: Workload) -> int:
    """Little's law on the first calls, with room to spare."""
    at_s = workload.arrivals.at_s[:500]
    timed_s = workload.delay_s[:, :500].sum() + workload.patience_s[:1, :500].sum()
    running = timed_s / max(at_s[-1] - at_s[0], 1.0) if len(at_s) else 0.0
    return int(min(running + 5 * running**0.5, 2 * len(workload.kind))) + 4
