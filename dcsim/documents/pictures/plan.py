"""Charts of a joint plan."""

from collections.abc import Sequence

from dcsim.documents.parts import Pictures
from dcsim.documents.pictures import charts
from dcsim.documents.pictures.center import cost_title
from dcsim.documents.subject import Subject
from dcsim.results.plan import NoPlan, Plan, Screened

_LATE = "late.all"


def next_euro(run: Subject, result: Plan) -> Pictures:
    options, zero = result["next_euro"], [charts.limit(0, "", "x")]
    dots = charts.dots(_LATE, [o["one_more"] for o in options], [o["per_100k"] for o in options])
    title = f"Change in late share for each {run.money(100_000)} (points)"
    yield charts.chart(
        "Further left is the better buy.", dots, title, rows=len(options), shapes=zero
    )


def frontier(run: Subject, result: Plan | NoPlan) -> Pictures:
    traces = []
    kinds: dict[str, Sequence[Screened]] = {
        "Screened": result["frontier"],
        "Closed loop": result["finalists"],
    }
    for index, (name, designs) in enumerate(kinds.items()):
        values, errors = charts.scaled(_LATE, [design["late"] for design in designs])
        notes = [f"{d['ambulances']} ambulances, {len(d['new_bases'])} new bases" for d in designs]
        costs = [design["cost"] for design in designs]
        traces.append(charts.points(index, name, costs, values, notes, error_y=errors))
    traces[0]["mode"] = "lines+markers"
    line = (
        charts.limit(100 * (1 - result["on_time"]), "target")
        if result["budget"] is None
        else charts.limit(result["budget"], "budget ", "x")
    )
    axes = cost_title(run), "Late, most urgent incidents (%)"
    yield charts.chart("The designs that no cheaper one beats.", traces, *axes, shapes=[line])
