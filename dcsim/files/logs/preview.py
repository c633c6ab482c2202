"""The first rows of a log, with what dcsim takes each column for, before anything is fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from dcsim.errors import InputError
from dcsim.files.logs.columns import choose_columns, given_specs, known_headers, profile
from dcsim.files.logs.options import LogOptions
from dcsim.files.logs.profiles import Column
from dcsim.files.logs.reading import Condition, selected
from dcsim.files.logs.rows import ROWS_TO_PROFILE
from dcsim.files.logs.specs import FIELDS, Specs, may_be_several
from dcsim.files.sheet import open_sheet
from dcsim.wording import mention

_ROWS_SHOWN = 6


@dataclass
class Preview:
    path: Path
    reading: LogOptions
    columns: list[Column]
    rows: list[Sequence[str]]
    specs: Specs
    fault: InputError | None
    """Why dcsim cannot tell the columns. `specs` then has only those that the user has named."""

    @property
    def fields(self) -> list[str]:
        """By column: the first field that it is read for, or nothing."""
        return [
            next((field for field, spec in self.specs.items() if column in spec.parts), "")
            for column in self.columns
        ]

    def corrected(self, fields: Sequence[str]) -> dict[str, str]:
        """The `columns` with which each column is read for the field that is given.

        A column that one field gives up may be guessed for another, so that is pinned too."""
        if len(fields) != len(self.columns) or not set(fields) <= {"", *FIELDS}:
            raise InputError(f"{self.path} has other columns now. Look at it again.")
        parts = {field: list(spec.parts) for field, spec in self.specs.items()}
        wanted, moved = _texts(self.specs), set[str]()
        for column, old, new in zip(self.columns, self.fields, fields, strict=True):
            if old != new:
                holders = [field for field, own in parts.items() if column in own]
                for field in holders:
                    parts[field].remove(column)
                if new and not may_be_several(new):
                    if new in moved:
                        raise InputError(f"Only one column can hold the field {new!r}.")
                    parts[new] = []
                moved.add(new)
                parts.setdefault(new, []).append(column)
                wanted |= {
                    one: "+".join(part.name for part in parts[one]) for one in (*holders, new)
                }
        wanted.pop("", None)
        given, found = dict(self.reading.headers), _texts(self.specs)
        while pins := {
            field: wanted.get(field, "")
            for field in FIELDS
            if wanted.get(field, "") not in (found.get(field, ""), given.get(field))
        }:
            given |= pins
            specs, fault = _guessed(self.path, self.columns, replace(self.reading, columns=given))
            if fault or self.fault:
                break
            found = _texts(specs)
        return given


def preview(path: Path, reading: LogOptions) -> Preview:
    with open_sheet(path, known_headers(reading.headers), is_log=True) as sheet:
        conditions = [Condition(text, sheet) for text in reading.conditions]
        first = list(islice(selected(sheet, conditions), ROWS_TO_PROFILE))
        if not first:
            raise InputError(
                f"{path} has no rows" + f" that {mention('where')} selects" * bool(conditions) + "."
            )
        columns = profile(sheet, first)
    rows: list[Sequence[str]] = [cells for _, cells in first[:_ROWS_SHOWN]]
    return Preview(path, reading, columns, rows, *_guessed(path, columns, reading))


def _guessed(
    path: Path, columns: list[Column], reading: LogOptions
) -> tuple[Specs, InputError | None]:
    try:
        return choose_columns(path, columns, reading), None
    except InputError as fault:
        try:
            return given_specs(path, columns, reading.headers), fault
        except InputError:
            return {}, fault


def _texts(specs: Mapping[str, object]) -> dict[str, str]:
    return {field: str(spec) for field, spec in specs.items()}
