"""Read `travel_s.csv`: siren seconds from each zone to each zone."""

from contextlib import suppress
from itertools import chain
from pathlib import Path

import numpy as np

from dcsim import limits
from dcsim.arrays import Floats
from dcsim.errors import InputError
from dcsim.files.numbers import decimal_mark, read_number
from dcsim.files.sheet import Sheet, one_of, open_sheet
from dcsim.files.sources import Source
from dcsim.files.table import refuse, unguarded
from dcsim.notes import note
from dcsim.region.geography import Plane, distances
from dcsim.region.places import Region
from dcsim.region.reading import lost_zeros

_NO_WAY = {"", "-", "na", "n/a", "nan", "inf", "infinity", "null", "#n/a"}
_IMPOSSIBLE_KMH = 400
_SAMPLED_ZONES = 300


def read_matrix(path: Path, region: Region) -> Floats:
    number_of = {zone: number for number, zone in enumerate(region.ids)}
    seconds = np.full((len(number_of), len(number_of)), np.inf)
    row_of: dict[int, int] = {}
    with open_sheet(path, one_of(["from", "", *region.ids])) as sheet:
        columns = _columns(sheet, region, number_of)
        mark, faults = (
            decimal_mark(chain(*(row[1:] for row in sheet.first_rows)), sheet.delimiter),
            [],
        )
        for row, (origin, *cells) in sheet.rows():
            origin = unguarded(origin.strip().replace("\xa0", " "))
            try:
                if origin not in number_of:
                    raise ValueError(f"there is no zone {origin!r}.{lost_zeros(origin, number_of)}")
                if row_of.setdefault(number_of[origin], row) != row:
                    raise ValueError(f"zone {origin!r} is also in row {row_of[number_of[origin]]}.")
                seconds[number_of[origin], columns] = _seconds(cells[: len(columns)], mark)
            except ValueError as error:
                faults.append(f"{path}, row {row}: {str(error).removesuffix('.')}.")
            if len(faults) > limits.ZONES:
                break
    refuse([*faults, *_absent(region, path, row_of, "row")])
    np.fill_diagonal(seconds, np.where(np.isinf(seconds.diagonal()), 0, seconds.diagonal()))
    refuse(_unreachable(path, region, seconds, row_of))
    _require_plausible(path, region, seconds)
    return seconds


def _columns(sheet: Sheet, region: Region, number_of: dict[str, int]) -> list[int]:
    headers = list(map(unguarded, sheet.headers[1:]))
    while headers and not headers[-1]:
        headers.pop()
    place = f"{sheet.path}, row {sheet.header_row}"
    columns = [number_of[header] for header in headers if header in number_of]
    twice = np.flatnonzero(np.bincount(columns, minlength=1) > 1)
    refuse(
        [
            *(
                f"{place}: there is no zone {header!r}.{lost_zeros(header, number_of)}"
                for header in headers
                if header not in number_of
            ),
            *(f"{place}: zone {region.ids[zone]!r} has two columns." for zone in twice),
            *_absent(region, sheet.path, set(columns), "column"),
        ]
    )
    return columns


def _absent(
    region: Region, path: Source, present: set[int] | dict[int, int], what: str
) -> list[str]:
    return [
        f"{region.origins[zone]}: zone {region.ids[zone]!r} has no {what} in {path.name}."
        for zone in range(len(region.ids))
        if zone not in present
    ]


def _seconds(cells: list[str], mark: str | None) -> Floats:
    with suppress(ValueError):
        if mark == "." or "." not in "".join(cells):
            plain = np.array(cells, float)
            if ((plain >= 0) & (plain <= limits.DURATION_S)).all():
                return plain
    values = [
        np.inf if c.strip().lower() in _NO_WAY else read_number(c.strip(), mark) for c in cells
    ]
    for value in values:
        if value < 0 or limits.DURATION_S < value < np.inf:
            raise ValueError(f"{value:g} is not a driving time in seconds")
    return np.array(values)


def _unreachable(path: Path, region: Region, seconds: Floats, row_of: dict[int, int]) -> list[str]:
    """Blame the zone with the most gaps first, so that one bad zone gives one message."""
    gaps, faults = np.isinf(seconds), list[str]()
    while gaps.any() and len(faults) < 20:
        into, out_of = gaps.sum(axis=0), gaps.sum(axis=1)
        zone = int((into + out_of).argmax())
        way, line = ("from", gaps[:, zone]) if into[zone] > out_of[zone] else ("to", gaps[zone])
        cause = "is unreachable" if way == "from" else "has no driving time"
        others = f" and {line.sum() - 1} more" * bool(line.sum() > 1)
        faults.append(
            f"{path}, row {row_of[zone]}: zone {region.ids[zone]!r} ({region.origins[zone]}) "
            f"{cause} {way} zone {region.ids[line.argmax()]!r}{others}. Fill in the times."
        )
        gaps[zone] = gaps[:, zone] = False
    return faults


def _require_plausible(path: Path, region: Region, seconds: Floats) -> None:
    some = slice(None, None, max(1, len(seconds) // _SAMPLED_ZONES))
    times = seconds[some, some].ravel()
    km, swapped_km = (
        distances(points, points).ravel()
        for places in (region.locations[some], region.locations[some, ::-1])
        for points in [Plane.around(places).km(places)]
    )
    driven = (times > 0) & (km > 0)
    if driven.any() and (speed := np.median(km[driven] / times[driven]) * 3600) > _IMPOSSIBLE_KMH:
        raise InputError(f"{path}: these times mean {speed:,.0f} km/h. Give seconds, not minutes.")
    if driven.sum() > 400 and times.std() > 0:
        fit, swapped_fit = (np.corrcoef(times, straight)[0, 1] for straight in (km, swapped_km))
        if swapped_fit > fit + 0.02:
            note(
                f"{region.origins[0]} and all below it: the driving times fit better with "
                "latitude and longitude swapped. Check those columns."
            )
