"""A region with its driving times, from the best source that its folder has."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from dcsim.arrays import Floats
from dcsim.errors import InputError, suggest
from dcsim.model.road import Driving
from dcsim.notes import alert
from dcsim.region.edits import NO_EDITS, Edits
from dcsim.region.geography import great_circle_km
from dcsim.region.matrix_file import find_matrix, read_matrix
from dcsim.region.places import Region
from dcsim.region.reading import find_table, read_region, required_table
from dcsim.region.travel import Travel

SOURCES = ("matrix", "roads", "distance")
# The mean distance from the middle of a square to a point in it, as a part of its side.
_ACROSS_A_SQUARE = 0.38
_BEYOND_AMBULANCES_KM = 150


def sources_in(folder: Path) -> list[str]:
    """The best first. Distances count only where there is nothing else."""
    tables = {"matrix": find_matrix(folder), "roads": find_table(folder, "road_links")}
    return [source for source, path in tables.items() if path] or ["distance"]


def load_region(
    folder: Path,
    source: str | None,
    driving: Driving,
    demands: Sequence[str] = (),
    edits: Edits = NO_EDITS,
) -> tuple[Region, Travel]:
    if source not in (None, *SOURCES):
        raise InputError(
            f"There is no source of travel times {source!r}. {suggest(str(source), SOURCES)}"
        )
    source = source or sources_in(folder)[0]
    if edits.closed and source != "roads":
        cures = [{"travel": "roads"}] * ("roads" in sources_in(folder))
        raise InputError("a road can close only where the ambulances drive on roads.", *cures)
    region = read_region(folder, source == "matrix", demands, edits.sites)
    if source == "roads":
        from dcsim.region.joining import join_roads
        from dcsim.region.network import RoadTravel

        region, network = join_roads(region, driving, edits.closed)
        return region, RoadTravel(region, network, driving)
    if source == "matrix":
        siren_s = read_matrix(
            find_matrix(folder) or required_table(folder, "travel_s"), region, driving.matrix_unit
        )
    else:
        siren_s = times_by_distance(region, driving)
        to_base_km = great_circle_km(region.locations[region.base_zones, None], region.locations)
        if (km := float(region.demand @ to_base_km.min(axis=0))) > _BEYOND_AMBULANCES_KM:
            alert(
                f"{folder}: an incident is on average {km:,.0f} km from the nearest base. If its "
                "places are not degrees, name their system in a column `crs`."
            )
    return region, Travel(source, region, siren_s, driving)


def straight_km(region: Region, within_zone: bool) -> Floats:
    km = great_circle_km(region.locations[:, None], region.locations)
    if within_zone:
        np.fill_diagonal(km, _ACROSS_A_SQUARE * np.sqrt(region.km2))
    return km


def times_by_distance(region: Region, driving: Driving) -> Floats:
    km = straight_km(region, bool(driving.within_zone))
    return np.where((km > 0) | bool(driving.within_zone), driving.start + driving.per_km * km, 0)
