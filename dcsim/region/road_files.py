"""Read `road_nodes` and `road_links`."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dcsim import limits
from dcsim.arrays import Flags
from dcsim.errors import InputError
from dcsim.files.coordinates import COLUMNS, located
from dcsim.files.table import Table, read_table, refuse
from dcsim.region.edits import ClosedRoad
from dcsim.region.geography import Plane
from dcsim.region.network import Network
from dcsim.region.reading import required_table

_USUAL_KMH = (1, 400)
_MEASURES = ["km", "siren_s", "normal_s"]


class Roads(NamedTuple):
    network: Network
    is_joinable: Flags
    """By link: whether one can leave it for a place beside it."""
    is_open: Flags
    """By link. A closed one is kept, since the places along it must not drive across country."""
    source: str


def read_roads(folder: Path, plane: Plane, closed: Sequence[ClosedRoad] = ()) -> Roads:
    nodes = read_table(
        required_table(folder, "road_nodes"), {"id": [], **COLUMNS}, ["id"], limits.ROAD_LINKS
    )
    required = ["from", "to", *_MEASURES]
    names = dict.fromkeys([*required, "joinable", *["way"] * bool(closed)], ())
    links = read_table(
        required_table(folder, "road_links"), names, required, limits.ROAD_LINKS, harmless=["way"]
    )
    number_of = {id: n for n, id in enumerate(nodes.ids())}
    locations = located(nodes, np.array([plane])).locations
    wrong = np.flatnonzero(~(np.abs(locations) <= [90, 180]).all(axis=1)).tolist()
    refuse(
        [
            f"{nodes.at(row)}: it needs a lat and a lon, in degrees and in that order."
            for row in wrong
        ]
    )

    def node(id: str) -> int:
        if id not in number_of:
            raise ValueError(f"there is no node {id!r}")
        return number_of[id]

    origins, targets = (np.array(links.each(end, node), np.int64) for end in ("from", "to"))
    measures = [links.numbers(name, limits.DURATION_S) for name in _MEASURES]
    network = Network(plane.km(locations), origins, targets, *measures)
    _require_drivable(network, links.source)
    is_joinable = links.numbers("joinable", 1, blank=1) > 0
    is_open = np.ones(len(links), bool)
    for closure in closed:
        is_open &= ~_closed_by(closure, links)
    return Roads(network, is_joinable, is_open, str(links.source))


def _closed_by(closure: ClosedRoad, links: Table) -> Flags:
    if closure.nodes:
        pairs = zip(links.texts("from"), links.texts("to"), strict=True)
        flags = np.array([pair in (closure.nodes, closure.nodes[::-1]) for pair in pairs])
    else:
        flags = np.array([way == closure.way for way in links.texts("way")])
    if not flags.any():
        what = (
            "link between {!r} and {!r}".format(*closure.nodes)
            if closure.nodes
            else f"way {closure.way!r}"
        )
        raise InputError(f"{links.source} has no {what}.")
    return flags


def _require_drivable(network: Network, source: object) -> None:
    """A column in the wrong unit makes most links impossible."""
    ends = network.points[network.targets] - network.points[network.origins]
    km = np.maximum(network.km, np.hypot(*ends.T))
    for name, seconds in (("siren_s", network.siren_s), ("normal_s", network.normal_s)):
        kmh = 3600 * km.sum() / max(seconds.sum(), 1e-9)
        if km.sum() > 0.1 and not _USUAL_KMH[0] < kmh < _USUAL_KMH[1]:
            raise InputError(
                f"{source}: its links are driven at {kmh:,.1f} km/h on average. `km` must be "
                f"kilometres, and `{name}` seconds."
            )
