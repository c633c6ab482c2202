"""Check a region, or build one."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from dcsim import limits
from dcsim.api.arguments import ModelSource, Overrides, open_model
from dcsim.api.run import Location
from dcsim.api.scenarios import open_setting
from dcsim.arrays import Floats
from dcsim.errors import InputError
from dcsim.files.logs.loading import read_log
from dcsim.files.logs.reading import Reading
from dcsim.files.writing import require_free, write_sheets, write_text
from dcsim.region.grid import grid_zones
from dcsim.region.loading import SOURCES
from dcsim.region.places import Region
from dcsim.region.reading import find_region, find_table, read_region, read_sites, read_zones
from dcsim.results.labels import counted
from dcsim.results.unstored import RegionCheck
from dcsim.runtime.progress import Progress

_CREDIT = "Roads: © OpenStreetMap contributors, under the Open Database License (ODbL).\n"


def check_region(
    name: Location, travel: str | None, model: ModelSource, overrides: Overrides | None
) -> RegionCheck:
    """Read it with every source of driving times that it has."""
    resolved, folder = open_model(model, overrides)[0], find_region(name)
    present = [
        source
        for source, stem in SOURCES.items()
        if source != "distance" and find_table(folder, stem)
    ]
    sources = [travel] if travel else present or ["distance"]
    setting, *_ = (open_setting(resolved, folder, source, rate=1) for source in sources)
    region, coverage = setting.region, setting.coverage
    drive_s, is_reached = (
        coverage.driving_s[coverage.base_zones].min(axis=0),
        coverage.counts(coverage.base_zones) > 0,
    )
    return {
        "region": region.name,
        "zones": sum(
            origin.startswith(f"{find_table(folder, 'zones')},") for origin in region.origins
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
                "drive_s": drive_s.item(zone),
                "demand": coverage.demand.item(zone),
            }
            for zone in np.flatnonzero(~is_reached & (coverage.demand > 0)).tolist()
        ],
    }


def build_region(
    extract: Path,
    out: Path,
    force: bool,
    zones: Path | None,
    incidents: Path | None,
    grid_km: float,
    bases: Path | None,
    hospitals: Path | None,
    reading: Reading,
    progress: Progress,
) -> str:
    """Nothing is written until all of it has been read back as a region."""
    try:
        from dcsim.region.osm import read_extract
    except ImportError:
        raise InputError(
            "`region build` needs the osm extra. Install dcsim with it: pip install '.[osm]'"
        ) from None
    stems = ("zones", "bases", "hospitals", "road_nodes", "road_links")
    if (zones is None) == (incidents is None):
        raise InputError("Say where the demand is, with either --zones or --incidents.")
    for name in (*(f"{stem}.csv" for stem in stems), "SOURCE.txt"):
        require_free(out / name, force)
    if stale := find_table(out, "travel_s"):
        raise InputError(
            f"{stale} would go before the new roads. Move it away, or choose another --out."
        )
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch)
        frame = (
            _zones_frame(read_zones(zones)) if zones else _grid_frame(incidents, grid_km, reading)
        )
        write_sheets(draft / "zones.csv", {"zones": frame}, force=True)
        region, found = read_zones(draft / "zones.csv"), read_extract(extract, progress)
        for stem, given in (("bases", bases), ("hospitals", hospitals)):
            if given:
                found[stem] = _sites_frame(region, given)
            elif found[stem].empty:
                raise InputError(f"{extract} shows no {stem}. Give them in a table, with --{stem}.")
        for stem, table in found.items():
            write_sheets(draft / f"{stem}.csv", {stem: table}, force=True)
        read_region(draft, snap=False)
        for stem in stems:
            shutil.move(draft / f"{stem}.csv", out / f"{stem}.csv")
    write_text(out / "SOURCE.txt", _CREDIT, force)
    sizes = {
        "zone": frame,
        "base": found["bases"],
        "hospital": found["hospitals"],
        "road link": found["road_links"],
    }
    return ", ".join(counted(len(table), noun) for noun, table in sizes.items())


def _places(locations: Floats) -> dict[str, Floats]:
    return {"lat": locations[:, 0], "lon": locations[:, 1]}


def _zones_frame(region: Region) -> pd.DataFrame:
    given = {
        "name": region.names,
        "area": region.given_areas,
        "km2": region.given_km2,
        "reliability": region.given_reliability,
    }
    frame = pd.DataFrame({"id": region.ids, **_places(region.locations), **region.demands, **given})
    return frame.replace("", None).dropna(axis=1, how="all")


def _sites_frame(region: Region, path: Path) -> pd.DataFrame:
    wider, sites = read_sites(region, path, snap=False)
    frame = pd.DataFrame(
        {
            "id": [site.id for site in sites],
            "name": [site.name for site in sites],
            **_places(wider.locations[[site.zone for site in sites]]),
            "capacity": pd.array(
                [None if site.capacity == np.inf else site.capacity for site in sites], "Int64"
            ),
        }
    )
    return frame.dropna(axis=1, how="all")


def _grid_frame(
    log: Path | None,
    km: float,
    reading: Reading,
) -> pd.DataFrame:
    assert log
    limits.require("The side of a grid cell", km, 0.05, 100)
    locations = read_log(log, reading).locations
    if locations is None:
        raise InputError(f"{log} has no places. Name their column, with --column location=HEADER.")
    return grid_zones(locations, km)
