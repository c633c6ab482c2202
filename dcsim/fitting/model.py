"""A whole fitted model: its text, its region, and what there is to say about it."""

from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcsim import limits
from dcsim.errors import InputError
from dcsim.estimation.estimates import Ratio, Sample
from dcsim.files.logs.call_log import CallLog, Labelled
from dcsim.fitting import center, road
from dcsim.fitting.draft import Draft
from dcsim.fitting.groups import ranked_priorities
from dcsim.fitting.rates import fit_rates
from dcsim.model.fields import name_of
from dcsim.model.schema import FORMAT
from dcsim.notes import note
from dcsim.results.fit import LogFigures
from dcsim.results.shared import Kpis
from dcsim.units import HOUR_S


class FittedModel(NamedTuple):
    text: str
    region: dict[str, pd.DataFrame]
    figures: LogFigures


def iso_time(local_s: float) -> str:
    return (datetime(1970, 1, 1) + timedelta(seconds=round(local_s))).isoformat()


def fit_model(log: CallLog, region_folder: str) -> FittedModel:
    if not log.calls:
        raise InputError(f"{log.path} counts no calls at all.")
    steps_s = np.diff(np.unique(log.local_s))
    if log.counts is not None and len(steps_s) and steps_s.min() > HOUR_S:
        raise InputError(
            f"{log.path} has a count for every {steps_s.min() / HOUR_S:g} hours, which does not "
            "show the "
            "hour in which calls come. Give a count for each hour, or less."
        )
    rates, draft = fit_rates(log), Draft()
    rate = float(f"{24 * rates.hourly.mean():.6g}")
    limits.require(f"{log.path}: the rate of calls a day", rate, limits.LOWEST_RATE, limits.RATE)
    first, last = iso_time(log.local_s.min()), iso_time(log.local_s.max())
    # In a dispatch system's log a priority is the outcome of triage; in a telephone log, the line.
    ranked, how = ranked_priorities(log, "any")
    single = Labelled(["any"], np.zeros(len(log.local_s), np.int64))
    urgencies, lines = (ranked, single) if log.has_dispatch else (single, ranked)

    draft.comment(
        f"Fitted by dcsim to {log.calls:,} calls in {log.path.name}, from {first} to {last}."
    )
    draft.comment("What the log does not show is marked ASSUMED. Check each of those.")
    draft.raw("")
    draft.set("format", FORMAT)
    draft.set("name", name_of(f"Fitted to {log.path.name}"))
    draft.set("rate", rate, "Requests a day.")
    draft.set("urgencies", urgencies.names)
    if how:
        why = f"the priorities are ranked {how}: {', '.join(ranked.names)}."
        draft.assumed.append(f"queues: {why}")
        draft.comment(f"ASSUMED: {why}")
    center.write_center(draft, log, urgencies, lines)
    center.write_demand(draft, rates)
    region = road.region_tables(log, rate)
    if road.has_stages(log):
        road.write_road(draft, log, urgencies, region_folder, region)

    figures: LogFigures = {
        "label": log.path.name,
        "rows": log.rows,
        "calls": log.calls,
        "skipped": dict(log.skipped),
        "first": first,
        "last": last,
        "rate": rate,
        "columns": log.headers,
        "date_order": log.date_order,
        "hourly": rates.hourly.round(4).tolist(),
        "observed_hourly": [
            None if np.isnan(one) else one for one in rates.observed.round(4).tolist()
        ],
        "dispersion": rates.dispersion,
        "busy_factor": rates.busy_factor,
        "durations": draft.durations,
        "assumed": draft.assumed,
        "kpis": _observed(log),
    }
    _note_doubts(log)
    return FittedModel(draft.text, region, figures)


def _observed(log: CallLog) -> Kpis:
    """What the log itself shows. Its days serve as replications."""
    day = np.unique(log.local_s // 86_400, return_inverse=True)[1]
    weights = np.ones(len(day)) if log.counts is None else log.counts
    measures = {
        "answer_mean_s": "wait",
        "handling_mean_s": "handling",
        "cct_mean_s": "cct",
        "response_mean_s": "response",
    }
    values = {kpi: log.seconds[name] for kpi, name in measures.items() if name in log.seconds}
    if "hung_up" in log.flags:
        values["abandoned"] = log.flags["hung_up"].astype(float)
        if "answer_mean_s" in values:
            values["answer_mean_s"] = np.where(
                log.flags["hung_up"], np.nan, values["answer_mean_s"]
            )
    sample = Sample()
    sums = {
        f"{kpi}.all": (
            np.bincount(day, np.nan_to_num(own) * weights),
            np.bincount(day, ~np.isnan(own) * weights),
        )
        for kpi, own in values.items()
    }
    for one in range(day.max() + 1 if sums else 0):
        sample.add({kpi: Ratio(totals[one], bases[one]) for kpi, (totals, bases) in sums.items()})
    return sample.as_json()


def _note_doubts(log: CallLog) -> None:
    steps_s = np.unique(np.diff(log.local_s))
    if log.counts is None and len(steps_s) == 1 and log.calls >= 24:
        note(
            "The rows are evenly spaced, and each is taken for one call. If they are counts, name "
            "that column with --column count=HEADER."
        )
    if "handling" not in log.seconds and not log.has_dispatch:
        note(
            "No column gives the handling time, so it is assumed. "
            "Name one with --column handling_time=HEADER."
        )
    elif not 5 <= (mean_s := np.nanmean(log.seconds.get("handling", 60))) <= 1800:
        note(
            f"The mean handling time is {mean_s:,.4g} s. Has a spreadsheet turned m:ss into hours, "
            "or into parts of a day?"
        )
    if "triage" in log.seconds and (count := int((log.seconds["triage"] == 0).sum())):
        note(
            f"{count:,} calls have no triage time: they were entered the moment they were "
            f"received. They are the stream {center.NO_TRIAGE!r}, and bring call takers no work."
        )
    if count := log.skipped["no talk time"]:
        note(
            f"{count:,} rows have no talk time and are left out. "
            "If those callers hung up, the real demand is higher."
        )
    if (
        "hung_up" in log.flags
        and np.isnan(
            log.seconds.get("wait", np.nan) + np.where(log.flags["hung_up"], 0, np.nan)
        ).all()
    ):
        note(
            f"{log.flags['hung_up'].sum():,} callers hung up, but the log does not say when. "
            "In the model they wait."
        )
    if "transport" in log.seconds and np.nanmedian(log.seconds["transport"]) == 0:
        note(
            "Most transports take no time in the log, so the transfer may include the drive to "
            "the hospital."
        )
