"""A run: the results of one command, with all that is needed to query or repeat it."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np

from dcsim import __version__, defaults
from dcsim.api.requests.groups import Location
from dcsim.api.summary import shifts_of, summary_of
from dcsim.errors import InputError
from dcsim.estimation.findings import Finding
from dcsim.model.loading import as_table
from dcsim.model.schema import Model
from dcsim.results.columns import Columns, Json, Tables
from dcsim.results.kinds import Result
from dcsim.results.unstored import (
    ListedRun,
)
from dcsim.runtime.lazy import pd
from dcsim.store import runs, schema
from dcsim.store.record import Record, results_of, table_of
from dcsim.store.rows import tables_of
from dcsim.wording import Message, as_printed, marked, with_marks


def database_path(db: Location | None) -> Path:
    return Path(os.path.expanduser(db or os.environ.get("DCSIM_DB") or defaults.DATABASE))


@dataclass(eq=False, repr=False, kw_only=True)
class Run(Record):
    """What a command found. dcsim's functions make runs; there is no need to construct one."""

    def __repr__(self) -> str:
        labels = [result["label"] for result in results_of(self)]
        return f"Run(id={self.id}, command={self.command!r}, results={labels})"

    @property
    def summary(self) -> "pd.DataFrame":
        """A row for each result: its plain values, its staff, and each KPI with its interval."""
        return summary_of(self)

    @property
    def estimates(self) -> "pd.DataFrame":
        """A row for each KPI of each result."""
        return table_of(self, "estimates")

    @property
    def layouts(self) -> "pd.DataFrame":
        """A row for the cheapest staff of each layout at each rate."""
        return table_of(self, "layouts")

    @property
    def trials(self) -> "pd.DataFrame":
        """A row for each candidate of a search."""
        return table_of(self, "trials")

    @property
    def calls(self) -> "pd.DataFrame":
        """A row for each request of the logged replications."""
        return table_of(self, "calls")

    @property
    def contacts(self) -> "pd.DataFrame":
        """A row for each unbroken spell of work of the logged replications."""
        return table_of(self, "contacts")

    @property
    def hours(self) -> "pd.DataFrame":
        """A row for each KPI of each hour of the week."""
        return table_of(self, "hours")

    @property
    def shifts(self) -> "pd.DataFrame":
        """A row for each shift of a schedule. Saved as CSV, it is a roster, or a fleet's shifts."""
        return shifts_of(self)

    @property
    def assignments(self) -> "pd.DataFrame":
        """A row for each shift of each person in a named roster."""
        return table_of(self, "assignments")

    @property
    def breakdowns(self) -> "pd.DataFrame":
        """A row for each KPI of each zone, area, crew, hour or minute of response time."""
        return table_of(self, "breakdowns")

    @property
    def incidents(self) -> "pd.DataFrame":
        """A row for each ambulance job of the logged replications."""
        return table_of(self, "incidents")

    @property
    def moves(self) -> "pd.DataFrame":
        """A row for each drive of the logged replications."""
        return table_of(self, "moves")

    @property
    def stays(self) -> "pd.DataFrame":
        """A row for each time that an ambulance stood still in the logged replications."""
        return table_of(self, "stays")

    def save(self, db: Location | None = None) -> int:
        """Store the run and give its id. The default database is the command line's."""
        row = {key: getattr(self, key) for key in schema.RUNS if key != "id"}
        row |= {"warnings": as_printed(self.warnings), "notes": list(map(marked, self.warnings))}
        tables = {name: found for name in schema.TABLES if (found := self._columns_of(name))}
        self.id = runs.write_run(database_path(db), row, tables, self._inputs)
        self._database = database_path(db).absolute()
        return self.id

    def report(self, path: Location, *, force: bool = False) -> Path:
        """Write the run as one HTML file that works offline."""
        from dcsim.api.reporting import write_report

        write_report(self, path := Path(os.path.expanduser(path)), force)
        return path

    def export(self, path: Location, table: str | None = None, *, force: bool = False) -> Path:
        """Write the run, or one of its tables, as `dcsim export` does."""
        from dcsim.api.exporting import export

        export(self, path := Path(os.path.expanduser(path)), table, force)
        return path

    def _repr_html_(self) -> str:
        from dcsim.api.reporting import notebook_html

        return notebook_html(self)


def source_name(run: Run) -> str:
    return f"run:{run.id or 'unsaved'}"


def new_run(
    command: str, arguments: Json, model: Model, findings: Sequence[Finding[Result]]
) -> Run:
    return Run(
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        version=__version__,
        command=command,
        arguments=arguments,
        seed=arguments.get("seed", defaults.SEED),
        model=as_table(model),
        warnings=[],
        results=[dict(finding.result) for finding in findings],
        _columns_of=partial(_selected, tables_of(findings)),
    )


def _selected(tables: Tables, name: str, most: int | None = None, **equal: int) -> Columns:
    columns = tables.get(name, {})
    if not columns or not (most or equal):
        return columns
    rows = np.flatnonzero(
        np.all(
            [columns[key] == value for key, value in equal.items()] or [columns["result"] > 0],
            axis=0,
        )
    )
    return {key: column[rows[:most]] for key, column in columns.items()}


def load_run(id: int | None = None, *, db: Location | None = None) -> Run:
    """A stored run; by default the last. Its tables are read when they are asked for."""
    path = database_path(db)
    row, inputs = runs.read_run(path, id)
    notes = row.pop("notes", None) or map(with_marks, row["warnings"])
    row["warnings"] = list(map(Message, notes))
    return Run(
        **row,
        _columns_of=partial(runs.read_table, path.absolute(), row["id"]),
        _inputs=inputs,
        _database=path.absolute(),
    )


def run_or_text(text: str, db: Location | None) -> Run | str:
    if not text.startswith("run:"):
        return text
    if not re.fullmatch("run:[0-9]{1,18}", text):
        raise InputError(f"{text!r} does not name a run. Write it like run:7.")
    return load_run(int(text.removeprefix("run:")), db=db)


def delete_run(*ids: int, db: Location | None = None) -> None:
    """Remove stored runs, with all their rows. Their ids are never given out again."""
    runs.delete_runs(database_path(db), ids)


def list_runs(*, db: Location | None = None) -> "pd.DataFrame":
    """A row for each stored run."""
    return pd.DataFrame(runs.read_runs(database_path(db)), columns=list(ListedRun.__annotations__))
