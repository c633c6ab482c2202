"""Which column of a call log holds what: guessed, unless the user says."""

from collections.abc import Mapping, Sequence

from dcsim.errors import InputError, listing, suggest
from dcsim.files.frames import Row
from dcsim.files.logs.guess_amounts import guess_counts, guess_lengths
from dcsim.files.logs.guess_labels import guess_labels
from dcsim.files.logs.guess_times import Timeline, guess_received, guess_stages, received_parts
from dcsim.files.logs.options import LogOptions
from dcsim.files.logs.profiles import Column, Shape
from dcsim.files.logs.specs import (
    COUNTS,
    FIELDS,
    LENGTHS,
    STAGES,
    Specs,
    field_named,
    may_be_several,
    parse_spec,
)
from dcsim.files.logs.words import words_of
from dcsim.files.sheet import Knows, Sheet, key_of, one_of
from dcsim.files.stamps import time_zone
from dcsim.wording import mention

_ABOUT_LENGTHS = "time duration second minute ms talk hold wrap wait handle billsec"


def known_headers(given: Mapping[str, str]) -> Knows:
    is_given = one_of(filter(None, given.values()))

    def knows(header: str) -> bool:
        words = words_of(header)
        return is_given(header) or (bool(words.ideas) and not words.unknown)

    return knows


def profile(sheet: Sheet, rows: Sequence[Row]) -> list[Column]:
    keys = [(key_of(header), "%" in header) for header in sheet.headers]
    columns = []
    for place, header in enumerate(sheet.headers):
        same = [other for other, key in enumerate(keys) if key == keys[place] and key[0]]
        name = header if same[:1] == [place] else f"#{place + 1}"
        cells = [row[place].strip().replace("\xa0", " ") for _, row in rows]
        twins = same[1:] if name == header else ()
        columns.append(Column(place, header, name, cells, sheet.delimiter, twins))
    return columns


def given_specs(path: object, columns: Sequence[Column], given: Mapping[str, str]) -> Specs:
    specs = {}
    for name, text in given.items():
        field = field_named(name)
        if not text:
            continue
        if (spec := parse_spec(text, columns)) is None:
            names = [column.name for column in columns]
            raise InputError(
                f"{mention('columns')} {name}: {path} has no column {text!r}. "
                f"{suggest(text, names)}"
            )
        is_amount = field in (*LENGTHS, *COUNTS)
        if (len(spec.parts) > 1 and not may_be_several(field)) or (
            spec[1:] != (1, 1) and not is_amount
        ):
            raise InputError(
                f"{mention('columns')} {name}: this is one column, so it cannot be {text!r}."
            )
        first, *others = spec.parts
        is_length = first.shape in (Shape.NUMBER, Shape.LENGTH) and not first.clock_form
        if field in STAGES and is_length and not others:
            raise InputError(
                f"{mention('columns')} {name}: {first} holds no dates or times of day. A stage is "
                "the moment at which it was reached, so add a column of those."
            )
        specs[field] = spec
    return specs


def choose_columns(path: object, columns: Sequence[Column], reading: LogOptions) -> Specs:
    given, zone = reading.headers, time_zone(reading.timezone)
    specs, timeline = given_specs(path, columns, given), Timeline(columns, reading.date_order, zone)
    wanted = [field for field in FIELDS if field not in map(field_named, given)]
    if "received" not in (*wanted, *specs):
        raise InputError(f"{mention('columns')} received: a log needs the time of each call.")

    def free() -> list[Column]:
        taken = {
            place
            for field, spec in specs.items()
            for part in spec.parts
            if field != "call_id" or part.shape in (Shape.TEXT, Shape.NUMBER)
            for place in (part.place, *part.twins)
        }
        twins = {place for column in columns for place in column.twins}
        return [column for column in columns if column.place not in taken | twins]

    def add(guesses: Specs) -> None:
        specs.update({field: spec for field, spec in guesses.items() if field in wanted})

    call = guess_received(path, free(), specs, timeline, may_pair="date" in wanted)
    specs.pop("date", None)
    specs |= call
    at_s = timeline.of(received_parts(specs)).local_s
    if "count" in (*wanted, *specs):
        add(guess_counts(path, free(), specs, at_s))
    if "count" not in specs:
        add(guess_stages(free(), specs, [stage for stage in STAGES if stage in wanted], timeline))
        add(guess_lengths(free(), specs))
    add(guess_labels(free(), specs, wanted, at_s))
    return {field: specs[field] for field in FIELDS if field in specs}


def time_like(columns: Sequence[Column]) -> str:
    """Those that look like times or lengths, each with a sample."""
    return listing(
        column
        for column in columns
        if column.shape in (Shape.STAMP, Shape.CLOCK, Shape.LENGTH)
        or (column.shape is Shape.NUMBER and column.words.has(_ABOUT_LENGTHS))
    )
