"""Step 5: the stored runs, and their files."""

import io
import tempfile
from pathlib import Path

from flask import Blueprint, abort, send_file, url_for
from werkzeug.wrappers import Response

from dcsim.api.answer_files import has_answer, write_answer
from dcsim.api.exporting import export
from dcsim.api.repeating import caveats, command_line
from dcsim.api.reporting import report_of, write_report
from dcsim.api.run import Run, delete_run, load_run
from dcsim.documents.listings import runs_table
from dcsim.store.runs import read_runs
from dcsim.units import write_number
from dcsim.web.pages.shared import database, model_name, page, see

pages = Blueprint("runs", __name__)


def _downloads(run: Run) -> dict[str, str]:
    own = {
        "roster": {
            "roster.zip": "Roster with calendars",
            "roster.csv": "Roster as CSV",
        },
        "schedule": {"shifts.csv": "Shifts as CSV"},
    }.get(run.command, {})
    return (own if has_answer(run) else {}) | {
        "report.html": "Report",
        "workbook.xlsx": "Workbook",
        "model.toml": "Model file",
        "command.txt": "Command that repeats it",
    }


@pages.get("/runs")
def index() -> str:
    return page("runs.html", runs=runs_table(read_runs(database())[::-1]))


@pages.get("/runs/<int:id>")
def show(id: int) -> str:
    run = load_run(id, db=database())
    model = run.arguments.get("out" if run.command == "fit" else "model", "run:")
    rate = None if "fleet" in run.arguments else run.arguments.get("rate")
    return page(
        "run.html",
        report_of(run),
        run=run,
        has_answer=has_answer(run),
        rate=write_number(rate)
        if isinstance(rate, float) and rate != run.model.get("rate")
        else None,
        downloads=_downloads(run),
        model=model_name() if model.startswith("run:") else model,
    )


@pages.get("/runs/<int:id>/<name>")
def download(id: int, name: str) -> Response:
    run = load_run(id, db=database())
    if name not in _downloads(run):
        abort(404, f"Run {id} has no such file.")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, name)
        match name:
            case "report.html":
                write_report(run, path, force=False)
            case "command.txt":
                comments = (f"# {' '.join(text.split())}" for text in caveats(run))
                path.write_text("\n".join([*comments, command_line(run), ""]), "utf-8")
            case "shifts.csv":
                write_answer(run, path, force=False)
            case _:
                export(run, path, None, force=False)
        content = io.BytesIO(path.read_bytes())
    return send_file(content, as_attachment=True, download_name=f"run-{id}-{name}")


@pages.post("/runs/<int:id>/delete")
def delete(id: int) -> Response:
    delete_run(id, db=database())
    return see(url_for(".index"))
