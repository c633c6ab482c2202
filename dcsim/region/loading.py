"""A region with its driving times, from the best source that its folder has."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from dcsim.errors import InputError, suggest
from dcsim.model.road import Driving
from dcsim.region.geography import distances
from dcsim.region.matrix_file import read_matrix
from dcsim.region.places import Region
from dcsim.region.reading import find_table, read_region, required_table
from dcsim.region.travel import Travel

SOURCES = {"matrix": "travel_s", "roads": "road_links", "distance": "zones"}


def load_region(
    folder: Path, source: str | None, driving: Driving, demands: Sequence[str] = ()
) -> tuple[Region, Travel]:
    if source not in (None, *SOURCES):
        raise InputError(
            f"There is no source of travel times {source!r}. {suggest(str(source), SOURCES)}"
        )
    source = source or next(
        (one for one, stem in SOURCES.items() if find_table(folder, stem)), "distance"
    )
    region = read_region(folder, source == "matrix", demands)
    if source == "roads":
        from dcsim.region.network import RoadTravel, read_network

        return region, RoadTravel(region, read_network(folder, region), driving)
    if source == "matrix":
        siren_s = read_matrix(required_table(folder, "travel_s"), region)
    else:
        km = distances(region.points, region.points)
        siren_s = np.where(km > 0, driving.start + driving.per_km * km, 0)
    return region, Travel(source, region, siren_s, driving)
