"""What `region check` says: the size of a region, and the zones that no base reaches in time."""

import numpy as np

from dcsim.fleet.setting import Setting
from dcsim.region.reading import find_table
from dcsim.results.unstored import RegionCheck


def reach_of(setting: Setting, sources: list[str]) -> RegionCheck:
    region, coverage = setting.region, setting.coverage
    drive_s, is_reached = (
        coverage.driving_s[coverage.base_zones].min(axis=0),
        coverage.counts(coverage.base_zones) > 0,
    )
    return {
        "region": region.name,
        "zones": sum(
            origin.startswith(f"{find_table(region.folder, 'zones')},") for origin in region.origins
        ),
        "bases": len(region.bases),
        "hospitals": len(region.hospitals),
        "travel": sources,
        "reach_s": coverage.reach_s,
        "reached_demand": float(coverage.demand @ is_reached),
        "unreachable": [
            {
                "zone": region.title(zone),
                "origin": region.origins[zone],
                "drive_s": None if region.is_cut_off[zone] else drive_s.item(zone),
                "demand": coverage.demand.item(zone),
            }
            for zone in np.flatnonzero(~is_reached & (coverage.demand > 0)).tolist()
        ],
    }
