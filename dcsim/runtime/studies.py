"""An Optuna study that is seeded and silent."""

from collections.abc import Iterator
from contextlib import contextmanager

import optuna


@contextmanager
def new_study(
    seed: int, random_trials: int = 4, multivariate: bool = False
) -> Iterator[optuna.Study]:
    """After its first, random trials it learns from the earlier ones."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        sampler = optuna.samplers.TPESampler(
            seed=seed % 2**32, n_startup_trials=random_trials, multivariate=multivariate
        )
        yield optuna.create_study(sampler=sampler)
    finally:
        optuna.logging.set_verbosity(verbosity)
