"""The region as rows of the database, so that a stored run can be drawn without it."""

from typing import Any

from dcsim.fleet.setting import Setting
from dcsim.notes import note
from dcsim.region.places import Region
from dcsim.region.reading import find_table
from dcsim.results.columns import Columns, Json, Tables, from_rows

_MOST_CORNERS = 400_000


def map_tables(setting: Setting) -> Tables:
    return {"places": places(setting), "outlines": outlines(setting.region)}


def places(setting: Setting) -> Columns:
    region = setting.region

    def row(kind: str, id: str, name: str, zone: int) -> Json:
        lat, lon = region.locations[zone].tolist()
        share = float(region.demand[zone]) if kind == "zone" else None
        where = {"zone": region.ids[zone], "area": region.areas[zone], "lat": lat, "lon": lon}
        return {"kind": kind, "id": id, "name": name, **where, "demand": share}

    zones = [row("zone", id, region.names[zone], zone) for zone, id in enumerate(region.ids)]
    sites = [
        row(kind, site.id, site.name, site.zone)
        for kind, own in (("base", region.bases), ("hospital", region.hospitals))
        for site in own
    ]
    return from_rows([*zones, *sites])


def outlines(region: Region) -> Columns:
    """The zones' polygons and the backdrop, as GeoJSON with its rings as RFC 7946 winds them."""
    folder = region.folder
    has_backdrop = folder.is_dir() and (
        (folder / "backdrop.geojson").is_file() or find_table(folder, "road_links")
    )
    if region.polygons is None and not has_backdrop:
        return {}
    import shapely

    from dcsim.region.backdrop import backdrop_of

    rows: list[tuple[str, str | None, Any]] = [
        (kind, name or None, shape) for kind, shape, name in backdrop_of(region)
    ]
    if (polygons := region.polygons) is not None:
        tolerance = 1e-6
        while shapely.get_num_coordinates(polygons).sum() > _MOST_CORNERS and tolerance < 0.01:
            polygons, tolerance = shapely.simplify(polygons, tolerance), 2 * tolerance
        if polygons is not region.polygons:
            note(
                f"The zones' polygons are stored and exported to within {55_000 * tolerance:.1f} m."
            )
        rows += [
            ("zone", id, shape) for id, shape in zip(region.ids, polygons, strict=False) if shape
        ]
    return from_rows(
        [
            {
                "kind": kind,
                "name": name,
                "geometry": shapely.to_geojson(shapely.orient_polygons(shape)),
            }
            for kind, name, shape in rows
        ]
    )
