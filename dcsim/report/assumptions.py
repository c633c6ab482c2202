"""The last section of every report: what it rests on, and how to repeat it."""

import tomlkit

from dcsim.api.repeating import command_line
from dcsim.api.run import Run
from dcsim.errors import listing
from dcsim.report.page import Block, Code, Section, Table
from dcsim.results import labels
from dcsim.units import format_money, format_number

_MOST_MODEL_TEXT = 300_000


def assumptions(run: Run, db: str | None) -> Section:
    model, first = run.model, run.results[0] if run.results else {}
    rows = [["Model", model["name"]]]
    if changes := run.arguments.get("set"):
        rows.append(
            ["Changed from it", "; ".join(f"{key} = {value}" for key, value in changes.items())]
        )
    if run.command != "fit":
        rows.append(["Calls come", _arrivals(run)])
    if run.command in ("simulate", "staffing", "schedule", "ems", "plan"):
        costs = (
            f"{labels.words(name)} {format_money(role['cost'], model['currency'])}"
            for name, role in model["roles"].items()
        )
        rows.append(["Yearly costs", listing(costs)])
        rows.append(["Urgent work interrupts", "yes" if model["interruption"] else "no"])
        rows.append(["Callers hang up", "yes" if "hang_ups" in model else "never"])
    if run.command == "plan":
        for name, key in (("An ambulance", "ambulance_cost"), ("A new base", "base_cost")):
            cost = model["road"].get(key)
            rows.append(
                [
                    name,
                    "not allowed"
                    if cost is None
                    else f"{format_money(cost, model['currency'])} a year",
                ]
            )
    if "region" in first:
        rows.append(["Region", f"{first['region']}, with driving times by {first['travel']}"])
    if first.get("replications"):
        size = first.get("incidents") or first.get("calls") or 0
        rows.append(
            [
                "Simulated",
                f"{format_number(size)} {'incidents' if 'incidents' in first else 'calls'}, in "
                f"{labels.counted(first['replications'], 'replication')}",
            ]
        )
    rows += [
        ["Seed", str(run.seed)],
        ["Made", f"{run.created[:10]}, by dcsim {run.version}, as run {run.id}"],
    ]
    blocks: list[Block] = [
        "Every ± and every error bar is a 95% confidence interval. It shows the noise of the "
        "simulation, not what may be wrong in the model's inputs.",
        Table([], rows, words=2),
        "This command repeats the run:",
        Code(command_line(run, db)),
        Code(tomlkit.dumps(model)[:_MOST_MODEL_TEXT], folded="The whole model"),
    ]
    return Section("Assumptions", blocks)


def _arrivals(run: Run) -> str:
    if "replay" in run.arguments:
        return f"as in the log {run.arguments['replay']}"
    has_periods = run.command not in ("simulate", "staffing", "schedule") and run.model.get(
        "road", {}
    ).get("periods")
    return (
        "at random, at rates that follow the hour"
        if "demand" in run.model or has_periods
        else "at random, at a constant rate"
    )
