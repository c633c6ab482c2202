"""The columns that say when a weekly shift is, for agents and ambulances alike."""

from collections.abc import Sequence

from dcsim import week
from dcsim.errors import InputError, suggest
from dcsim.files.table import Table
from dcsim.units import DAY_S, WEEK_S

Span = tuple[float, float]
"""A start in the week, and a length."""

SHIFT_COLUMNS = {
    "start": ["from", "begin", "start time"],
    "end": ["to", "until", "finish", "end time"],
    "days": ["day", "weekday"],
}


def weekly_spans(table: Table) -> list[list[Span]]:
    """By row. A span whose end is not after its start runs past midnight."""
    days = table.each("days", week.parse_days)
    starts, ends = (table.each(name, week.parse_time_of_day) for name in ("start", "end"))
    return [
        [((day * DAY_S + start_s) % WEEK_S, week.length_between(start_s, end_s)) for day in own]
        for own, start_s, end_s in zip(days, starts, ends, strict=True)
    ]


def known(text: str, names: Sequence[str], kind: str) -> str:
    if text not in names:
        raise InputError(f"there is no {kind} {text!r}. {suggest(text, names)}")
    return text
