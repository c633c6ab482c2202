"""The calls that a center's own agents made, which are work too."""

from collections import Counter
from dataclasses import replace

import numpy as np

from dcsim.arrays import Flags, Ints
from dcsim.files.logs.call_log import ONE_STREAM, CallLog, Labelled, Work
from dcsim.files.logs.outcomes import is_internal
from dcsim.files.logs.rows import LogRows
from dcsim.files.logs.telephone import Legs
from dcsim.files.logs.workers import numbers_of
from dcsim.files.stamps import Moments
from dcsim.units import DAY_S, HOUR_S

NOT_INCOMING = "not an incoming call"
_LONGEST_S = 6 * HOUR_S


def add_outgoing(
    log: CallLog, rows: LogRows, received: Moments, legs: Legs, is_outbound: Flags, answered: Ints
) -> None:
    """Of the outbound rows, those that were an agent's work of their own. The rest stay left out.
    `answered` are the rows of the incoming calls that were."""
    if log.has_dispatch or log.has_road or log.intervals or "handling" not in log.seconds:
        return
    # An agent is taken while it rings at the other end too.
    work_s = np.fmax(legs.wait_s, 0) + np.fmax(legs.work_s, 0)
    is_work = is_outbound & (work_s > 0) & (work_s < _LONGEST_S)
    is_work &= ~np.array(list(map(is_internal, rows.labels["direction"])))[rows.values["direction"]]
    day = received.local_s // DAY_S
    is_work &= (day >= log.local_s.min() // DAY_S) & (day <= log.local_s.max() // DAY_S)
    if "call_id" in rows.values:
        # A transfer is a leg of the call that came in.
        ids = rows.values["call_id"]
        is_work &= (ids == 0) | ~np.isin(ids, ids[answered])
    who = numbers_of(rows, "agent", np.arange(len(work_s)))
    if log.tasks and (log.tasks.who >= 0).any():
        # A switchboard also logs the extensions that answer no calls.
        is_work &= (who < 0) | np.isin(who, log.tasks.who)
    made = np.flatnonzero(is_work)
    if not len(made):
        return
    made = made[np.argsort(received.true_s[made], kind="stable")]
    log.skipped -= Counter({NOT_INCOMING: len(made)})
    log.outgoing = replace(
        log,
        local_s=received.local_s[made],
        true_s=received.true_s[made],
        seconds={"handling": work_s[made]},
        flags={},
        labels={"stream": _streams(log, rows, made)},
        locations=None,
        tasks=log.tasks and Work(np.arange(len(made)), who[made], 0 * work_s[made], work_s[made]),
        agents=None,
    )


def _streams(log: CallLog, rows: LogRows, made: Ints) -> Labelled:
    """A name of their own stays. Those that incoming calls have too are taken together."""
    names, index = [ONE_STREAM], np.zeros(len(made), np.int64)
    is_shared = np.ones(1, bool)
    if came := log.labels.get("stream"):
        names, index = came.names, rows.values["stream"][made]
        is_shared = np.bincount(came.of_call, minlength=len(names)) > 0
    own = [
        "outgoing" if shared or not name.strip() else name
        for name, shared in zip(names, is_shared, strict=True)
    ]
    distinct, number = np.unique(np.array(own, object)[index], return_inverse=True)
    return Labelled(distinct.tolist(), number)
