"""Fit a model to a call log."""

import os
import tomllib
from pathlib import Path

from dcsim.api.calls import makes_a_run
from dcsim.api.logs import Columns, open_log
from dcsim.api.run import Location, Run, new_run
from dcsim.estimation.findings import Finding
from dcsim.files.writing import require_free, write_sheets, write_text
from dcsim.fitting.model import fit_model
from dcsim.model.loading import anchor_paths, model_from
from dcsim.results.fit import Fit
from dcsim.runtime.progress import Progress, no_progress


@makes_a_run
def fit(
    log: Location,
    out: Location,
    *,
    force: bool = False,
    columns: Columns = None,
    timezone: str | None = None,
    date_order: str | None = None,
    progress: Progress | None = None,
) -> Run:
    """Write a model file, and a region if the log has places. `columns` overrides guesses."""
    path = Path(out)
    require_free(path, force, [".toml"])
    calls, reading = open_log(log, columns, timezone, date_order, progress)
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
        "fit", {"log": os.fspath(log), "out": os.fspath(out), **reading}, model, [Finding(result)]
    )
