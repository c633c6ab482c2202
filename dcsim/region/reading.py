"""Read a region's folder, and name whatever is wrong in it by file and row."""

import math
import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dcsim import limits
from dcsim.arrays import Floats
from dcsim.errors import InputError, listing
from dcsim.files import bundled
from dcsim.files.coordinates import COLUMNS, Coordinates, located
from dcsim.files.inputs import used
from dcsim.files.sources import Source
from dcsim.files.table import SUFFIXES, Table, read_table, refuse
from dcsim.model.fields import parse_portion
from dcsim.notes import ALERT, alert, collecting, note
from dcsim.region.geography import Plane, distances, great_circle_km
from dcsim.region.places import Base, Region, Ward
from dcsim.units import parse_duration

# A place is outside if it is this much further from the middle than nearly all zones are.
_FAR_KM = 50
_MOVED_KM = 1
_ZONE_COLUMNS = {"id": ["zone", "zone id"], "name": [], "area": ["municipality"], "km2": ["km²"]}
_SHORTEST_HANDOVER_S = 200
_WARD_COLUMNS = {"bays": ["bay"], "handover": ["handover time", "transfer"], "share": []}
_SITE_COLUMNS = {
    "id": [],
    "name": [],
    "zone": ["zone id"],
    "capacity": [],
    "minimum": ["min"],
    **_WARD_COLUMNS,
    **COLUMNS,
}
_LIMITS = {"capacity": ["capaci", "kapazi", "max", "parking"], "minimum": ["minim", "mindest"]}


def find_region(name: str | os.PathLike[str]) -> Path:
    if name in bundled.region_names():
        return bundled.INPUTS / name
    folder = Path(os.path.expanduser(name))
    used(folder)
    if not os.path.isdir(folder):
        raise InputError(
            f"There is no region folder {str(folder)!r}. The bundled region is "
            f"{listing(bundled.region_names())}."
        )
    return folder


def find_table(folder: Path, stem: str) -> Path | None:
    names = [stem + suffix for suffix in SUFFIXES]
    try:
        found = sorted(path for path in folder.iterdir() if path.name.lower() in names)
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}.") from None
    if len(found) > 1:
        raise InputError(f"{folder} has both {found[0].name} and {found[1].name}. Keep one.")
    return found[0] if found else None


def required_table(folder: Path, stem: str) -> Path:
    if path := find_table(folder, stem):
        return path
    raise InputError(f"{folder} has no {stem}.csv.")


def _in_order(table: Table, found: Coordinates, known: Floats | None) -> Floats:
    """GeoJSON writes a pair with the longitude first. Places that are `known` may show that."""
    locations = found.locations
    if not found.is_pair or np.isnan(locations).all():
        return locations
    middle = np.nanmedian(locations, axis=0)
    if known is not None and len(known):
        as_written, swapped = (great_circle_km(known, own).min() for own in (middle, middle[::-1]))
        is_swapped, is_sure = swapped < as_written, True
    else:
        is_swapped = is_sure = abs(middle[0]) > 90
    if is_swapped:
        note(f"{table.source}: its pairs fit only as longitude and latitude, and are read so.")
    elif not is_sure and any(cell.startswith("[") for cell in table.texts("location")):
        note(
            f"{table.source}: its pairs are read as [latitude, longitude]. If they are the other "
            "way round, as in GeoJSON, give the columns lat and lon."
        )
    return locations[:, ::-1] if is_swapped else locations


def _areas_km2(polygons: Any, locations: Floats) -> Floats:
    import shapely

    plane = Plane.around(locations)
    km2 = shapely.area(shapely.transform(polygons, lambda points: plane.km(points[:, ::-1])))
    return np.where(km2 > 0, km2, np.nan)


