"""Each person's shifts as an iCalendar file (RFC 5545).

An event's id stands for a person and a date. A calendar that imports a later file replaces the
event of that id if its SEQUENCE is higher. It keeps any event that the file merely leaves out, so a
shift that is taken away is sent again, as canceled.
"""

import hashlib
import itertools
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from datetime import UTC, date, datetime
from pathlib import Path

import icalendar

from dcsim.files.databases import belongs_to_a_database
from dcsim.files.stamps import time_zone
from dcsim.results.labels import capital, words
from dcsim.results.roster import Assignment, Cancellation, NamedRoster
from dcsim.results.roster_tables import dates_of

FOLDER = "calendars"
_PRODUCT = "-//dcsim//roster//EN"
_RESERVED = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)[0-9]")
_WHAT_A_REVISION_CHANGES = ("dtstart", "dtend", "summary", "description", "location", "status")


def published_at(path: Path) -> dict[str, bytes]:
    """The calendars that dcsim has written into this folder or `.zip`, by the name of each file."""
    found = {}
    with suppress(OSError, zipfile.BadZipFile), ExitStack() as opened:
        root: Path | zipfile.Path = path
        if path.suffix.lower() == ".zip" and not belongs_to_a_database(path):
            root = zipfile.Path(opened.enter_context(zipfile.ZipFile(path)))
        for file in (root / FOLDER).iterdir():
            is_named_so = file.name.endswith(".ics") and not file.name.startswith(".")
            if is_named_so and file.is_file() and not belongs_to_a_database(Path(str(file))):
                found[file.name] = file.read_bytes()
    return {name: own for name, own in found.items() if f"PRODID:{_PRODUCT}".encode() in own}


def revising(result: NamedRoster, replaced: Mapping[str, bytes]) -> NamedRoster:
    """The roster as the next revision of those calendars, if it changes them."""
    earlier = {str(event["uid"]): event for event in _events_in(replaced)}
    canceled = {_uid(gone["person"], gone["start"][:10]): gone for gone in _cancellations(result)}
    worked = {_uid(own["person"], own["start"][:10]): own for own in result["assignments"]}
    is_changed, sequences = False, [0]
    for person, day in itertools.product(_file_names(result), dates_of(result)):
        if (old := earlier.get(uid := _uid(person, str(day)))) is None:
            continue
        new = _worked(worked[uid]) if uid in worked else _canceled(old.start, old.end)
        is_changed |= any(old.get(key) != new.get(key) for key in _WHAT_A_REVISION_CHANGES)
        sequences.append(int(old.get("sequence", 0)))
        if uid not in worked and uid not in canceled:
            start, end = (_on_the_clock(edge, result) for edge in (old.start, old.end))
            canceled[uid] = {"person": person, "start": start, "end": end}
    if not (revision := max(_revision(result), max(sequences) + is_changed)):
        return result
    return result | {"revision": revision, "canceled": list(canceled.values())}


def leavers(result: NamedRoster, replaced: Mapping[str, bytes]) -> list[str]:
    """The files of those who are no longer on the roster."""
    return sorted(replaced.keys() - set(_file_names(result).values()))


def calendars(result: NamedRoster, created: str) -> Iterator[tuple[str, bytes]]:
    """Each person's file, by its name."""
    events: list[tuple[Cancellation, icalendar.Event]]
    events = [(gone, _canceled(*_span(gone))) for gone in _cancellations(result)]
    events += [(shift, _worked(shift)) for shift in result["assignments"]]
    for person, name in _file_names(result).items():
        calendar = icalendar.Calendar(prodid=_PRODUCT, version="2.0")
        calendar.add("x-wr-calname", icalendar.vText(f"Shifts of {person}"))
        by_day = {own["start"][:10]: event for own, event in events if own["person"] == person}
        for day, event in sorted(by_day.items()):
            event.add("uid", _uid(person, day))
            event.add("dtstamp", _moment(created))
            event.add("sequence", _revision(result))
            calendar.add_component(event)
        yield name, calendar.to_ical()


def _revision(result: NamedRoster) -> int:
    return result.get("revision", int(result["changes"] is not None))


def _cancellations(result: NamedRoster) -> list[Cancellation]:
    """A mended roster of release 0.2 knows only its own changes."""
    removed = (change for change in result["changes"] or () if change["change"] == "removed")
    return result.get("canceled") or [
        {"person": gone["person"], "start": gone["start"], "end": gone["end"]} for gone in removed
    ]


def _on_the_clock(moment: date, result: NamedRoster) -> str:
    if isinstance(moment, datetime) and moment.tzinfo and result["timezone"]:
        moment = moment.astimezone(time_zone(result["timezone"]))
    return moment.isoformat()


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
