"""Where a field comes from: a column, or several that are joined or added."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats
from dcsim.errors import InputError, suggest
from dcsim.files.logs.cells import UNREADABLE, as_written, start_of
from dcsim.files.logs.profiles import Column, Shape
from dcsim.files.sheet import key_of
from dcsim.files.stamps import NOTHING
from dcsim.units import write_number
from dcsim.week import DAYS, parse_day
from dcsim.wording import mention

STAGES = (
    *("answered", "ended", "entered", "dispatched", "en_route", "on_scene", "transport"),
    *("at_hospital", "available"),
)
STAMPS = ("received", *STAGES)
LENGTHS = ("handling_time", "wrap_up", "wait", "duration")
COUNTS = ("count", "abandoned", "agents")
LABELS = ("outcome", "direction", "priority", "stream", "unit", "unit_type", "agent", "hospital")
COORDINATES = ("lat", "lon", "x", "y")
FIELDS = (*STAMPS, *LENGTHS, "call_id", *LABELS, *COUNTS, "date", *COORDINATES, "location")

Cells = Mapping[int, Sequence[str]]
"""Some rows of a log, by the place of the column."""


class Spec(NamedTuple):
    parts: tuple[Column, ...]
    times: float = 1.0
    over: Column | float = 1.0

    def __str__(self) -> str:
        over = self.over.name if isinstance(self.over, Column) else write_number(self.over)
        return (
            "+".join(part.name for part in self.parts)
            + f"*{write_number(self.times)}" * (self.times != 1)
            + f"/{over}" * (self.over != 1)
        )

    @property
    def columns(self) -> tuple[Column, ...]:
        return (*self.parts, self.over) if isinstance(self.over, Column) else self.parts

    @property
    def is_bare(self) -> bool:
        """Whether it is plain numbers, whose unit nothing says."""
        return self[1:] == (1, 1) and all(
            part.shape is Shape.NUMBER and not part.words.has("second minute ms")
            for part in self.parts
        )

    def total(self, numbers: Mapping[int, Floats]) -> Floats:
        """A blank part adds nothing, and a part below zero makes the whole unreadable."""
        parts = np.array([numbers[part.place] for part in self.parts])
        over = numbers[self.over.place] if isinstance(self.over, Column) else self.over
        found = np.nansum(parts, axis=0) * self.times / np.where(over > 0, over, np.nan)
        found[np.isnan(parts).all(axis=0)] = np.nan
        found[(parts < 0).any(axis=0)] = UNREADABLE
        return np.asarray(found)

    @property
    def sample(self) -> Floats:
        return self.total({column.place: column.numbers for column in self.columns})


Specs = dict[str, Spec]


def sends_units(fields: Collection[str]) -> bool:
    """Whether a log with these fields is of a dispatch system, and not of a telephone's."""
    return any(name in fields for name in ("dispatched", "en_route", "on_scene"))


def may_be_several(field: str) -> bool:
    """Whether its columns can be joined or added."""
    return field in (*LENGTHS, *COUNTS, *STAMPS, "date", "call_id")


def spec_of(*parts: Column) -> Spec:
    return Spec(parts)


def place_of(text: str, headers: Sequence[str]) -> int | None:
    """A header of exactly that name goes before a number, and before one that is spelt alike."""
    text = text.strip()
    if text in headers:
        return headers.index(text)
    if number := re.fullmatch("#([0-9]{1,5})", text):
        return int(number[1]) - 1 if 0 < int(number[1]) <= len(headers) else None
    for alike in (str.casefold, key_of):
        if alike(text) and alike(text) in (keys := list(map(alike, headers))):
            return keys.index(alike(text))
    return None


