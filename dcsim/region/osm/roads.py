"""The tables `road_nodes` and `road_links`, and those of the map's stations and hospitals."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcsim import limits
from dcsim.arrays import Flags, Floats, Ints
from dcsim.errors import InputError, listing
from dcsim.notes import note
from dcsim.region.geography import Plane, great_circle_km
from dcsim.region.osm import tags as read
from dcsim.region.osm.extract import Extract, Thing


class Segments(NamedTuple):
    """Each is between two nodes of a way."""

    ways: list[Thing]
    way: Ints
    nodes: Ints
    locations: Floats
    """Both by segment and end."""

    def of_way(self, values: list[float] | list[bool] | list[int]) -> np.ndarray:
        return np.array(values)[self.way]

    @property
    def is_ferry(self) -> Flags:
        return self.of_way([read.is_ferry(way.tags) for way in self.ways])


def _open_ways(extract: Extract) -> Iterator[Thing]:
    """The ways of a ferry may have their tags on its relation, whose duration is for them all."""
    routes = {
        part.id: {**route.tags, "of route": route.id}
        for route in extract.things.values()
        if route.members and read.is_ferry(route.tags)
        for part in extract.parts(route)
        if "highway" not in part.tags
    }
    for way in extract.things.values():
        if way.id in routes:
            way = way._replace(
                tags={**routes[way.id], **way.tags}
                | ({"of route": way.id} if "duration" in way.tags else {})
            )
        if way.id[0] == "w" and way.tags and read.is_open(way.tags):
            yield way


def segments_of(extract: Extract) -> Segments:
    """An extract cuts roads at its edge, and keeps the numbers of the nodes beyond."""
    ways = list(_open_ways(extract))
    nodes = np.fromiter(chain.from_iterable(way.nodes for way in ways), np.int64)
    way, locations = (
        np.repeat(np.arange(len(ways)), [len(way.nodes) for way in ways]),
        extract.locations(nodes),
    )
    # A way is cut at the date line, into two nodes at one place.
    on_the_line = np.flatnonzero(np.abs(locations[:, 1]) >= 180 - 1e-6)
    _, first, same = np.unique(
        locations[on_the_line, 0].round(5), return_index=True, return_inverse=True
    )
    nodes[on_the_line] = nodes[on_the_line[first]][same]
    is_known = np.asarray((np.abs(locations) <= [90, 180]).all(axis=1))
    starts = np.flatnonzero(
        (way[1:] == way[:-1]) & is_known[1:] & is_known[:-1] & (nodes[1:] != nodes[:-1])
    )
    if not len(starts):
        raise InputError(f"{extract.path} has no roads that an ambulance may use.")
    if cut := len(np.unique(way[~is_known])):
        note(f"{extract.path.name}: {cut:,} roads have nodes that are not in it, and stop there.")
    ends = np.column_stack([starts, starts + 1])
    return Segments(ways, way[starts], _parted(extract, nodes[ends]), locations[ends])


def _parted(extract: Extract, nodes: Ints) -> Ints:
    """Each side of a barrier gets a node of its own."""
    barriers = [
        thing.nodes[0]
        for thing in extract.things.values()
        if thing.id[0] == "n" and thing.nodes and read.is_barrier(thing.tags)
    ]
    is_barred = np.isin(nodes, barriers)
    if count := len(np.unique(nodes[is_barred])):
        note(
            f"{extract.path.name}: {count:,} barriers, such as bollards and locked gates, close a "
            "road."
        )
    nodes[is_barred] = max(int(nodes.max()), 0) + 1 + np.arange(is_barred.sum())
    return nodes


def _ferry_kmh(segments: Segments, km: Floats, name: str) -> dict[int, float]:
    """By the number of its way."""
    by_way, routes = np.bincount(segments.way, km, len(segments.ways)), dict[str, list[int]]()
    for number, way in enumerate(segments.ways):
        if read.is_ferry(way.tags) and by_way[number]:
            routes.setdefault(way.tags.get("of route", way.id), []).append(number)
    speeds, untimed = dict[int, float](), list[str]()
    for id, numbers in routes.items():
        tags = segments.ways[numbers[0]].tags
        seconds = read.duration_s(tags)
        untimed += [tags.get("name", id)] * (not seconds)
        speeds |= dict.fromkeys(
            numbers, 3600 * by_way[numbers].sum() / seconds if seconds else read.FERRY_KMH
        )
    if routes:
        note(
            f"{name}: a car ferry is taken to leave at once. To allow "
            "for a wait, raise its times in road_links.csv."
        )
    if untimed:
        note(
            f"{name}: these ferries have no duration, and go at {read.FERRY_KMH} km/h: "
            f"{listing(untimed)}."
        )
    return speeds


def road_tables(segments: Segments, name: str) -> dict[str, pd.DataFrame]:
    km = great_circle_km(segments.locations[:, 0], segments.locations[:, 1])
    ferries, is_ferry, parts = _ferry_kmh(segments, km, name), segments.is_ferry, []
    joinable = segments.of_way([int(read.is_joinable(way.tags)) for way in segments.ways])
    ids = segments.of_way([int(way.id[1:]) for way in segments.ways])
    if count := sum(way.tags.get("oneway") == "reversible" for way in segments.ways):
        note(
            f"{name}: {count:,} roads change direction through the day, and are taken to be open "
            "both ways."
        )
    for direction, (start, end) in (("forward", (0, 1)), ("backward", (1, 0))):
        kmh = segments.of_way(
            [
                (
                    ferries.get(number, 0.0)
                    if read.is_ferry(way.tags)
                    else read.limit_kmh(way.tags, direction)
                )
                * (direction in read.directions(way.tags))
                for number, way in enumerate(segments.ways)
            ]
        )
        at_limit_s = km / np.maximum(kmh, 1e-9) * 3600
        links = {
            "from": segments.nodes[:, start],
            "to": segments.nodes[:, end],
            "km": km.round(5),
            "siren_s": (at_limit_s / np.where(is_ferry, 1, read.SIREN_SPEED)).round(2),
            "normal_s": (at_limit_s / np.where(is_ferry, 1, read.NORMAL_SPEED)).round(2),
            "joinable": joinable,
            "way": ids,
        }
        parts.append(pd.DataFrame(links)[kmh > 0])
    table = pd.concat(parts).sort_index(kind="stable")
    limits.require(f"{name}: the number of road links", len(table), 1, limits.ROAD_LINKS)
    nodes, first = np.unique(segments.nodes, return_index=True)
    lat, lon = segments.locations.reshape(-1, 2)[first].T
    return {"road_nodes": pd.DataFrame({"id": nodes, "lat": lat, "lon": lon}), "road_links": table}


def site_table(extract: Extract, kind: str) -> pd.DataFrame:
    rows, lost = [], []
    for site in (thing for thing in extract.things.values() if read.site_kind(thing.tags) == kind):
        corners = extract.locations([node for part in extract.parts(site) for node in part.nodes])
        corners = np.unique(corners[~np.isnan(corners).any(axis=1)], axis=0)
        if len(corners):
            plane = Plane.around(corners)
            lat, lon = plane.degrees(plane.km(corners).mean(axis=0)).round(6).tolist()
            rows.append((site.id, site.tags.get("name", ""), lat, lon))
        else:
            lost.append(site.tags.get("name", site.id))
    if lost:
        note(
            f"{extract.path.name} lacks the outlines of these {kind}, so they are left out: "
            f"{listing(lost)}."
        )
    return pd.DataFrame(rows, columns=["id", "name", "lat", "lon"])
