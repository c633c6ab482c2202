"""The center's part of a fitted model."""

import math

import numpy as np

from dcsim.arrays import Flags, Floats
from dcsim.files.logs.call_log import CallLog, Intervals, Labelled
from dcsim.fitting.draft import Draft
from dcsim.fitting.groups import groups_of
from dcsim.fitting.handling import found_nobody_waiting
from dcsim.fitting.lengths import FEWEST, fit_patience
from dcsim.model.fields import DEFAULT
from dcsim.notes import alert

NO_TRIAGE = "no triage"
_USUAL_CALL = {"distribution": "lognormal", "mean": "3min", "sigma": 0.7}
_COST = "the log has no costs. This is for one person, a year."
_SOME_WAITING = 1.05
_NENA = {"answer_15s": ("90%", "15s"), "answer_20s": ("95%", "20s")}


def _share(part: float, whole: float) -> float:
    return float(f"{part / whole:.6g}") if whole else 0.0


def _streams(log: CallLog, lines: Labelled) -> Labelled:
    """A stream has one line, and the calls without triage make a stream of their own."""
    names, index = groups_of(log, "stream", "calls")
    if len(lines.names) > 1:
        both = [
            f"{name}, {line}" if len(names) > 1 else line for name in names for line in lines.names
        ]
        pairs, index = np.unique(index * len(lines.names) + lines.of_call, return_inverse=True)
        names = [both[pair][:99] for pair in pairs]
    if "triage" in log.seconds and (log.seconds["triage"] == 0).any():
        names, index = [*names, NO_TRIAGE], np.where(log.seconds["triage"] == 0, len(names), index)
    return Labelled(names, index)


def write_center(
    draft: Draft, log: CallLog, urgencies: Labelled, lines: Labelled, triage_s: Floats | None
) -> None:
    queues = [f"call_{line}" for line in lines.names] if len(lines.names) > 1 else ["calls"]
    dispatching = [f"dispatch_{name}" for name in urgencies.names] * log.has_dispatch
    draft.set("queues", [*queues, *dispatching])
    draft.assume("interruption", False, "an agent finishes one task before taking another.")
    for name, (share, within) in _NENA.items():
        draft.section("targets", name)
        draft.raw('measure = "answer_time"')
        draft.set("share", share)
        draft.assume("within", within, f"NENA's standard, {share} of calls answered in {within}.")
    for role, cost, own in (("call_taker", 70_000, queues), ("dispatcher", 55_000, dispatching)):
        if own:
            draft.section("roles", role)
            draft.assume("cost", cost, _COST)
            draft.costs[role] = cost
            draft.set("queues", own)
    draft.section("priorities")
    for line, queue in zip(lines.names, queues, strict=True):
        draft.set(line, {"queue": queue})
    streams = _streams(log, lines)
    for number, name in enumerate(streams.names):
        if (own := streams.of_call == number).any():
            draft.section("streams", name)
            _write_stream(draft, log, name, own, urgencies, lines, triage_s)
    if (
        "hung_up" in log.flags
        and "wait" in log.seconds
        and (patience := fit_patience(log.seconds["wait"], log.flags["hung_up"]))
    ):
        draft.section("hang_ups")
        for number, line in enumerate(lines.names * (len(lines.names) > 1)):
            own = lines.of_call == number
            hung_up = log.flags["hung_up"][own]
            if hung_up.sum() >= FEWEST and (
                found := fit_patience(log.seconds["wait"][own], hung_up)
            ):
                draft.set(["patience", line], found.table, found.note)
        draft.set(["patience", *[DEFAULT] * (len(lines.names) > 1)], patience.table, patience.note)
        draft.assume("redial", 0, "a caller who rang again is in the log as another call.")
    if log.intervals:
        _write_patience_from_counts(draft, log.intervals, log.seconds.get("wait"))
    if log.has_dispatch:
        _write_dispatch(draft, log, urgencies, dispatching)


