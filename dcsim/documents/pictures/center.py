"""Charts of the center: its staffs, its call-center times and its agents' work."""

from collections.abc import Sequence

import numpy as np

from dcsim.documents.parts import Pictures
from dcsim.documents.pictures import charts
from dcsim.documents.subject import Subject
from dcsim.results import labels
from dcsim.results.center import Considered, Simulation, StaffSearch
from dcsim.results.columns import Json
from dcsim.results.shared import Counts, Kpis
from dcsim.units import HOUR_S

_MOST_CALLS = 200_000
_MOST_AGENTS = 60
_BESIDE = {"ax": 80, "ay": 28, "bgcolor": "white", "standoff": 5}
_WORK = {
    "pick_up": "Pick-up",
    "triage": "Triage",
    "instructions": "Instructions",
    "dispatch": "Dispatch",
    "follow_up": "Follow-up",
    "call_back": "Call-back",
    "away": "Away",
}


def cost_title(run: Subject) -> str:
    return f"Yearly cost ({run.model.currency})"


def cost_against_targets(
    run: Subject, staffs: Sequence[Considered | Simulation], winner: Counts | None
) -> Pictures:
    missing = [staff for staff in staffs if any(t["met"] is False for t in staff["targets"])]
    groups = {
        "Meets every target": [staff for staff in staffs if staff not in missing],
        "Misses a target": missing,
    }
    for index, target in enumerate(staffs[0]["targets"]):
        kpi, traces, notes = target["kpi"], [], list[Json]()
        for style, (name, own) in enumerate(groups.items()):
            values, errors = charts.scaled(kpi, [one["targets"][index] for one in own])
            names = [labels.staff_counts(one["staff"]) for one in own]
            costs = [one["cost"] for one in own]
            traces.append(charts.points(style, name, costs, values, names, error_y=errors))
            notes += [
                {"x": one["cost"], "y": value, "text": f"the answer: {name}", **_BESIDE}
                for one, value, name in zip(own, values, names, strict=True)
                if one["staff"] == winner and value is not None
            ]
        shown = [value for trace in traces for value in trace["y"] if value is not None]
        is_wide = not labels.is_fraction(kpi) and bool(shown) and max(shown) > 8 * min(shown) > 0
        for note in notes if is_wide else ():
            note["y"] = float(np.log10(note["y"]))
        yield charts.chart(
            "Each simulated staff, with its interval." + " The scale is logarithmic." * is_wide,
            traces[::-1],
            cost_title(run),
            charts.axis_title(kpi),
            yaxis={"type": "log", "dtick": "D2", "minorloglabels": "complete"} if is_wide else {},
            shapes=[charts.target_line(target)],
            annotations=notes,
        )


def cost_against_rate(run: Subject, results: Sequence[StaffSearch]) -> Pictures:
    rates = [result["rate"] for result in results]
    traces = [
        charts.line(
            index, name, rates, [result["by_layout"][name]["cost"] for result in results], "vh"
        )
        for index, name in enumerate(results[0]["by_layout"])
    ]
    caption = "The cheapest staff of each layout."
    yield charts.chart(caption, traces, "Requests a day", cost_title(run), yaxis=charts.FROM_ZERO)


def cct_curves(run: Subject) -> Pictures:
    calls = run.table("calls", _MOST_CALLS, result=1).dropna(subset="dispatched_s")
    shares, seconds = np.linspace(0, 0.99, 100), calls["dispatched_s"] - calls["arrived_s"]
    traces = [
        charts.line(index, labels.named(name), own.quantile(shares).tolist(), list(100 * shares))
        for index, name in enumerate(run.model.urgencies)
        if len(own := seconds[calls["urgency"] == name])
    ]
    caption = f"From the first ring to the end of the dispatch, in {len(calls):,} stored calls."
    axes = "Call-center time (s)", "Dispatched within that time (%)"
    if traces:
        yield charts.chart(caption, traces, *axes, yaxis={"range": [0, 101]})


def load(run: Subject, kpis: Kpis) -> Pictures:
    busy = {labels.words(role): kpis[f"busy.{role}"] for role in run.model.roles}
    busy = {role: figure for role, figure in busy.items() if figure["value"] is not None}
    values, errors = charts.scaled("busy.all", list(busy.values()))
    trace = charts.bars(0, "", list(busy), values, error_x=errors)
    caption = "The share of their time on duty in which agents work."
    yield charts.chart(caption, [trace], "Busy (%)", rows=len(busy), xaxis={"range": [0, 100]})


def timeline(run: Subject) -> Pictures:
    spells = run.table("contacts", _MOST_CALLS, result=1, replication=1).query(
        "role != 'nullifier'"
    )
    if spells.empty:
        return
    monday_s = run.table("replications")["monday_s"].iloc[0]
    work_s = (
        ((spells["ended_s"] - spells["started_s"]) * (spells["kind"] != "away"))
        .groupby((spells["started_s"] - monday_s) // HOUR_S)
        .sum()
    )
    start_s = monday_s + work_s.index[int(work_s.argmax())] * HOUR_S
    spells = spells[(spells["ended_s"] > start_s) & (spells["started_s"] < start_s + HOUR_S)]
    roles = list(run.model.roles)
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
        "Each agent in the stored hour with most work. A cross is a task put on hold for a more "
        "urgent one."
    )
    yield charts.chart(
        caption,
        [*traces, cuts],
        "Minutes",
        rows=len(agents) + 1,
        xaxis={"range": [0, 60]},
        yaxis=rows,
        barmode="overlay",
    )
