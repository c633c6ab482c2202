"""Read the siren times from each zone to each zone: a square table, or a row for each pair."""

import re
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from dcsim import limits
from dcsim.arrays import Flags, Floats
from dcsim.errors import InputError, listing
from dcsim.files.logs.words import words_of
from dcsim.files.numbers import decimal_mark, read_number
from dcsim.files.sheet import Sheet, key_of, one_of, open_sheet
from dcsim.files.sources import Source
from dcsim.files.table import Table, refuse, unguarded
from dcsim.notes import note
from dcsim.region.geography import Plane, distances, great_circle_km
from dcsim.region.places import Region
from dcsim.region.reading import find_table, lost_zeros
from dcsim.units import DAY_S
from dcsim.wording import Remedy

_NO_WAY = {"", "-", "na", "n/a", "nan", "inf", "infinity", "null", "#n/a"}
_NO_WAY_NUMBERS = [*(10**digits - 1 for digits in range(3, 9)), 2**15 - 1, 2**16 - 1, 1e5, 1e6]
_UNIT_OF_FILE = {"travel_s": "s", "travel_min": "min", "travel": None}
_UNIT_WORDS = {"s": "second", "min": "minute", "h": "hour"}
_SECONDS_IN = {"s": 1, "min": 60, "h": 3600}
_ORIGINS, _GOALS = (
    [word + end for word in words.split() for end in ("", "id", "zone", "zoneid", "index", "vid")]
    for words in ("from origin source src start input o", "to destination dest target dst end d")
)
_LENGTH = re.compile("dist|length|km|kilomet|mile|meter|metre")
_WALKING_KMH = 4
_IMPOSSIBLE_KMH = 400
_SAMPLED_ZONES = 300


def find_matrix(folder: Path) -> Path | None:
    found = list(filter(None, (find_table(folder, stem) for stem in _UNIT_OF_FILE)))
    if len(found) > 1:
        raise InputError(f"{folder} has both {found[0].name} and {found[1].name}. Keep one.")
    return found[0] if found else None


def read_matrix(path: Path, region: Region, unit: str | None = None) -> Floats:
    with open_sheet(path, one_of(["from", "", *_ORIGINS, *_GOALS, *region.ids])) as sheet:
        is_long = bool(sheet.places(_ORIGINS) and sheet.places(_GOALS)) and set(
            sheet.headers[1:]
        ).isdisjoint(region.ids)
        times, row_of, header = (_long if is_long else _square)(sheet, region)
    said = [own for own, idea in _UNIT_WORDS.items() if words_of(header).has(idea)]
    unit = unit or next(iter(said), _UNIT_OF_FILE[path.name.lower().partition(".")[0]])
    np.fill_diagonal(times, np.where(np.isinf(times.diagonal()), 0, times.diagonal()))
    refuse(_unreachable(path, region, times, row_of))
    if unit is None:
        raise InputError(
            f"{path} does not say the unit of its times. Name it travel_s or travel_min.",
            *(_in_unit(one) for one in _SECONDS_IN),
        )
    seconds = times * _SECONDS_IN[unit]
    _require_plausible(path, region, seconds)
    _require_drivable(path, region, seconds, times)
    return seconds


def _in_unit(unit: str) -> Remedy:
    return {"overrides": {"road.driving.matrix_unit": unit}}


def _time_column(sheet: Sheet, others: set[int]) -> int:
    """Routing tools write a distance beside the time, and some the parts of the time too."""
    left = [place for place, header in enumerate(sheet.headers) if header and place not in others]
    timed = [
        place
        for place in left
        if words_of(sheet.headers[place]).has("time duration second minute hour")
    ]
    timed = timed or [place for place in left if "cost" in key_of(sheet.headers[place])] or left
    timed = [place for place in timed if not _LENGTH.search(sheet.headers[place].lower())]
    best = [
        place for place in timed if re.search("total|siren|agg", sheet.headers[place].lower())
    ] or timed
    if len(best) != 1:
        raise InputError(
            f"{sheet.path}: which column has the driving time? It has "
            f"{listing(repr(sheet.headers[place]) for place in left) or 'no other'}. Keep one, "
            "like `seconds`."
        )
    if rest := [repr(sheet.headers[place]) for place in left if place != best[0]]:
        note(
            f"{sheet.path}: the times are those of {sheet.headers[best[0]]!r}, and not "
            f"{listing(rest, 'or')}."
        )
    return best[0]


