"""Two runs side by side."""

import pandas as pd

from dcsim.api.run import Run, samples_of
from dcsim.errors import InputError, listing
from dcsim.estimation.estimates import Json


def compare(first: Run, second: Run) -> pd.DataFrame:
    """A row for each KPI of both runs: the second minus the first, with its 95% interval."""
    columns = ["first_label", "second_label", "kpi", "first", "second", "difference"]
    rows = [
        [
            *(pair[side]["label"] for side in ("first", "second")),
            kpi,
            *(pair[side]["kpis"][kpi]["value"] for side in ("first", "second")),
            difference["value"],
            *(difference["ci"] or (None, None)),
        ]
        for pair in comparisons(first, second)
        for kpi, difference in pair["difference"].items()
    ]
    return pd.DataFrame(rows, columns=[*columns, "ci_low", "ci_high"])


def comparisons(first: Run, second: Run) -> list[Json]:
    """Replications are paired by number, which narrows the interval if the runs share a seed."""
    earlier, later = samples_of(first), samples_of(second)
    return [
        {
            "first": _outline(first.results[one]),
            "second": _outline(second.results[other]),
            "difference": {
                kpi: later[other].difference(earlier[one], kpi).as_json()
                for kpi in earlier[one].names
                if kpi in later[other].names
            },
        }
        for one, other in _pairs(first, second)
    ]


def _pairs(first: Run, second: Run) -> list[tuple[int, int]]:
    """A single result is set beside each of the other run's; else results go by their labels."""
    single = 1 in (len(first.results), len(second.results))
    pairs = [
        (one, other)
        for one, ours in enumerate(first.results)
        for other, theirs in enumerate(second.results)
        if single or ours["label"] == theirs["label"]
    ]
    if not pairs:
        ours, theirs = (
            listing((one["label"] for one in run.results), most=4) for run in (first, second)
        )
        raise InputError(
            f"These runs have no result in common. One has {ours}; the other, {theirs}."
        )
    return pairs


def _outline(result: Json) -> Json:
    return {key: result.get(key) for key in ("label", "rate", "staff", "cost", "reason")} | {
        "kpis": result.get("kpis", {})
    }
