"""A fitted model."""

from dcsim.api.run import Run
from dcsim.cli.screen import Screen
from dcsim.results import labels
from dcsim.results.labels import cell
from dcsim.summaries.center import durations_table, fit_sentences


def present_fit(run: Run, screen: Screen) -> None:
    [result] = run.results
    first, *rest = fit_sentences(result)
    screen.say(first, "bold")
    for sentence in rest:
        screen.say(sentence)
    screen.heading("Columns (change one with --column FIELD=HEADER)")
    screen.table(["Field", "Header"], map(list, result["columns"].items()), words=2)
    if result["date_order"]:
        screen.say(f"Dates are read as {result['date_order']}.")
    if result["skipped"]:
        screen.heading("Rows left out")
        screen.table(
            ["Reason", "Rows"],
            [[reason, f"{rows:,}"] for reason, rows in result["skipped"].items()],
        )
    if result["kpis"]:
        screen.heading("What the log shows")
        screen.table(
            ["", "With its 95% interval"],
            [[labels.capital(labels.label(k)), cell(result["kpis"], k)] for k in result["kpis"]],
        )
    if result["durations"]:
        screen.heading("Durations")
        screen.table(*durations_table(result))
    screen.heading("Assumed, not fitted")
    for assumption in result["assumed"]:
        screen.say(assumption)
    region = f", and its demand map to {result['region_out']}" * bool(result["region_out"])
    screen.note(
        f"Wrote the model to {result['out']}{region}. Next: dcsim schedule --model {result['out']}"
    )
