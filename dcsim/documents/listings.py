"""What there is: the stored runs, and the policies."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from dcsim.documents.parts import Document, Table
from dcsim.errors import listing
from dcsim.results.labels import counted
from dcsim.results.unstored import ListedRun, PolicyDescription
from dcsim.units import format_number
from dcsim.wording import mention


def of_runs(runs: Sequence[ListedRun], database: Path) -> Document:
    if not runs:
        return Document(
            "", [f"{database} has no runs yet. Try: dcsim staffing {mention('rate', 2000)}"]
        )
    said = Document("", [f"{database} has {counted(len(runs), 'run')}."])
    said.add("", runs_table(runs))
    return said


def runs_table(runs: Sequence[ListedRun]) -> Table:
    rows = [
        [
            str(run["id"]),
            f"{datetime.fromisoformat(run['created']).astimezone():%Y-%m-%d %H:%M}",
            run["command"],
            run["model"] + " (changed)" * ("set" in run["arguments"]),
            _rate(run["arguments"].get("rate")),
            listing(run["labels"], most=2),
        ]
        for run in runs
    ]
    return Table(["Run", "Made", "Command", "Model", "Rate", "Results"], rows, words=6)


def _rate(rate: float | str | list[float] | None) -> str:
    if isinstance(rate, list):
        return f"{_rate(min(rate))} to {_rate(max(rate))}"
    return rate if isinstance(rate, str) else "" if rate is None else format_number(rate)


def of_policies(policies: Sequence[PolicyDescription]) -> Document:
    example = mention("overrides", {"road.policies.penalty.penalty": "survival"})
    said = Document("", [f"Set a parameter like this: {example}"])
    for policy in policies:
        parameters = policy["parameters"].items()
        lines = (f"  {name} = {own['default']}: {own['meaning']}" for name, own in parameters)
        title = f"--{policy['decision']} {policy['name']}"
        said.add(title, policy["summary"], f"Source: {policy['source']}", *lines)
    return said
