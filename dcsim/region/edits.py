"""A region as a scenario changes it. Its files stay as they are."""

from collections.abc import Mapping
from typing import NamedTuple

from dcsim.files.sources import Source


class ClosedRoad(NamedTuple):
    """A road, by its way on the map, or a link between two nodes. It closes in both directions."""

    way: str | None = None
    nodes: tuple[str, str] | None = None


class Edits(NamedTuple):
    sites: Mapping[str, Source] = {}
    """Tables in place of `bases` or `hospitals`."""
    closed: tuple[ClosedRoad, ...] = ()


NO_EDITS = Edits()
