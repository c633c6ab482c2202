"""The targets for answering that a fitted model starts with."""

import numpy as np

from dcsim.errors import listing
from dcsim.fitting.draft import Draft
from dcsim.fitting.floor.finding import FittedFloor
from dcsim.fitting.floor.lines import is_administrative

_NENA = {"answer_15s": ("90%", "15s"), "answer_20s": ("95%", "20s")}
_SHARE = 0.8
_LIMITS_S = (30, 45, 60, 90, 120, 180, 240, 300, 600)
_USUAL_LIMIT_S = 60
# A smaller line has too few calls in an hour to staff for.
_LARGE = 0.03


def write_answer_targets(draft: Draft, floor: FittedFloor) -> None:
    lines = floor.lines
    incoming = np.flatnonzero(~lines.is_outgoing).tolist()
    emergency = [line for line in incoming if lines.is_emergency[line]]
    others = [line for line in incoming if not is_administrative(lines.names[line])]
    if not emergency and 0 < len(others) < len(incoming):
        emergency = others
    if len(incoming) == 1 or len(emergency) == len(incoming):
        emergency = []
    groups: list[str | None] = [lines.names[line] for line in emergency]
    for number, group in enumerate(groups or [None]):
        for name, (share, within) in _NENA.items():
            _section(draft, f"{name} {group}"[:99] if number else name, group, share)
            draft.assume(
                "within", within, f"NENA's standard, {share} of calls answered in {within}."
            )
    if len(incoming) == 1 or (lines.are_priorities and not emergency):
        return
    if not emergency and not lines.is_emergency.any():
        draft.cautions["center"].append(
            f"None of the lines {listing(lines.names[line] for line in incoming)} is named like an "
            "emergency line, so NENA's targets are on all calls together. If one is, name it as "
            "the `group` of those targets."
        )
    unsure = [
        lines.names[line]
        for line in incoming * bool(emergency)
        if line not in emergency
        and floor.order.rank[line] <= floor.order.rank[emergency].max()
        and line in others
    ]
    if unsure:
        draft.cautions["center"].append(
            f"NENA's targets are not on {listing(unsure)}, which agents answer as soon as the "
            "emergency line. If that has emergency calls too, give it the same targets."
        )
    sizes = np.bincount(lines.of_call, floor.log.counts, len(lines.names))
    for line in incoming:
        if line not in emergency and sizes[line] >= _LARGE * sizes[incoming].sum():
            _write_own_target(draft, floor, line)


def _section(draft: Draft, name: str, group: str | None, share: str) -> None:
    draft.section("targets", name)
    draft.set("measure", "answer_time")
    if group:
        draft.set("group", group)
    draft.set("share", share)


def _write_own_target(draft: Draft, floor: FittedFloor, line: int) -> None:
    calls, name = floor.calls, floor.lines.names[line]
    own = (calls.line == line) & ~np.isnan(calls.wait_s)
    if floor.log.intervals or not (own & calls.is_answered).any():
        _section(draft, f"answer {name}"[:99], name, f"{_SHARE:.0%}")
        draft.assume("within", f"{_USUAL_LIMIT_S}s", "the log does not show this line's waits.")
        return
    usual_s = np.quantile(calls.wait_s[own & calls.is_answered], _SHARE)
    limit_s = next((limit_s for limit_s in _LIMITS_S if limit_s >= usual_s), _LIMITS_S[-1])
    in_time = float((calls.is_answered & (calls.wait_s <= limit_s))[own].mean())
    _section(
        draft, f"answer {name}"[:99], name, f"{min(max(in_time // 0.05 * 0.05, 0.05), _SHARE):.0%}"
    )
    why = f"in the log, {in_time:.0%} of its callers were answered within {limit_s} s."
    draft.assume("within", f"{limit_s}s", why)
