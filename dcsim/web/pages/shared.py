"""What every page does. A form's state is in its address, so a reload loses nothing."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from flask import current_app, g, redirect, request, url_for
from werkzeug.datastructures import MultiDict
from werkzeug.wrappers import Response

from dcsim import defaults, limits
from dcsim.documents.html import laid_out, templates_of
from dcsim.documents.parts import Document
from dcsim.errors import InputError
from dcsim.results.unstored import ListedRun
from dcsim.store.runs import read_runs
from dcsim.web import folder
from dcsim.web.jobs import Job, Jobs
from dcsim.web.labels import as_choice, as_control, label_of
from dcsim.wording import mention

NOTES = "dcsim.notes"
Form = MultiDict[str, str]

_templates = cache(templates_of)


def database() -> Path:
    return Path(current_app.config["DATABASE"])


def jobs() -> Jobs:
    found: Jobs = current_app.config["JOBS"]
    return found


def model_name() -> str:
    """The one that is asked for, or else the newest."""
    return folder.with_settings(
        request.values.get("model") or next(iter(folder.models()), defaults.MODEL)
    )


def runs_of(model: str, command: str) -> list[ListedRun]:
    """The newest first."""
    return [
        run
        for run in reversed(read_runs(database()))
        if run["command"] == command
        and folder.are_alike(
            model, run["arguments"].get("model") or run["arguments"].get("out", "")
        )
    ]


def page(
    template: str, document: Document | None = None, pictures: bool = True, **more: Any
) -> str:
    failed = jobs().by_id.get(request.args.get("job", ""))
    more["fault"] = more.get("fault") or (failed and failed.fault)
    parts = laid_out(document or Document("", []), pictures)
    said = {
        "url": url_for,
        "label_of": label_of,
        "as_choice": as_choice,
        "nonce": g.nonce,
        "root": request.script_root,
        "step": request.blueprint,
        "form": request.values,
        "model": model_name(),
        "name_of": folder.name_of,
        "tables": folder.tables(),
        "most_bytes": limits.UPLOAD_BYTES,
        "jobs": jobs().open,
        "notes": Document("", [], notes=request.environ[NOTES]),
        "has_document": bool(document),
    }
    return _templates(as_control, "dcsim.web").get_template(template).render(parts | said | more)


def submitted() -> Form:
    """What is filled in. A file that came along is kept, and its path takes its place."""
    form = Form((key, text.strip()) for key, text in request.form.items(multi=True) if text.strip())
    for key, upload in request.files.items():
        if upload.filename:
            form[key] = folder.save_upload(upload)
    return form


def number(form: Form, key: str) -> int | None:
    try:
        return int(form[key]) if form.get(key) else None
    except ValueError:
        raise InputError(f"{mention(key)}: {form[key]!r} is not a whole number.") from None


def url_with(endpoint: str, form: Form) -> str:
    return f"{url_for(endpoint)}?{urlencode(list(form.items(multi=True)))}"


def see(url: str) -> Response:
    return redirect(url, 303)


def start(
    title: str,
    function: str,
    arguments: dict[str, Any],
    form_url: str,
    result_url: str = "",
    undo: Callable[[], None] | None = None,
) -> Response:
    given = {key: value for key, value in arguments.items() if value is not None}
    jobs().start(job := Job(title, function, given, form_url, result_url, undo))
    return see(url_for("progress.show", id=job.id))
