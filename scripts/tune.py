"""Tune the policy on-time with Optuna, on real roads and a seed that no published figure uses.

DCSIM_REAL_DATA=... python -m scripts.tune [TRIALS]
"""

import sys

import numpy as np
import optuna

import dcsim
from dcsim.policies.relocation.on_time import OnTime
from scripts.papers.road import LATE, MOVES, SETTINGS

SEED = 9000
SPACE = {"busy_scale": (0.4, 1.3), "horizon": (1500, 8000), "rebalance_gain": (0.0001, 0.003)}
RIVALS = {OnTime: "penalty"}
BATCH = 2


def figures(policies):
    """By policy, region and KPI."""
    runs = [
        dcsim.simulate_road(policies, **setting(), seed=SEED, replications=2, hours=1200, log=0)
        for setting in SETTINGS.values()
    ]
    values = [
        [[r["kpis"][kpi]["value"] for kpi in (LATE, MOVES)] for r in run.results] for run in runs
    ]
    return np.swapaxes(values, 0, 1)


def suggested(trial):
    return {name: trial.suggest_float(name, *span, log=True) for name, span in SPACE.items()}


def main(trials):
    """One set of parameters for both regions: the fewest late, with no more relocations than the
    rival.
    """
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    theirs = figures(list(RIVALS.values()))
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=SEED, n_startup_trials=8))
    study.enqueue_trial({name: getattr(OnTime(), name) for name in SPACE})
    for _ in range(0, trials, BATCH):
        batch = [study.ask() for _ in range(BATCH)]
        ours = figures([kind(**suggested(trial)) for trial in batch for kind in RIVALS])
        for trial, ratios in zip(batch, ours.reshape(BATCH, *theirs.shape) / theirs, strict=True):
            late, moves = ratios.reshape(-1, 2).T
            trial.set_constraint("relocations", moves.max() - 1)
            study.tell(trial, late.mean())
            shown = {name: float(f"{value:.3g}") for name, value in trial.params.items()}
            print(f"{late.mean():.3f}", late.round(2), moves.round(2), shown, flush=True)
    print("Best:", study.best_params)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 32)
