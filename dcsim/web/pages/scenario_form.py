"""The controls from which a scenario is built. Each group is one key of a scenario file."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from dcsim.errors import InputError
from dcsim.model.schema import Model
from dcsim.policies.catalog import CATALOG
from dcsim.results.columns import Json
from dcsim.results.labels import capital, words
from dcsim.web.pages.shared import Form
from dcsim.week import DAYS

Choices = Sequence[tuple[str, str]]


class FormControl(NamedTuple):
    name: str
    label: str
    kind: str = "number"
    """An input's type, `select`, or `checkboxes`."""
    choices: Choices = ()
    default: str = ""

    @property
    def usual(self) -> str:
        return self.choices[0][0] if self.kind == "select" else self.default


class Group(NamedTuple):
    title: str
    controls: Sequence[FormControl]
    is_open: bool = False
    has_lead: bool = False
    """Whether it counts only if its first control is filled in."""

    def is_touched(self, form: Form) -> bool:
        return any(
            form.get(control.name, control.usual) != control.usual for control in self.controls
        )


def _select(name: str, label: str, choices: Choices, may_be_empty: bool = True) -> FormControl:
    return FormControl(name, label, "select", [("", "–")] * may_be_empty + list(choices))


def _episode(key: str, hours: str = "4") -> list[FormControl]:
    return [
        _select(f"{key}.day", "On", [(day, day) for day in DAYS], may_be_empty=False),
        FormControl(f"{key}.time", "From", "time", default="14:00"),
        FormControl(f"{key}.hours", "For so many hours", default=hours),
    ]


def groups_for(model: Model, drawing: Json | None) -> Iterator[Group]:
    yield Group("Demand", [FormControl("rate", "Change in calls, in %")], is_open=True)
    yield Group(
        "A surge",
        [FormControl("surge.factor", "Times the usual calls"), *_episode("surge")],
        has_lead=True,
    )
    if roles := [(name, capital(words(name))) for name in model.roles]:
        more = [
            FormControl(f"staff.{name}", f"{label}s: more, or with − fewer")
            for name, label in roles
        ]
        yield Group("Agents on duty", more)
        role = _select("absent.role", "Their role", roles, may_be_empty=False)
        yield Group(
            "Agents away",
            [FormControl("absent.count", "How many"), role, *_episode("absent", "8")],
            has_lead=True,
        )
        yield Group("Telephone lines", [FormControl("lines", "Number of lines")])
        *when, hours = _episode("telephones_out", "")
        yield Group("Telephones out of order", [hours, *when], has_lead=True)
    if drawing:
        yield from _on_the_road(drawing)
    hint = "Keys of the model, one to a line, like road.treatment=+5min"
    yield Group("Anything else", [FormControl("set", hint, "textarea")])


def _on_the_road(drawing: Json) -> Iterator[Group]:
    bases, hospitals, zones = (
        [(one["id"], one["title"]) for one in drawing[kind]]
        for kind in ("bases", "hospitals", "zones")
    )
    yield Group(
        "Close bases", [FormControl("close_bases", "Bases", "checkboxes", bases)], is_open=True
    )
    yield Group(
        "Open or move a base",
        [
            _select("site.zone", "In the zone", zones),
            FormControl("site.base", "Which base", "select", [("", "A new one"), *bases]),
            FormControl("site.count", "New ambulances there", default="0"),
        ],
        has_lead=True,
    )
    yield Group(
        "Add ambulances",
        [
            _select("add_ambulances.base", "At the base", bases),
            FormControl("add_ambulances.count", "How many", default="1"),
            FormControl("add_ambulances.days", "On the days", "text", default="Mon-Sun"),
            FormControl("add_ambulances.start", "From", "time", default="00:00"),
            FormControl("add_ambulances.end", "Until", "time", default="00:00"),
        ],
        has_lead=True,
    )
    yield Group(
        "Move or remove ambulances",
        [
            _select("take.base", "From the base", bases),
            FormControl("take.count", "How many", default="1"),
            FormControl("take.to", "To", "select", [("", "Off duty"), *bases]),
        ],
        has_lead=True,
    )
    longer = FormControl("handover", "Change in the handover, in minutes")
    yield Group(
        "Hospitals", [longer, FormControl("close_hospitals", "Close", "checkboxes", hospitals)]
    )
    yield Group(
        "Policies",
        [
            _select(key, capital(key), [(name, name) for name in names])
            for key, names in CATALOG.items()
        ],
    )


def require_whole(groups: Sequence[Group], form: Form) -> None:
    for group in groups:
        if group.has_lead and group.is_touched(form) and group.controls[0].name not in form:
            raise InputError(f"Under “{group.title}”, fill in “{group.controls[0].label}” too.")


def changes_in(form: Form) -> dict[str, Any]:
    """As a scenario file has them."""

    def amount(key: str) -> float:
        try:
            value = float(form.get(key, "0"))
        except ValueError:
            raise InputError(f"{key}: {form[key]!r} is not a number.") from None
        return int(value) if value.is_integer() else value

    def episode(key: str) -> dict[str, str]:
        start = f"{form.get(f'{key}.day')} {form.get(f'{key}.time')}"
        return {"start": start, "length": f"{amount(f'{key}.hours')}h"}

    def texts(key: str, *names: str) -> dict[str, Any]:
        own: Mapping[str, str] = {
            name: form[f"{key}.{name}"] for name in names if f"{key}.{name}" in form
        }
        return {**own, "count": amount(f"{key}.count")}

    lines = (line.partition("=") for line in form.get("set", "").splitlines() if line.strip())
    changes: dict[str, Any] = {
        "rate": amount("rate") and f"{amount('rate'):+}%",
        "set": {key.strip(): value.strip() for key, _, value in lines},
        "staff": {
            key[6:]: f"{amount(key):+}" for key in form if key.startswith("staff.") and amount(key)
        },
        "add_ambulances": [],
        "restaff": "restaff" in form,
        **{key: form.get(key) for key in CATALOG},
        **{key: form.getlist(key) for key in ("close_bases", "close_hospitals")},
    }
    if amount("handover"):
        if "road.transfer" in changes["set"]:
            raise InputError("Change the handover once: under “Hospitals”, or as road.transfer.")
        changes["set"]["road.transfer"] = f"{amount('handover'):+}min"
    if "surge.factor" in form:
        changes["surge"] = episode("surge") | {"factor": amount("surge.factor")}
    if "absent.count" in form:
        changes["absent"] = episode("absent") | texts("absent", "role")
    if "telephones_out.hours" in form:
        changes["telephones_out"] = episode("telephones_out")
    if "add_ambulances.base" in form:
        changes["add_ambulances"] += [texts("add_ambulances", "base", "days", "start", "end")]
    if "take.base" in form:
        key = "move_ambulances" if "take.to" in form else "remove_ambulances"
        changes[key] = texts("take", "base", "to")
    if zone := form.get("site.zone"):
        base = form.get("site.base", f"New in {zone}")
        changes["move_bases" if "site.base" in form else "open_bases"] = {"id": base, "zone": zone}
        changes["add_ambulances"] += [{"base": base, "count": amount("site.count")}] * bool(
            amount("site.count")
        )
    return {key: own for key, own in changes.items() if own} | (
        {"lines": amount("lines")} if "lines" in form else {}
    )
