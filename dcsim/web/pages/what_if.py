"""Step 4: try a change at once, or build scenarios and compare them with today."""

from typing import Any

import tomlkit
from flask import Blueprint, request, url_for
from werkzeug.wrappers import Response

from dcsim.api.answer_files import write_answer
from dcsim.api.center import glance
from dcsim.api.repeating import as_toml
from dcsim.api.run import Run, load_run, run_or_text
from dcsim.documents.pictures.maps import map_of
from dcsim.documents.runs import document_of
from dcsim.documents.simulation import in_brief
from dcsim.errors import InputError
from dcsim.files.text import read_toml
from dcsim.files.writing import write_text
from dcsim.fleet.setting import setting_of
from dcsim.model.loading import read_model
from dcsim.model.schema import Model
from dcsim.results.columns import Json
from dcsim.scenarios.schema import scenarios_in
from dcsim.web import folder
from dcsim.web.pages.scenario_form import changes_in, groups_for, require_whole
from dcsim.web.pages.shared import (
    Form,
    database,
    model_name,
    number,
    page,
    runs_of,
    see,
    start,
    submitted,
    url_with,
)

pages = Blueprint("what_if", __name__)


def _scenarios() -> dict[str, Any]:
    path = folder.scenario_file(model_name())
    return dict(read_toml(path).get("scenarios", {})) if path.exists() else {}


def _save(scenarios: dict[str, Any]) -> Response:
    write_text(folder.scenario_file(model_name()), tomlkit.dumps({"scenarios": scenarios}), True)
    return see(url_for(".show", model=model_name(), _anchor="compare"))


def _staff_in(form: Form, model: Model) -> dict[str, int]:
    return {name: number(form, f"agents.{name}") or 0 for name in model.roles}


def _last_staff(model: Model) -> dict[str, int] | None:
    for run in runs_of(model_name(), "staffing")[:1]:
        staff = load_run(run["id"], db=database()).results[0]["staff"]
        return staff if staff and list(staff) == list(model.roles) else None
    return None


def _drawing(model: Model) -> Json | None:
    return map_of(setting_of(model)).drawing() if model.road else None


@pages.get("/what-if")
def show(form: Form | None = None, fault: InputError | None = None) -> str:
    try:
        model = read_model(model_name())
        drawing = _drawing(model)
    except InputError as error:
        return page("fault.html", fault=error)
    return page(
        "what_if.html",
        resolved=model,
        staff=_last_staff(model),
        groups=list(groups_for(model, drawing)),
        data=drawing,
        scenarios={
            name: "; ".join(f"{key} = {as_toml(value)}" for key, value in changes.items())
            for name, changes in _scenarios().items()
        },
        schedules=[
            run for run in runs_of(model_name(), "schedule") if "fleet" not in run["arguments"]
        ],
        form=form or request.args,
        fault=fault,
    )


@pages.get("/glance")
def at_a_glance() -> str:
    try:
        form, model = Form(request.args), model_name()
        staff, rate = _staff_in(form, read_model(model)), f"{number(form, 'demand') or 0:+}%"
        run = glance(model, staff, rate)
    except InputError as fault:
        return page("glance.html", fault=fault)
    return page("glance.html", in_brief(document_of(run)), pictures=False)


@pages.post("/scenarios")
def add() -> str | Response:
    form, scenarios = submitted(), _scenarios()
    try:
        name = form.get("name") or f"Scenario {len(scenarios) + 1}"
        if name in scenarios:
            raise InputError(f"There is a scenario {name!r} already. Give this one another name.")
        model = read_model(model_name())
        require_whole(list(groups_for(model, _drawing(model))), form)
        if not (changes := changes_in(form)):
            raise InputError("This scenario changes nothing yet.")
        scenarios_in({"scenarios": scenarios | {name: changes}}, "Not added")
    except InputError as fault:
        return show(form, fault)
    return _save(scenarios | {name: changes})


@pages.post("/scenarios/delete")
def delete() -> Response:
    return _save(
        {name: own for name, own in _scenarios().items() if name != request.form.get("name")}
    )


def _roster_file(run: Run) -> str:
    write_answer(run, path := folder.SHIFTS / f"run-{run.id}.csv", force=True)
    return path.as_posix()


@pages.post("/what-if")
def compare() -> Response:
    form, model = submitted(), model_name()
    agents = form.get("agents", "") * (form.get("only") != "road")
    roster = run_or_text(form.get("roster") or agents * (agents != "above"), database())
    arguments = {
        "file": folder.scenario_file(model).as_posix(),
        "model": model,
        "only": form.get("only"),
        "staff": _staff_in(form, read_model(model)) if agents == "above" and not roster else None,
        "roster": _roster_file(roster) if isinstance(roster, Run) else roster or None,
        "ambulances": number(form, "ambulances"),
    }
    return start(
        "Comparing the scenarios with today", "what_if", arguments, url_with(".show", form)
    )
