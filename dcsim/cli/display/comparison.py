"""Two runs side by side."""

from collections.abc import Iterator, Sequence
from typing import Any

from dcsim.api.run import Run
from dcsim.cli.display.kpis import INTERVALS
from dcsim.cli.screen import Screen
from dcsim.errors import listing
from dcsim.estimation.estimates import Json
from dcsim.results import labels
from dcsim.results.labels import cell
from dcsim.units import format_money, format_number


def present_comparison(first: Run, second: Run, pairs: Sequence[Json], screen: Screen) -> None:
    for run in (first, second):
        screen.say(f"Run {run.id}: {run.command}, {run.model['name']}, seed {run.seed}")
    if changes := list(_changes(first.model, second.model)):
        screen.say(f"The models differ in {listing(changes, most=6)}.")
    options = [
        f"--{name.replace('_', '-')}"
        for name in _changes(first.arguments, second.arguments)
        if not name.startswith("set")
    ]
    if options and first.command == second.command:
        screen.say(f"The options differ in {listing(options, most=6)}.")
    headers = ["", f"Run {first.id}", f"Run {second.id}", "Difference", ""]
    for pair in pairs:
        sides = pair["first"], pair["second"]
        screen.heading(" against ".join(dict.fromkeys(side["label"] for side in sides)))
        rows = list(_facts(first, second, *sides))
        for kpi, difference in pair["difference"].items():
            rows.append(
                [
                    labels.capital(labels.label(kpi)),
                    *(cell(side["kpis"], kpi) for side in sides),
                    labels.figure(kpi, difference, signed=True),
                    "*" * labels.is_beyond_noise(difference),
                ]
            )
        screen.table(headers, rows)
        for run, side in zip((first, second), sides, strict=True):
            if side["reason"]:
                screen.say(f"Run {run.id} has no figures: {side['reason']}.")
    screen.say()
    screen.say(f"{INTERVALS} A * marks a difference whose interval excludes zero.")


def _facts(first: Run, second: Run, one: Json, other: Json) -> Iterator[list[str]]:
    if one["rate"] and other["rate"]:
        yield ["Rate, a day", format_number(one["rate"]), format_number(other["rate"]), "", ""]
    if one["staff"] and other["staff"]:
        yield ["Staff", *(labels.staff_counts(side["staff"]) for side in (one, other)), "", ""]
    if one["cost"] is not None and other["cost"] is not None:
        ours, theirs = first.model["currency"], second.model["currency"]
        more = other["cost"] - one["cost"]
        change = (
            ("-" if more < 0 else "+") + format_money(abs(more), ours) if ours == theirs else ""
        )
        costs = format_money(one["cost"], ours), format_money(other["cost"], theirs)
        yield ["Cost, a year", *costs, change, ""]


def _changes(one: Any, other: Any, place: str = "") -> Iterator[str]:
    if isinstance(one, dict) and isinstance(other, dict):
        for key in one | other:
            yield from _changes(one.get(key), other.get(key), f"{place}.{key}")
    elif one != other:
        yield place.removeprefix(".")
