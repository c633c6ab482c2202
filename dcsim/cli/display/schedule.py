"""A weekly roster."""

from dcsim.api.run import Run
from dcsim.cli.display.center import center_kpis, hours_note
from dcsim.cli.display.kpis import targets_table
from dcsim.cli.screen import Screen
from dcsim.estimation.estimates import Json
from dcsim.results import labels
from dcsim.summaries.center import roster_sentences, title
from dcsim.units import format_money, format_number
from dcsim.week import DAYS


def present_schedule(run: Run, screen: Screen) -> None:
    [result] = run.results
    screen.say(title(run, result["rate"]))
    screen.heading(*roster_sentences(run))
    if result["reason"]:
        return
    if len(result["layouts"]) > 1:
        screen.heading("The cheapest roster of each layout")
        rows = [
            [
                name,
                format_number(one["agent_hours"]),
                str(one["people"]),
                format_money(one["cost"], run.model["currency"]),
            ]
            for name, one in result["layouts"].items()
        ]
        screen.table(["Layout", "Hours a week", "People", "Cost"], rows)
    screen.heading(
        "Agents rostered / needed"
        + " / by Erlang C for call taking" * bool(result["erlang_c_hours"])
    )
    rows = [[f"{hour:02}:00", *map(_seats, result["intervals"][hour::24])] for hour in range(24)]
    screen.table(["", *(day[:3] for day in DAYS)], rows)
    screen.heading("Shifts")
    for role in dict.fromkeys(shift["role"] for shift in result["shifts"]):
        for day in DAYS:
            own = [s for s in result["shifts"] if (s["role"], s["day"]) == (role, day[:3])]
            spans = ", ".join(
                f"{s['count']}× " * (s["count"] > 1) + f"{s['start']}–{s['end']}" for s in own
            )
            screen.say(f"{day[:3]} {labels.words(role)}: {spans or 'none'}")
    targets_table(screen, result["targets"])
    hours_note(screen, result)
    center_kpis(screen, result)


def _seats(interval: Json) -> str:
    counts = [
        sum(interval["staff"].values()),
        sum(interval["needed"].values()),
        interval["erlang_c"],
    ]
    return "/".join(format_number(count) for count in counts if count is not None)
