"""Step 2: the model beside its log, and a form for what was assumed."""

import os
from collections.abc import Mapping
from pathlib import Path

from flask import Blueprint, request, url_for
from werkzeug.wrappers import Response

from dcsim.api.run import load_run
from dcsim.documents.runs import document_of
from dcsim.errors import InputError
from dcsim.files import bundled
from dcsim.files.text import read_toml
from dcsim.model.loading import read_model
from dcsim.web import folder
from dcsim.web.pages.shared import database, model_name, page, runs_of, see
from dcsim.web.settings import save_settings, settings_of

pages = Blueprint("model", __name__)


def _base_of(model: str) -> str:
    """The model without its settings."""
    if not folder.has_settings(model):
        return model
    parent = str(read_toml(Path(model)).get("extends"))
    is_bundled = parent in bundled.model_names()
    return parent if is_bundled else Path(os.path.normpath(Path(model).parent / parent)).as_posix()


@pages.get("/model")
def show(faults: Mapping[str, str] | None = None) -> str:
    model = model_name()
    try:
        settings = list(settings_of(read_model(_base_of(model))))
        texts = {field.key: field.text for field in settings_of(read_model(model))}
    except InputError as fault:
        return page("fault.html", fault=fault)
    fitted = next((load_run(run["id"], db=database()) for run in runs_of(model, "fit")), None)
    if document := document_of(fitted) if fitted else None:
        # The form and the steps take the place of these.
        document.sections = [section for section in document.sections if section.title != "Next"]
    return page(
        "model.html",
        document,
        settings=settings,
        texts=request.form if faults else texts,
        faults=faults or {},
        fit_id=fitted and fitted.id,
    )


@pages.post("/model")
def save() -> str | Response:
    base, path = _base_of(model_name()), folder.settings_file(model_name())
    is_bundled = base in bundled.model_names()
    extends = base if is_bundled else Path(os.path.relpath(base, path.parent)).as_posix()
    if faults := save_settings(base, request.form, path, extends):
        return show(faults)
    return see(url_for("staff.show", model=path.as_posix(), saved="yes"))
