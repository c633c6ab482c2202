"""A simulated staff."""

from dcsim.api.run import Run
from dcsim.cli.display.kpis import INTERVALS, kpi_table, targets_table
from dcsim.cli.screen import Screen
from dcsim.estimation.estimates import Json
from dcsim.results import labels
from dcsim.results.labels import cell
from dcsim.summaries.center import hours_sentence, staff_sentence, title


def present_simulation(run: Run, screen: Screen) -> None:
    [result] = run.results
    if "trace" in result:
        screen.say("\n".join(result["trace"]) + "\n")
    replayed = f", replayed from {run.arguments['replay']}" if "replay" in run.arguments else ""
    screen.say(title(run, result["rate"]) + replayed)
    screen.say(staff_sentence(run, result), "bold")
    if not result["stable"]:
        screen.heading(f"This staff is unstable: {result['reason']}.")
        screen.say("Its waits grow without end, so there are no figures to give.")
        return
    targets_table(screen, result["targets"])
    hours_note(screen, result)
    center_kpis(screen, result)


def hours_note(screen: Screen, result: Json) -> None:
    if "intervals" in result and result["targets"]:
        screen.say()
        screen.say(hours_sentence(result))


def center_kpis(screen: Screen, result: Json) -> None:
    kpis = result["kpis"]
    kpi_table(screen, "Answering", "Priority", kpis, "answer", "abandoned", "lost")
    kpi_table(screen, "Call-center time", "Urgency", kpis, "cct_")
    kpi_table(screen, "Load", "Role", kpis, "busy", "call_taking_share")
    screen.say()
    for kpi in ("interruptions_per_day.all", "overtime_per_day_s.all"):
        if kpi in kpis:
            screen.say(f"{labels.capital(labels.label(kpi))}: {cell(kpis, kpi)}")
    size = f"{result['calls']:,} calls in {labels.counted(result['replications'], 'replication')}"
    one = "One replication gives no confidence intervals."
    screen.say(f"Measured on {size}. {INTERVALS if result['replications'] > 1 else one}")
