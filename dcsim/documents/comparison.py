"""Two runs side by side."""

from collections.abc import Iterator, Sequence
from typing import Any

from dcsim.documents.figures import INTERVALS
from dcsim.documents.parts import Document, Table
from dcsim.errors import listing
from dcsim.results import labels
from dcsim.results.unstored import Comparison, Side
from dcsim.store.record import Record
from dcsim.units import format_money, format_number


def document(first: Record, second: Record, pairs: Sequence[Comparison]) -> Document:
    runs = first, second
    about = [f"Run {run.id}: {run.command}, {run.model['name']}, seed {run.seed}." for run in runs]
    if changes := list(_changes(first.model, second.model)):
        about.append(f"The models differ in {listing(changes, most=6)}.")
    given = _changes(first.arguments, second.arguments)
    options = [f"--{name.replace('_', '-')}" for name in given if not name.startswith("set")]
    if options and first.command == second.command:
        about.append(f"The options differ in {listing(options, most=6)}.")
    notes = [f"Run {run.id}: {text}" for run in runs for text in run.warnings]
    said = Document(f"Run {second.id} against run {first.id}", about, notes=notes)
    for pair in pairs:
        sides = pair["first"], pair["second"]
        rows = [
            [
                labels.title(kpi),
                *(labels.cell(side["kpis"], kpi) for side in sides),
                labels.figure(kpi, change, signed=True) + " *" * labels.is_beyond_noise(change),
            ]
            for kpi, change in pair["difference"].items()
        ]
        headers = ["", f"Run {first.id}", f"Run {second.id}", "Difference"]
        said.add(
            " against ".join(dict.fromkeys(side["label"] for side in sides)),
            Table(headers, [*_facts(first, second, *sides), *rows]),
            *(
                f"Run {run.id} has no figures: {side['reason']}."
                for run, side in zip(runs, sides, strict=True)
                if side["reason"]
            ),
        )
    said.add("", f"{INTERVALS} A * marks a difference whose interval excludes zero.")
    return said


def _facts(first: Record, second: Record, one: Side, other: Side) -> Iterator[list[str]]:
    yield ["Rate, a day", format_number(one["rate"]), format_number(other["rate"]), ""]
    if one["staff"] and other["staff"]:
        yield ["Staff", labels.staff_counts(one["staff"]), labels.staff_counts(other["staff"]), ""]
    ours, theirs = first.model["currency"], second.model["currency"]
    for title, before, after in (
        ("Payroll, a year", one["payroll"], other["payroll"]),
        ("Cost", one["cost"], other["cost"]),
    ):
        if before is not None and after is not None:
            change = ("-" if after < before else "+") + format_money(abs(after - before), ours)
            costs = format_money(before, ours), format_money(after, theirs)
            yield [title, *costs, change * (ours == theirs)]


def _changes(one: Any, other: Any, place: str = "") -> Iterator[str]:
    if isinstance(one, dict) and isinstance(other, dict):
        for key in one | other:
            yield from _changes(one.get(key), other.get(key), f"{place}.{key}")
    elif one != other:
        yield place.removeprefix(".")
