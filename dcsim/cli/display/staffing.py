"""A search, a sweep or a budget."""

from dcsim.api.run import Run
from dcsim.cli.display.center import center_kpis
from dcsim.cli.display.kpis import INTERVALS, targets_table
from dcsim.cli.screen import Screen
from dcsim.errors import listing
from dcsim.estimation.estimates import Json
from dcsim.summaries import center as says
from dcsim.units import format_number


def present_staffing(run: Run, screen: Screen) -> None:
    if "budget" in run.arguments:
        _present_budget(run, screen)
    elif len(run.results) > 1:
        _present_sweep(run, screen)
    else:
        _present_search(run, run.results[0], screen)


def _present_search(run: Run, result: Json, screen: Screen) -> None:
    screen.say(says.title(run, result["rate"]))
    screen.heading(*says.answer_sentences(run, result))
    if result["staff"] is None:
        return
    targets_table(screen, result["targets"])
    screen.heading("The cheapest staff of each layout")
    rows = [[name, *says.staff_cells(run, best)] for name, best in result["by_layout"].items()]
    screen.table(["Layout", "Staff", "Cost", "Headroom, requests a day"], rows, words=2)
    screen.say(says.order_sentence(run))
    screen.heading("Why nothing cheaper will do", *says.proof_sentences(run, result))
    center_kpis(screen, result)


def _present_sweep(run: Run, screen: Screen) -> None:
    screen.say(f"{run.model['name']}: the cheapest staff of each layout, cheapest first", "bold")
    if any(result["staff"] for result in run.results):
        screen.table(*says.sweep_table(run))
        screen.say(f"\n{says.order_sentence(run)} {INTERVALS}")
    unmet: dict[str, list[str]] = {}
    for result in run.results:
        if result["reason"]:
            unmet.setdefault(result["reason"], []).append(format_number(result["rate"]))
    for reason, rates in unmet.items():
        screen.heading(f"No staff meets the targets at {listing(rates)} a day: {reason}.")


def _present_budget(run: Run, screen: Screen) -> None:
    screen.say(says.title(run, run.arguments["rate"]))
    screen.heading(says.budget_sentence(run))
    if run.results:
        for table in says.budget_tables(run):
            screen.table(*table)
            screen.say()
        screen.say(f"{says.order_sentence(run)} {INTERVALS}")
