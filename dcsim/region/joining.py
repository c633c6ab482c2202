"""Join each zone to the nearest point of a road that one can really leave, by a straight leg.

Only the largest part of the roads counts in which every node can reach every other. A place whose
own road is not of that part, or whose leg would cross water, is cut off.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from dcsim.arrays import Flags, Floats, Ints
from dcsim.errors import InputError, listing
from dcsim.model.road import Driving
from dcsim.notes import alert, note
from dcsim.region.backdrop import crosses, water_of
from dcsim.region.edits import ClosedRoad
from dcsim.region.network import Network
from dcsim.region.places import Base, Region
from dcsim.region.road_files import Roads, read_roads

_PIECE_KM = 0.2
_MOST_PIECES = 4_000_000
_FAR_KM = 2
# A car park behind a gate is no island, so a zone may go a little further to join. It may go
# further still from a one-way street that the map's edge has cut, and so may a base or a hospital.
_DETOUR_KM, _LONG_DETOUR_KM = 0.15, 0.5
_DRY_WAYS = 200


class Joins(NamedTuple):
    """By place."""

    link: Ints
    share: Floats
    """Of the way along that link."""
    gap_km: Floats


class _Finder:
    """Finds the nearest of some links, by way of points along them."""

    def __init__(self, network: Network, is_wanted: Flags) -> None:
        self._network, links = network, np.flatnonzero(is_wanted)
        starts, ends = (
            network.points[network.origins[links]],
            network.points[network.targets[links]],
        )
        km = np.hypot(*(ends - starts).T)
        self._piece_km = max(_PIECE_KM, km.sum() / _MOST_PIECES)
        counts = (km // self._piece_km).astype(np.int64) + 1
        own = np.repeat(np.arange(len(links)), counts)
        shares = (np.arange(len(own)) - (counts.cumsum() - counts)[own] + 0.5) / counts[own]
        self._link = links[own]
        self._tree = KDTree(starts[own] + shares[:, None] * (ends - starts)[own])

    def _onto(self, point: Floats, pieces: Any) -> tuple[Ints, Floats, Floats]:
        """Those links, how far along each is nearest, and the way to there."""
        links, network = np.unique(self._link[pieces]), self._network
        starts = network.points[network.origins[links]]
        along = network.points[network.targets[links]] - starts
        shares = (
            ((point - starts) * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-18)
        ).clip(0, 1)
        return links, shares, starts + shares[:, None] * along - point

    def nearest(self, points: Floats) -> Joins:
        rows, reach_km = [], self._tree.query(points)[0] + self._piece_km
        for point, pieces in zip(
            points, self._tree.query_ball_point(points, reach_km), strict=True
        ):
            links, shares, legs = self._onto(point, pieces)
            best = (gaps_km := np.hypot(*legs.T)).argmin()
            rows.append((links[best], shares[best], gaps_km[best]))
        return Joins(*map(np.array, zip(*rows, strict=True)))

    def over_land(self, point: Floats, water: Any) -> tuple[int, float, float] | None:
        pieces = self._tree.query(point, range(1, min(_DRY_WAYS, len(self._link)) + 1))[1]
        links, shares, legs = self._onto(point, pieces)
        gaps_km = np.where(
            crosses(np.broadcast_to(point, legs.shape), legs, water), np.inf, np.hypot(*legs.T)
        )
        best = gaps_km.argmin()
        return None if np.isinf(gaps_km[best]) else (links[best], shares[best], gaps_km[best])


def _spots(network: Network, joins: Joins) -> Floats:
    starts, ends = (network.points[own[joins.link]] for own in (network.origins, network.targets))
    return np.asarray(starts + joins.share[:, None] * (ends - starts))


def _graph(network: Network, links: Flags | slice = slice(None)) -> Any:
    size, ends = len(network.points), (network.origins[links], network.targets[links])
    return sparse.csr_array((np.ones(len(ends[0])), ends), (size, size))


def _connected(roads: Roads) -> Flags:
    """By link."""
    points, origins, targets, *_ = roads.network
    graph = _graph(roads.network, roads.is_open)
    _, part = csgraph.connected_components(graph, connection="strong")
    is_kept = part == np.bincount(part).argmax()
    links = is_kept[origins] & is_kept[targets] & roads.is_open
    if is_kept.sum() < 2 or not (links & roads.is_joinable).any():
        raise InputError(
            f"{roads.source}: no two nodes can reach each other, on roads that a place can join. "
            "A two-way road is two links."
        )
    if dropped := int((roads.is_open & ~links).sum()):
        is_one_way = graph.multiply(graph.T).nnz < 0.2 * graph.nnz
        note(
            f"{roads.source}: {dropped:,} of the {len(links):,} links, and "
            f"{(~is_kept).sum():,} of the {len(points):,} nodes, are dropped, since one cannot "
            "drive there and back from the rest."
            + " Nearly all links are one-way. A two-way road needs two links, one for each way."
            * is_one_way
        )
    return np.asarray(links)


def find_joins(region: Region, roads: Roads, is_connected: Flags) -> tuple[Joins, Flags]:
    """Where each place joins the road network, and whether each zone is cut off."""
    network, points = roads.network, region.points
    finder = _Finder(network, is_connected & roads.is_joinable)
    joins, is_cut_off = finder.nearest(points), np.zeros(len(points), bool)
    if np.median(joins.gap_km) > 50:
        raise InputError(
            f"{region.folder}: the roads are {np.median(joins.gap_km):,.0f} km from the zones. "
            "Are latitude and longitude swapped?"
        )
    if (water := water_of(region)) is not None:
        for zone in np.flatnonzero(crosses(points, _spots(network, joins) - points, water)):
            if dry := finder.over_land(points[zone], water):
                joins.link[zone], joins.share[zone], joins.gap_km[zone] = dry
            is_cut_off[zone] = not dry
    if (dropped := ~is_connected & roads.is_joinable).any():
        own = _Finder(network, dropped).nearest(points)
        _, part = csgraph.connected_components(_graph(network), connection="weak")
        touches = part[network.origins[own.link]] == part[network.origins[joins.link]]
        further_km = joins.gap_km - own.gap_km
        is_site = np.isin(
            np.arange(len(points)), [base.zone for base in (*region.bases, *region.hospitals)]
        )
        is_cut_off |= further_km > np.where(
            touches | (is_site & (region.demand == 0)), _LONG_DETOUR_KM, _DETOUR_KM
        )
        if beside := _named(region, (further_km > 1e-6) & ~is_cut_off):
            note(f"These hung from a dropped road, and join a connected one close by: {beside}.")
    if far := np.flatnonzero((joins.gap_km > _FAR_KM) & ~is_cut_off).tolist():
        gaps = listing(
            (f"{region.title(zone)} ({joins.gap_km[zone]:.1f} km)" for zone in far), most=len(far)
        )
        note(f"These are far from the connected roads, and drive there in a straight line: {gaps}.")
    return joins, is_cut_off


def _named(region: Region, zones: Flags) -> str:
    names = [region.title(zone) for zone in np.flatnonzero(zones).tolist()]
    return listing(names, most=len(names))


def _without_the_cut_off(region: Region, is_cut_off: Flags) -> Region:
    if zones := _named(region, is_cut_off & (region.demand > 0)):
        alert(
            f"No connected road leads to these zones, with {region.demand[is_cut_off].sum():.1%} "
            f"of the demand, so their incidents are never reached, and count as late: {zones}. "
            "The response times leave them out."
        )
    kept: dict[str, tuple[Base, ...]] = {}
    for kind, sites in (("bases", region.bases), ("hospitals", region.hospitals)):
        left = [site for site in sites if not is_cut_off[site.zone]]
        kept[kind] = tuple(base._replace(number=number) for number, base in enumerate(left))
        if lost := listing((site.title for site in sites if site not in left), most=len(sites)):
            if not left:
                raise InputError(
                    f"{region.folder}: no connected road leads to any of the {kind}, {lost}. Mend "
                    "the roads."
                )
            alert(f"No connected road leads to these {kind}, so they are left out: {lost}.")
    return replace(
        region,
        bases=kept["bases"],
        hospitals=kept["hospitals"],
        cut_off=tuple(np.flatnonzero(is_cut_off).tolist()),
    )


def _split(
    network: Network, joins: Joins, is_connected: Flags, is_joinable: Flags
) -> tuple[Network, Ints]:
    """The connected links, with a node at each join; and those nodes."""
    size, (_, origins, targets, *measures) = len(network.points), network
    road = np.minimum(origins, targets) * size + np.maximum(origins, targets)
    nodes = np.where(joins.share < 0.5, origins[joins.link], targets[joins.link])
    inner = np.flatnonzero((joins.share > 1e-6) & (joins.share < 1 - 1e-6))
    nodes[inner] = size + np.arange(len(inner))
    is_split = np.isin(road, road[joins.link[inner]]) & is_connected & is_joinable
    by_road = sorted(inner.tolist(), key=lambda zone: road[joins.link[zone]])
    zones_of = {
        key: list(own) for key, own in groupby(by_road, lambda zone: road[joins.link[zone]])
    }
    parts = []
    for link in np.flatnonzero(is_split).tolist():
        stops = sorted(
            (
                joins.share[zone]
                if origins[joins.link[zone]] == origins[link]
                else 1 - joins.share[zone],
                nodes[zone],
            )
            for zone in zones_of[road[link]]
        )
        for (begun, one), (done, other) in pairwise(
            [(0, origins[link]), *stops, (1, targets[link])]
        ):
            parts.append((one, other, *(own[link] * (done - begun) for own in measures)))
    whole, columns = is_connected & ~is_split, np.reshape(parts, (-1, 5)).T
    fields = (
        np.append(old[whole], new.astype(old.dtype))
        for old, new in zip(network[1:], columns, strict=True)
    )
    return Network(np.vstack([network.points, _spots(network, joins)[inner]]), *fields), nodes


def join_roads(
    region: Region, driving: Driving, closed: Sequence[ClosedRoad] = ()
) -> tuple[Region, Network]:
    """The zones become the first nodes. Those that are cut off do too, but are never driven to."""
    roads = read_roads(region.folder, region.plane, closed)
    is_connected = _connected(roads)
    joins, is_cut_off = find_joins(region, roads, is_connected)
    region = _without_the_cut_off(region, is_cut_off)
    network, nodes = _split(roads.network, joins, is_connected, roads.is_joinable)
    used, zones = np.unique(network.origins), np.arange(len(nodes))
    origins, targets, nodes = (
        np.searchsorted(used, own) + len(zones) for own in (network.origins, network.targets, nodes)
    )
    leg_s = np.tile(joins.gap_km / driving.off_road_kmh * 3600, 2)
    return region, Network(
        np.vstack([region.points, network.points[used]]),
        np.concatenate([origins, zones, nodes]),
        np.concatenate([targets, nodes, zones]),
        np.concatenate([network.km, joins.gap_km, joins.gap_km]),
        np.concatenate([network.siren_s, leg_s]),
        np.concatenate([network.normal_s, leg_s / driving.speed_without_siren]),
    )
