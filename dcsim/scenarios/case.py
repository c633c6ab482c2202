"""A case: the whole service, as it is today or as a scenario leaves it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from dcsim.arrays import Flags
from dcsim.center.roster import Staffing
from dcsim.errors import InputError
from dcsim.model.layers import OVERRIDE
from dcsim.model.schema import Model
from dcsim.road.scenario import Scenario
from dcsim.week import Window
from dcsim.wording import marked


class SurgeStream(NamedTuple):
    """A surge."""

    window: Window
    factor: float
    streams: Flags | None = None
    zones: Flags | None = None


class StaffChange(NamedTuple):
    """Agents of a role who come in for some hours; or below zero, who stay away."""

    window: Window
    role: int
    agents: int


@dataclass(frozen=True)
class Case:
    label: str
    model: Model
    rate: float
    """Requests a day; or for the road alone, incidents."""
    staffing: Staffing | None
    road: Scenario | None
    """One of these two is None if that side is not simulated."""
    waves: tuple[SurgeStream, ...] = ()
    covers: tuple[StaffChange, ...] = ()
    silences: tuple[Window, ...] = ()
    """When the telephones are out."""
    windows: tuple[Window, ...] = ()
    """The hours of all its episodes."""
    lasting: "Case | None" = None
    """The case without its episodes, if it has both those and changes that hold all week."""
    left_out: tuple[str, ...] = ()
    """The keys of its changes that bear on a side that is not simulated."""
    new_bases: int = 0
    apart: tuple["Case", ...] = ()
    """Of a merger: the centers by themselves."""


@contextmanager
def blaming(label: str, key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        cause = marked(error).removeprefix(f"{OVERRIDE} ")
        raise InputError(f"Scenario {label!r}, {key}: {cause}", *error.remedies) from None
