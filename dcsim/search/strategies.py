"""Ways through a space of designs: bisect a line, descend by neighbors, or race a field."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from dcsim.arrays import Floats
from dcsim.search.judge import Design, Judge

T = TypeVar("T")
Heats = Sequence[tuple[int, int]]
"""The replications of each heat, and how many designs go on from it."""


def bisect(
    holds: Callable[[T], bool], failing: T, holding: T, between: Callable[[T, T], T | None]
) -> tuple[T, T]:
    """Narrow a bracket, for as long as there is something `between` its ends."""
    while (middle := between(failing, holding)) is not None:
        failing, holding = (failing, middle) if holds(middle) else (middle, holding)
    return failing, holding


def least(holds: Callable[[int], bool], too_few: int, enough: int) -> int:
    """The smallest number that holds, if all above it do too. Neither end is tried."""
    return bisect(
        holds, too_few, enough, lambda low, high: (low + high) // 2 if high - low > 1 else None
    )[1]


def least_near(holds: Callable[[int], bool], guess: int, lowest: int, highest: int) -> int | None:
    """The smallest number that holds, found by galloping from a guess. `None` if not even the
    highest holds."""
    count, step = min(max(guess, lowest), highest), 1
    if holds(count):
        while (fewer := max(count - step, lowest - 1)) >= lowest and holds(fewer):
            count, step = fewer, 2 * step
        return least(holds, fewer, count)
    while count < highest:
        if holds(more := min(count + step, highest)):
            return least(holds, count, more)
        count, step = more, 2 * step
    return None


def descent(
    start: T, neighbors: Callable[[T], Iterable[T]], holds: Callable[[T], bool]
) -> Iterator[T]:
    """The start, and then each time the first of the last one's neighbors that holds."""
    current: T | None = start
    while current is not None:
        yield current
        current = next(filter(holds, neighbors(current)), None)


def race(
    judge: Judge[Design], designs: Sequence[Design], heats: Heats, loss: Callable[[Floats], float]
) -> list[Design]:
    """Successive halving: those that come through the last heat, the least `loss` first. It picks
    the likeliest, and is no verdict on the others."""
    for replications, kept in heats:
        if len(designs) > kept:
            losses = list(map(loss, judge.evidence(designs, replications)))
            order = sorted(range(len(designs)), key=losses.__getitem__)
            designs = [designs[place] for place in order[:kept]]
    return list(designs)