def read_zones(path: Path, demands: Collection[str] = (), known: Floats | None = None) -> Region:
    """A region without bases or hospitals yet. `known` are places in it."""
    weights = list(dict.fromkeys(["demand", *demands]))
    names = {
        **_ZONE_COLUMNS,
        "reliability": [],
        "population": [],
        **COLUMNS,
        **{name: [] for name in weights},
    }
    table = read_table(path, names, ["id", *weights], limits.ZONES)
    ids, place = table.ids(), located(table, known)
    locations = _in_order(table, place, known)
    refuse(
        [
            f"{table.at(row)}: it has no lat and lon."
            for row in _rows(np.isnan(locations).any(axis=1))
        ]
    )
    refuse(misplaced(table, locations, locations))
    found = {
        name: table.numbers(name) for name in (*weights, *["population"] * ("population" in table))
    }
    for name, values in found.items():
        if not values.any():
            raise InputError(f"{path}: {name} is zero in every zone.")
    km2 = table.numbers("km2", blank=math.nan)
    reliability = table.numbers("reliability", highest=1, blank=math.nan)
    if place.polygons is not None:
        km2 = np.where(np.isnan(km2), _areas_km2(place.polygons, locations), km2)
    refuse([f"{table.at(row)}: km2 must be above zero." for row in _rows(km2 == 0)])
    refuse(
        [f"{table.at(row)}: no fleet has a reliability of 100%." for row in _rows(reliability == 1)]
    )
    origins = [table.at(row) for row in range(len(table))]
    return Region(
        path.parent, ids, table.texts("name"), locations, found, (), (),
        origins, table.texts("area"), km2, reliability, place.polygons,
    )  # fmt: skip


def _rows(flags: ArrayLike) -> list[int]:
    return list(np.flatnonzero(flags).tolist())


def _radius_km(zones: Floats) -> float:
    return float(np.quantile(np.hypot(*Plane.around(zones).km(zones).T), 0.9, method="lower"))


def limit_km(zones: Floats) -> float:
    """How far a base or a hospital may be from the nearest zone."""
    return _FAR_KM / 2 + _radius_km(zones) / 4


def misplaced(table: Table, locations: Floats, zones: Floats) -> list[str]:
    """The rows that are not on the earth, or not near the zones."""
    plane = Plane.around(zones)
    # Among the zones themselves, a remote island is no fault; a slip of ten times the radius is.
    most_km = 10 * _radius_km(zones) + 4 * _FAR_KM if locations is zones else limit_km(zones)

    def outside_km(places: Floats) -> Floats:
        anchors = np.zeros((1, 2)) if locations is zones else plane.km(zones)
        return np.asarray(distances(plane.km(places), anchors).min(axis=1))

    gap_km, swapped_km = outside_km(locations), outside_km(locations[:, ::-1])
    impossible = np.asarray((np.abs(locations) > [90, 180]).any(axis=1))
    faults = []
    for row in _rows(impossible | (gap_km > most_km)):
        lat, lon = locations[row]
        if swapped_km[row] <= most_km or (90 < abs(lat) <= 180 and abs(lon) <= 90):
            cause = "has latitude and longitude swapped"
        elif impossible[row]:
            cause = "is not in degrees of latitude and longitude"
        else:
            cause = f"is {gap_km[row]:,.0f} km outside the region"
        faults.append(f"{table.at(row)}: ({lat:g}, {lon:g}) {cause}.")
    return faults


def site_table(path: Source) -> Table:
    return read_table(path, _SITE_COLUMNS, ["id"], limits.ZONES, decisive=_LIMITS)


def wards_of(table: Table) -> dict[str, Ward]:
    if not any(name in table for name in _WARD_COLUMNS):
        return {}
    bays = table.numbers("bays", limits.AMBULANCES, blank=math.inf, whole=True)
    refuse([f"{table.at(row)}: a hospital needs at least one bay." for row in _rows(bays == 0)])
    handovers_s = table.each("handover", lambda text: _handover_s(text) if text else math.nan)
    shares = table.each("share", lambda text: parse_portion(text) if text else math.nan)
    if not np.isnan(shares).all() and (np.isnan(shares).any() or not any(shares)):
        raise InputError(f"{table.source}: give every hospital a `share`, not all 0, or none.")
    if abs(sum(shares) - 1) > 0.011:
        note(f"{table.source}: the shares add up to {sum(shares):.0%}, and are scaled to 100%.")
    return dict(zip(table.ids(), map(Ward, bays.tolist(), handovers_s, shares), strict=True))


def _handover_s(text: str) -> float:
    if 0 < (seconds := parse_duration(text)) < _SHORTEST_HANDOVER_S and not text[-1].isalpha():
        raise InputError(f"a handover of {text} needs its unit, like {text}min.")
    return seconds


