"""salabim, set up for the simulations here, and left as it was for a program that uses it too."""

import math
import random
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

# Importing salabim seeds both global generators.
_generators = random.getstate(), np.random.get_state()
import salabim  # noqa: E402

random.setstate(_generators[0])
np.random.set_state(_generators[1])

Process = Generator[Any, Any, None]


class Environment(salabim.Environment):  # type: ignore[misc]
    """One that is never the default, and that leaves the global random generators alone.

    To make or run an environment, salabim reads the source of every frame on the stack, which can
    take longer than a replication. So this one is made on a thread's short stack, and is stepped.
    """

    def __init__(self) -> None:
        self._goes_on, self.end_on_empty_eventlist = True, False
        with ThreadPoolExecutor(1) as thread:
            thread.submit(
                super().__init__,
                name="dcsim",
                isdefault_env=False,
                random_seed="",
                set_numpy_random_seed=False,
                yieldless=False,
            ).result()

    def an_modelname(self) -> None:
        """salabim would draw this in the default environment."""

    def an_clocktext(self) -> None:
        """Nothing here is animated."""

    def play(self) -> None:
        """Until no event is left, or somebody gives up."""
        while self._goes_on and self.peek() < math.inf:
            self.step()

    def give_up(self) -> None:
        self._goes_on = False


class _Status:
    """In place of salabim's monitor, whose tally at each change takes a sixth of a run."""

    __slots__ = ("_value",)

    def __init__(self, value: str) -> None:
        self._value = value

    def __call__(self) -> str:
        return self._value

    value = property(__call__)


class Component(salabim.Component):  # type: ignore[misc]
    """A component that keeps no history of its status, which would grow with the run."""

    def __init__(self, env: Environment, name: str, **options: Any) -> None:
        super().__init__(name=name, env=env, **options)
        self.status: Any = _Status(self.status.value)
