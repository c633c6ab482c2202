"""Travel for compiled code: driving times, and the way that each ambulance is on."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from dcsim.arrays import Floats, Ints
from dcsim.region.nearest import Cells, between
from dcsim.runtime.compiled import compiled, inlined, outlined
from dcsim.runtime.structs import Matrix, Struct, Structs, Vector

# A sparse matrix takes a zero for no link at all.
LEAST_S = 1e-3


class Graph(Struct):
    """The links of a road network. Those that leave a spot begin at its start."""

    starts: Vector[np.int32]
    targets: Vector[np.int32]
    seconds: Vector[float]
    km: Vector[float]


class Tree(Struct):
    seconds: NDArray[np.float32]
    """By spot: the time to the root, or from it."""
    toward_root: NDArray[np.int32]


class Ways(Struct):
    """Without a road network, only the first fields are used."""

    cells: Cells
    by_goal_s: Matrix[float]
    """With siren, by the zone that is driven to and then the zone that is left."""
    slower: float
    detour: float

    has_roads: bool
    zone_of: Vector[int]
    """By spot."""
    graphs: Structs[Graph]
    """Without siren, and with it."""
    trees: Structs[Tree]
    """The same two for each zone. One is empty until it has been fetched."""
    fetch_tree: Callable[[int], None] | None
    spots: Matrix[int]
    progress: Matrix[float]
    lengths: Vector[int]
    """By ambulance: its way, the share of the time at which it passes each spot, and how many."""


@inlined
def time_s(ways: Ways, spot: int, zone: int, siren: bool) -> float:
    if ways.has_roads:
        return float(_tree_to(ways, zone, siren).seconds[spot])
    return ways.by_goal_s[zone, spot] * (1.0 if siren else ways.slower)


@inlined
def _tree_to(ways: Ways, zone: int, siren: bool) -> Tree:
    number = 2 * zone + siren
    if not len(ways.trees[number].seconds) and ways.fetch_tree:
        ways.fetch_tree(number)
    return ways.trees[number]


@inlined
def set_out(ways: Ways, ambulance: int, spot: int, zone: int, siren: bool) -> tuple[float, float]:
    """Take the fastest way, and give its seconds and kilometres."""
    if ways.has_roads:
        ways.lengths[ambulance] = walk(_tree_to(ways, zone, siren), spot, ways.spots[ambulance])
        return measure_way(ways, ambulance, siren)
    points = ways.cells.points
    east, north = points[spot, 0] - points[zone, 0], points[spot, 1] - points[zone, 1]
    return time_s(ways, spot, zone, siren), np.sqrt(east * east + north * north) * ways.detour


@outlined
def measure_way(ways: Ways, ambulance: int, siren: bool) -> tuple[float, float]:
    spots = ways.spots[ambulance][: ways.lengths[ambulance]]
    return measure(ways.graphs[1 if siren else 0], spots, ways.progress[ambulance])


@inlined
def spot_on_way(ways: Ways, ambulance: int, origin: int, zone: int, share: float) -> int:
    """Where it is when this share of the time has passed."""
    if ways.has_roads:
        spots = ways.spots[ambulance][: ways.lengths[ambulance]]
        return nearer_end(spots, ways.progress[ambulance], share)
    return between(ways.cells, origin, zone, share)


@compiled
def walk(tree: Tree, spot: int, spots: Ints) -> int:
    """Count the spots from this one to the root, and note as many as there is room for."""
    count = 0
    while spot >= 0:
        if count < len(spots):
            spots[count] = spot
        spot, count = tree.toward_root[spot], count + 1
    return count


@compiled
def measure(graph: Graph, spots: Ints, progress: Floats) -> tuple[float, float]:
    """Give the seconds and kilometres of a way, and note when each spot is passed."""
    seconds = km = progress[0] = 0.0
    for step in range(1, len(spots)):
        link = int(graph.starts[spots[step - 1]])
        while graph.targets[link] != spots[step]:
            link += 1
        progress[step] = seconds = seconds + graph.seconds[link]
        km += graph.km[link]
    for step in range(len(spots)):
        progress[step] /= max(seconds, LEAST_S)
    return seconds, km


@compiled
def nearer_end(spots: Vector[int], progress: Vector[float], share: float) -> int:
    """Of the link that an ambulance is on."""
    behind, ahead = 0, len(spots) - 1
    while ahead - behind > 1:
        middle = (behind + ahead) // 2
        behind, ahead = (middle, ahead) if progress[middle] < share else (behind, middle)
    return spots[behind if 2 * share < progress[behind] + progress[ahead] else ahead]
