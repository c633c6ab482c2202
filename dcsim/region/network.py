"""A road network, on which a moving ambulance is really on its route.

Each zone hangs from a road by an off-road link each way, so a spot is a node of the
graph. Times come from a shortest-path tree per destination; there is no node-by-node matrix.
"""

import hashlib
import threading
from collections import OrderedDict, deque
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dcsim.arrays import Flags, Floats, Ints
from dcsim.model.road import Driving
from dcsim.region.geography import nearest
from dcsim.region.places import Region
from dcsim.region.travel import Route, Travel
from dcsim.region.ways import LEAST_S, Graph, Tree, Ways, measure, nearer_end, walk
from dcsim.runtime.compiled import compiled
from dcsim.runtime.structs import Structs

_TREE_BYTES = 300_000_000
_DRAWN_WITHIN_KM = 0.05


class Network(NamedTuple):
    points: Floats
    origins: Ints
    targets: Ints
    km: Floats
    siren_s: Floats
    normal_s: Floats
    """`points` by node, and the rest by link."""


_NOT_FETCHED = Tree(seconds=np.empty(0, np.float32), toward_root=np.empty(0, np.int32))
# By process, so that a worker keeps its trees from one replication to the next.
_TREES: OrderedDict[tuple[str, int, bool], Tree] = OrderedDict()
_TREES_LOCK = threading.Lock()


class RoadTravel(Travel):
    def __init__(self, region: Region, network: Network, driving: Driving) -> None:
        """The first nodes of the network are the zones."""
        self.network = network
        self.fingerprint = hashlib.sha256(
            b"".join(field.tobytes() for field in network)
        ).hexdigest()
        self.zones, self._size = len(region.ids), len(network.points)
        self._most_trees = max(_TREE_BYTES // (8 * self._size), 2)
        self._links = {siren: self._graph(siren) for siren in (True, False)}
        self._graphs = {
            siren: sparse.csr_array((own.seconds, own.targets, own.starts), (self._size,) * 2)
            for siren, own in self._links.items()
        }
        self._reversed = {siren: graph.T.tocsr() for siren, graph in self._graphs.items()}
        super().__init__("roads", region, self._between_zones(siren=True), driving)
        self.points = network.points
        self._zone_of: Ints = np.append(
            np.arange(self.zones), nearest(network.points[self.zones :], region.points)[1]
        )

    def _graph(self, siren: bool) -> Graph:
        """Of parallel links, the fastest."""
        _, origins, targets, km, siren_s, normal_s = self.network
        seconds = np.maximum(siren_s if siren else normal_s, LEAST_S)
        order = np.lexsort((seconds, targets, origins))
        order = order[np.unique((origins * self._size + targets)[order], return_index=True)[1]]
        starts = np.searchsorted(origins[order], np.arange(self._size + 1))
        return Graph(starts=starts, targets=targets[order], seconds=seconds[order], km=km[order])

    def _between_zones(self, siren: bool) -> Floats:
        return np.array(
            [self.times_to(zone, siren)[: self.zones] for zone in range(self.zones)], float
        ).T.copy()

    @cached_property
    def _normal_s(self) -> Floats:
        return self._between_zones(siren=False)

    def zone_times(self, siren: bool) -> Floats:
        return self.siren_s if siren else self._normal_s

    def tree_to(self, zone: int, siren: bool) -> Tree:
        key = self.fingerprint, zone, siren
        with _TREES_LOCK:
            if key not in _TREES:
                _TREES[key] = _tree(self._reversed[siren], zone)
                while len(_TREES) > self._most_trees:
                    _TREES.popitem(last=False)
            _TREES.move_to_end(key)
            return _TREES[key]

    def tree_from(self, spot: int, limit_s: float) -> Tree:
        return _tree(self._graphs[False], spot, limit_s)

    def times_to(self, zone: int, siren: bool) -> Any:
        return self.tree_to(zone, siren).seconds

    def route(self, origin: int, zone: int, siren: bool) -> Route:
        return self.route_along(way(self.tree_to(zone, siren), origin), siren)

    def route_along(self, spots: Ints, siren: bool = False) -> Route:
        progress = np.empty(len(spots))
        seconds, km = measure(self._links[siren], spots, progress)
        return Route(spots.item(0), spots.item(-1), seconds, km, spots, progress)

    def spot_on(self, route: Route, share: float) -> int:
        assert route.spots is not None and route.progress is not None
        return nearer_end(route.spots, route.progress, share)

    def ways(self, ambulances: int) -> Ways:
        trees, held = Structs([_NOT_FETCHED] * 2 * self.zones), deque[int]()

        def fetch_tree(number: int) -> None:
            trees[number] = self.tree_to(number // 2, bool(number % 2))
            held.append(number)
            if len(held) > self._most_trees:
                trees[held.popleft()] = _NOT_FETCHED

        return (
            super()
            .ways(ambulances)
            .replaced(
                has_roads=True,
                zone_of=self._zone_of,
                graphs=Structs([self._links[False], self._links[True]]),
                trees=trees,
                fetch_tree=fetch_tree,
                spots=np.empty((ambulances, 2 * self._size), np.int64),
                progress=np.empty((ambulances, 2 * self._size)),
                lengths=np.zeros(ambulances, np.int64),
            )
        )

    def zone_of(self, spot: int) -> int:
        return int(self._zone_of.item(spot))

    def path(self, route: Route, begun: float, done: float) -> Floats:
        assert route.spots is not None and route.progress is not None
        shares = np.concatenate(
            [[begun], route.progress[(begun < route.progress) & (route.progress < done)], [done]]
        )
        east, north = (
            np.interp(shares, route.progress, axis) for axis in self.points[route.spots].T
        )
        kept = np.zeros(len(shares), bool)
        _simplify(east, north, kept)
        return np.column_stack([east, north, (shares - begun) / (done - begun)])[kept]


def _tree(graph: Any, root: int, limit_s: float = np.inf) -> Tree:
    seconds, toward_root = csgraph.dijkstra(  # type: ignore[call-overload]
        graph, indices=root, return_predecessors=True, limit=limit_s
    )
    return Tree(seconds=seconds, toward_root=toward_root)


def way(tree: Tree, spot: int) -> Ints:
    """The spots from this one to the root."""
    spots = np.empty(walk(tree, spot, np.empty(0, np.int64)), np.int64)
    walk(tree, spot, spots)
    return spots


@compiled
def _simplify(east: Floats, north: Floats, kept: Flags) -> None:
    """Keep a point where a straight line from the last kept one would stray from the road."""
    anchor = 0
    kept[0] = kept[-1] = True
    for end in range(2, len(east)):
        dx, dy = east[end] - east[anchor], north[end] - north[anchor]
        for inner in range(anchor + 1, end):
            x, y = east[inner] - east[anchor], north[inner] - north[anchor]
            along = min(max((x * dx + y * dy) / (dx * dx + dy * dy + 1e-12), 0.0), 1.0)
            if (x - along * dx) ** 2 + (y - along * dy) ** 2 > _DRAWN_WITHIN_KM**2:
                anchor, kept[end - 1] = end - 1, True
                break
