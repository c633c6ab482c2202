"""The zone of a logged incident: the nearest one on its own side of the water."""

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.region.geography import nearest
from dcsim.region.places import Region

_NEIGHBORS = 12


def zones_of(region: Region, places: Floats) -> tuple[Ints, Floats, Flags]:
    """As `Region.zones_at`. An incident with water between it and all near zones is outside."""
    zone, km, is_outside = region.zones_at(places)
    if region.polygons is not None or not (region.folder / "backdrop.geojson").is_file():
        return zone, km, is_outside
    from dcsim.region.backdrop import crosses, water_of

    if (water := water_of(region)) is None:
        return zone, km, is_outside
    points, left = region.plane.km(places), np.flatnonzero(~is_outside)
    for rank in range(1, min(_NEIGHBORS, len(region.ids)) + 1):
        if not len(left):
            break
        gaps_km, own = nearest(points[left], region.points, rank=rank)
        middles = region.points[own]
        is_wet = crosses(middles, points[left] - middles, water)
        is_wet &= crosses(points[left], middles - points[left], water)
        fits = ~is_wet & (gaps_km <= region.extent_km[own])
        zone[left[fits]], left = own[fits], left[~fits]
    is_outside[left] = True
    return zone, km, is_outside
