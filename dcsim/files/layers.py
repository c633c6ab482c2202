"""A GIS layer as a table, with its geometry as well-known text in degrees."""

import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from dcsim import limits
from dcsim.errors import InputError, listing
from dcsim.files.projections import shapes_in_degrees
from dcsim.files.sources import opening
from dcsim.files.text import open_text

_Layer = tuple[pd.DataFrame, Any, str | None]
"""Its attributes, its shapes, and their coordinate system."""


def read_layer(path: Path) -> pd.DataFrame:
    is_json = path.suffix.lower() == ".geojson"
    frame, shapes, crs = (_geojson if is_json else _with_gdal)(path)
    if crs:
        shapes = shapes_in_degrees(shapes, crs, f"{path}, in {crs[:40]}")
    # The geometry goes before attributes that may be out of date, or in another system.
    stale = [name for name in frame if str(name).lower() in ("geometry", "crs", "srid", "epsg")]
    return frame.drop(columns=stale).assign(geometry=shapely.to_wkt(shapes, 7))


def _geojson(path: Path) -> _Layer:
    try:
        with open_text(path, limits.TABLE_BYTES) as text:
            whole = json.load(text)
        features = whole["features"] if whole["type"] == "FeatureCollection" else [whole]
        rows = [
            ({"id": feature["id"]} if "id" in feature and "id" not in map(str.lower, own) else {})
            | own
            for feature in features
            for own in [feature.get("properties") or {}]
        ]
        shapes = shapely.from_geojson(
            [feature["geometry"] and json.dumps(feature["geometry"]) for feature in features]
        )
        crs = (whole.get("crs") or {}).get("properties", {}).get("name")
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        shapely.errors.ShapelyError,
    ) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path} is not a readable GeoJSON file: {error}") from None
    return pd.DataFrame(rows, dtype=object), np.asarray(shapes, object), crs and str(crs)


def _with_gdal(path: Path) -> _Layer:
    try:
        import pyogrio
        import pyogrio.raw
    except ImportError:
        raise InputError(
            f"To read {path}, install dcsim with its osm extra: pip install '.[osm]'"
        ) from None
    try:
        names = [name for name, kind in pyogrio.list_layers(path) if kind]
        wanted = [
            name
            for name in names
            if name.lower() in ((opening().sheet or "").lower(), path.stem.lower())
        ]
        if len(wanted or names) != 1:
            raise InputError(
                f"{path} has the layers {listing(names)}. Name the file after the one to read."
            )
        with warnings.catch_warnings(action="ignore"):
            about, _, shapes, columns = pyogrio.raw.read(
                path, layer=(wanted or names)[0], encoding=opening().encoding, force_2d=True
            )
    except (RuntimeError, UnicodeError) as error:
        raise InputError(f"{path} is not a readable layer: {error}") from None
    frame = pd.DataFrame(dict(zip(about["fields"], columns, strict=True)), index=range(len(shapes)))
    return frame, shapely.from_wkb(shapes, on_invalid="ignore"), about["crs"]
