"""A region's zones and sites as plain tables, whatever files they came from."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from dcsim.arrays import Floats
from dcsim.files.sources import Source
from dcsim.region.places import Region
from dcsim.region.reading import read_sites, site_table, wards_of

_LONGEST_CELL = 120_000


def _places(locations: Floats) -> dict[str, Floats]:
    return {"lat": locations[:, 0], "lon": locations[:, 1]}


def zones_frame(region: Region) -> pd.DataFrame:
    given = {
        "name": region.names,
        "area": region.given_areas,
        "km2": region.given_km2,
        "reliability": region.given_reliability,
        "geometry": None if region.polygons is None else _texts(region.polygons),
    }
    frame = pd.DataFrame({"id": region.ids, **_places(region.locations), **region.demands, **given})
    return frame.replace("", None).dropna(axis=1, how="all")


def _texts(polygons: Any) -> list[str | None]:
    """A cell of a CSV file is limited, so a very fine outline is simplified."""
    import shapely

    texts = []
    for shape in polygons:
        tolerance = 1e-6
        while len((text := shapely.to_wkt(shape, 6)) or "") > _LONGEST_CELL:
            shape, tolerance = shape.simplify(tolerance), 2 * tolerance
        texts.append(text)
    return texts


def sites_frame(region: Region, path: Source) -> pd.DataFrame:
    table = site_table(path)
    wider, sites = read_sites(region, table, snap=False)
    wards = wards_of(table)
    frame = pd.DataFrame(
        {
            "id": [site.id for site in sites],
            "name": [site.name for site in sites],
            **_places(wider.locations[[site.zone for site in sites]]),
            "capacity": _whole([site.capacity for site in sites]),
            "minimum": pd.array([site.minimum or None for site in sites], "Int64"),
        }
    )
    if wards:
        bays, handovers_s, shares = zip(*wards.values(), strict=True)
        handovers = [None if np.isnan(own) else f"{own:g}s" for own in handovers_s]
        frame = frame.assign(bays=_whole(bays), handover=np.array(handovers, object), share=shares)
    return frame.dropna(axis=1, how="all")


def _whole(counts: Sequence[float]) -> Any:
    return pd.array([None if count == np.inf else count for count in counts], "Int64")
