"""Roads, ambulance stations and hospitals, from an OpenStreetMap extract."""

import re
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import pandas as pd

from dcsim import limits
from dcsim.errors import InputError
from dcsim.region.geography import Plane
from dcsim.runtime.progress import Progress

Tags = Mapping[str, str]

# Limits in km/h where a road shows none. All are assumptions, as are the two factors on them.
_USUAL_KMH = {
    "motorway": 110,
    "trunk": 90,
    "primary": 70,
    "secondary": 60,
    "tertiary": 50,
    "unclassified": 40,
    "road": 40,
    "residential": 30,
    "service": 20,
    "living_street": 10,
    "motorway_link": 60,
    "trunk_link": 50,
    "busway": 50,
    **dict.fromkeys(["primary_link", "secondary_link", "tertiary_link"], 40),
}
NORMAL_SPEED, SIREN_SPEED = 0.8, 1.1
_KMH_PER = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344, "knots": 1.852}
_LIMIT = re.compile(r"([0-9]{1,3}(?:\.[0-9]+)?)\s*(km/h|kmh|kph|mph|knots|)\s*(?:;.*)?")


def is_open(tags: Tags) -> bool:
    """The most specific word on access decides."""
    if tags.get("highway") not in _USUAL_KMH or tags.get("area") == "yes":
        return False
    words = (
        tags[key]
        for key in ("emergency", "motorcar", "motor_vehicle", "vehicle", "access")
        if key in tags
    )
    return next(words, "yes") not in ("no", "private", "agricultural", "forestry")


def directions(tags: Tags) -> list[str]:
    is_implied = (
        tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    )
    oneway = tags.get("oneway:emergency") or tags.get("oneway") or ("yes" if is_implied else "no")
    if oneway in ("yes", "true", "1"):
        return ["forward"]
    if oneway in ("-1", "reverse"):
        return ["backward"]
    # A road whose direction changes through the day cannot be counted on.
    return [] if oneway == "reversible" else ["forward", "backward"]


def limit_kmh(tags: Tags, direction: str) -> float:
    shown = _LIMIT.fullmatch(
        (tags.get(f"maxspeed:{direction}") or tags.get("maxspeed") or "").strip()
    )
    return (float(shown[1]) * _KMH_PER[shown[2]] if shown else 0) or _USUAL_KMH[tags["highway"]]


def read_extract(path: Path, progress: Progress) -> dict[str, pd.DataFrame]:
    """The tables `road_nodes`, `road_links`, `bases` and `hospitals`."""
    nodes: dict[int, tuple[float, float]] = {}
    links: list[tuple[int, int, float]] = []
    sites: dict[str, list[tuple[str, str, float, float]]] = {"bases": [], "hospitals": []}
    wanted = osmium.filter.KeyFilter("highway", "amenity", "emergency")
    try:
        reader = (
            osmium.FileProcessor(path, osmium.osm.NODE | osmium.osm.WAY)
            .with_locations()
            .with_filter(wanted)
        )
        thing: Any
        for count, thing in enumerate(reader):
            if count % 5000 == 0:
                progress(f"Reading roads: {len(links):,} links", 0, None)
                limits.require(
                    f"{path}: the number of road links", len(links), 0, limits.ROAD_LINKS
                )
            tags = dict(thing.tags)
            if thing.is_way() and is_open(tags):
                _add_road(thing, tags, nodes, links)
            elif tags.get("emergency") == "ambulance_station":
                _add_site(thing, tags, sites["bases"])
            elif tags.get("amenity") == "hospital" and tags.get("emergency") != "no":
                _add_site(thing, tags, sites["hospitals"])
    except (RuntimeError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path} is not a readable OpenStreetMap extract: {error}") from None
    if not links:
        raise InputError(f"{path} has no roads that an ambulance may use.")
    tables = {
        stem: pd.DataFrame(rows, columns=["id", "name", "lat", "lon"])
        for stem, rows in sites.items()
    }
    return tables | _road_tables(nodes, links)


def _add_road(
    way: Any, tags: Tags, nodes: dict[int, tuple[float, float]], links: list[tuple[int, int, float]]
) -> None:
    """An extract cuts roads at its edge, and keeps the numbers of the nodes beyond."""
    speeds = {direction: limit_kmh(tags, direction) for direction in directions(tags)}
    for one, other in pairwise(way.nodes):
        if one.location.valid() and other.location.valid() and one.ref != other.ref:
            nodes[one.ref], nodes[other.ref] = (one.lat, one.lon), (other.lat, other.lon)
            for direction, kmh in speeds.items():
                links.append(
                    (one.ref, other.ref, kmh)
                    if direction == "forward"
                    else (other.ref, one.ref, kmh)
                )


def _add_site(thing: Any, tags: Tags, sites: list[tuple[str, str, float, float]]) -> None:
    corners = [
        (one.lat, one.lon)
        for one in (thing.nodes if thing.is_way() else [thing])
        if one.location.valid()
    ]
    if corners:
        lat, lon = np.mean(list(set(corners)), axis=0).round(6).tolist()
        sites.append((f"{thing.type_str()}{thing.id}", tags.get("name", ""), lat, lon))


def _road_tables(
    nodes: dict[int, tuple[float, float]], links: list[tuple[int, int, float]]
) -> dict[str, pd.DataFrame]:
    places = pd.DataFrame.from_dict(nodes, "index", columns=["lat", "lon"]).rename_axis("id")
    roads = pd.DataFrame(links, columns=["from", "to", "kmh"])
    plane = Plane.around(places.to_numpy())
    start, end = (plane.km(places.loc[roads[side]].to_numpy()) for side in ("from", "to"))
    km = np.hypot(*(end - start).T)
    at_limit_s = km / roads.pop("kmh") * 3600
    roads = roads.assign(
        km=km, siren_s=at_limit_s / SIREN_SPEED, normal_s=at_limit_s / NORMAL_SPEED
    )
    return {
        "road_nodes": places.reset_index(),
        "road_links": roads.round({"km": 5, "siren_s": 2, "normal_s": 2}),
    }
