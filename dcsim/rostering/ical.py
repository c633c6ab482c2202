"""Each person's shifts as an iCalendar file (RFC 5545).

An event's id stands for a person and a date. A calendar that imports a later file replaces the
event of that id if its SEQUENCE is higher. It keeps any event that the file merely leaves out, so a
shift that is taken away is sent again, as canceled.
"""

import hashlib
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import UTC, date, datetime

import icalendar

from dcsim.results.labels import capital, words
from dcsim.results.roster import Assignment, Cancellation, NamedRoster
from dcsim.results.roster_tables import dates_of

_PRODUCT = "-//dcsim//roster//EN"
_RESERVED = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)[0-9]")
_WHAT_A_REVISION_CHANGES = ("dtstart", "dtend", "summary", "description", "location", "status")


def is_ours(content: bytes) -> bool:
    return f"PRODID:{_PRODUCT}".encode() in content


def calendars(
    result: NamedRoster, created: str, replaced: Mapping[str, bytes]
) -> Iterator[tuple[str, bytes]]:
    """Each person's file, by its name. `replaced` has the files of the roster that was there."""
    earlier = {str(event["uid"]): event for event in _events_in(replaced)}
    revision = result.get("revision", int(result["changes"] is not None))
    # A mended roster of release 0.2 knows only its own changes.
    removed = [change for change in result["changes"] or () if change["change"] == "removed"]
    for person, name in _file_names(result).items():
        events = {
            _uid(person, str(day)): _canceled(old.start, old.end)
            for day in dates_of(result)
            if (old := earlier.get(_uid(person, str(day)))) is not None
        }
        for gone in result.get("canceled", removed):
            if gone["person"] == person:
                events[_uid(person, gone["start"][:10])] = _canceled(*_span(gone))
        for shift in result["assignments"]:
            if shift["person"] == person:
                events[_uid(person, shift["start"][:10])] = _worked(shift)
        calendar = icalendar.Calendar(prodid=_PRODUCT, version="2.0")
        calendar.add("x-wr-calname", icalendar.vText(f"Shifts of {person}"))
        for uid, event in events.items():
            event.add("uid", uid)
            event.add("dtstamp", _moment(created))
            event.add("sequence", max(revision, _next_sequence(earlier.get(uid), event)))
            calendar.add_component(event)
        yield name, calendar.to_ical()


def _events_in(files: Mapping[str, bytes]) -> Iterator[icalendar.Event]:
    for content in files.values():
        # A file that was damaged is replaced all the same.
        with suppress(ValueError):
            for event in icalendar.Calendar.from_ical(content).walk("VEVENT"):
                if isinstance(event, icalendar.Event) and "uid" in event and event.end:
                    yield event


def _file_names(result: NamedRoster) -> dict[str, str]:
    """By person: a name that any system takes."""
    names, taken = {}, set[str]()
    for person in (part["person"] for part in result["by_person"]):
        stem = re.sub(r"[^\w\- ]+", "_", person).strip(" -")[:60] or "_"
        stem += "_" * bool(_RESERVED.fullmatch(stem))
        while stem.casefold() in taken:
            stem += "_"
        taken.add(stem.casefold())
        names[person] = f"{stem}.ics"
    return names


def _uid(person: str, day: str) -> str:
    return hashlib.sha256(f"{person} {day}".encode()).hexdigest()[:32] + "@dcsim"


def _next_sequence(old: icalendar.Event | None, new: icalendar.Event) -> int:
    if old is None:
        return 0
    is_revised = any(old.get(key) != new.get(key) for key in _WHAT_A_REVISION_CHANGES)
    return int(old.get("sequence", 0)) + is_revised


def _moment(text: str) -> datetime:
    moment = datetime.fromisoformat(text)
    return moment.astimezone(UTC) if moment.tzinfo else moment


def _span(shift: Assignment | Cancellation) -> tuple[datetime, datetime]:
    return _moment(shift["start"]), _moment(shift["end"])


def _event(start: date, end: date, summary: str, status: str) -> icalendar.Event:
    event = icalendar.Event()
    for key, value in {
        "dtstart": start,
        "dtend": end,
        "summary": summary,
        "status": status,
    }.items():
        event.add(key, value)
    return event


def _canceled(start: date, end: date) -> icalendar.Event:
    """The summary is for the calendars that show a canceled event like any other."""
    return _event(start, end, "Canceled shift", "CANCELLED")


def _worked(shift: Assignment) -> icalendar.Event:
    parts = [capital(words(shift["role"])), shift["shift"], shift["ambulance"]]
    event = _event(*_span(shift), ", ".join(filter(None, parts)), "CONFIRMED")
    pause = (
        f" Break from {shift['break_start'][11:16]} to {shift['break_end'][11:16]}."
        if shift["break_start"] and shift["break_end"]
        else ""
    )
    event.add("description", f"Shift of {shift['person']}.{pause}")
    if shift["base"]:
        event.add("location", shift["base"])
    return event
