"""A fitted model."""

from collections.abc import Sequence
from datetime import date

from dcsim.documents.figures import in_columns
from dcsim.documents.parts import Code, Document, Table
from dcsim.documents.pictures import week
from dcsim.documents.subject import Subject
from dcsim.documents.validation import add_checks, verdict
from dcsim.errors import listing, shell_words
from dcsim.results import labels
from dcsim.results.fit import Fit, ForecastDay
from dcsim.units import HOUR_S
from dcsim.week import format_time_of_week
from dcsim.wording import as_words, mention, with_marks


def document(run: Subject, results: Sequence[Fit]) -> Document:
    [result] = results
    said = Document(f"A model of {result['label']}", _headline(result))
    rows = [text.split(": ", 1) for text in result.get("found", ())]
    said.add("Rules that the log shows", Table(["Key in the model file", "Evidence"], rows, 2))
    rows = [with_marks(text).split(": ", 1) for text in result["assumed"]]
    said.add("Assumed, not fitted", Table(["Key in the model file", "Why"], rows, 2))
    said.add(
        f"Columns (change one with {mention('columns', {'FIELD': 'HEADER'})})",
        Table(["Field", "Header"], list(result["columns"].items()), 2),
        result["date_order"] and f"Dates are read as {result['date_order']}.",
        "Not used: " + listing(map(repr, unused), most=200) + "."
        if (unused := result.get("unused"))
        else None,
    )
    rows = [[with_marks(reason), f"{count:,}"] for reason, count in result["skipped"].items()]
    said.add("Rows left out", Table(["Reason", "Rows"], rows))
    shown = in_columns([("With its 95% interval", result["kpis"])], list(result["kpis"]))
    said.add("What the log shows", shown)
    said.add("When calls come", week.fitted_rates(result))
    if days := result.get("forecast"):
        said.add("The forecast", week.forecast(days), _forecast(days))
    rows = [
        [
            labels.duration_name(duration["name"]),
            duration["family"],
            duration["best_family"] or "–",
            f"{duration['distance']:.1%}" if duration["best_family"] else "–",
            f"{duration['count']:,}",
            labels.figure("mean_s.all", duration["mean_s"]),
        ]
        for duration in result["durations"]
    ]
    durations = Table(["Of", "Used", "Best family", "Its largest gap", "Calls", "Mean"], rows, 3)
    said.add("How long they take", durations, week.fitted_durations(result["durations"]))
    tables = f", and beside it {listing(own)}" if (own := result.get("written")) else ""
    model = as_words({"model": result["out"]})
    commands = [shell_words(["dcsim", "schedule", *model])]
    commands += [shell_words(["dcsim", "road", *model])] * bool(run.model.road)
    said.add("Next", f"Wrote the model to {result['out']}{tables}. Try:", Code("\n".join(commands)))
    if compared := result.get("validation"):
        add_checks(said, "The model beside its log", compared, " ".join(verdict(compared)))
    return said


def _forecast(days: Sequence[ForecastDay]) -> Table:
    rows = [
        [
            f"{date.fromisoformat(day['date']):%a} {day['date']}",
            day.get("holiday", ""),
            f"{day['calls']:,.0f}",
            f"{day['low']:,.0f} to {day['high']:,.0f}",
        ]
        for day in days
    ]
    return Table(
        ["Date", "Holiday", "Calls", "95% of days"], rows, 2, "Each day" * (len(rows) > 62)
    )


def _headline(result: Fit) -> list[str]:
    first, last = (text.replace("T", " ")[:16] for text in (result["first"], result["last"]))
    busiest = max(range(len(result["hourly"])), key=result["hourly"].__getitem__)
    sentences = [
        f"{result['label']} has {result['calls']:,} calls in {result['rows']:,} rows, from "
        f"{first} to {last}"
        + (
            f". From {days[0]['date']} to {days[-1]['date']}, expect {result['rate']:,.0f} a day."
            if (days := result.get("forecast"))
            else f": {result['rate']:,.0f} a day."
        ),
        f"The busiest hour starts on {format_time_of_week(busiest * HOUR_S)}, with "
        f"{result['hourly'][busiest]:.1f} calls.",
    ]
    if outgoing := result.get("outgoing"):
        sentences.append(
            f"Beside those, the agents made {outgoing:,} calls. The model has that work."
        )
    if result["busy_factor"] and 0 < (result["dispersion"] or 0) < 1.1:
        sentences.append("Calls come in slight bursts, and the model has those.")
    elif result["busy_factor"] and result["dispersion"]:
        sentences.append(
            f"Calls come in bursts: an hour's count has {result['dispersion']:.1f} times the "
            "variance that chance alone would give. The model has those bursts."
        )
    if (compared := result.get("validation")) and not compared["passed"]:
        sentences.append(verdict(compared)[0])
    return sentences
