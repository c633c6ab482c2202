"""Small synthetic maps, drawn in kilometres on the equator."""

from pathlib import Path

import pytest

KM = 1 / 111.195


def tagged(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


def node(id, east, north=0, more="", **tags):
    return (
        f'<node id="{id}" {more} lat="{north * KM:.7f}" lon="{east * KM:.7f}">{tagged(tags)}</node>'
    )


def way(id, nodes, more="", **tags):
    return (
        f'<way id="{id}" {more}>'
        + "".join(f'<nd ref="{one}"/>' for one in nodes)
        + f"{tagged(tags)}</way>"
    )


def road(id, nodes, more="", **tags):
    """With siren, a kilometre takes a minute."""
    return way(id, nodes, more, **{"highway": "primary", "maxspeed": f"{60 / 1.1:.3f}", **tags})


def table(name, places, more=""):
    rows = [
        f"{id},{north * KM},{east * KM}" + ",1" * bool(more) for id, (east, north) in places.items()
    ]
    Path(name).write_text("\n".join([f"id,lat,lon{more}", *rows]) + "\n")
    return name


def build(cli, things, zones, bases=None, name="map.osm", status=0):
    """The base and the hospital are at (0, 0)."""
    if things:
        Path(name).write_text(f'<osm version="0.6">{"".join(things)}</osm>')
    sites = table("sites.csv", bases or {"B": (0, 0)})
    zones = table("zones.csv", zones, ",demand")
    return cli(
        f"region build {name} --zones {zones} --bases {sites} --hospitals {sites} --out r --force",
        status=status,
    )


def minutes(cli, folder="r"):
    """From the nearest base, by zone."""
    [found] = cli.results(f"region check {folder} --model utrecht-urgent --set road.target.high=1s")
    return {one["zone"]: one["drive_s"] and one["drive_s"] / 60 for one in found["unreachable"]}


def about(minutes):
    return pytest.approx(minutes, abs=0.02)
