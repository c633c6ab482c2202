"""Build a region with real roads, from an extract of OpenStreetMap."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from dcsim import limits
from dcsim.arrays import Floats
from dcsim.errors import InputError
from dcsim.files.logs.loading import read_log
from dcsim.files.logs.options import LogOptions
from dcsim.files.writing import Output, require_free, write_sheets, write_text
from dcsim.model.road import Driving
from dcsim.notes import collecting, note
from dcsim.region.frames import sites_frame, zones_frame
from dcsim.region.geography import nearest
from dcsim.region.grid import grid_zones
from dcsim.region.matrix_file import find_matrix
from dcsim.region.places import Region
from dcsim.region.reading import (
    limit_km,
    read_region,
    read_zones,
)
from dcsim.results.labels import counted
from dcsim.runtime.progress import Progress
from dcsim.wording import marked, mention

_CREDIT = (
    "Roads and backdrop: © OpenStreetMap contributors, under the Open Database License (ODbL).\n"
)


def build_region(
    extract: Path,
    out: Path,
    force: bool,
    zones: Path | None,
    incidents: Path | None,
    grid_km: float,
    bases: Path | None,
    hospitals: Path | None,
    reading: LogOptions,
    progress: Progress,
) -> str:
    """Nothing is written until all of it has been read back as a region."""
    from dcsim.region import backdrop
    from dcsim.region.joining import join_roads
    from dcsim.region.osm import roads
    from dcsim.region.osm.extract import read_extract
    from dcsim.region.osm.scenery import scenery

    stems = ("zones", "bases", "hospitals", "road_nodes", "road_links")
    if not extract.is_file():
        raise InputError(f"There is no file {extract}.")
    if (zones is None) == (incidents is None):
        raise InputError(
            f"Say where the demand is, with either {mention('zones')} or {mention('incidents')}."
        )
    for name in (*(f"{stem}.csv" for stem in stems), backdrop.FILE, "SOURCE.txt"):
        require_free(out / name, force)
    if stale := find_matrix(out):
        raise InputError(
            f"{stale} would go before the new roads. Move it away, or choose another "
            f"{mention('out')}."
        )
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch)
        # A fault in the user's own tables shows before the long work does.
        with collecting():
            frame = zones_frame(read_zones(zones)) if zones else None
        places = _places_in(incidents, grid_km, reading) if incidents else None
        frame = frame if places is None else grid_zones(places, grid_km)
        things = read_extract(extract, progress)
        progress("Making the links", 0, None)
        segments = roads.segments_of(things)
        found = roads.road_tables(segments, extract.name)
        if zones:
            frame = zones_frame(read_zones(zones, known=segments.locations[:, 0]))
        assert frame is not None
        write_sheets(draft / "zones.csv", {"zones": frame}, force=True)
        region = read_zones(draft / "zones.csv")
        for stem, given in (("bases", bases), ("hospitals", hospitals)):
            found[stem] = (
                sites_frame(region, given)
                if given
                else _nearby(roads.site_table(things, stem), region, stem)
            )
            if found[stem].empty:
                raise InputError(
                    f"{extract} shows no {stem}. Give them in a table, with {mention(stem)}."
                )
        for done, (stem, table) in enumerate(found.items()):
            progress("Writing the tables", done, len(found))
            write_sheets(draft / f"{stem}.csv", {stem: table}, force=True)
        progress("Drawing the backdrop", 0, None)
        region = read_region(draft, snap=False)
        features = scenery(things, segments, backdrop.Viewport(region))
        write_text(draft / backdrop.FILE, backdrop.as_geojson(features), force=True)
        del things, segments
        water = next((feature.shape for feature in features if feature.kind == "water"), None)
        if places is not None and water is not None:
            frame = grid_zones(places, grid_km, water)
            write_sheets(draft / "zones.csv", {"zones": frame}, force=True)
            region = read_region(draft, snap=False)
        progress("Joining the places to the roads", 0, None)
        with _as_if_in(draft, out):
            join_roads(region, Driving())
        with Output(force) as output:
            output.text(out / "SOURCE.txt", _CREDIT)
            # Without its zones, a folder is no region.
            for name in (backdrop.FILE, *(f"{stem}.csv" for stem in reversed(stems))):
                with output.file(out / name) as copy:
                    shutil.copyfile(draft / name, copy)
    sizes = {
        "zone": frame,
        "base": found["bases"],
        "hospital": found["hospitals"],
        "road link": found["road_links"],
    }
    return ", ".join(counted(len(table), noun) for noun, table in sizes.items())


@contextmanager
def _as_if_in(draft: Path, out: Path) -> Iterator[None]:
    """What is said about the draft's files is said about those that they become."""
    notes: list[str] = []
    try:
        with collecting() as notes:
            yield
    except InputError as error:
        raise InputError(marked(error).replace(str(draft), str(out)), *error.remedies) from None
    finally:
        for text in notes:
            note(text.replace(str(draft), str(out)))


def _nearby(sites: pd.DataFrame, region: Region, kind: str) -> pd.DataFrame:
    """An extract may be far larger than the region."""
    if sites.empty:
        return sites
    km, _ = nearest(region.plane.km(sites[["lat", "lon"]].to_numpy()), region.points)
    is_near = km <= limit_km(region.locations)
    if not is_near.all():
        note(
            f"{(~is_near).sum():,} of the map's {kind} lie far outside the zones, and are left out."
        )
    return sites[is_near]


def _places_in(log: Path, km: float, reading: LogOptions) -> Floats:
    limits.require("The side of a grid cell", km, 0.05, 100)
    locations = read_log(log, reading).locations
    if locations is None:
        raise InputError(
            f"{log} has no places. Name their column, with {mention('columns', location='HEADER')}."
        )
    return locations
