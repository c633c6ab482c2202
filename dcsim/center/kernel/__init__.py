"""The compiled engine: the rules of `dcsim.center.components`, over plain arrays."""

from collections.abc import Callable

import numpy as np

from dcsim.center.crew import Agents
from dcsim.center.duty import draw_absences
from dcsim.center.kernel.events import play
from dcsim.center.kernel.link import NO_LINK, Link
from dcsim.center.kernel.state import new_state
from dcsim.center.records import Records
from dcsim.center.tables import DISPATCH, Center
from dcsim.center.workload import Workload

_USUAL_EVENTS_PER_CALL = 5
# A timer runs only while the caller waits, which is seldom longer.
_USUAL_WAIT_S = 120.0


def run_kernel(
    center: Center,
    workload: Workload,
    crew: Agents,
    passes: bool = False,
    new_link: Callable[[], Link] | None = None,
) -> Records:
    """Play a workload to its end. With `passes`, record what the nullifier passes on too.

    Compiled code cannot allocate, so in the rare run that needs more room, start again with more.
    """
    absences, calls = draw_absences(center, workload, crew), len(workload.kind)
    events = calls * (_USUAL_EVENTS_PER_CALL + passes * len(center.blocks)) + len(absences)
    timers = _usual_timers(workload)
    while True:
        state = new_state(center, workload, crew, absences, passes, bool(new_link), events, timers)
        play(state, new_link() if new_link else NO_LINK)
        counts = state.counts[0]
        if counts["out_of_timers"]:
            timers *= 4
        elif counts["events"] > events:
            events = int(counts["events"])
        else:
            return Records(state.events[: counts["events"]], calls)


def _usual_timers(workload: Workload) -> int:
    """Little's law on the first calls, with room to spare."""
    at_s = workload.arrivals.at_s[:500]
    waits_s = workload.patience_s[:1, :500].clip(max=_USUAL_WAIT_S)
    # No timer runs for the delays after a call's last contact.
    has_contact = ~np.isnan(workload.work_s[DISPATCH:, :500])
    is_timed = np.logical_or.accumulate(has_contact[::-1])[::-1]
    timed_s = workload.delay_s[:, :500][is_timed].sum() + waits_s.sum()
    running = timed_s / max(at_s[-1] - at_s[0], 1.0) if len(at_s) else 0.0
    return int(min(running + 5 * running**0.5, 2 * len(workload.kind))) + 8
