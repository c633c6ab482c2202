"""A whole fitted model: its text, its region, and what there is to say about it."""

from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcsim import limits
from dcsim.errors import InputError
from dcsim.estimation.estimates import Ratio, Sample
from dcsim.files.logs.call_log import CallLog, Labelled
from dcsim.files.logs.checks import NO_TALK
from dcsim.files.logs.guess_times import resolution_s
from dcsim.files.logs.specs import field_named
from dcsim.files.sources import opening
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
    if log.intervals and log.intervals.step_s > HOUR_S:
        raise InputError(
            f"{log.path} has a count for every {log.intervals.step_s / HOUR_S:g} hours, which does "
            "not show the hour in which calls come. Give a count for each hour, or less."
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
    draft.set("cost_per", "person")
    draft.set("rate", rate, "Requests a day.")
    draft.set("urgencies", urgencies.names)
    if how:
        why = (
            f"the priorities are ranked {how}: {', '.join(ranked.names)}. --priorities gives "
            "another order."
        )
        draft.assumed.append(f"queues: {why}")
        draft.comment(f"ASSUMED: {why}")
    center.write_center(draft, log, urgencies, lines)
    center.write_demand(draft, rates)
    region = road.region_tables(log, rate)
    if road.has_stages(log):
        road.write_road(draft, log, urgencies, region_folder, region)
    _write_reading(draft, log)

    figures: LogFigures = {
        "label": log.path.name,
        "rows": log.rows,
        "calls": log.calls,
        "skipped": dict(log.skipped),
        "first": first,
        "last": last,
        "rate": rate,
        "columns": log.headers,
        "unused": [one.name for one in log.unused],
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


def _write_reading(draft: Draft, log: CallLog) -> None:
    reading, opened = log.reading, opening()
    draft.section("log", about="How the log was read. `--replay` reads a like file the same way.")
    said = {
        "timezone": reading.timezone,
        "date_order": log.date_order,
        "where": list(reading.where),
        "sheet": opened.sheet,
        "encoding": opened.encoding,
        "crs": reading.crs,
    }
    for key, value in said.items():
        if value:
            draft.set(key, value)
    draft.section("log", "columns")
    left_out = {field_named(name): "" for name, text in reading.columns.items() if not text}
    for field, header in (log.headers | left_out).items():
        draft.set(field, header)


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
    if log.intervals and log.intervals.abandoned is not None:
        values["abandoned"] = log.intervals.abandoned / np.where(weights > 0, weights, np.nan)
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
    if (
        log.counts is None
        and len(log.seconds)
        and resolution_s(log.local_s) == 60
        and log.calls > 20
    ):
        note("The times are whole minutes, so the means hold, but short stages are coarse.")
    if "handling" not in log.seconds and not log.has_dispatch:
        note(
            "No column gives the handling time, so it is assumed. "
            "Name one with --column handling_time=HEADER."
        )
    if "triage" in log.seconds and (count := int((log.seconds["triage"] == 0).sum())):
        note(
            f"{count:,} calls have no triage time: they were entered the moment they were "
            f"received. They are the stream {center.NO_TRIAGE!r}, and bring call takers no work."
        )
    if count := log.skipped[NO_TALK]:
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
