"""A named roster as files: a workbook, a CSV file, a page, and a calendar for each person."""

import hashlib
import re
from collections.abc import Iterator
from datetime import UTC, datetime

import icalendar
import pandas as pd

from dcsim.results.labels import capital, words
from dcsim.results.roster import Assignment, NamedRoster
from dcsim.results.roster_tables import dates_of, shift_rows, wall

_RESERVED = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)[0-9]")
_COLUMNS = ["person", "role", "date", "start", "end"]


def shifts_frame(result: NamedRoster) -> pd.DataFrame:
    rows = shift_rows(result)
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=_COLUMNS)


def sheets_of(result: NamedRoster) -> dict[str, pd.DataFrame]:
    dates = dates_of(result)
    sheets = {
        "roster": pd.DataFrame(
            wall(result, dates), columns=["Who", *(f"{day:%a} {day}" for day in dates)]
        ),
        "shifts": shifts_frame(result),
        "people": pd.json_normalize([dict(one) for one in result["by_person"]], sep=" "),
        "uncovered": pd.DataFrame(result["uncovered"]).drop(columns="rules", errors="ignore"),
        "changes": pd.DataFrame(result["changes"]),
    }
    for name in ("uncovered", "changes"):
        # Only one sheet may look like shifts, for `simulate --roster` to find it.
        sheets[name] = (
            sheets[name]
            .dropna(axis=1, how="all")
            .rename(
                columns={
                    "start": "open from" if name == "uncovered" else "shift from",
                    "end": "open until" if name == "uncovered" else "shift until",
                }
            )
        )
    sheets["people"] = sheets["people"].map(
        lambda cell: ", ".join(cell) if isinstance(cell, list) else cell
    )
    return {name: frame for name, frame in sheets.items() if len(frame)}


def calendars(result: NamedRoster, created: str) -> Iterator[tuple[str, bytes]]:
    """Each person's file, by a name that any system takes."""
    taken = set[str]()
    for part in result["by_person"]:
        name = part["person"]
        stem = re.sub(r"[^\w\- ]+", "_", name).strip(" -")[:60] or "_"
        stem += "_" * bool(_RESERVED.fullmatch(stem))
        while stem.casefold() in taken:
            stem += "_"
        taken.add(stem.casefold())
        calendar = icalendar.Calendar(prodid="-//dcsim//roster//EN", version="2.0")
        calendar.add("x-wr-calname", icalendar.vText(f"Shifts of {name}"))
        for one in result["assignments"]:
            if one["person"] == name:
                calendar.add_component(_event(one, created))
        yield f"{stem}.ics", calendar.to_ical()


def _event(shift: Assignment, created: str) -> icalendar.Event:
    event = icalendar.Event()
    # With the same id, a mended roster replaces that day's shift in a calendar.
    digest = hashlib.sha256(f"{shift['person']} {shift['start'][:10]}".encode()).hexdigest()
    event.add("uid", f"{digest[:32]}@dcsim")
    for key, text in (("dtstamp", created), ("dtstart", shift["start"]), ("dtend", shift["end"])):
        moment = datetime.fromisoformat(text)
        event.add(key, moment.astimezone(UTC) if moment.tzinfo else moment)
    event.add(
        "summary",
        ", ".join(
            filter(None, [capital(words(shift["role"])), shift["shift"], shift["ambulance"]])
        ),
    )
    pause = (
        f" Break from {shift['break_start'][11:16]} to {shift['break_end'][11:16]}."
        if shift["break_start"] and shift["break_end"]
        else ""
    )
    event.add("description", f"Shift of {shift['person']}.{pause}")
    if shift["base"]:
        event.add("location", shift["base"])
    return event
