"""Tables and sentences about KPIs, which documents of several kinds have."""

from collections.abc import Sequence

from dcsim.documents.parts import Document, Doubtful, Missed, Table
from dcsim.results import labels
from dcsim.results.shared import Kpis, Month, Standing

INTERVALS = "Every ± is a 95% confidence interval."


def measured_on(count: int, noun: str, replications: int) -> str:
    sure = INTERVALS if replications > 1 else "One replication gives no confidence intervals."
    return f"Measured on {count:,} {noun} in {labels.counted(replications, 'replication')}. {sure}"


def _verdict(target: Standing) -> str:
    """It is `within noise` where the interval reaches over the limit."""
    if target["met"] is None:
        return "does not apply"
    doubt = ", within noise" * bool(target["ci"] and not target["clear"])
    return (
        Missed(f"MISSED{doubt}")
        if not target["met"]
        else Doubtful(f"met{doubt}")
        if doubt
        else "met"
    )


def verdict_on(targets: Sequence[Standing], subject: str = "It") -> list[str]:
    """One sentence, which claims no more than the intervals do."""

    def told(own: Sequence[Standing]) -> str:
        return "; and on ".join(
            f"{labels.phrase(target['kpi'])}, which is {labels.spoken(target['kpi'], target)} and "
            f"must be {labels.demand(target)}"
            for target in own
        )

    if missed := [target for target in targets if target["met"] is False]:
        doubt = " That miss is within noise." * all(
            target["ci"] and not target["clear"] for target in missed
        )
        return [Missed(f"{subject} misses the target on {told(missed)}.{doubt}")]
    if close := [
        target for target in targets if target["met"] and target["ci"] and not target["clear"]
    ]:
        return [
            Doubtful(
                f"{subject} meets every target by the estimate, but is borderline on {told(close)}."
            )
        ]
    return [f"{subject} meets every target."] * bool(targets)


def targets_table(targets: Sequence[Standing]) -> Table:
    rows = [
        [
            labels.title(target["kpi"]),
            _verdict(target),
            labels.demand(target),
            labels.figure(target["kpi"], target),
        ]
        for target in targets
    ]
    return Table(["Target", "Verdict", "Required", "Simulated"], rows, 2)


def add_month(said: Document, months: Sequence[Month] | None) -> None:
    def chance(share: float) -> str:
        return (
            "over 95%"
            if share > 0.95
            else "under 5%"
            if share < 0.05
            else f"about {5 * round(20 * share)}%"
        )

    rows = [
        [
            labels.title(month["kpi"]),
            " to ".join(
                labels.figure(month["kpi"], {"value": end, "ci": None})
                for end in (month["low"], month["high"])
            ),
            chance(month["chance"]),
        ]
        for month in months or ()
    ]
    if rows:
        said.add(
            "What one month may show",
            Table(["Target", "19 months in 20", "Chance of meeting it"], rows),
            "This allows for chance, and for what a log of this length leaves unknown. It does not "
            "allow for a service that changes.",
        )


def by_group(group_name: str, kpis: Kpis, *starts: str) -> Table:
    """The KPIs whose names have one of these starts: a row a group, a column a measure."""
    defined = [
        labels.split(kpi)
        for kpi, figure in kpis.items()
        if kpi.startswith(starts) and figure["value"] is not None
    ]
    measures = list(dict.fromkeys(measure for measure, _ in defined))
    groups = list(dict.fromkeys(group for _, group in defined))
    if len(groups) == 2 and "all" in groups:
        groups.remove("all")
    rows = [
        [labels.words(group), *(labels.cell(kpis, f"{measure}.{group}") for measure in measures)]
        for group in groups
    ]
    return Table([group_name, *map(labels.heading, measures)], rows)


def in_columns(named: Sequence[tuple[str, Kpis]], kpis: Sequence[str], folded: str = "") -> Table:
    rows = [[labels.title(kpi), *(labels.cell(own, kpi) for _, own in named)] for kpi in kpis]
    return Table(["", *(name for name, _ in named)], rows, folded=folded)


def in_rows(what: str, named: Sequence[tuple[str, Kpis]], kpis: Sequence[str]) -> Table:
    rows = [[name, *(labels.cell(own, kpi) for kpi in kpis)] for name, own in named]
    return Table([what, *map(labels.title, kpis)], rows)
