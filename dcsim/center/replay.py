"""A workload from a log. What the log does not record is drawn from the model."""

import numpy as np

from dcsim.arrays import Ints
from dcsim.center.tables import DISPATCH, TRIAGE, Center
from dcsim.center.workload import Workload, draw_workload
from dcsim.notes import alert
from dcsim.sampling.randomness import RandomStreams
from dcsim.sampling.replays import Replay


def _kinds(center: Center, replay: Replay, draws: RandomStreams, by_stream: bool = True) -> Ints:
    """A kind that fits the call's labels, as far as the model knows them."""
    model, count = center.model, len(replay.calls)
    known = [
        (center.urgency, replay.numbers("priority", model.urgencies)),
        (center.priority, replay.numbers("priority", list(model.priorities))),
        (center.stream, replay.numbers("stream", list(model.streams) * by_stream)),
    ]
    if (known[0][1] >= 0).any() and (known[1][1] >= 0).any():
        del known[1 if replay.log.has_dispatch else 0]
    labels, pattern = np.unique([of_call for _, of_call in known], axis=1, return_inverse=True)
    kind, uniforms = np.zeros(count, np.int64), draws.uniforms("kind", count)
    for number, wanted in enumerate(labels.T):
        weights = center.share
        for (of_kind, _), label in zip(known, wanted, strict=True):
            weights = (
                weights * (of_kind == label) if (weights * (of_kind == label)).any() else weights
            )
        kind[pattern == number] = np.searchsorted(
            weights.cumsum(), uniforms[pattern == number] * weights.sum()
        )
    return kind


def modeled_workload(center: Center, replay: Replay, draws: RandomStreams) -> Workload:
    """A workload drawn from the model, for a log's calls. Only the calls' times and priorities are
    the log's."""
    return draw_workload(center, replay.arrivals, draws, _kinds(center, replay, draws, False))


def replayed_workload(center: Center, replay: Replay, draws: RandomStreams) -> Workload:
    honored, hung_up = replay.flags("dispatched"), replay.flags("hung_up")
    workload = draw_workload(center, replay.arrivals, draws, _kinds(center, replay, draws), honored)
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
    if center.hang_ups and hung_up is not None:
        # A caller who was answered had at least the patience that it took.
        drawn_s = workload.patience_s[0]
        waited_s = np.maximum(replay.seconds("wait", drawn_s), 1e-3)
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
