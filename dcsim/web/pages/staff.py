"""Step 3: the staff, the shifts and the named roster."""

from datetime import date, timedelta

from flask import Blueprint
from werkzeug.wrappers import Response

from dcsim.errors import InputError
from dcsim.model.loading import read_model
from dcsim.web.pages.shared import model_name, number, page, runs_of, start, submitted, url_with

pages = Blueprint("staff", __name__)


@pages.get("/staff")
def show() -> str:
    try:
        resolved = read_model(model_name())
    except InputError as fault:
        return page("fault.html", fault=fault)
    today = date.today()
    return page(
        "staff.html",
        resolved=resolved,
        schedules=runs_of(model_name(), "schedule"),
        monday=today + timedelta(7 - today.weekday()),
    )


@pages.post("/staff")
def find() -> Response:
    form = submitted()
    arguments = {"model": model_name(), "rate": form.get("rate"), "layout": form.get("layout")}
    back = url_with(".show", form)
    if form.get("find") == "staff":
        return start("Finding the cheapest staff", "find_staff", arguments, back)
    if form.get("find") == "fleet":
        arguments = {"model": model_name(), "rate": form.get("rate")}
    flags = {"fleet": form.get("find") == "fleet", "whole_week": "whole_week" in form}
    return start("Finding the cheapest shifts", "schedule", {**arguments, **flags}, back)


@pages.post("/roster")
def roster() -> Response:
    form = submitted()
    shifts = form.get("own_shifts") or form.get("shifts", "")
    arguments = {
        "shifts": shifts,
        "model": None if shifts.startswith("run:") else model_name(),
        "from_": form.get("from_", ""),
        "weeks": number(form, "weeks"),
        "rule": {key: form[key] for key in ("rest", "max_week_hours") if key in form} or None,
        **{key: form.get(key) for key in ("people", "pattern", "timezone", "time_limit")},
    }
    return start("Putting people on the shifts", "roster", arguments, url_with(".show", form))
