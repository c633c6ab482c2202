"""Where the calls of a log came from, in degrees."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dcsim.arrays import Flags, Floats
from dcsim.files.logs.specs import Specs
from dcsim.files.projections import Axes, axes_of, to_degrees
from dcsim.notes import alert, note
from dcsim.wording import mention

# About 300 km.
_FAR_DEGREES = 3


def locations_of(values: Mapping[str, np.ndarray], specs: Specs, crs: str | None) -> Floats | None:
    """Latitude and longitude, or NaN. `None` if no call has a place."""
    pair = next((pair for pair in (("lat", "lon"), ("y", "x")) if set(pair) <= set(values)), None)
    if pair is None and "location" not in values:
        if crs:
            note(f"The log has no places, so {mention('crs')} says nothing about it.")
        return None
    found = np.column_stack([values[name] for name in pair]) if pair else values["location"].copy()
    # Systems write 0, 0 or -1, -1 for a place that they do not know.
    is_made_up = (found[:, 0] == found[:, 1]) & (found[:, 0] % 1 == 0) | (found == 0).all(axis=1)
    found[is_made_up] = np.nan
    found = to_degrees(found[:, ::-1], crs, axes=_axes(pair, specs)) if crs else _in_degrees(found)
    is_made_up |= _is_placeholder(found)
    found[is_made_up | np.isnan(found).any(axis=1)] = np.nan
    if is_made_up.any():
        note(f"{is_made_up.sum():,} of the calls have no place, but a placeholder like 0, 0.")
    return None if np.isnan(found).all() else found


def _axes(pair: tuple[str, str] | None, specs: Specs) -> Axes:
    """By the headers, since a model names its log's columns whether they were guessed or given."""
    if pair:
        return axes_of(specs[pair[1]].parts[0].header)
    cells = specs["location"].parts[0].filled
    return "stated" if any(cell.upper().startswith("POINT") for cell in cells) else "pair"


def _in_degrees(found: Floats) -> Floats:
    known = found[~np.isnan(found).any(axis=1)]
    fits, fits_swapped = (
        (np.abs(known) <= most).all(axis=1).sum() for most in ([90, 180], [180, 90])
    )
    if 2 * fits < len(known) <= 2 * fits_swapped:
        note("The latitudes are above 90, so latitude and longitude are taken to be swapped.")
        found = found[:, ::-1].copy()
    elif 2 * fits < len(known):
        alert(
            f"Places like ({known[0, 1]:.10g}, {known[0, 0]:.10g}) are not in degrees, and are not "
            f"used. Name their system, like {mention('crs', 'EPSG:28992')}."
        )
        return np.full_like(found, np.nan)
    is_wrong = np.asarray((np.abs(found) > [90, 180]).any(axis=1))
    if wrong := int(is_wrong.sum()):
        note(f"{wrong:,} of the calls have a place that is not on the earth, and so have none.")
    return np.where(is_wrong[:, None], np.nan, found)


def _is_placeholder(found: Floats) -> Flags:
    """One spot that many calls share, or a zero, far from where the others are."""
    known = np.flatnonzero(~np.isnan(found).any(axis=1))
    spot, spots = pd.factorize(found[known, 0] + 1j * found[known, 1])
    flags = np.zeros(len(found), bool)
    if len(spots) >= 10:
        away = np.abs(spots - np.median(spots.real) - 1j * np.median(spots.imag))
        is_far = away > max(_FAR_DEGREES, 5 * np.quantile(away, 0.75))
        is_odd = (np.bincount(spot) >= 5) | (spots.real == 0) | (spots.imag == 0)
        flags[known] = (is_far & is_odd)[spot]
    return flags
