"""The Markov chain of one station, after section 2 of Guigues, Kleywegt and Nascimento.

A state counts each type's busy ambulances by what they are doing. Emergencies that a type
serves at the same rate need not be told apart, which shrinks the chain without changing it.
"""

import itertools
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from dcsim.arrays import Flags, Floats, Ints

_DENSE_STATES = 300

Supply = tuple[int, ...]
"""Ambulances by type."""


class _Transitions(NamedTuple):
    size: int
    sources: Ints
    targets: Ints
    cause: Ints
    """An index into the arrival rates followed by the service rates."""
    multiple: Ints
    unserved: Flags
    """By emergency and state."""


class Station:
    def __init__(
        self,
        arrival_rates: Floats,
        service_rates: Floats,
        preferences: Sequence[Sequence[int]],
        lump: bool = True,
    ) -> None:
        """Rates by emergency, and by type and emergency. An emergency lists its types."""
        self._rates = np.concatenate([arrival_rates, service_rates.ravel()])
        self._preferences = tuple(map(tuple, preferences))
        self._class_of = tuple(
            tuple(rates.index(rate) if lump else emergency for emergency, rate in enumerate(rates))
            for rates in service_rates.tolist()
        )

    def states(self, supply: Supply) -> int:
        return _transitions(supply, self._class_of, self._preferences).size

    def blocking(self, supply: Supply) -> Floats:
        """By emergency: the long-run chance that no ambulance that can serve it is free."""
        size, sources, targets, cause, multiple, unserved = _transitions(
            supply, self._class_of, self._preferences
        )
        return np.asarray(
            unserved @ _stationary(size, sources, targets, self._rates[cause] * multiple)
        )


@lru_cache(maxsize=128)
def _transitions(
    supply: Supply, class_of: tuple[tuple[int, ...], ...], preferences: tuple[tuple[int, ...], ...]
) -> _Transitions:
    """The same for every station. State 0 is the empty one."""
    emergencies = len(preferences)
    classes = [
        sorted({class_of[kind][e] for e in range(emergencies) if kind in preferences[e]})
        for kind in range(len(supply))
    ]
    spaces = [_space(count, len(own)) for count, own in zip(supply, classes, strict=True)]
    shape = [len(busy) for busy, _ in spaces]
    local, size = np.indices(shape).reshape(len(shape), -1), int(np.prod(shape))
    strides = [int(np.prod(shape[kind + 1 :])) for kind in range(len(shape))]
    has_free = [
        busy.sum(axis=1)[own] < count
        for (busy, _), own, count in zip(spaces, local, supply, strict=True)
    ]
    edges = [np.empty((4, 0), np.int64)]

    def one_more(kind: int, place: int, states: Ints) -> Ints:
        own = local[kind, states]
        return np.asarray(states + (spaces[kind][1][own, place] - own) * strides[kind])

    unserved = np.ones((emergencies, size), bool)
    for emergency, kinds in enumerate(preferences):
        for kind in kinds:
            states = np.flatnonzero(unserved[emergency] & has_free[kind])
            targets = one_more(kind, classes[kind].index(class_of[kind][emergency]), states)
            edges.append(np.array(np.broadcast_arrays(states, targets, emergency, 1)))
            unserved[emergency, states] = False
    for kind, own in enumerate(classes):
        for place, emergency in enumerate(own):
            states = np.flatnonzero(has_free[kind])
            busy = spaces[kind][0][local[kind, states], place] + 1
            cause = emergencies * (1 + kind) + emergency
            edges.append(
                np.array(np.broadcast_arrays(one_more(kind, place, states), states, cause, busy))
            )
    sources, targets, causes, multiple = np.concatenate(edges, axis=1)
    return _Transitions(size, sources, targets, causes, multiple, unserved)


@lru_cache(maxsize=128)
def _space(ambulances: int, classes: int) -> tuple[Ints, Ints]:
    """One type's states, and for each the state with one more busy in each class."""
    states = [
        tuple(jobs.count(place) for place in range(classes))
        for count in range(ambulances + 1)
        for jobs in itertools.combinations_with_replacement(range(classes), count)
    ]
    number_of = {state: number for number, state in enumerate(states)}
    following = [
        [
            number_of.get((*state[:place], state[place] + 1, *state[place + 1 :]), -1)
            for place in range(classes)
        ]
        for state in states
    ]
    return np.array(states, np.int64), np.array(following, np.int64)


def _stationary(size: int, sources: Ints, targets: Ints, rates: Floats) -> Floats:
    """Solve the balance equations, with the first one replaced by "the chances add up to 1"."""
    leaving, first = np.bincount(sources, rates, size), np.eye(1, size)[0]
    if size <= _DENSE_STATES:
        flows = np.bincount(targets * size + sources, rates, size * size).reshape(
            size, size
        ) - np.diag(leaving)
        flows = np.vstack([np.ones(size), flows[1:]])
        return np.asarray(np.linalg.solve(flows, first))
    # Each equation is divided by its diagonal, which is Jacobi's preconditioner.
    inflow = sparse.csr_array(
        (rates / np.maximum(leaving[targets], 1e-300), (targets, sources)), (size, size)
    )

    def imbalance(chances: Floats) -> Floats:
        return np.asarray(chances - inflow @ chances + first * chances.sum())

    chances, failed = linalg.gmres(
        linalg.LinearOperator((size, size), imbalance), first, rtol=1e-11, restart=60, maxiter=200
    )
    if failed:
        raise ArithmeticError(f"The chain of {size:,} states did not converge.")
    return np.asarray(chances)
