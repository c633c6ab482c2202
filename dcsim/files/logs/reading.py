"""The rows of a log that the user has selected."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from dcsim.errors import InputError, listing, suggest
from dcsim.files.dates import EPOCH
from dcsim.files.frames import Row
from dcsim.files.logs.options import LogOptions
from dcsim.files.logs.specs import place_of
from dcsim.files.sheet import Sheet
from dcsim.notes import alert
from dcsim.units import DAY_S
from dcsim.wording import mention

NOT_SELECTED = f"not selected by {mention('where')}"
_VALUES_TO_SHOW = 200


def period_of(reading: LogOptions) -> tuple[float, float]:
    """From the start of the first day to the end of the last, in seconds."""
    first = -float("inf") if reading.from_ is None else _day(mention("from_"), reading.from_)
    last = float("inf") if reading.to is None else _day(mention("to"), reading.to)
    if last < first:
        raise InputError(
            f"{mention('to')} {reading.to} is before {mention('from_')} {reading.from_}."
        )
    return first * DAY_S, (last + 1) * DAY_S


def _day(option: str, day: date | str) -> int:
    text = str(day).removesuffix(" 00:00:00")
    try:
        return date.fromisoformat(text).toordinal() - EPOCH
    except ValueError:
        raise InputError(f"{option}: {text!r} is not a date like 2026-03-02.") from None


def _plain(cell: str) -> str:
    return re.sub(r"(?<=[0-9])\.0$", "", " ".join(cell.split()).casefold())


class Condition:
    """`HEADER=A,B` or `HEADER!=A`, in any case."""

    def __init__(self, text: str, sheet: Sheet) -> None:
        splits = [(text[: sign.start()], sign) for sign in re.finditer("!?=", text)]
        if not splits:
            raise InputError(f"{mention('where')}: {text!r} is not HEADER=VALUE or HEADER!=VALUE.")
        for header, sign in splits:
            if (place := place_of(header, sheet.headers)) is not None:
                self.text, self.place, self._is_wanted = text, place, sign[0] == "="
                self._whole = text[sign.end() :]
                break
        else:
            header = splits[0][0]
            raise InputError(
                f"{mention('where')}: {sheet.path} has no column {header!r}. "
                f"{suggest(header, sheet.headers)}"
            )
        self._values = {_plain(value) for value in (self._whole, *self._whole.split(","))}
        self._verdicts: dict[str, bool] = {}

    def holds(self, cells: Sequence[str]) -> bool:
        cell = cells[self.place]
        if (verdict := self._verdicts.get(cell)) is None:
            is_named = _plain(cell) in self._values
            verdict = is_named == self._is_wanted
            if is_named or len(self._verdicts) < _VALUES_TO_SHOW:
                self._verdicts[cell] = verdict
        return verdict

    def mind_the_unseen(self) -> None:
        """A value that no row has is usually misspelt."""
        seen = set(map(_plain, self._verdicts))
        unseen = [repr(one.strip()) for one in self._whole.split(",") if _plain(one) not in seen]
        if unseen and _plain(self._whole) not in seen:
            values = listing(sorted(repr(cell.strip()[:40]) for cell in self._verdicts))
            alert(
                f"{mention('where')} {self.text}: no row has {listing(unseen, 'or')}. It has "
                f"{values}."
            )


def selected(sheet: Sheet, conditions: Iterable[Condition]) -> Iterator[Row]:
    for row in sheet.rows():
        # Each condition sees every row, to tell which of its values never occur.
        verdicts = [one.holds(row[1]) for one in conditions]
        if all(verdicts):
            yield row
        else:
            sheet.left_out[NOT_SELECTED] += 1
    for condition in conditions:
        condition.mind_the_unseen()
