"""Two runs side by side."""

from collections.abc import Iterator, Sequence
from typing import Any

from dcsim.documents.changes import change_cell, verdict
from dcsim.documents.figures import INTERVALS
from dcsim.documents.parts import Document, Pictures, Table
from dcsim.documents.pictures import zones
from dcsim.documents.subject import Subject
from dcsim.errors import listing
from dcsim.notes import ALERT
from dcsim.results import labels
from dcsim.results.unstored import Comparison, Side
from dcsim.store.record import Record
from dcsim.units import format_money, format_number
from dcsim.wording import flag_of, marked, with_marks

_MOST_TOLD = 6


def document(first: Record, second: Record, pairs: Sequence[Comparison]) -> Document:
    runs = first, second
    about = [f"Run {run.id}: {run.command}, {run.model['name']}, seed {run.seed}." for run in runs]
    if changes := list(_changes(first.model, second.model)):
        about.append(f"The models differ in {listing(changes, most=6)}.")
    if len(pairs) == 1 and pairs[0]["first"]["rate"] != pairs[0]["second"]["rate"]:
        about.append("They are of different numbers of calls a day.")
    given = _changes(first.arguments, second.arguments)
    options = [with_marks(flag_of(name.strip("_"))) for name in given if not name.startswith("set")]
    if options and first.command == second.command:
        about.append(f"The options differ in {listing(options, most=6)}.")
    notes = [
        f"{ALERT * text.startswith(ALERT)}Run {run.id}: {marked(text).removeprefix(ALERT)}"
        for run in runs
        for text in run.warnings
    ]
    said = Document(f"Run {second.id} against run {first.id}", [], notes=notes)
    said.headline = [
        *(_verdict(first, second, pair, len(pairs) > 1) for pair in pairs[:_MOST_TOLD]),
        *about,
    ]
    for pair in pairs:
        sides = pair["first"], pair["second"]
        rows = [
            [
                labels.title(kpi),
                *(labels.cell(side["kpis"], kpi) for side in sides),
                change_cell(kpi, pair["difference"]),
            ]
            for kpi in pair["difference"]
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
        said.add("Who gains and who loses", _map(first, second, pair))
    said.add("", f"{INTERVALS} A * marks a difference whose interval excludes zero.")
    return said


def _result(run: Record, side: Side) -> Any:
    return next(result for result in run.results if result["label"] == side["label"])


def _verdict(first: Record, second: Record, pair: Comparison, is_one_of_many: bool) -> str:
    before, after = _result(first, pair["first"]), _result(second, pair["second"])
    name = f"For {after['label']}, the change" if is_one_of_many else "The change"
    if not pair["difference"]:
        return f"{name} has no figures to go by."
    targets = before.get("targets", []), after.get("targets", [])
    kpis = pair["first"]["kpis"], pair["second"]["kpis"]
    return verdict(name, kpis, targets, pair["difference"])


def _map(first: Record, second: Record, pair: Comparison) -> Pictures:
    before, after = _result(first, pair["first"]), _result(second, pair["second"])
    if (
        "by_zone" in before
        and "by_zone" in after
        and (run := Subject(second)).late in before["kpis"]
    ):
        yield from zones.change_map(run, before, after, f"From run {first.id} to run {second.id}.")


def _facts(first: Record, second: Record, one: Side, other: Side) -> Iterator[list[str]]:
    if one["rate"] and other["rate"]:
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
