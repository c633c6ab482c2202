"""Optuna proposes designs of whole numbers: the least cost, with the margins as constraints."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import optuna
from optuna.distributions import BaseDistribution, IntDistribution


class Proposer:
    """It learns from the designs that were tried, which may differ from those that it proposed."""

    def __init__(self, study: optuna.Study, ranges: Mapping[str, tuple[int, int]]) -> None:
        self._study, self._ranges = study, ranges
        self._space: dict[str, BaseDistribution] = {
            name: IntDistribution(*ends) for name, ends in ranges.items()
        }

    def propose(self) -> dict[str, int]:
        trial = self._study.ask(self._space)
        self._study.tell(trial, state=optuna.trial.TrialState.FAIL)
        return trial.params

    def learn(self, design: Mapping[str, int], cost: float, margins: Mapping[str, float]) -> None:
        trial = optuna.trial.create_trial(
            params={name: min(design[name], most) for name, (_, most) in self._ranges.items()},
            distributions=self._space,
            value=cost,
            constraints={name: -margin for name, margin in margins.items()},
        )
        self._study.add_trial(trial)


@contextmanager
def proposing(
    ranges: Mapping[str, tuple[int, int]], seed: int, random_trials: int
) -> Iterator[Proposer]:
    """A seeded and silent study. After its first, random trials it learns from the earlier ones."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        sampler = optuna.samplers.TPESampler(
            seed=seed % 2**32, n_startup_trials=random_trials, multivariate=True
        )
        yield Proposer(optuna.create_study(sampler=sampler), ranges)
    finally:
        optuna.logging.set_verbosity(verbosity)
