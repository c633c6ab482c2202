"""A weekly roster."""

from collections.abc import Sequence

from dcsim.documents.figures import add_month, measured_on, targets_table
from dcsim.documents.parts import Document, Missed, Table
from dcsim.documents.pictures import week
from dcsim.documents.simulation import add_center_figures, add_hours, hanging_up
from dcsim.documents.subject import Subject
from dcsim.errors import listing
from dcsim.results import labels
from dcsim.results.center import NoSchedule, RosteredHour, Schedule, ShiftRow
from dcsim.units import format_number
from dcsim.week import DAYS

_DAYS = [day[:3] for day in DAYS]


def document(run: Subject, results: Sequence[Schedule | NoSchedule]) -> Document:
    [result] = results
    title = run.title(result["rate"])
    if "layout" not in result:
        return Document(title, [Missed(f"No roster meets the targets: {result['reason']}.")])
    said, hours = Document(title, _headline(run, result)), result["intervals"]
    said.headline = [*said.headline, *hanging_up(result["kpis"])]
    said.add("Targets, over the week", targets_table(result["targets"]))
    add_month(said, result.get("month"))
    said.add("How near the cheapest this is", *_gap(run, result))
    if len(result["layouts"]) > 1:
        rows = [
            [name, format_number(size["agent_hours"]), str(size["people"]), run.money(size["cost"])]
            for name, size in result["layouts"].items()
        ]
        table = Table(["Layout", "Hours a week", "People", "Cost"], rows)
        said.add("The cheapest roster of each layout", table)
    erlang = result["erlang_c_hours"] or 0
    said.add(
        "Needed against rostered",
        f"A first estimate, made hour by hour, asks for {result['needed_hours']:,} agent-hours. "
        + (
            "Whole shifts add the rest."
            if result["needed_hours"] <= result["agent_hours"]
            else "The search among the shifts found that fewer will do."
        ),
        f"Erlang C, which knows no bursts and counts call taking alone, asks for {erlang:,}."
        * bool(erlang),
        week.rostered_and_needed(result),
        f"Each hour has its agents rostered / needed{' / by Erlang C' * bool(erlang)}.",
        Table(["", *_DAYS], [[f"{h:02}:00", *map(_seats, hours[h::24])] for h in range(24)]),
    )
    said.add("The roster", _shifts(result))
    add_hours(said, "Service level by hour", hours, result["targets"])
    if run.model.follows_the_week:
        calls = [hour["kpis"]["calls_per_hour.all"]["value"] for hour in hours]
        said.add("When calls come", week.heat_map(calls, "In the simulated weeks."))
    add_center_figures(said, run, result["kpis"])
    said.add("", measured_on(result["calls"], "calls", result["replications"]))
    return said


def _headline(run: Subject, result: Schedule) -> list[str]:
    shifts = labels.counted(sum(shift["count"] for shift in result["shifts"]), "shift")
    if forecast := run.model.demand and run.model.demand.forecast:
        shifts += " from {} to {}".format(*forecast.period)
    parts = labels.staff_words({role: round(need, 1) for role, need in result["full_time"].items()})
    posts = listing(map(labels.words, run.model.posts or ()))
    return [
        f"Employ {labels.people(result['people'])}, at {run.rough_money(result['cost'])} a year. "
        f"They fill {format_number(result['agent_hours'])} agent-hours a week, in {shifts}.",
        f"{_verdict(result)} Those hours take {parts}, who are paid for "
        f"{result['contract_hours']:g} hours a week and are absent for "
        f"{result['shrinkage']:.0%} of them."
        + f" The people and the cost include the fixed posts of {posts}."
        * bool(posts),
    ]


def _verdict(result: Schedule) -> str:
    """A forecast's dates are checked on other calls than their weeks were planned on."""
    if result["whole_week"]:
        if missed := [
            labels.phrase(target["kpi"]) for target in result["targets"] if target["met"] is False
        ]:
            return f"Checked on other calls, that misses the target on {listing(missed)}."
        return "That meets the targets over the week as a whole."
    if hours := sum(bool(hour["missed"]) for hour in result["intervals"]):
        return f"Checked on other calls, that misses a target in {hours} of the week's 168 hours."
    return "That meets the targets in every hour."


def _gap(run: Subject, result: Schedule) -> list[str]:
    if "lower_bound" not in result:
        return []
    bound = result["lower_bound"]
    return [
        f"These shifts are the best found. They cost {run.money(result['cost'])}, which is "
        f"{result['cost'] / max(bound, 1) - 1:.1%} above a lower bound of "
        f"{run.money(bound)}. For that bound, {result['lower_bound_method']}."
    ]


def _seats(hour: RosteredHour) -> str:
    counts = [sum(hour["staff"].values()), sum(hour["needed"].values()), hour["erlang_c"]]
    return "/".join(format_number(count) for count in counts if count is not None)


def _shifts(result: Schedule) -> Table:
    def day_of(shift: ShiftRow) -> str:
        return f"{shift['day']} {shift.get('date', '')}".strip()

    shifts = result["shifts"]
    days = list(dict.fromkeys(map(day_of, shifts))) if "date" in next(iter(shifts), {}) else _DAYS
    spans: dict[tuple[str, str], list[str]] = {
        (shift["role"], day): [] for shift in shifts for day in days
    }
    for row in shifts:
        times = f"{row['count']}× " * (row["count"] > 1) + f"{row['start']}–{row['end']}"
        spans[row["role"], day_of(row)].append(times)
    rows = [
        [labels.words(role), day, ", ".join(own) or "none"] for (role, day), own in spans.items()
    ]
    return Table(["Role", "Day", "Shifts"], rows, 3)
