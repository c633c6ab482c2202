"""Step 1: bring an export, and see how it is read."""

from functools import partial
from pathlib import Path
from typing import Any

from flask import Blueprint, request, url_for
from werkzeug.wrappers import Response

from dcsim.api.calls import log_source
from dcsim.api.requests import OPTIONS
from dcsim.errors import InputError
from dcsim.files import bundled
from dcsim.files.logs.options import LogOptions
from dcsim.files.logs.preview import Preview, preview
from dcsim.files.logs.specs import FIELDS
from dcsim.files.sources import opened_with
from dcsim.options import options_of
from dcsim.web import folder
from dcsim.web.pages.shared import Form, page, see, start, submitted, url_with
from dcsim.wording import Remedy, as_words

pages = Blueprint("export", __name__)

_FIELDS = {
    "received": "Call came in",
    "date": "Date of the call",
    "answered": "Call answered",
    "ended": "Call ended",
    "entered": "Entered for dispatch",
    "dispatched": "Unit dispatched",
    "en_route": "Unit on its way",
    "on_scene": "Unit on scene",
    "transport": "Left for hospital",
    "at_hospital": "At hospital",
    "available": "Unit free again",
    "handling_time": "Talk time",
    "wrap_up": "Wrap-up time",
    "wait": "Waiting time",
    "duration": "Wait and talk together",
    "call_id": "Call number",
    "stream": "Kind of call",
    "count": "Number of calls",
    "abandoned": "Number who hung up",
    "agents": "Number of agents",
    "lat": "Latitude",
    "lon": "Longitude",
}
_REPEATABLE = ("column", "where")


@pages.get("/")
def index(fault: InputError | None = None) -> str:
    models = dict.fromkeys([*folder.models(), *map(folder.with_settings, bundled.model_names())])
    return page("start.html", uploads=folder.uploads(), models=models, fault=fault)


@pages.post("/uploads")
def upload() -> str | Response:
    try:
        if not (name := submitted().get("file")):
            raise InputError("Choose a file first.")
    except InputError as fault:
        return index(fault)
    is_model = name.endswith(".toml")
    return see(url_for("model.show", model=name) if is_model else url_for(".columns", log=name))


@pages.post("/uploads/delete")
def delete() -> Response:
    folder.delete_upload(request.form.get("name", ""))
    return see(url_for(".index"))


def _lines(form: Form, key: str) -> list[str]:
    return [
        line.strip() for text in form.getlist(key) for line in text.splitlines() if line.strip()
    ]


def _reading(form: Form) -> dict[str, Any]:
    pairs = (line.partition("=") for line in _lines(form, "column"))
    columns = {field.strip(): header for field, _, header in pairs}
    return {"columns": columns, "where": _lines(form, "where")} | {
        own.name: form.get(own.name) or None
        for own in options_of(LogOptions)
        if own.key not in _REPEATABLE
    }


def _preview(form: Form) -> Preview:
    with opened_with(form.get("encoding") or None, form.get("sheet") or None):
        return preview(
            Path(str(log_source(form.get("log", "example")))), LogOptions(**_reading(form))
        )


def _cured(form: Form, remedy: Remedy) -> str:
    """The address of this page, with those values filled in."""
    form = form.copy()
    form.poplist("job")
    for name, value in remedy.items():
        key, texts = OPTIONS[name].key, ["yes"] if value is True else as_words({name: value})[1::2]
        form.setlist(key, [*form.getlist(key) * (key in _REPEATABLE), *texts])
    return url_with(".columns", form)


@pages.get("/columns")
def columns(form: Form | None = None, fault: InputError | None = None) -> str:
    form, seen = Form(request.args) if form is None else form, None
    try:
        seen = _preview(form)
    except InputError as error:
        fault = error
    return page(
        "columns.html",
        form=form,
        seen=seen,
        fault=fault or (seen and seen.fault),
        cured=partial(_cured, form),
        lines={key: "\n".join(_lines(form, key)) for key in _REPEATABLE},
        fields=[
            (field, _FIELDS.get(field) or field.replace("_", " ").capitalize()) for field in FIELDS
        ],
    )


@pages.post("/columns")
def correct() -> str | Response:
    """The lists are read against the guess that the page showed."""
    form = shown = Form(request.args)
    try:
        form = submitted()
        form.poplist("field")
        chosen, typed = request.form.getlist("field"), _reading(form)["columns"]
        if chosen and chosen != (seen := _preview(shown)).fields:
            before = seen.reading.headers.items()
            typed |= {
                key: own for key, own in seen.corrected(chosen).items() if (key, own) not in before
            }
        form.setlist("column", [f"{field}={header}" for field, header in typed.items()])
    except InputError as fault:
        return columns(form, fault)
    if not form.pop("fit", None):
        return see(url_with(".columns", form))
    log = form.get("log", "example")
    out = folder.new_model(log)
    arguments = _reading(form) | {"log": log, "out": out.as_posix(), "trust": "trust" in form}
    arguments |= {key: form.get(key) for key in ("sheet", "encoding", "bases", "hospitals")}
    return start(
        f"Fitting a model to {Path(log).name}",
        "fit",
        arguments,
        url_with(".columns", form),
        url_for("model.show", model=out.as_posix()),
        partial(folder.discard_model, out),
    )