def _snapped(region: Region, table: Table, row: int, location: Floats) -> int:
    """A matrix has times only between zones."""
    [zone], [km], [is_outside] = region.zones_at(location[None])
    what = (
        f"{table.at(row)}: {table.texts('id')[row]!r} is {km:.1f} km from the nearest zone, "
        f"{region.title(zone)}"
    )
    if is_outside:
        raise InputError(
            f"{what}, so the matrix has no times for it. Add it to the zones and the matrix. Or "
            "name that zone in a column `zone`, if its times will do.",
            {"travel": "distance"},
        )
    if km > _MOVED_KM:
        note(f"{what}, and is given that zone's driving times.")
    return int(zone)


def _nearest_km(region: Region, location: Floats) -> float:
    return float(great_circle_km(region.locations, location).min())


def read_sites(region: Region, table: Table, snap: bool) -> tuple[Region, tuple[Base, ...]]:
    """A site with coordinates goes to the nearest zone, or else becomes a zone without demand."""
    ids, names, named = table.ids(), table.texts("name"), table.texts("zone")
    locations = _in_order(table, located(table, region.locations), region.locations)
    capacity = table.numbers("capacity", limits.AMBULANCES, blank=math.inf, whole=True)
    minimum = table.numbers("minimum", limits.AMBULANCES, blank=0, whole=True)
    number_of = {zone: number for number, zone in enumerate(region.ids)}
    faults = misplaced(table, locations, region.locations)
    faults += [
        f"{table.at(row)}: its minimum is above its capacity." for row in _rows(minimum > capacity)
    ]
    for row, zone in enumerate(named):
        if zone and zone not in number_of:
            faults.append(
                f"{table.at(row)}: there is no zone {zone!r}.{lost_zeros(zone, number_of)}"
            )
        elif not zone and np.isnan(locations[row]).any():
            faults.append(f"{table.at(row)}: it needs a zone, or a lat and a lon.")
    refuse(faults)
    sites = []
    for row, zone in enumerate(named):
        if zone:
            number = number_of[zone]
            km = float(great_circle_km(locations[row], region.locations[number]))
            if km > region.extent_km[number] or km > _MOVED_KM * 3 > 3 * _nearest_km(
                region, locations[row]
            ):
                alert(
                    f"{table.at(row)}: its place is {km:.1f} km from its zone {zone!r}. The zone "
                    "is used. Remove the one that is wrong."
                )
        elif snap:
            number = _snapped(region, table, row, locations[row])
        else:
            number = len(region.ids)
            region = _with_zone(
                region,
                f"{Path(str(table.source)).name.partition('s.')[0]} {ids[row]}",
                names[row],
                locations[row],
                table.at(row),
            )
        sites.append(
            Base(row, ids[row], names[row], number, float(capacity[row]), int(minimum[row]))
        )
    return region, tuple(sites)


def lost_zeros(wrong: str, known: Collection[str]) -> str:
    alike = [one for one in known if one.lstrip("0") == wrong.lstrip("0")]
    return f" There is {alike[0]!r}: a spreadsheet may have dropped leading zeros." if alike else ""


def _with_zone(region: Region, id: str, name: str, location: Floats, origin: str) -> Region:
    assert region.given_km2 is not None and region.given_reliability is not None
    return replace(
        region,
        ids=[*region.ids, id],
        names=[*region.names, name],
        locations=np.vstack([region.locations, location]),
        demands={column: np.append(values, 0) for column, values in region.demands.items()},
        origins=[*region.origins, origin],
        given_areas=[*region.given_areas, ""],
        given_km2=np.append(region.given_km2, math.nan),
        given_reliability=np.append(region.given_reliability, math.nan),
    )


def _sure_places(table: Table) -> Floats:
    """Those with sure axes. The table is read again, with its notes, after the zones."""
    with collecting() as notes:
        found = located(table)
    is_doubtful = found.is_pair or any(text.startswith(ALERT) for text in notes)
    return np.empty((0, 2)) if is_doubtful else found.locations


def read_region(
    folder: Path, snap: bool, demands: Collection[str] = (), sites: Mapping[str, Source] = {}
) -> Region:
    """`sites` take the place of the folder's `bases` or `hospitals`."""
    tables = [
        site_table(sites.get(stem) or required_table(folder, stem))
        for stem in ("bases", "hospitals")
    ]
    sure = np.vstack([_sure_places(table) for table in tables])
    region = read_zones(required_table(folder, "zones"), demands, sure[~np.isnan(sure).any(axis=1)])
    region, bases = read_sites(region, tables[0], snap)
    region, hospitals = read_sites(region, tables[1], snap)
    return replace(region, bases=bases, hospitals=hospitals, wards=wards_of(tables[1]))
