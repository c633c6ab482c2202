"""Who was on duty in the center, and the time between calls that makes its waits come out."""

import math

import numpy as np
import pandas as pd
from scipy import optimize

from dcsim.arrays import Flags
from dcsim.center.tables import Center
from dcsim.files.logs.call_log import CallLog
from dcsim.files.logs.duty import Duty
from dcsim.fitting.draft import Draft
from dcsim.fitting.hours import ObservedHours
from dcsim.model.schema import Model
from dcsim.runtime.workers import Workers
from dcsim.sampling.replays import Replay
from dcsim.validation.calls import latest
from dcsim.validation.on_duty import agents_on
from dcsim.validation.trials import center_trials
from dcsim.week import DAYS

_CALLS = 60_000
_PLAYED_CALLS = 150_000
_SEED = 7919
_AT_ONCE_S = 1.5
_NUDGE, _UNKNOWN = 0.05, 0.1


def roster_table(duty: Duty, usual: ObservedHours, is_open: Flags) -> pd.DataFrame:
    """The mean week. Each hour is rounded so that the week's hours add up."""
    # Nobody is passed over while no calls come, so a night that is closed looks like time on duty.
    means = usual.mean_week(duty.on_duty, duty.at_s) * is_open
    counts = means.round().astype(np.int64)
    spare = round(means.sum()) - counts.sum()
    counts[np.argsort(np.sign(spare) * (counts - means), kind="stable")[: abs(spare)]] += np.sign(
        spare
    )
    rows = [
        {"day": DAYS[hour // 24][:3], "start": f"{hour % 24:02}:00", "call_taker": count}
        for hour, count in enumerate(counts.tolist())
        if hour % 24 == 0 or count != counts[hour - 1]
    ]
    return pd.DataFrame(rows)


def write_between_calls(
    draft: Draft, cautions: list[str], model: Model, whole: CallLog, duty: Duty, workers: Workers
) -> float:
    """Give its standard error, as a share of a call's length: the log's waits hold noise too."""
    log = latest(whole, _CALLS)
    hung_up = log.flags.get("hung_up", np.zeros(len(log.local_s), bool))
    waits_s = log.seconds.get("wait", np.full(len(hung_up), np.nan))[~hung_up]
    if model.blocks or np.count_nonzero(~np.isnan(waits_s)) < 100:
        return 0.0
    replay, waits_s = Replay.of(log), waits_s[~np.isnan(waits_s)]
    agents, count = (
        agents_on(duty, Center(model), replay),
        min(max(_PLAYED_CALLS // log.calls, 3), 30),
    )

    def play(between_s: float) -> dict[str, np.ndarray]:
        center = Center(model.model_copy(update={"between_calls": between_s}))
        return center_trials(center, replay, agents, _SEED, count, workers)

    # Where nobody at all is answered at once, though the model has agents idle, that is ringing.
    ring_s = float(np.quantile(waits_s, 0.1))
    if whole.intervals or ring_s <= _AT_ONCE_S or np.mean(play(0)["answer"] == 0) < 0.4:
        ring_s = 0.0
    else:
        cautions.append(
            f"In the log nearly every caller waits {ring_s:.0f} s or more, which looks like "
            "ringing. The model answers at once if an agent is free, so shorten the targets' "
            "`within` by that much."
        )

    def excess(between_s: float) -> float:
        played = play(between_s)
        pairs = [(float(np.nanmean(played["answer"])) + 1, max(waits_s.mean() - ring_s, 0) + 1)]
        pairs += [(played["abandoned"].mean() + 0.005, hung_up.mean() + 0.005)] * bool(
            model.hang_ups
        )
        return sum(math.log(simulated / recorded) for simulated, recorded in pairs)

    most_s = 2 * float(np.nanmean(play(0)["handling"]))
    if excess(0) >= 0:
        return 0.0
    if excess(most_s) < 0:
        cautions.append(
            "The log's waits are far longer than its agents explain, so the model's are too short. "
            "Were all who are counted taking these calls?"
        )
        return 0.0
    found_s = round(float(optimize.brentq(excess, 0, most_s, xtol=0.2)), 1)
    draft.set(
        "between_calls",
        found_s,
        "Unlogged time after each call, with which the log's waits and hang-ups come out.",
    )
    length_s = most_s / 2 + found_s
    waits, longer = (
        np.log(np.nanmean(play(found_s + more * length_s)["answer"], axis=1) + 1)
        for more in (0, _NUDGE)
    )
    return min(float(_NUDGE * waits.std(ddof=1) / max(np.mean(longer - waits), 1e-9)), _UNKNOWN)
