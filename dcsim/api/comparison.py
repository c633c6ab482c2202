"""Two runs side by side."""

from pathlib import Path
from typing import cast

import pandas as pd

from dcsim.api.reporting import write_page
from dcsim.api.requests.groups import Location
from dcsim.api.run import Run
from dcsim.documents.comparison import document
from dcsim.errors import InputError, listing
from dcsim.results.kinds import Result
from dcsim.results.shared import Paid
from dcsim.results.unstored import Comparison, Side
from dcsim.store.record import results_of, samples_of


def compare(
    first: Run, second: Run, *, out: Location | None = None, force: bool = False
) -> pd.DataFrame:
    """A row for each KPI of both runs: the second minus the first, with its 95% interval.

    With `out`, the comparison is also written as a report.
    """
    if out is not None:
        write_page(document(first, second, comparisons(first, second)), Path(out), force)
    columns = ["first_label", "second_label", "kpi", "first", "second", "difference"]
    rows = [
        [
            *(side["label"] for side in sides),
            kpi,
            *(side["kpis"][kpi]["value"] for side in sides),
            difference["value"],
            *(difference["ci"] or (None, None)),
        ]
        for pair in comparisons(first, second)
        for sides in [(pair["first"], pair["second"])]
        for kpi, difference in pair["difference"].items()
    ]
    frame = pd.DataFrame(rows, columns=[*columns, "ci_low", "ci_high"])
    frame.attrs["warnings"] = list(dict.fromkeys([*first.warnings, *second.warnings]))
    return frame


def comparisons(first: Run, second: Run) -> list[Comparison]:
    """Replications are paired by number, which narrows the interval if the runs share a seed."""
    earlier, later = samples_of(first), samples_of(second)
    return [
        {
            "first": _outline(results_of(first)[one]),
            "second": _outline(results_of(second)[other]),
            "difference": later[other].minus(earlier[one]),
        }
        for one, other in _pairs(first, second)
    ]


def _pairs(first: Run, second: Run) -> list[tuple[int, int]]:
    """A single result is set beside each of the other run's; else results go by their labels."""
    single = 1 in (len(results_of(first)), len(results_of(second)))
    pairs = [
        (one, other)
        for one, ours in enumerate(results_of(first))
        for other, theirs in enumerate(results_of(second))
        if single or ours["label"] == theirs["label"]
    ]
    if not pairs:
        ours, theirs = (
            listing((result["label"] for result in results_of(run)), most=4)
            for run in (first, second)
        )
        raise InputError(
            f"These runs have no result in common. One has {ours}; the other, {theirs}."
        )
    return pairs


def _outline(result: Result) -> Side:
    staff = result["staff"] if "staff" in result else None
    return {
        "label": result["label"],
        "rate": result["rate"],
        "staff": None if staff is None else dict(staff),
        "cost": result["cost"] if "cost" in result else None,
        "payroll": cast(Paid, result).get("payroll"),
        "reason": result["reason"] if "reason" in result else None,
        "kpis": result["kpis"] if "kpis" in result else {},
    }
