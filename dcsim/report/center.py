"""The pages of the center: a staff, a search, a sweep and a budget."""

from collections.abc import Sequence

import numpy as np

from dcsim.api.run import Run, table_of
from dcsim.estimation.estimates import Json
from dcsim.report import charts
from dcsim.report.demand import hourly_charts
from dcsim.report.page import Chart, Page, Table
from dcsim.report.tables import kpi_table, targets_table
from dcsim.results import labels
from dcsim.summaries import center as says
from dcsim.units import HOUR_S, format_money, format_number

_MOST_CALLS = 200_000
_MOST_AGENTS = 60
_BESIDE = {"ax": 80, "ay": 28, "bgcolor": "white", "standoff": 5}
_WORK = {
    "triage": "Triage",
    "instructions": "Instructions",
    "dispatch": "Dispatch",
    "follow_up": "Follow-up",
}


def simulation_page(run: Run) -> Page:
    [result] = run.results
    page = Page(
        says.title(run, result["rate"]),
        [f"{says.staff_sentence(run, result)}.", says.verdict_sentence(result)],
    )
    if result["stable"]:
        page.add("Targets", targets_table(result["targets"]))
        if "intervals" in result and result["targets"]:
            page.add("Hour by hour", says.hours_sentence(result), *hourly_charts(result))
        add_staff_evidence(page, run, result)
    return page


def add_staff_evidence(page: Page, run: Run, result: Json) -> None:
    page.add("Call-center time", _cct_curves(run))
    page.add("Load", _load(result))
    page.add("The busiest hour", _timeline(run))
    page.add("All figures", kpi_table([result], folded="Every figure of the center"))


def staffing_page(run: Run) -> Page:
    if "budget" in run.arguments:
        return _budget_page(run)
    if len(run.results) > 1:
        return _sweep_page(run)
    [result] = run.results
    page = Page(says.title(run, result["rate"]), says.answer_sentences(run, result))
    if result["staff"] is None:
        return page
    page.add("Targets", targets_table(result["targets"]))
    rows = [[name, *says.staff_cells(run, best)] for name, best in result["by_layout"].items()]
    page.add(
        "The cheapest staff of each layout",
        Table(["Layout", "Staff", "Cost", "Headroom, requests a day"], rows, 2),
        says.order_sentence(run),
    )
    simulated = [one for one in result["candidates"] if one["targets"]]
    listed = [
        [
            labels.staff_counts(one["staff"]),
            one["verdict"] + ", borderline" * one["borderline"],
            one["reason"] or "",
            format_money(one["cost"], run.model["currency"]),
        ]
        for one in result["candidates"][:1000]
    ]
    page.add(
        "Why nothing cheaper will do",
        " ".join(says.proof_sentences(run, result)),
        *_cost_against_targets(run, simulated, result["staff"]),
        Table(["Staff", "Verdict", "Why", "Cost"], listed, 3, folded="Every candidate"),
    )
    add_staff_evidence(page, run, result)
    return page


def _cost_title(run: Run) -> str:
    return f"Yearly cost ({run.model['currency']})"


def _cost_against_targets(run: Run, staffs: Sequence[Json], winner: Json | None) -> list[Chart]:
    groups = {
        "Meets every target": [
            one for one in staffs if all(t["met"] is not False for t in one["targets"])
        ],
        "Misses a target": [
            one for one in staffs if any(t["met"] is False for t in one["targets"])
        ],
    }
    found = []
    for index, target in enumerate(staffs[0]["targets"]):
        kpi, traces, notes = target["kpi"], [], []
        scale = labels.scale_and_unit(kpi)[0]
        for style, (name, own) in enumerate(groups.items()):
            values, errors = charts.scaled(kpi, [one["targets"][index] for one in own])
            names = [labels.staff_counts(one["staff"]) for one in own]
            traces.append(
                charts.points(
                    style, name, [one["cost"] for one in own], values, names, error_y=errors
                )
            )
            notes += [
                {"x": one["cost"], "y": value, "text": f"the answer: {name}", **_BESIDE}
                for one, value, name in zip(own, values, names, strict=True)
                if one["staff"] == winner and value is not None
            ]
        shown = [value for trace in traces for value in trace["y"] if value is not None]
        is_wide = scale == 1 and bool(shown) and max(shown) > 8 * min(shown) > 0
        for note in notes if is_wide else ():
            note["y"] = float(np.log10(note["y"]))
        caption = (
            "Each simulated staff, with its interval." + " The scale is logarithmic." * is_wide
        )
        line = charts.limit(target["limit"] * scale, labels.demand(target))
        found.append(
            charts.chart(
                caption,
                traces[::-1],
                _cost_title(run),
                charts.axis_title(kpi),
                yaxis={"type": "log", "dtick": "D2", "minorloglabels": "complete"}
                if is_wide
                else {},
                shapes=[line],
                annotations=notes,
            )
        )
    return found


