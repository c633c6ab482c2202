"""What a column looks like: the words of its header, and the shape of its first cells."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from dcsim.arrays import Floats
from dcsim.files.dates import is_date, read_clock, split_stamp
from dcsim.files.logs import cells as read
from dcsim.files.logs.words import Words, words_of
from dcsim.files.numbers import decimal_mark, read_location
from dcsim.files.stamps import NOTHING, is_blank

_CELLS_TO_JUDGE = 200
_NUMBER = re.compile(r"[-+−]?[0-9][0-9.,' ]*(?:[eE][-+]?[0-9]+)?%?|-?[.,][0-9]+")
_DOTTED_CLOCK = re.compile(r"(?:[01]?[0-9]|2[0-3])\.[0-5][0-9]\.[0-5][0-9]")
_ABOUT_TIME = "date time received start created dispatched answered ended arrival scene interval"


class Shape(Enum):
    STAMP = auto()
    DATE = auto()
    CLOCK = auto()
    """A time of day, or a length that is written like one."""
    LENGTH = auto()
    NUMBER = auto()
    PLACE = auto()
    TEXT = auto()
    EMPTY = auto()


@dataclass(eq=False)
class Column:
    place: int
    header: str
    name: str
    """As `--column` takes it: the header, or else like #3."""
    cells: list[str]
    delimiter: str
    twins: Sequence[int] = ()
    """Other columns with this header, which must hold the same."""

    def __str__(self) -> str:
        return f"{self.name[:40]!r}" + (f" (like {self.filled[0][:30]})" if self.filled else "")

    @property
    def words(self) -> Words:
        return words_of(self.header)

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell.lower() not in NOTHING]

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(self.filled)

    @cached_property
    def shape(self) -> Shape:
        # Sorted, so that the order of the rows does not matter.
        cells = sorted(cell for cell in self.filled if not is_blank(cell)) or self.filled
        cells = cells[:: len(cells) // _CELLS_TO_JUDGE + 1]
        shapes = Counter(map(_shape_of, cells))
        if not shapes:
            return Shape.EMPTY
        # 12.03.26 may be a date, but a column of them is times if each can be.
        if all(map(_DOTTED_CLOCK.fullmatch, cells)) and (
            shapes[Shape.CLOCK] or (self.words.has("time hour") and not self.words.has("date"))
        ):
            return Shape.CLOCK
        if shapes[Shape.STAMP] + shapes[Shape.DATE] >= 0.3 * len(cells):
            return _stamp_or_date(cells)
        if shapes[Shape.CLOCK] + shapes[Shape.LENGTH] >= 0.3 * len(cells):
            return Shape.CLOCK if shapes[Shape.CLOCK] > 9 * shapes[Shape.LENGTH] else Shape.LENGTH
        if 2 * shapes[Shape.NUMBER] >= len(cells):
            return _stamp_or_date(cells) if self._has_dates_as_numbers(cells) else Shape.NUMBER
        return Shape.PLACE if 2 * shapes[Shape.PLACE] >= len(cells) else Shape.TEXT

    def _has_dates_as_numbers(self, cells: list[str]) -> bool:
        """An id or a postcode may look like one, so most forms need a header that agrees."""
        if self.words.has("id number count calls duration caller"):
            return False
        texts = [self.as_date(cell) for cell in cells]
        is_long = all(len(cell) in (10, 13) or cell.startswith(("19", "20")) for cell in cells)
        if self.words.has("date") or (self.words.has("day") and len(cells[0]) > 5):
            is_agreed = True
        elif self.words.has(_ABOUT_TIME):
            is_agreed = all(len(cell) > 7 for cell in cells)
        else:
            is_agreed = is_long and len(cells[0]) > 7 and not self.header.strip()
        return is_agreed and sum(map(is_date, texts)) >= 0.9 * len(cells)

    @cached_property
    def _widest(self) -> int:
        return max((len(cell.removesuffix(".0")) for cell in self.counts), default=0)

    def as_date(self, cell: str) -> str:
        """Without its time, and with the zero that a spreadsheet took from 030325."""
        cell = cell.removesuffix(".0")
        return cell.zfill(6) if self._widest == 6 and cell.isdigit() else split_stamp(cell)[0]

    @cached_property
    def numbers(self) -> Floats:
        """By row: a length in seconds, a count, or NaN."""
        mark = decimal_mark(self.counts, self.delimiter)
        found = read.amounts(self.with_colons(self.cells), mark, self.unit_s, are_whole=True)
        return np.where(found < 0, np.nan, found)

    def with_colons(self, cells: Sequence[str]) -> Sequence[str]:
        """Under a header that says HHMMSS, 217 is 2:17."""
        if "mmss" not in self.header.lower():
            return cells
        padded = (cell.zfill(6) if cell.isdigit() else cell for cell in cells)
        return [f"{c[:-4]}:{c[-4:-2]}:{c[-2:]}" if c.isdigit() else c for c in padded]

    @property
    def unit_s(self) -> float:
        units = (("ms", 0.001), ("second", 1.0), ("minute", 60.0), ("hour", 3600.0))
        is_length = not self.words.has("calls count offered")
        return next((seconds for idea, seconds in units if is_length and self.words.has(idea)), 1.0)

    @cached_property
    def clock_form(self) -> read.ClockForm | None:
        if self.shape is not Shape.NUMBER:
            return read.as_written if self.shape in (Shape.CLOCK, Shape.STAMP) else None
        numbers = read.each_distinct(
            self.filled, read.or_else(lambda c: float(c.replace(",", ".")))
        )
        return read.clock_form(numbers[~np.isnan(numbers)], self._widest)

    @property
    def is_am_or_pm(self) -> bool:
        halves = {re.sub("[. ]", "", cell.lower()) for cell in self.counts}
        return bool(halves) and halves <= {"am", "pm"}

    @property
    def is_amount(self) -> bool:
        return self.shape in (Shape.NUMBER, Shape.LENGTH, Shape.CLOCK)


def _shape_of(cell: str) -> Shape:
    if _NUMBER.fullmatch(cell) and not re.fullmatch(r"[0-9]+\. ?[0-9]{1,2}\..*", cell):
        return Shape.NUMBER
    if len(cell) > 100 or not any(map(str.isdigit, cell)):
        return Shape.TEXT
    text = read.start_of(read.FIRST_DAY.sub("", cell))
    day, time = split_stamp(text)
    if day and is_date(day) and (not time or read_clock(time)):
        return Shape.STAMP if time else Shape.DATE
    if read_clock(text):
        return Shape.CLOCK
    with suppress(ValueError):
        read.written_length(cell)
        return Shape.LENGTH
    with suppress(ValueError):
        read_location(cell)
        return Shape.PLACE
    return Shape.TEXT


def _stamp_or_date(cells: list[str]) -> Shape:
    """A date is often padded with midnight, or with the hour that midnight is in UTC."""
    parts = [split_stamp(read.start_of(cell)) for cell in cells]
    clocks = {clock.seconds for _, time in parts if time and (clock := read_clock(time))}
    is_padded = len({day for day, _ in parts}) > 2 and len(cells) > 20 and len(clocks) <= 2
    is_padded &= all(seconds % 3600 == 0 for seconds in clocks)
    return Shape.DATE if clocks <= {0} or is_padded else Shape.STAMP


def ranked(columns: Iterable[Column], patterns: str, besides: str = "") -> list[Column]:
    """Those whose headers fit, the best first. The order of the columns plays no part."""
    fits = [
        (fit, column)
        for column in columns
        if (fit := column.words.fit(patterns, besides)) is not None
    ]
    return [column for _, column in sorted(fits, key=lambda pair: (pair[0], pair[1].name))]
