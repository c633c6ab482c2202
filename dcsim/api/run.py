"""A run: the results of one command, with all that is needed to query or repeat it."""

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dcsim import __version__, defaults
from dcsim.estimation.estimates import Json, Ratio, Sample
from dcsim.estimation.findings import Finding
from dcsim.model.loading import as_table
from dcsim.model.schema import Model
from dcsim.results.columns import Columns, Tables
from dcsim.store import runs, schema
from dcsim.store.rows import tables_of

Location = str | os.PathLike[str]

_DTYPES: dict[type, Any] = {int: "Int64", float: "float64", str: "str"}


def database_path(db: Location | None) -> Path:
    return Path(os.path.expanduser(db or os.environ.get("DCSIM_DB") or defaults.DATABASE))


@dataclass(eq=False, repr=False, kw_only=True)
class Run:
    """What a command found. dcsim's functions make runs; there is no need to construct one."""

    id: int | None = None
    """Its number in the database, once it is stored."""
    created: str
    version: str
    command: str
    arguments: Json
    """By the name of the command's option."""
    seed: int
    model: Json
    """The whole model, with all that it extends and every override applied."""
    warnings: list[str]
    results: list[Json]
    """As `--json` prints them."""
    _columns_of: Callable[..., Columns]

    def __repr__(self) -> str:
        labels = [result["label"] for result in self.results]
        return f"Run(id={self.id}, command={self.command!r}, results={labels})"

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each result: its plain values, its staff, and each KPI with its interval."""
        return pd.DataFrame([summary_row(result) for result in self.results])

    @property
    def estimates(self) -> pd.DataFrame:
        """A row for each KPI of each result."""
        return table_of(self, "estimates")

    @property
    def layouts(self) -> pd.DataFrame:
        """A row for the cheapest staff of each layout at each rate."""
        return table_of(self, "layouts")

    @property
    def trials(self) -> pd.DataFrame:
        """A row for each candidate of a search."""
        return table_of(self, "trials")

    @property
    def calls(self) -> pd.DataFrame:
        """A row for each request of the logged replications."""
        return table_of(self, "calls")

    @property
    def contacts(self) -> pd.DataFrame:
        """A row for each unbroken spell of work of the logged replications."""
        return table_of(self, "contacts")

    @property
    def hours(self) -> pd.DataFrame:
        """A row for each KPI of each hour of the week."""
        return table_of(self, "hours")

    @property
    def shifts(self) -> pd.DataFrame:
        """A row for each shift of a schedule. Saved as CSV, it is a roster."""
        return table_of(self, "shifts")

    @property
    def breakdowns(self) -> pd.DataFrame:
        """A row for each KPI of each zone, area, crew, hour or minute of response time."""
        return table_of(self, "breakdowns")

    @property
    def incidents(self) -> pd.DataFrame:
        """A row for each ambulance job of the logged replications."""
        return table_of(self, "incidents")

    @property
    def moves(self) -> pd.DataFrame:
        """A row for each drive of the logged replications."""
        return table_of(self, "moves")

    @property
    def stays(self) -> pd.DataFrame:
        """A row for each time that an ambulance stood still in the logged replications."""
        return table_of(self, "stays")

    def save(self, db: Location | None = None) -> int:
        """Store the run and give its id. The default database is the command line's."""
        row = {key: getattr(self, key) for key in schema.RUNS if key != "id"}
        tables = {name: found for name in schema.TABLES if (found := self._columns_of(name))}
        self.id = runs.write_run(database_path(db), row, tables)
        return self.id


def new_run(command: str, arguments: Json, model: Model, findings: Sequence[Finding]) -> Run:
    return Run(
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        version=__version__,
        command=command,
        arguments={
            key: value for key, value in arguments.items() if value is not None and value != {}
        },
        seed=arguments.get("seed", defaults.SEED),
        model=as_table(model),
        warnings=list(dict.fromkeys(text for finding in findings for text in finding.warnings)),
        results=[finding.result for finding in findings],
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
    row = runs.read_run(path, id)
    return Run(**row, _columns_of=partial(runs.read_table, path.absolute(), row["id"]))


def list_runs(*, db: Location | None = None) -> pd.DataFrame:
    """A row for each stored run."""
    plain = ["id", "created", "version", "command", "seed", "arguments", "labels"]
    rows = [
        [*(run[key] for key in plain), run["model"]["name"]]
        for run in runs.read_runs(database_path(db))
    ]
    return pd.DataFrame(rows, columns=[*plain, "model"])


def table_of(run: Run, name: str, most: int | None = None, **equal: int) -> pd.DataFrame:
    """One of the database's tables, with the same types whether or not the run is stored."""
    types = {"result": int, **schema.TABLES[name]}
    frame = pd.DataFrame(run._columns_of(name, most, **equal), columns=list(types))
    return frame.astype({column: _DTYPES[kind] for column, kind in types.items()})


def samples_of(run: Run) -> list[Sample]:
    """The replications behind each result."""
    by_result: list[dict[str, list[Ratio]]] = [{} for _ in run.results]
    for result, kpi, totals, bases in table_of(run, "tallies").itertuples(index=False):
        by_result[result - 1][kpi] = list(map(Ratio, json.loads(totals), json.loads(bases)))
    return [
        Sample(dict(zip(kpis, tally, strict=True)) for tally in zip(*kpis.values(), strict=True))
        for kpis in by_result
    ]


def summary_row(result: Json) -> Json:
    row: Json = {
        key: value for key, value in result.items() if isinstance(value, str | int | float)
    }
    row |= {f"staff.{role}": count for role, count in (result.get("staff") or {}).items()}
    for kpi, estimate in result.get("kpis", {}).items():
        low, high = estimate["ci"] or (None, None)
        row |= {kpi: estimate["value"], f"{kpi}.ci_low": low, f"{kpi}.ci_high": high}
    return row
