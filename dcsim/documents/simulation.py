"""A simulated staff, and the center's figures that other documents have too."""

from collections.abc import Sequence

from dcsim.documents.figures import add_month, by_group, measured_on, targets_table, verdict_on
from dcsim.documents.parts import Code, Document, Missed, Table
from dcsim.documents.pictures import center, week
from dcsim.documents.subject import Subject
from dcsim.errors import listing
from dcsim.results import labels
from dcsim.results.center import Hour, Simulation
from dcsim.results.shared import Kpis, Standing
from dcsim.units import format_number


def document(run: Subject, results: Sequence[Simulation]) -> Document:
    [result] = results
    replayed = f", replayed from {run.arguments['replay']}" if "replay" in run.arguments else ""
    said = Document(run.title(result["rate"]) + replayed, [_who(run, result), *_verdict(result)])
    if result["stable"]:
        said.add("Targets", targets_table(result["targets"]))
        add_month(said, result.get("month"))
        add_hours(said, "Hour by hour", result.get("intervals", []), result["targets"])
        add_center_figures(said, run, result["kpis"])
        said.add("", measured_on(result["calls"], "calls", result["replications"]))
    if "trace" in result:
        said.add("The first calls", Code("\n".join(result["trace"])))
    return said


def in_brief(whole: Document) -> Document:
    """A simulation's document, cut down to its answer, targets, worst hours and notes."""
    kept = [
        section for section in whole.sections if section.title in ("Targets", "Hour by hour", "")
    ]
    return Document("", [f"{whole.title}.", *whole.headline], kept, whole.notes)


def _who(run: Subject, result: Simulation) -> str:
    if "agent_hours" in result:
        staff = run.on_duty(result["staff"], result, "on average")
        return (
            f"This roster of {format_number(result['agent_hours'])} agent-hours a week has {staff}."
        )
    staff = run.on_duty(result["staff"], result)
    return f"The center has {staff}.{one_salary_each(run, result['cost'])}"


def one_salary_each(run: Subject, cost: int | None) -> str:
    return f" At one salary for each seat, that is {run.rough_money(cost)}." * (
        run.model.cost_per != "seat"
    )


def hanging_up(kpis: Kpis) -> list[str]:
    """Targets on times can be met by losing callers."""
    lost = kpis.get("lost.all")
    if not lost or (lost["value"] or 0) < 0.02:
        return []
    return [
        f"Mind that {labels.cell(kpis, 'lost.all')} of the callers hang up and are never answered."
    ]


def _verdict(result: Simulation) -> list[str]:
    if not result["stable"]:
        return [
            Missed(f"This staff is unstable: {result['reason']}."),
            "Its waits grow without end, so there are no figures to give.",
        ]
    return verdict_on(result["targets"]) + hanging_up(result["kpis"])


def add_hours(
    said: Document, title: str, hours: Sequence[Hour], targets: Sequence[Standing]
) -> None:
    if not hours or not targets:
        return
    missed = [hour["start"] for hour in hours if hour["missed"]]
    close = sum(bool(hour["close"]) and not hour["missed"] for hour in hours)
    verdict = (
        f"{len(missed)} of the week's 168 hours miss a target: {listing(missed, most=6)}."
        if missed
        else "No hour of the week misses a target."
    )
    doubt = f" {close} meet them only within noise." * bool(close)
    said.add(title, verdict + doubt, week.targets_by_hour(hours, targets))


def add_center_figures(said: Document, run: Subject, kpis: Kpis) -> None:
    times = by_group("Urgency", kpis, "cct_")
    others = [kpi for kpi in ("interruptions_per_day.all", "overtime_per_day_s.all") if kpi in kpis]
    said.add(
        "Answering",
        by_group("Priority", kpis, "answered", "answer_mean", "abandoned", "blocked", "lost"),
    )
    said.add("Outgoing work", by_group("Priority", kpis, "called_back", "outgoing_wait"))
    said.add("Overflow", _overflow(run, kpis))
    said.add("Call-center time", times, center.cct_curves(run))
    said.add(
        "Load",
        by_group("Role", kpis, "busy", "call_taking_share"),
        *(f"{labels.title(kpi)}: {labels.cell(kpis, kpi)}" for kpi in others),
        center.load(run, kpis),
    )
    said.add("Where the time on duty went", _time_spent(run, kpis))
    said.add("The busiest hour", center.timeline(run))


def _overflow(run: Subject, kpis: Kpis) -> Table:
    rows = [
        [labels.words(queue), labels.words(role), labels.cell(kpis, kpi)]
        for queue in run.model.queue_names
        for role in run.model.roles
        if (kpi := f"overflowed.{labels.pair(queue, role)}") in kpis
    ]
    return Table(["Queue", "Backup", "Its share of the queue's tasks"], rows, words=2)


def _time_spent(run: Subject, kpis: Kpis) -> Table:
    """A row for each queue, and a column for each role that is on duty."""
    roles = [role for role in run.model.roles if kpis[f"busy.{role}"]["value"] is not None]
    activities = [
        (labels.words(queue), [f"time_spent.{labels.pair(role, queue)}" for role in roles])
        for queue in run.model.queue_names
    ]
    activities.append(("away from the desk", [f"away.{role}" for role in roles]))
    rows = [
        [name, *(labels.cell(kpis, kpi) for kpi in own)]
        for name, own in activities
        if kpis.keys() & own
    ]
    return Table(["", *(labels.capital(labels.words(role)) for role in roles)], rows)
