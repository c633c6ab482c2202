"""What is measured of each call, said once for the whole replication and for each of its hours."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.center.records import EventKind, Records
from dcsim.center.tables import Center
from dcsim.center.workload import Workload
from dcsim.model.schema import Model
from dcsim.model.targets import within_measure

# Times are differences of floats, so a wait of exactly the limit may come out a hair above it.
ROUNDING_S = 1e-6


class Observed(NamedTuple):
    """One quantity of some calls, and the measures that follow from it."""

    groups: list[str]
    group_of_kind: Ints
    values: Floats
    """By call; NaN for a time that never came."""
    counts: Flags
    """By call: whether it counts."""
    shares: dict[str, Callable[[Floats], Flags]]
    """By measure: which values make it up. A time that never came is within no limit."""
    time: str | None = None
    """The name of the time, for the mean of those that came."""


def limits_of(model: Model, measure: str) -> list[float]:
    """The times to report the share within."""
    asked = [t.within for t in model.targets.values() if t.measure == measure]
    always = model.answered_within if measure == "answer_time" else []
    return sorted({*always, *(limit for limit in asked if limit is not None)})


def observed(
    center: Center, workload: Workload, records: Records, calls: slice | Ints
) -> Iterator[Observed]:
    model, at_s = center.model, workload.arrivals.at_s[calls]
    of_lines = partial(Observed, list(model.priorities), center.priority)
    wait_s, is_caller = records.answered_s[calls] - at_s, np.ones(len(at_s), bool)
    if center.is_outgoing.any():
        is_caller = ~center.is_outgoing[workload.kind[calls]]
    shares = _within("answered", limits_of(model, "answer_time"))
    is_offered = is_caller
    if model.hang_ups and model.hang_ups.short:
        is_offered = is_caller & ~(
            _gone_s(records)[calls] - at_s <= model.hang_ups.short + ROUNDING_S
        )
    yield of_lines(wait_s, is_offered, shares, "answer")
    if model.hang_ups:
        yield of_lines(records.hang_ups[calls].astype(float), is_caller, {"abandoned": _ever})
    if model.lines:
        by_telephone = center.needs_a_line[workload.kind[calls]]
        yield of_lines(records.busy_tones[calls].astype(float), by_telephone, {"blocked": _ever})
    if center.loses_callers:
        yield of_lines(np.isnan(wait_s).astype(float), is_caller, {"lost": _ever})
    if center.starts_work.any():
        call_back_s = _call_back_waits_s(records)[calls]
        if center.call_backs:
            yield of_lines(1.0 - np.isnan(call_back_s), is_caller, {"called_back": _ever})
        waited_s = np.where(is_caller, call_back_s, wait_s)
        yield of_lines(waited_s, ~np.isnan(waited_s), {}, "outgoing_wait")
    if center.blocks:
        cct_s, is_honored = records.dispatched_s[calls] - at_s, workload.visited[0, calls]
        shares = _within("cct", limits_of(model, "cct"))
        yield Observed(model.urgencies, center.urgency, cct_s, is_honored, shares, "cct")


def _within(verb: str, limits_s: list[float]) -> dict[str, Callable[[Floats], Flags]]:
    return {
        within_measure(verb, limit_s): partial(np.greater_equal, limit_s + ROUNDING_S)
        for limit_s in limits_s
    }


def _ever(counts: Floats) -> Flags:
    return counts > 0


def _gone_s(records: Records) -> Floats:
    """By call: when a caller who was never answered last hung up, or NaN."""
    hang_ups, gone_s = records.of_kind(EventKind.HANG_UP), np.full(records.calls, np.nan)
    np.fmax.at(gone_s, hang_ups["call"], hang_ups["ended_s"])
    return np.where(np.isnan(records.answered_s), gone_s, np.nan)


def _call_back_waits_s(records: Records) -> Floats:
    """By call: from the hang-up until the center first rang back, or NaN."""
    spells, waits_s = records.of_kind(EventKind.CALL_BACK), np.full(records.calls, np.nan)
    called, first = np.unique(spells["call"], return_index=True)
    waits_s[called] = (spells["started_s"] - spells["queued_s"])[first]
    return waits_s