def parse_spec(text: str, columns: Sequence[Column]) -> Spec | None:
    """From `Talk`, `#3`, `Talk+Wrap`, `Talk*60` or `Total talk/Answered`."""
    headers = [column.header for column in columns]

    def column(name: str, is_exact: bool = False) -> Column | None:
        place = place_of(name, headers)
        if place is None or (is_exact and headers[place].casefold() != name.strip().casefold()):
            return None
        if name.strip() == f"#{place + 1}" and columns[place].twins:
            columns[place].name, columns[place].twins = name.strip(), ()
        return columns[place]

    def added(rest: str) -> tuple[Column, ...] | None:
        if whole := column(rest, is_exact="+" in rest or "*" in rest or "/" in rest):
            return (whole,)
        for plus in re.finditer(r"\+", rest):
            if (head := column(rest[: plus.start()])) and (tail := added(rest[plus.end() :])):
                return (head, *tail)
        return None

    if text.count("+") > 30:
        return None
    if parts := added(text):
        return Spec(parts)
    for sign in re.finditer("[*/]", text):
        parts, last = added(text[: sign.start()]), text[sign.end() :].strip()
        number = float(last) if re.fullmatch(r"[0-9]{1,9}(?:\.[0-9]{1,9})?", last) else None
        if parts and sign[0] == "*" and number:
            return Spec(parts, times=number)
        if parts and sign[0] == "/" and (over := number or column(last)):
            return Spec(parts, over=over)
    return None


def field_named(name: str) -> str:
    field = next((field for field in FIELDS if key_of(field) == key_of(name)), None)
    if field is None:
        raise InputError(
            f"{mention('columns')}: there is no field {name!r}. {suggest(name, FIELDS)}"
        )
    return field


def stamp_texts(parts: Sequence[Column], cells: Cells) -> Sequence[str]:
    """One text for each row, from a date in one column or three, and a time in up to four."""
    first = parts[0]
    is_dated = first.shape in (Shape.DATE, Shape.STAMP, Shape.TEXT) or first.words.has("weekday")
    is_split = len(parts) > 2 and first.shape is Shape.NUMBER and not first.words.has("hour")
    dates = 3 if is_split else int(is_dated or (len(parts) > 1 and not first.clock_form))
    if len(parts) == 1 and dates:
        own = cells[first.place]
        is_plain = first.shape is not Shape.DATE or not first.filled[0].isdigit()
        is_plain &= all(start_of(cell) == cell for cell in first.filled[:20])
        return own if is_plain else _mapped(own, _whole_stamp(first))
    days = _days(parts[:dates], cells) if dates else None
    if dates == len(parts):
        return days or []
    clocks = _clocks(parts[dates:], cells)
    if days is None:
        return [clock.replace(".", ":", 2) if clock.count(".") == 2 else clock for clock in clocks]
    return [
        f"{day} {clock}" if day and clock else "" for day, clock in zip(days, clocks, strict=True)
    ]


def _whole_stamp(column: Column) -> Callable[[str], str]:
    return column.as_date if column.shape is Shape.DATE else start_of


def _mapped(cells: Sequence[str], change: Callable[[str], str]) -> list[str]:
    changed = {cell: "" if cell.lower() in NOTHING else change(cell) for cell in set(cells)}
    return [changed[cell] for cell in cells]


def _days(parts: Sequence[Column], cells: Cells) -> list[str]:
    if len(parts) == 1:
        if parts[0].shape is Shape.TEXT:
            return _mapped(cells[parts[0].place], lambda day: _weekday(day, parts[0]))
        return _mapped(cells[parts[0].place], parts[0].as_date)

    def plain(part: Column) -> list[str]:
        century = "20" * part.words.has("year")
        whole = _mapped(cells[part.place], lambda cell: cell.removesuffix(".0"))
        return _mapped(whole, lambda cell: century * (len(cell) == 2) + cell)

    return list(map("-".join, zip(*map(plain, parts), strict=True)))


def _weekday(cell: str, column: Column) -> str:
    try:
        return DAYS[parse_day(cell, list(column.counts)[:20])]
    except InputError:
        return column.as_date(cell)


def _clocks(parts: Sequence[Column], cells: Cells) -> list[str]:
    first, *rest = parts
    if rest and not rest[0].is_am_or_pm:
        clocks = _mapped(cells[first.place], lambda hour: hour.removesuffix(".0"))
    else:
        clocks = _mapped(cells[first.place], first.clock_form or as_written)
    for part in rest:
        mark, width = (" ", 0) if part.is_am_or_pm else (":", 2)
        clocks = [
            clock and f"{clock}{mark}{cell.removesuffix('.0').zfill(width)}"
            for clock, cell in zip(clocks, cells[part.place], strict=True)
        ]
    return clocks
