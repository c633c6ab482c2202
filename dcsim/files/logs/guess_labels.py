"""Which columns name a call, its kind, its outcome and its place."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from dcsim.arrays import Floats
from dcsim.files.logs.guess_times import received_parts
from dcsim.files.logs.joining import are_tied
from dcsim.files.logs.outcomes import CallOutcome, is_inbound, is_yes_or_no, outcome_of
from dcsim.files.logs.profiles import Column, Shape, ranked
from dcsim.files.logs.specs import Spec, Specs, sends_units, spec_of
from dcsim.notes import note
from dcsim.wording import mention

_MOST_LABELS = 30
_ASTERISK_ID = re.compile(r"(?:[\w.]+-)?1[0-9]{9}\.[0-9]+")
_IDS = "linked id, call id, call number, incident id, incident number, incident, call"
_STREAMS = "stream, call type, line, source, caller type, queue, skill, trunk, type"
_PRIORITIES = "final priority, priority, first priority"
_PLACES = {"lat": "lat, lat x", "lon": "lon, lon x", "x": "x", "y": "northing"}


def guess_labels(
    columns: Sequence[Column], known: Specs, wanted: Sequence[str], at_s: Floats
) -> Specs:
    labels = [
        column for column in columns if column.shape in (Shape.TEXT, Shape.NUMBER, Shape.EMPTY)
    ]
    few = [label for label in labels if len(label.counts) <= _MOST_LABELS]
    names = [label for label in labels if label.shape is not Shape.NUMBER or label in few]
    streams = [column for column in ranked(names, _STREAMS, "name") if not column.words.unknown]
    found: dict[str, Iterable[Column]] = {
        "direction": _directions(few),
        "priority": ranked(few, _PRIORITIES, "call incident number dispatched response"),
    }
    if "count" in known:
        found["stream"] = [*streams, *_telling_rows_apart(labels, at_s)]
    else:
        found |= {"outcome": _outcomes(labels), "stream": streams, **_who(labels, known)}
    numbers = [column for column in columns if column.shape is Shape.NUMBER]
    found["agents"] = _plainly(ranked(numbers, "agent staff", "count number mean total"))
    for pair in (("lat", "lon"), ("x", "y")):
        both = [ranked(numbers, _PLACES[name], "location incident call scene") for name in pair]
        if all(own or name in known for name, own in zip(pair, both, strict=True)):
            found |= dict(zip(pair, both, strict=True))
            break
    places = [column for column in columns if column.shape is Shape.PLACE]
    if not found.keys() & {"lat"} and not known.keys() & {"lat", "x"}:
        found["location"] = ranked(places, "location, lat lon", "location incident call scene")
    specs: Specs = {}
    if "call_id" in wanted and "count" not in known and (call_id := _call_id(labels, known, at_s)):
        specs["call_id"] = call_id
    for field, candidates in found.items():
        taken = [spec.parts[0] for spec in specs.values()]
        if field not in known and (best := next((c for c in candidates if c not in taken), None)):
            specs[field] = spec_of(best)
    if "location" in specs:
        specs = {field: spec for field, spec in specs.items() if field not in ("x", "y")}
    return specs


def _plainly(columns: Iterable[Column]) -> list[Column]:
    return [column for column in columns if not column.words.unknown and column.filled]


def _who(columns: Sequence[Column], known: Specs) -> dict[str, list[Column]]:
    """Who did the work comes back, row after row."""
    recurring = [column for column in columns if 3 * len(column.counts) <= len(column.filled)]

    def named(patterns: str, besides: str) -> list[Column]:
        return _plainly(ranked(recurring, patterns, besides))

    found = {"agent": named("agent id, agent name, agent", "number call answered")}
    if sends_units(known):
        found["unit"] = named("unit id, unit name, unit", "number first dispatched")
        found["unit_type"] = named("unit type", "")
        found["hospital"] = named("hospital name, hospital id, hospital", "transport number")
    return found


def _by_name(columns: Iterable[Column]) -> list[Column]:
    return sorted(columns, key=lambda column: column.name)


def _directions(columns: Sequence[Column]) -> list[Column]:
    def has_both(column: Column) -> bool:
        ways = [is_inbound(cell) for cell in column.counts.elements()]
        return True in ways and False in ways and ways.count(None) < 0.1 * len(ways)

    asked = ranked(columns, "inbound, outbound", "call")
    return [
        *_by_name(
            column for column in columns if column.words.has("direction") or has_both(column)
        ),
        *(
            column
            for column in asked
            if is_yes_or_no(column.counts) and column.counts and not column.words.unknown
        ),
    ]


def _outcomes(columns: Sequence[Column]) -> list[Column]:
    """One that has the words for a hang-up goes before one that only has the header."""

    def has_hang_ups(column: Column) -> bool:
        said = set(map(outcome_of, column.counts)) if len(column.counts) <= _MOST_LABELS else set()
        return CallOutcome.HUNG_UP in said and (CallOutcome.ANSWERED in said or column in named)

    named = ranked(columns, "final outcome, outcome", "call")
    asked = ranked(columns, "abandoned, answered", "call")
    return [
        *(column for column in asked if is_yes_or_no(column.counts) and not column.words.unknown),
        *filter(has_hang_ups, [*named, *_by_name(columns)]),
        *(
            column
            for column in [*named, *asked]
            if not column.words.unknown and column.shape is Shape.TEXT
        ),
    ]


def _call_id(columns: Sequence[Column], known: Specs, at_s: Floats) -> Spec | None:
    varied = [column for column in columns if 20 * len(column.counts) > len(column.filled)]
    named = ranked(varied, _IDS, "call incident id number")
    # Under a bare noun like `Incident` there may be an id, or what happened.
    named = [column for column in named if column.words.has("id number") or _has_digits(column)]
    plain = [column for column in named if not column.words.unknown]
    times, is_dispatch = len(np.unique(at_s)), sends_units(known)

    def repeats(column: Column) -> bool:
        return len(column.counts) < 0.98 * len(column.filled)

    if plain and (repeats(plain[0]) or not (is_dispatch and are_tied(at_s))):
        return spec_of(plain[0])
    # Under any other header, an id shows itself by repeating only in rows of one time.
    others = _by_name(varied) if is_dispatch and are_tied(at_s) else []
    for one in [*named, *ranked(varied, "id, number", "call incident response"), *others]:
        pairs = len(set(zip(one.cells, at_s.astype(str).tolist(), strict=True)))
        if 0.95 * max(pairs, times) <= len(one.counts) <= 1.05 * times and repeats(one):
            note(f"Rows with the same {one.name!r} have the same time, and are taken for one call.")
            return spec_of(one)
    # Asterisk's ids are a Unix time and a serial number. That of the whole call repeats most.
    asterisk = [column for column in varied if all(map(_ASTERISK_ID.fullmatch, column.counts))]
    if asterisk and repeats(
        whole := min(_by_name(asterisk), key=lambda column: len(column.counts))
    ):
        note(f"Rows with the same {whole} are taken for the legs of one call.")
        return spec_of(whole)
    if is_dispatch and are_tied(at_s):
        note(
            "Many rows share the second of their call, and are taken for units that were sent to "
            f"one call. If each is a call of its own, give {mention('columns', call_id='')} with "
            "nothing after it."
        )
        return Spec(received_parts(known))
    return None


def _has_digits(column: Column) -> bool:
    return all(any(map(str.isdigit, cell)) for cell in column.counts)


def _telling_rows_apart(columns: Sequence[Column], at_s: Floats) -> list[Column]:
    """In a report with several rows for each interval, that is the queue."""
    known = np.flatnonzero(~np.isnan(at_s))
    if len(np.unique(at_s[known])) > 0.9 * len(known):
        return []
    texts = (
        column
        for column in columns
        if column.shape is Shape.TEXT and 2 * len(column.counts) < len(known)
    )
    return _by_name(
        text
        for text in texts
        if len({(at_s[row], text.cells[row]) for row in known}) > 0.9 * len(known)
    )