def _long(sheet: Sheet, region: Region) -> tuple[Floats, dict[int, int], str]:
    number_of, path = {zone: number for number, zone in enumerate(region.ids)}, sheet.path
    ends = {"from": sheet.places(_ORIGINS)[:1], "to": sheet.places(_GOALS)[:1]}
    column = _time_column(sheet, {*ends["from"], *ends["to"]})
    times, row_of, mark = np.full((len(number_of),) * 2, np.inf), dict[int, int](), None
    for rows, chunk in sheet.chunks(ends | {"time": [column]}, sheet.rows()):
        table, mark = Table(path, rows, chunk), mark or decimal_mark(chunk["time"], sheet.delimiter)

        def zone(id: str) -> int:
            if id not in number_of:
                raise ValueError(f"there is no zone {id!r}.{lost_zeros(id, number_of)}")
            return number_of[id]

        origins, goals = (np.array(table.each(end, zone)) for end in ends)
        try:
            found = _seconds(chunk["time"], mark)
        except ValueError:
            found = np.concatenate(table.each("time", partial(_cell, mark=mark)))
        before = times[origins, goals]
        times[origins, goals] = found
        differs = (np.isfinite(before) & (before != found)) | (times[origins, goals] != found)
        refuse(
            [
                f"{table.at(row)}: another row has another time for that pair."
                for row in np.flatnonzero(differs).tolist()
            ]
        )
        row_of = dict(zip(origins[::-1].tolist(), rows[::-1], strict=True)) | row_of
    refuse(_absent(region, path, row_of, "row") if len(times) > 1 else [])
    return times, row_of, sheet.headers[column]


def _cell(text: str, mark: str | None) -> Floats:
    return _seconds([text], mark)


def _square(sheet: Sheet, region: Region) -> tuple[Floats, dict[int, int], str]:
    number_of, path = {zone: number for number, zone in enumerate(region.ids)}, sheet.path
    seconds = np.full((len(number_of), len(number_of)), np.inf)
    row_of: dict[int, int] = {}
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
    if key_of(sheet.headers[0]) in _GOALS and not np.allclose(seconds, seconds.T, rtol=0.02):
        raise InputError(
            f"{path}: its corner says {sheet.headers[0]!r}, which may be meant for the rows or for "
            "the columns. A row must have the times from its zone. If it does, write `from` there."
        )
    return seconds, row_of, ""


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
        f"{region.origins[zone]}: zone {region.ids[zone]!r} has no {what} in "
        f"{Path(str(path)).name}."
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
        raise InputError(
            f"{path}: these times mean {speed:,.0f} km/h, if they are in the unit that was taken. "
            "Are they minutes?",
            _in_unit("min"),
            _in_unit("h"),
        )
    if (
        driven.sum() > 2
        and (km[driven] > 2).any()
        and np.max(km[driven] / times[driven]) * 3600 < _WALKING_KMH
    ):
        raise InputError(
            f"{path}: these times are slower than a walk. Are they in another unit?", _in_unit("s")
        )
    if driven.sum() > 400 and times.std() > 0:
        fit, swapped_fit = (np.corrcoef(times, straight)[0, 1] for straight in (km, swapped_km))
        if swapped_fit > fit + 0.02:
            note(
                f"{region.origins[0]} and all below it: the driving times fit better with "
                "latitude and longitude swapped. Check those columns."
            )


def _require_drivable(path: Path, region: Region, seconds: Floats, written: Floats) -> None:
    """Routing tools write 0, or a row of nines, where they have found no way."""
    km = great_circle_km(region.locations[:, None], region.locations)
    is_slow = seconds > 1800 + km / _WALKING_KMH * 3600
    faults = {
        "no road is that fast": km > 2 + seconds * _IMPOSSIBLE_KMH / 3600,
        "that stands for no way at all": (is_slow & (seconds > 2 * DAY_S))
        | (np.isin(written, _NO_WAY_NUMBERS) & (is_slow | (seconds > 1800 + 3 * seconds.T))),
    }

    def named(pairs: Flags) -> str:
        origin, goal = np.unravel_index(pairs.argmax(), pairs.shape)
        more = f", like {pairs.sum() - 1:,} more" * bool(pairs.sum() > 1)
        return (
            f"{path}: the time from zone {region.ids[origin]!r} to zone {region.ids[goal]!r} is "
            f"{written[origin, goal]:.10g} for {km[origin, goal]:.1f} km{more}"
        )

    refuse(
        [
            f"{named(pairs)}; {why}. Mend the times or the places."
            for why, pairs in faults.items()
            if pairs.any()
        ]
    )
    for why, pairs in (("slower than a walk", is_slow), ("over 200 km/h", km > 2 + seconds / 18)):
        if pairs.any():
            note(f"{named(pairs)}, which is {why}.")