def _sweep_page(run: Run) -> Page:
    found = [one for one in run.results if one["staff"]]
    if not found:
        return Page(run.model["name"], says.answer_sentences(run, run.results[0]))
    ends = [
        f"{format_money(one['cost'], run.model['currency'])} a year at {format_number(one['rate'])}"
        for one in (found[0], found[-1])
    ]
    page = Page(
        f"{run.model['name']}: staff against demand",
        [f"The cheapest staff costs {ends[0]} requests a day, and {ends[1]}."],
    )
    rates = [one["rate"] for one in run.results]
    traces = [
        charts.line(
            index, name, rates, [one["by_layout"][name]["cost"] for one in run.results], shape="vh"
        )
        for index, name in enumerate(found[0]["by_layout"])
    ]
    page.add(
        "Cost against rate",
        charts.chart(
            "The cheapest staff of each layout.",
            traces,
            "Requests a day",
            _cost_title(run),
            yaxis={"rangemode": "tozero"},
        ),
    )
    page.add("The staffs", Table(*says.sweep_table(run)), says.order_sentence(run))
    return page


def _budget_page(run: Run) -> Page:
    page = Page(says.title(run, run.arguments["rate"]), [says.budget_sentence(run)])
    if run.results:
        page.add(
            "The staffs",
            *(Table(*grid) for grid in says.budget_tables(run)),
            says.order_sentence(run),
        )
        page.add("Cost against each target", *_cost_against_targets(run, run.results, None))
    return page


def _cct_curves(run: Run) -> Chart | None:
    calls = table_of(run, "calls", _MOST_CALLS, result=1).dropna(subset="dispatched_s")
    shares = np.linspace(0, 0.99, 100)
    traces = [
        charts.line(
            index,
            f"{labels.named(urgency)}",
            np.quantile(own["dispatched_s"] - own["arrived_s"], shares).tolist(),
            (100 * shares).tolist(),
        )
        for index, urgency in enumerate(run.model["urgencies"])
        if len(own := calls[calls["urgency"] == urgency])
    ]
    caption = f"From the first ring to the end of the dispatch, in {len(calls):,} stored calls."
    return (
        charts.chart(
            caption,
            traces,
            "Call-center time (s)",
            "Dispatched within that time (%)",
            yaxis={"range": [0, 101]},
        )
        if traces
        else None
    )


def _load(result: Json) -> Chart:
    roles = [role for role, count in result["staff"].items() if count]
    values, errors = charts.scaled("busy.all", [result["kpis"][f"busy.{role}"] for role in roles])
    trace = charts.bars(0, "", [labels.words(role) for role in roles], values, error_x=errors)
    return charts.chart(
        "The share of their time on duty in which agents work.",
        [trace],
        "Busy (%)",
        rows=len(roles),
        xaxis={"range": [0, 100]},
    )


def _timeline(run: Run) -> Chart | None:
    spells = table_of(run, "contacts", _MOST_CALLS, result=1, replication=1).query(
        "role != 'nullifier'"
    )
    if spells.empty:
        return None
    monday_s = table_of(run, "replications")["monday_s"].iloc[0]
    work_s = (
        (spells["ended_s"] - spells["started_s"])
        .groupby((spells["started_s"] - monday_s) // HOUR_S)
        .sum()
    )
    start_s = monday_s + work_s.index[int(work_s.argmax())] * HOUR_S
    spells = spells[(spells["ended_s"] > start_s) & (spells["started_s"] < start_s + HOUR_S)]
    roles = list(run.model["roles"])
    order = spells.drop_duplicates("agent")[["role", "agent"]].to_numpy().tolist()
    agents = [
        agent
        for _, agent in sorted(
            order, key=lambda pair: (roles.index(pair[0]), len(pair[1]), pair[1])
        )
    ][:_MOST_AGENTS]
    spells = spells[spells["agent"].isin(agents)].assign(
        row=lambda frame: frame["agent"].map(labels.words),
        begin=(spells["started_s"] - start_s) / 60,
        end=(spells["ended_s"] - start_s) / 60,
    )
    traces = [
        charts.bars(
            index,
            name,
            own["row"].tolist(),
            (own["end"] - own["begin"]).tolist(),
            base=own["begin"].round(3).tolist(),
            hoverinfo="name",
        )
        for index, (kind, name) in enumerate(_WORK.items())
        if len(own := spells[spells["kind"] == kind])
    ]
    for trace in traces:
        trace["marker"]["line"] = {"color": "white", "width": 1}
    held = spells[spells["interrupted"] == 1]
    cuts = charts.points(0, "Interrupted", held["end"].tolist(), held["row"].tolist())
    cuts["marker"] |= {"symbol": "x", "color": "#111", "size": 7}
    rows = {
        "categoryorder": "array",
        "categoryarray": [charts.text(labels.words(agent)) for agent in agents],
    }
    caption = (
        "Each agent in the stored hour with most work. "
        "A cross is a task put on hold for a more urgent one."
    )
    return charts.chart(
        caption,
        [*traces, cuts],
        "Minutes",
        rows=len(agents) + 1,
        xaxis={"range": [0, 60]},
        yaxis=rows,
        barmode="overlay",
    )
