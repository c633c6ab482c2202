"""The cells of a log's columns as lengths, counts and clock times."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from dcsim import limits
from dcsim.arrays import Floats
from dcsim.files.dates import read_clock, split_stamp
from dcsim.files.numbers import read_number
from dcsim.files.stamps import NOTHING
from dcsim.units import DAY_S, parse_duration
from dcsim.week import format_time_of_day

UNREADABLE = -1.0

ClockForm = Callable[[str], str]
"""Turns a cell into a time with colons, or leaves it as it is."""

# A spreadsheet shows a length or a clock time as a moment on its first day.
FIRST_DAY = re.compile(r"^(?:1899-12-3[01]|19[07]0-01-01|12/3[01]/1899|3[01].12.1899|0 days)[ T]")
_CLOCK = r"[0-9]{1,2}[:.h]?[0-9]{2}(?::00)?(?: ?[ap]m)?"
_INTERVAL = re.compile(rf"((?:.* )?{_CLOCK}) ?(?:-|–|to) ?{_CLOCK}", re.IGNORECASE)
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def each_distinct(cells: Sequence[str], read: Callable[[str], object]) -> Floats:
    known = {cell: read(cell) for cell in set(cells)}
    return np.array([known[cell] for cell in cells], float)


def or_else(read: Callable[[str], object], nothing: object = math.nan) -> Callable[[str], object]:
    def attempt(cell: str) -> object:
        try:
            return read(cell)
        except ValueError:
            return nothing

    return attempt


def written_length(cell: str) -> float:
    """Seconds, from `2:17`, `:45`, `2m 17s`, `PT2M17S`, or what a spreadsheet made of one."""
    text = FIRST_DAY.sub("", cell).lower().replace(",", ".").removeprefix("pt")
    if text.endswith(" am") and (clock := read_clock(text)):
        return clock.seconds
    return parse_duration("0" * text.startswith(":") + text)


def amounts(cells: Sequence[str], mark: str | None, unit: float, are_whole: bool = False) -> Floats:
    """NaN for a blank cell, and `UNREADABLE` for a wrong one. A bare number is of the `unit`."""

    def read(cell: str) -> float:
        if cell.lower() in NOTHING:
            return math.nan
        with suppress(ValueError):
            if ":" in cell or cell[-1].isalpha():
                return written_length(cell)
            if are_whole and mark is None and _THOUSANDS.fullmatch(cell):
                return float(re.sub("[.,]", "", cell))
            number = read_number(cell, mark) * unit
            return number if 0 <= number <= limits.DURATION_S else UNREADABLE
        return UNREADABLE

    return each_distinct(cells, read)


def start_of(cell: str) -> str:
    """Of an interval like 08:00-09:00. An offset like 08:00-05:00 follows seconds or a T."""
    interval = _INTERVAL.fullmatch(cell)
    if not interval or re.search(r"[0-9]T[0-9]|[0-9] [0-9:]{8}-", cell):
        return cell
    start, half = interval[1], cell[-2:].lower()
    if half in ("am", "pm") and not start[-1].isalpha():
        # In 11:30-12:00 PM, the half of the day is that of the end alone.
        turns = bool(re.search(r"\b11[:.][0-9]{2} ?(?:-|–|to) ?12", cell))
        return f"{start} {'ap'[(half == 'pm') != turns]}m"
    return start


def as_written(cell: str) -> str:
    """Without any date that a spreadsheet put before it."""
    text = start_of(FIRST_DAY.sub("", cell))
    return split_stamp(text)[1] or text if len(text) > 13 else text


def _of_number(write: Callable[[float], str]) -> ClockForm:
    def form(cell: str) -> str:
        with suppress(ValueError, OverflowError):
            return write(float(cell.replace(",", ".")))
        return as_written(cell)

    return form


HOURS = _of_number(
    lambda hours: (
        "24:00" if hours == 24 else format_time_of_day(hours * 3600) if 0 <= hours < 24 else "?"
    )
)
HOURS_FROM_ONE = _of_number(lambda hours: f"{hours - 1:.0f}:00")
HHMM = _of_number(lambda number: f"{number // 100:.0f}:{number % 100:02.0f}")
_HHMMSS = _of_number(lambda n: f"{n // 10_000:.0f}:{n // 100 % 100:02.0f}:{n % 100:02.0f}")
_DOTTED = _of_number(lambda number: f"{number:.2f}".replace(".", ":"))
_PART_OF_DAY = _of_number(lambda part: format_time_of_day(min(part * DAY_S, DAY_S - 1)))


def clock_form(numbers: Floats, widest: int) -> ClockForm | None:
    """How a column of numbers is a time of day, if it can be. `35` alone does not tell."""

    def mostly(flags: np.ndarray) -> bool:
        return bool(flags.mean() >= 0.98)

    numbers = numbers[~np.isinf(numbers)]
    if not len(numbers) or not mostly(numbers >= 0):
        return None
    if not mostly(numbers % 1 == 0):
        if numbers.max() <= 1 and widest > 4:
            return _PART_OF_DAY
        hundredths = (numbers * 100).round(6)
        # 7.5 is half past seven only where no other minutes occur.
        is_dotted = mostly((hundredths % 1 == 0) & (hundredths % 100 < 60))
        is_dotted &= not mostly(hundredths % 50 == 0)
        return None if not mostly(numbers <= 24) else _DOTTED if is_dotted else HOURS
    if numbers.max() <= 24 and widest <= 2:
        return HOURS_FROM_ONE if (numbers.min(), numbers.max()) == (1, 24) else HOURS
    if not mostly(numbers % 100 < 60) or widest < 3:
        return None
    if widest <= 4:
        return HHMM if mostly(numbers <= 2400) else None
    return _HHMMSS if mostly((numbers <= 240_000) & (numbers // 100 % 100 < 60)) else None
