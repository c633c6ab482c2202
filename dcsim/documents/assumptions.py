"""The appendix of every report: what it rests on, and how to repeat it."""

from collections.abc import Sequence

import tomlkit

from dcsim.documents.parts import Code, DocumentSection, Table
from dcsim.documents.subject import Subject
from dcsim.errors import listing
from dcsim.model.payroll import people_a_seat
from dcsim.model.schedule import Schedule
from dcsim.model.schema import Model
from dcsim.results import labels
from dcsim.store.record import Record, results_of

_MOST_MODEL_TEXT = 300_000
_ONLY_THE_CENTER = ("simulate", "staffing", "schedule")
_NOISE = (
    "Every ± and every error bar is a 95% confidence interval. It shows the noise of the "
    "simulation, not what may be wrong in the model's inputs."
)


def assumptions(record: Record, repeat: str, caveats: Sequence[str]) -> DocumentSection:
    run = Subject(record)
    model, changes = run.model, run.arguments.get("set", {}).items()
    facts = {
        "Model": model.name,
        "Changed from it": "; ".join(f"{key} = {value}" for key, value in changes),
        "Calls come": _arrivals(run) * (run.command != "fit"),
    }
    if run.command in (*_ONLY_THE_CENTER, "ems", "plan"):
        costs = (
            f"{labels.words(name)} {run.money(role.cost)}" for name, role in model.roles.items()
        )
        facts["Yearly costs" + f", a {model.cost_per}" * bool(model.cost_per)] = listing(costs)
        rules = model.schedule or Schedule()
        facts["A seat that is always filled"] = (
            f"{float(people_a_seat(model)):.2f} people, at {rules.contract_hours:g} hours a week "
            f"and {rules.shrinkage:.0%} shrinkage"
            + f", with {rules.in_training:.1%} in training"
            * bool(rules.in_training)
        )
        facts["Urgent work interrupts"] = _interruptions(model)
        facts["Callers hang up"] = "yes" if model.hang_ups else "never"
    for result in results_of(record):
        if "assignments" in result:
            if result["rate"] is None:
                facts = {}
            said = result["rules"].items()
            facts["Rules"] = "; ".join(
                f"{labels.words(key)} {_plainly(own)}" for key, own in said if own not in (None, {})
            )
    if run.command == "plan":
        for name, cost in (
            *(
                (
                    f"One {name}" if run.road.units else "An ambulance",
                    unit.cost or run.road.ambulance_cost,
                )
                for name, unit in run.road.unit_types.items()
            ),
            ("A new base", run.road.base_cost),
        ):
            facts[name] = "not allowed" if cost is None else f"{run.money(cost)} a year"
    for first in results_of(record)[:1]:
        if "region" in first:
            facts["Region"] = f"{first['region']}, with driving times by {first['travel']}"
    facts["Seed"] = str(record.seed)
    facts["Made"] = f"{record.created[:10]}, by dcsim {record.version}, as run {record.id}"
    table = Table([], [row for row in facts.items() if row[1]], words=2)
    whole = Code(tomlkit.dumps(record.model)[:_MOST_MODEL_TEXT], folded="The whole model")
    return DocumentSection(
        "Assumptions",
        [_NOISE, table, "This command repeats the run:", Code(repeat), *caveats, whole],
    )


def _interruptions(model: Model) -> str:
    if not model.interruption or model.interruptible == []:
        return "no"
    return f"only the work in {listing(model.interruptible)}" if model.interruptible else "yes"


def _arrivals(run: Subject) -> str:
    if "replay" in run.arguments:
        return f"as in the log {run.arguments['replay']}"
    has_periods = run.command not in _ONLY_THE_CENTER and run.model.road and run.model.road.periods
    varies = run.model.follows_the_week or has_periods
    return "at random, at " + ("rates that follow the hour" if varies else "a constant rate")


def _plainly(value: object) -> str:
    if isinstance(value, dict):
        return listing(f"{key}={_plainly(own)}" for key, own in value.items())
    return f"{value:g}" if isinstance(value, float) else str(value)
