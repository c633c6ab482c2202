"""A workload from a log. What the log does not record is drawn from the model."""

import numpy as np

from dcsim.arrays import Flags, Ints
from dcsim.center.tables import DISPATCH, TRIAGE, Center
from dcsim.center.workload import Workload, draw_workload
from dcsim.files.logs.call_log import CallLog
from dcsim.model.schema import Model
from dcsim.names import name_of
from dcsim.notes import alert, note
from dcsim.sampling.randomness import RandomStreams
from dcsim.sampling.replays import Replay


def with_its_outgoing(model: Model, log: CallLog) -> CallLog:
    """The log, with those of the agents' own calls that are to be played as they are."""
    streams = [name.casefold() for name, own in model.streams.items() if own.outgoing and own.share]
    calls_back = bool(model.hang_ups and model.hang_ups.call_back)
    if not (made := log.outgoing):
        if streams:
            alert("The log has no outgoing calls, so the model's outgoing work is left out.")
        return log
    names, index = made.labels["stream"]
    is_played = np.array([name_of(name).casefold() in streams for name in names])[index]
    if calls_back and not is_played.all():
        note(f"The model makes its own call-backs, in place of {(~is_played).sum():,} in the log.")
        return log.with_outgoing(made.part(is_played))
    if not streams:
        alert(f"The log's {made.calls:,} outgoing calls are left out: the model has no such work.")
        return log
    whole = log.with_outgoing(made)
    if calls_back:
        note("The call-backs are taken to be among the log's outgoing calls.")
        whole.flags["called_back"] = np.zeros(whole.calls, bool)
    return whole


def _kinds(center: Center, replay: Replay, draws: RandomStreams, by_stream: bool = True) -> Ints:
    """A kind that fits the call's labels, as far as the model knows them."""
    model, count = center.model, len(replay.calls)
    is_outgoing = replay.log.flag("outgoing")[replay.calls]
    urgency, line = replay.numbers("priority", model.urgencies), replay.lines(model)
    if (urgency >= 0).any() and (replay.numbers("priority", list(model.priorities)) >= 0).any():
        # One label cannot be both.
        (line if replay.log.has_dispatch else urgency)[:] = -1
    known: list[tuple[np.ndarray, np.ndarray]] = [
        (center.is_outgoing, is_outgoing),
        (center.urgency, urgency),
        (center.priority, line),
        (center.stream, np.where(by_stream | is_outgoing, replay.streams(model), -1)),
    ]
    labels, pattern = np.unique([of_call for _, of_call in known], axis=1, return_inverse=True)
    kind, uniforms = np.zeros(count, np.int64), draws.uniforms("kind", count)
    hour = replay.arrivals.hour_of_week
    for number, wanted in enumerate(labels.T):
        weights = center.share
        for (of_kind, _), label in zip(known, wanted, strict=True):
            weights = (
                weights * (of_kind == label) if (weights * (of_kind == label)).any() else weights
            )
        own = pattern == number
        totals = np.cumsum(
            weights if center.mix is None else center.mix_of(weights)[hour[own]], axis=-1
        )
        kind[own] = (totals < uniforms[own, None] * totals[..., -1:]).sum(axis=1)
    return kind


def _drawn(
    center: Center, replay: Replay, draws: RandomStreams, kind: Ints, honored: Flags | None = None
) -> Workload:
    workload = draw_workload(center, replay.arrivals, draws, kind, honored)
    if "called_back" in replay.log.flags:
        workload.call_back_s[:] = np.nan
    return workload


def modeled_workload(center: Center, replay: Replay, draws: RandomStreams) -> Workload:
    """A workload drawn from the model, for a log's calls. Only the calls' times and priorities are
    the log's."""
    return _drawn(center, replay, draws, _kinds(center, replay, draws, False))


def replayed_workload(center: Center, replay: Replay, draws: RandomStreams) -> Workload:
    honored, hung_up = replay.flags("dispatched"), replay.flags("hung_up")
    workload = _drawn(center, replay, draws, _kinds(center, replay, draws), honored)
    work_s = workload.work_s
    logged_s = replay.seconds("handling", work_s[TRIAGE] - center.between_s)
    work_s[TRIAGE] = replay.seconds("triage", logged_s) + center.between_s
    if center.blocks:
        if "dispatch" in replay.log.seconds:
            alert(
                "The log's time from entry to dispatch is played as a dispatcher's work. Any "
                "waiting in it is counted twice."
            )
        work_s[DISPATCH] = np.where(
            workload.visited[0], replay.seconds("dispatch", work_s[DISPATCH]), np.nan
        )
        if "entry" in replay.log.seconds:
            drawn = workload.entry_share if center.entry else 1.0
            share = replay.seconds("entry", drawn * work_s[TRIAGE]) / work_s[TRIAGE].clip(1e-9)
            workload = workload._replace(entry_share=share.clip(0, 1))
    if center.hang_ups and hung_up is not None:
        # A caller who was answered had more patience than it took.
        drawn_s = workload.patience_s[0]
        waited_s = np.maximum(replay.seconds("wait", drawn_s), 1e-3)
        longer_s = center.hang_ups.patience.beyond(draws, "more patience", workload.kind, waited_s)
        drawn_s = np.where(drawn_s >= waited_s, drawn_s, longer_s)
        workload.patience_s[0] = np.where(hung_up, waited_s, np.maximum(drawn_s, waited_s + 1e-3))
    return workload


def leaves_nothing_to_chance(center: Center, replay: Replay) -> bool:
    one, other = (
        replayed_workload(center, replay, RandomStreams(0, replication)) for replication in (0, 1)
    )
    ours, theirs = (center.lane_of[:, own.kind] * ~np.isnan(own.work_s) for own in (one, other))
    drawn = one.by_call.keys() - {"kind"}
    return (
        np.array_equal(ours, theirs)
        and not center.routing.away.any()
        and all(np.array_equal(one.by_call[n], other.by_call[n], equal_nan=True) for n in drawn)
    )
