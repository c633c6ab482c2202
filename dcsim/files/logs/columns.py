"""Which column of a call log holds what: guessed from the headers, unless the user says."""

from collections.abc import Mapping
from itertools import chain

from dcsim.errors import InputError, listing, suggest
from dcsim.files.dates import split_stamp
from dcsim.files.sheet import Sheet, key_of
from dcsim.files.table import PLACE

_STAMPS = {
    "received": (
        "received, call received, call start, start, started, offered, arrived, arrival, "
        "created, call, ring, interval, "
    ),
    "answered": "answered, answer, call answered, pickup, picked up, connected",
    "ended": "ended, end, call end, hang up, hung up, disconnected, disconnect, released",
    "entered": "entered, entry, call entered, queued, triaged",
    "dispatched": "dispatched, dispatch, assigned, alarm, first assignment",
    "en_route": "en route, response, responding, mobile, departed",
    "on_scene": "on scene, at scene, arrived on scene, scene arrival",
    "transport": "transport, transporting, left scene, to hospital",
    "at_hospital": "at hospital, hospital, hospital arrival, at destination",
    "available": "available, clear, cleared, in service, free",
}
_ENDINGS = ("dttm", "datetime", "timestamp", "at", "time", "", "timeutc", "utc", "local", "ts")
_LENGTHS = {
    "handling_time": (
        "handling time, handle time, talk time, talk, talk duration, duration, call duration, "
        "call length, "
        "service time, aht"
    ),
    "wait": "wait, wait time, waiting time, queue time, ring time, time to answer, answer delay",
}
_UNITS = ("", "s", "sec", "secs", "seconds", "hhmmss", "mmss", "min", "mins", "minutes", "ms")
_TEXTS = {
    "call_id": (
        "call id, call number, call no, incident id, incident number, incident no, event id, cad "
        "number"
    ),
    "outcome": (
        "outcome, call final disposition, final disposition, disposition, result, call status, "
        "status, abandoned"
    ),
    "priority": "final priority, priority, urgency, call priority, original priority",
    "stream": "stream, call type, line, source, caller type, queue, trunk, type",
    "count": (
        "count, calls, number of calls, calls offered, offered, total calls, volume, call volume"
    ),
    "date": "date, call date, received date, start date, day, weekday",
}
STAMPS, LENGTHS = tuple(_STAMPS), tuple(_LENGTHS)


def _keys(names: str, endings: tuple[str, ...] = ("",), before: str = "") -> list[str]:
    stems = [key_of(name) for name in names.split(",")]
    return [
        key for stem in stems for key in (*(stem + end for end in endings), before + stem) if key
    ]


KEYS = {
    **{field: _keys(names, _ENDINGS, before="time") for field, names in _STAMPS.items()},
    **{field: _keys(names, _UNITS) for field, names in _LENGTHS.items()},
    **{field: _keys(names) for field, names in _TEXTS.items()},
    **{field: _keys(", ".join([field, *names])) for field, names in PLACE.items()},
}
KEYS["received"] += ["hour", "timeofday"]


def known_keys(overrides: Mapping[str, str]) -> set[str]:
    return {*chain(*KEYS.values()), *map(key_of, overrides.values())} - {""}


def seconds_per_unit(header: str) -> float:
    key = key_of(header)
    return (
        60.0 if key.endswith(("min", "mins", "minutes")) else 0.001 if key.endswith("ms") else 1.0
    )


def choose_columns(sheet: Sheet, overrides: Mapping[str, str]) -> dict[str, list[int]]:
    """An override with nothing after its `=` says that the log has no such column."""
    given: dict[str, list[int]] = {}
    for name, header in overrides.items():
        field = next((field for field in KEYS if key_of(field) == key_of(name)), None)
        if field is None:
            raise InputError(f"--column: there is no field {name!r}. {suggest(name, KEYS)}")
        given[field] = sheet.places([key_of(header)]) if header else []
        if header and not given[field]:
            raise InputError(
                f"--column {name}: {sheet.path} has no column {header!r}. "
                f"{suggest(header, sheet.headers)}"
            )
    taken, found = {key_of(sheet.headers[places[0]]) for places in given.values() if places}, {}
    for field, keys in KEYS.items():
        fitting = (key for key in keys if key not in taken and _may_hold(sheet, key, field))
        found[field] = given[field] if field in given else sheet.places(fitting)
        taken |= {key_of(sheet.headers[place]) for place in found[field]}
    found = {field: places for field, places in found.items() if places}
    if "count" in found:
        found.pop("outcome", None)
    if "received" not in found and "date" in found:
        found["received"] = found.pop("date")
    if "received" not in found:
        raise InputError(
            f"{sheet.path}, row {sheet.header_row}: no header says when a call came in. It has "
            f"{listing(repr(header[:40]) for header in sheet.headers if header)}. Name the column "
            "with --column received=HEADER."
        )
    if not _lacks_dates(sheet.first_cells(found["received"][0])):
        found.pop("date", None)
    elif "date" not in found:
        raise InputError(
            f"{sheet.path}: its times have no dates. Name their column with --column date=HEADER."
        )
    return found


def _lacks_dates(cells: list[str]) -> bool:
    def is_bare(cell: str) -> bool:
        return (
            not split_stamp(cell)[0]
            or len(cell) <= 4
            or cell.startswith(("0.", "0,", "1899-", "1900-"))
        )

    return 2 * sum(map(is_bare, cells)) > len(cells)


def _may_hold(sheet: Sheet, key: str, field: str) -> bool:
    """`Response time` may be a moment or a number of seconds, and `Location` may be an address."""
    places = sheet.places([key])
    cells = sheet.first_cells(places[0]) if places else []
    if not cells or key == "hour":
        return bool(places)
    if field in STAMPS:
        plausible = [
            any(map(str.isdigit, cell)) and (":" in cell or len(cell) > 7) for cell in cells
        ]
    elif field == "location":
        plausible = [
            cell.count(".") + cell.count(",") >= 2 and not cell[-1].isalpha() for cell in cells
        ]
    else:
        return True
    return 2 * sum(plausible) >= len(cells)
