"""Step 3: the staff, the shifts and the named roster."""

from datetime import date, timedelta

from flask import Blueprint, request
from werkzeug.wrappers import Response

from dcsim.errors import InputError
from dcsim.model.loading import read_model
from dcsim.web.pages.shared import (
    Form,
    model_name,
    number,
    page,
    runs_of,
    start,
    submitted,
    url_with,
)

pages = Blueprint("staff", __name__)


@pages.get("/staff")
def show(form: Form | None = None, fault: InputError | None = None) -> str:
    try:
        resolved = read_model(model_name())
    except InputError as error:
        return page("fault.html", fault=error)
    today = date.today()
    return page(
        "staff.html",
        resolved=resolved,
        form=form or request.args,
        fault=fault,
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
def roster() -> str | Response:
    form = submitted()
    shifts = form.get("own_shifts") or form.get("shifts")
    if not shifts:
        return show(form, InputError("First find the shifts, or bring your own."))
    arguments = {
        "shifts": shifts,
        "model": model_name(),
        "rate": form.get("rate"),
        "from_": form.get("from_", ""),
        "weeks": number(form, "weeks"),
        "rule": {
            key: form[key] for key in ("rest", "max_week_hours", "break_length") if key in form
        }
        or None,
        **{key: form.get(key) for key in ("people", "pattern", "timezone", "time_limit")},
    }
    return start("Putting people on the shifts", "roster", arguments, url_with(".show", form))
