"""A model beside a log, and what other documents say of how far to trust a fitted model."""

from collections.abc import Sequence

from dcsim.documents.parts import Document, Missed, Table
from dcsim.documents.pictures import validation as pictures
from dcsim.documents.subject import Subject
from dcsim.errors import listing
from dcsim.model.schema import Model
from dcsim.results import labels
from dcsim.results.validation import Check, Comparing, Slice, Validation
from dcsim.wording import with_marks

_TOLERANCES = (
    "A figure agrees if it is within its tolerance, which is a stated margin plus the log's own "
    "noise. The margins are 5% of a mean or a median, 8% of a 90th percentile, 10% of a mean wait, "
    "3 points of a share, 1.5 points of hang-ups, and 4 points of a busy fraction."
)


def document(run: Subject, results: Sequence[Validation]) -> Document:
    [result] = results
    said = Document(f"{run.model.name}, beside {result['label']}", verdict(result))
    add_checks(said, "Recorded beside simulated", result)
    for title, slices, what in (
        ("By hour of the day", result["by_hour"], "hours"),
        ("By area", result["by_area"], "areas"),
    ):
        if slices:
            charts = pictures.by_hour(slices) if what == "hours" else pictures.by_area(slices)
            said.add(title, _slices_verdict(slices, what), charts, _slices_table(slices, what))
    return said


def verdict(result: Comparing) -> list[str]:
    checks = result["checks"]
    missed = [check for check in checks if not check["agrees"]]
    days = f"from {result['first']} to {result['last']}"
    if missed:
        worst = max(
            missed,
            key=lambda check: (
                abs((check["simulated"] or 0) - check["recorded"]) / check["tolerance"]
            ),
        )
        said = [
            Missed(
                f"The model does not reproduce the log {days}: {len(missed)} of its "
                f"{labels.counted(len(checks), 'check')} {'fails' if len(missed) == 1 else 'fail'}."
            ),
            f"It is furthest off in {labels.label(worst['kpi'])}, with "
            f"{_shown(worst, worst['simulated'])} where the log has "
            f"{_shown(worst, worst['recorded'])}.",
        ]
    elif all(check["kpi"].startswith("handling") for check in checks):
        said = [
            f"The model's calls take as long as the log's, {days}. Nothing else can be checked."
        ]
    else:
        said = [f"The model reproduces the log {days}: all {len(checks)} checks agree."]
    return [*said, _SAME_DAYS[result["same_days"]]]


_SAME_DAYS = {
    True: "It was fitted to these same days, so this shows less than a test on other days would.",
    False: "It was fitted to other days, so this is a fair test.",
    None: "The model does not say which days it was fitted to.",
}


def add_checks(said: Document, title: str, result: Comparing, *first: str) -> None:
    rows = [[labels.title(check["kpi"]), *_cells(check)] for check in result["checks"]]
    table = Table(["", "Agrees", "Recorded", "Simulated", "Tolerance"], rows, 2)
    on_duty = listing(f"{count:,.1f} {who}" for who, count in result["on_duty"].items())
    played = (
        f"The log's {result['calls']:,} calls were played {result['replications']} times"
        + f", with on average {on_duty} on duty" * bool(on_duty)
    )
    said.add(title, *first, table, f"{played}. {_TOLERANCES}", pictures.curves(result["curves"]))
    said.add("Not checked", *map(with_marks, result["unchecked"]))


def _shown(check: Check, value: float | None) -> str:
    return labels.figure(check["kpi"], {"value": value, "ci": None})


def _cells(check: Check) -> list[str]:
    tolerance = labels.figure(check["kpi"], {"value": check["tolerance"], "ci": None}, signed=True)
    figures = _shown(check, check["recorded"]), _shown(check, check["simulated"])
    return ["yes" if check["agrees"] else Missed("NO"), *figures, tolerance.replace("+", "± ")]


def _slices_verdict(slices: Sequence[Slice], what: str) -> str:
    missed = [one["name"] for one in slices if not all(check["agrees"] for check in one["checks"])]
    if not missed:
        return f"All {len(slices)} {what} with enough calls agree."
    return (
        f"Of the {len(slices)} {what} with enough calls, {len(missed)} do not agree: "
        f"{listing(missed)}."
    )


def _slices_table(slices: Sequence[Slice], what: str) -> Table:
    rows = [
        [one["name"], labels.title(check["kpi"]), *_cells(check)]
        for one in slices
        for check in one["checks"]
    ]
    headers = ["", "", "Agrees", "Recorded", "Simulated", "Tolerance"]
    return Table(headers, rows, 3, folded=f"The checks of all {what}")


def standing(model: Model) -> tuple[str, bool] | None:
    """How well a fitted model was validated, and whether that is a reason for doubt."""
    if not (log := model.log):
        return None
    if not (tried := log.validation):
        return "This model was fitted to a log, and has not been validated against one.", False
    days = f"the log from {tried.first} to {tried.last}"
    days += ", which it was fitted to" * bool(log.overlaps(tried.first, tried.last))
    if not tried.missed:
        passed = (
            "the one check that it allows" if tried.checks == 1 else f"all {tried.checks} checks"
        )
        return f"Set beside {days}, the model passed {passed}.", False
    missed = listing((labels.label(kpi).replace(", ", " of ") for kpi in tried.missed), most=4)
    return (
        f"Set beside {days}, the model failed {len(tried.missed)} of {tried.checks} checks: "
        f"{missed}.",
        True,
    )