def _write_patience_from_counts(draft: Draft, intervals: Intervals, wait_s: Floats | None) -> None:
    """With exponential patience, its mean is all the waiting over the hang-ups."""
    if intervals.abandoned is None or not (hung_up := np.nansum(intervals.abandoned.clip(0))):
        return
    waited_s = 0 if wait_s is None else np.nansum(wait_s * intervals.counts)
    if not waited_s:
        alert(
            f"{hung_up:,.0f} callers hung up, but the table has no waits. In the model they wait."
        )
        return
    draft.section("hang_ups")
    draft.assume(
        "patience",
        {"distribution": "exponential", "mean": max(round(float(waited_s / hung_up), 1), 0.1)},
        "from the mean waits and the hang-ups, as if those who hung up had waited as long.",
    )
    draft.assume("redial", 0, "a caller who rang again is in the table as another call.")


def _write_stream(
    draft: Draft,
    log: CallLog,
    name: str,
    own: Flags,
    urgencies: Labelled,
    lines: Labelled,
    seconds: Floats | None,
) -> None:
    weights = np.ones(len(own)) if log.counts is None else log.counts
    counts = np.bincount(urgencies.of_call[own], weights[own], len(urgencies.names))
    draft.set("share", _share(counts.sum(), log.calls), f"{counts.sum():,.0f} calls.")
    draft.set("priority", lines.names[lines.of_call[own][0]])
    draft.set(
        "urgency",
        {u: _share(n, counts.sum()) for u, n in zip(urgencies.names, counts, strict=True) if n},
    )
    if log.has_dispatch:
        answered = own & ~log.flags.get("hung_up", np.False_)
        sent, of = (
            np.bincount(urgencies.of_call[flags], minlength=len(counts))
            for flags in (answered & log.flags["dispatched"], answered)
        )
        draft.set(
            "honored",
            {u: _share(sent[n], of[n]) for n, u in enumerate(urgencies.names) if counts[n]},
        )
    if name == NO_TRIAGE:
        draft.set("triage", 0, "These were entered the moment they were received.")
    elif seconds is None:
        draft.assume("triage", _USUAL_CALL, "the log has no handling times. Put in your own.")
        caution = "The log has no handling times, so the length of a call is assumed."
        draft.cautions["center"] += [caution] * (caution not in draft.cautions["center"])
    elif log.counts is not None:
        timed = ~np.isnan(seconds)
        timed &= own if (timed & own).any() else True
        mean_s = round(float(np.average(seconds[timed], weights=log.weights[timed] + 1e-9)), 1)
        draft.assume(
            "triage", _USUAL_CALL | {"mean": mean_s}, "the mean is the log's, but not the spread."
        )
    else:
        draft.duration("triage", seconds, urgencies, own, title=f"triage, {name}")


def _write_dispatch(draft: Draft, log: CallLog, urgencies: Labelled, queues: list[str]) -> None:
    cct_s = log.seconds["cct"]
    logged_s = log.seconds.get("dispatch", cct_s / 3)
    alone = found_nobody_waiting(log, logged_s) if "dispatch" in log.seconds else None
    work_s = logged_s if alone is None else np.where(alone, logged_s, np.nan)
    draft.section("blocks", "dispatch", about="From entry to the first dispatch.")
    draft.set("contact", 1)
    draft.set("queue", dict(zip(urgencies.names, queues, strict=True)))
    if "dispatch" not in log.seconds:
        why = "the log has no time of entry, so this is a third of the time to dispatch."
    elif alone is None:
        why = "all of it is a dispatcher's work, though some may be waiting."
    else:
        why = (
            f"a dispatcher's work is the {np.nanmean(work_s):,.0f} s of the calls that found no "
            f"other waiting. The rest of the log's {np.nanmean(logged_s):,.0f} s is waiting."
        )
    draft.admit("duration", why)
    draft.duration("duration", work_s, urgencies, title="dispatch")
    draft.cautions["center"].append(
        f"A log does not show how long a dispatcher works on a call. The model takes "
        f"{np.nanmean(work_s):,.0f} s, in which there may be waiting, for an ambulance too. Check "
        "blocks.dispatch.duration before you staff the dispatchers."
    )


def write_dispatch_target(draft: Draft, log: CallLog, least_s: float) -> None:
    """`least_s` is the model's mean if nobody ever waits, which no staff quite reaches."""
    logged_s = float(np.nanmean(log.seconds["cct"]))
    draft.section("targets", "cct")
    draft.set("measure", "cct")
    draft.assume(
        "mean",
        math.ceil(max(logged_s, _SOME_WAITING * least_s, 1)),
        f"calls are dispatched about as soon as in the log, where that takes {logged_s:,.0f} s.",
    )
