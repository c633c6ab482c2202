"""Fit a model to a call log."""

import os
import tomllib
from dataclasses import replace
from pathlib import Path

from dcsim.api.calls import makes_a_run
from dcsim.api.logs import Columns, Day, Texts, as_arguments, log_source, reading_of
from dcsim.api.run import Location, Run, new_run
from dcsim.estimation.findings import Finding
from dcsim.files.logs.loading import read_log
from dcsim.files.sources import Tabular, name_as_given
from dcsim.files.writing import require_free, write_sheets, write_text
from dcsim.fitting.model import fit_model
from dcsim.model.loading import anchor_paths, model_from
from dcsim.results.fit import Fit
from dcsim.runtime.progress import Progress, no_progress


@makes_a_run
def fit(
    log: Tabular,
    out: Location,
    *,
    force: bool = False,
    columns: Columns = None,
    timezone: str | None = None,
    date_order: str | None = None,
    where: Texts = None,
    from_: Day = None,
    to: Day = None,
    priorities: Texts = None,
    crs: str | int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    trust: bool = False,
    progress: Progress | None = None,
) -> Run:
    """Write a model file, and a region if the log has places. `columns` overrides guesses."""
    path = Path(out)
    require_free(path, force, [".toml"])
    reading = reading_of(columns, timezone, date_order, where, from_, to, priorities, crs)
    calls = read_log(
        log_source(log), replace(reading, trust=trust), progress or no_progress, to_fit=True
    )
    folder = path.with_name(f"{path.stem}-region")
    (progress or no_progress)("Fitting", 0, None)
    text, region, figures = fit_model(calls, folder.name)
    table = tomllib.loads(text)
    anchor_paths(table, path.parent)
    model = model_from(table, source=f"The model fitted to {calls.path}")
    for stem in region:
        require_free(folder / f"{stem}.csv", force)
    for stem, frame in region.items():
        # Bases and hospitals that the user has put in place of the made-up ones stay.
        target = folder / f"{stem}.csv"
        if stem == "zones" or not target.exists() or b"assumed " in target.read_bytes():
            write_sheets(target, {stem: frame}, force)
    write_text(path, text, force)
    result: Fit = {**figures, "out": str(path), "region_out": str(folder) if region else None}
    return new_run(
        "fit",
        {"log": name_as_given(log), "out": os.fspath(out), **as_arguments(calls.reading)},
        model,
        [Finding(result)],
    )
