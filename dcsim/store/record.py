"""All that is kept of a run, whether or not it is in the database yet."""

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from dcsim.estimation.estimates import Ratio, Sample
from dcsim.files.inputs import WORKING_FOLDER, Input
from dcsim.results.columns import Columns, Json
from dcsim.results.kinds import Result
from dcsim.runtime.lazy import pd
from dcsim.store import schema

_DTYPES: dict[type, Any] = {int: "Int64", float: "float64", str: "str"}


@dataclass(eq=False, repr=False, kw_only=True)
class Record:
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
    _inputs: Sequence[Input] = ()
    """None are known of a run of format 1."""
    _database: Path | None = None


def inputs_of(run: Record) -> Sequence[Input]:
    return run._inputs


def database_of(run: Record) -> Path | None:
    return run._database


def folder_of(run: Record) -> Path:
    """The one from which its relative paths start."""
    made_in = next((file.path for file in run._inputs if file.kind == WORKING_FOLDER), os.getcwd())
    return Path() if made_in == os.getcwd() else Path(made_in)


def results_of(run: Record) -> list[Result]:
    """Users get plain dicts. The code here reads them by their types."""
    return cast(list[Result], run.results)


def table_of(run: Record, name: str, most: int | None = None, **equal: int) -> "pd.DataFrame":
    """One of the database's tables, with the same types whether or not the run is stored."""
    types = {"result": int, **schema.TABLES[name]}
    frame = pd.DataFrame(run._columns_of(name, most, **equal), columns=list(types))
    return frame.astype({column: _DTYPES[kind] for column, kind in types.items()})


def samples_of(run: Record) -> list[Sample]:
    """The replications behind each result."""
    by_result: list[dict[str, list[Ratio]]] = [{} for _ in run.results]
    for result, kpi, totals, bases in table_of(run, "tallies").itertuples(index=False):
        by_result[result - 1][kpi] = list(map(Ratio, json.loads(totals), json.loads(bases)))
    return [
        Sample(dict(zip(kpis, tally, strict=True)) for tally in zip(*kpis.values(), strict=True))
        for kpis in by_result
    ]
