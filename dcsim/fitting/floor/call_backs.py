"""Which of a log's outgoing calls are call-backs to those who hung up."""

import re
from typing import NamedTuple

import numpy as np
from scipy import optimize

from dcsim.arrays import Flags, Floats
from dcsim.fitting.floor.timeline import Timeline
from dcsim.units import HOUR_S

_NAMED = re.compile(
    r"(call|ring)\W*back|terugbel|r[uü]e?ckruf|rappel|abandon|redial", re.IGNORECASE
)
_FEWEST, _SDS = 20, 4.0
# Where hang-ups explain this much of some outgoing calls, the rest is taken for noise.
_NEARLY_ALL = 0.75
_USUAL_LAG_S = 60.0


class CallBacks(NamedTuple):
    share: Floats
    """By line: how many follow a hang-up."""
    part: float
    """Of these outgoing calls."""


def call_backs_among(calls: Timeline, made: Flags, name: str, lines: int) -> CallBacks | None:
    """Hours with more hang-ups have more call-backs, beyond what the time of day and the number of
    calls explain. Calls that are named so need no such proof."""
    hung_up = ~calls.is_answered & ~np.isnan(calls.left_s)
    totals = np.bincount(calls.line[hung_up], minlength=lines)
    if not totals.any():
        return None
    hours, hour = np.unique(
        np.append(calls.rang_s, calls.left_s[hung_up] + _USUAL_LAG_S) // HOUR_S, return_inverse=True
    )
    of_call, of_hang_up = hour[: len(made)], hour[len(made) :]
    hang_ups = np.zeros((len(hours), lines))
    np.add.at(hang_ups, (of_hang_up, calls.line[hung_up]), 1)
    counts, came = (
        np.bincount(of_call[own], minlength=len(hours)) for own in (made, ~calls.is_outgoing)
    )
    is_named = bool(_NAMED.search(name))
    others = np.column_stack([came, np.eye(24)[(hours % 24).astype(np.int64)]])
    share = _slopes(hang_ups, others, counts, totals >= _FEWEST)
    if is_named and not share.any():
        share = (totals > 0).astype(float)
    if not share.any():
        return None
    if is_named or share @ totals > _NEARLY_ALL * made.sum():
        share *= made.sum() / (share @ totals)
    share = np.where(share > 0.97, 1, share)
    part = float(share @ totals / made.sum())
    return CallBacks(share, 1.0 if part > 0.9 else part)


def _slopes(hang_ups: Floats, others: Floats, counts: np.ndarray, is_open: Flags) -> Floats:
    """By line, or 0 where it is not beyond chance."""
    is_open = is_open.copy()
    slopes = np.zeros(len(is_open))
    while is_open.any():
        design = np.column_stack([hang_ups[:, is_open], others])
        found = optimize.nnls(design, counts)[0]
        # White's errors, since a busy hour's count varies more.
        pulls = np.linalg.pinv(design)[: is_open.sum()] * (counts - design @ found)
        sds = found[: is_open.sum()] / np.linalg.norm(pulls, axis=1).clip(1e-3)
        if sds.min() >= _SDS:
            slopes[is_open] = found[: is_open.sum()]
            break
        is_open[np.flatnonzero(is_open)[sds.argmin()]] = False
    return slopes
