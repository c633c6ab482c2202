"""A whole fitted model: its text, the tables beside it, and what there is to say about it."""

import math
import tempfile
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcsim import limits
from dcsim.center.tables import Center
from dcsim.errors import InputError
from dcsim.files.inputs import tracking
from dcsim.files.logs.call_log import CallLog, Labelled
from dcsim.files.logs.checks import NO_TALK
from dcsim.files.logs.duty import fleet_duty
from dcsim.files.logs.specs import field_named
from dcsim.files.sources import Source, opened_with, opening
from dcsim.files.writing import write_sheets
from dcsim.fitting import center, handling, road
from dcsim.fitting.demand import FittedDemand, fit_demand, write_demand
from dcsim.fitting.draft import Draft, rounded
from dcsim.fitting.floor.calibration import Calibration
from dcsim.fitting.floor.finding import FittedFloor
from dcsim.fitting.groups import ranked_priorities
from dcsim.fitting.lengths import FEWEST
from dcsim.fitting.observed import note_doubts, observed, unanswered
from dcsim.fitting.places import region_tables
from dcsim.fitting.roster import roster_table
from dcsim.model.loading import model_from
from dcsim.model.schema import FORMAT, Model
from dcsim.names import name_of
from dcsim.notes import alert, collecting, note
from dcsim.region.reading import find_region
from dcsim.results.fit import LogFigures
from dcsim.runtime.workers import Workers
from dcsim.units import HOUR_S
from dcsim.validation.on_duty import duty_by_role
from dcsim.week import Period
from dcsim.wording import as_flag, mention, worded


@dataclass(frozen=True)
class FitQuestion:
    stem: str
    """Of the model file. The tables beside it are named after that."""
    sites: Mapping[str, Source] = field(default_factory=dict)
    """The real `bases` and `hospitals`."""
    region: tuple[Path, str] | None = None
    """A folder, and how the model file names it."""
    forecast: Period | None = None
    country: str | None = None

    @property
    def folder(self) -> str:
        return f"{self.stem}-region"


class FittedModel(NamedTuple):
    draft: Draft
    tables: dict[str, pd.DataFrame]
    """By their path from the model file."""
    figures: LogFigures


def iso_time(local_s: float) -> str:
    return (datetime(1970, 1, 1) + timedelta(seconds=round(local_s))).isoformat()


def fit_model(log: CallLog, asked: FitQuestion, workers: Workers) -> FittedModel:
    _require_fit_to_fit(log, asked)
    demand, draft = fit_demand(log, asked.forecast, asked.country), Draft()
    rate = demand.rate
    limits.require(f"{log.path}: the rate of calls a day", rate, limits.LOWEST_RATE, limits.RATE)
    first, last = iso_time(log.local_s.min()), iso_time(log.local_s.max())
    draft.comment(
        f"Fitted by dcsim to {log.calls:,} calls in {log.path.name}, from {first} to {last}."
    )
    draft.comment(
        "A rule that the log shows is marked FOUND. What it does not show is marked ASSUMED. "
        "Check each of those."
    )
    draft.raw("")
    draft.set("format", FORMAT)
    draft.set("name", name_of(f"Fitted to {log.path.name}"))
    draft.set("cost_per", "person")
    urgencies, tables = _write_center(draft, log, demand, asked, workers)
    if log.locations is not None and not asked.region:
        duty = fleet_duty(log)
        region = region_tables(log, rate, duty, asked.sites)
        tables |= {f"{asked.folder}/{stem}.csv": frame for stem, frame in region.items()}
    if road.has_stages(log):
        tables |= _write_road(
            road.RoadDraft(draft, log, urgencies, demand.usual), rate, tables, asked, workers
        )
    elif "response" in log.seconds:
        alert(
            "The model has no ambulances, since the log does not say when they came free. If it "
            f"does, name that column with {mention('columns', available='HEADER')}."
        )
    _write_log(
        draft, log, demand, next((name for name in tables if name.endswith("-roster.csv")), None)
    )
    rates = demand.rates
    figures: LogFigures = {
        "label": log.path.name,
        "rows": log.rows,
        "calls": log.calls,
        "skipped": {worded(reason, as_flag): rows for reason, rows in log.skipped.items()},
        "first": first,
        "last": last,
        "rate": rate,
        "columns": log.headers,
        "unused": [column.name for column in log.unused],
        "date_order": log.date_order,
        "hourly": rates.hourly.round(4).tolist(),
        "observed_hourly": [
            None if np.isnan(one) else one for one in rates.observed.round(4).tolist()
        ],
        "dispersion": rates.dispersion,
        "busy_factor": rates.busy_factor,
        "durations": draft.durations,
        "assumed": draft.assumed,
        "found": draft.found,
        "outgoing": log.outgoing.calls if log.outgoing else 0,
        "kpis": observed(log),
        **demand.changes,
    }
    note_doubts(log)
    return FittedModel(draft, tables, figures)


def _require_fit_to_fit(log: CallLog, asked: FitQuestion) -> None:
    if not log.calls:
        raise InputError(f"{log.path} counts no calls at all.")
    if log.intervals and log.intervals.step_s > HOUR_S:
        raise InputError(
            f"{log.path} has a count for every {log.intervals.step_s / HOUR_S:g} hours, which does "
            "not show the hour in which calls come. Give a count for each hour, or less."
        )
    if asked.sites and log.locations is None:
        raise InputError(
            f"{log.path} has no places to make zones of. Name their column with "
            f"{mention('columns', location='HEADER')}, or give a whole {mention('region')}."
        )
    if asked.region and not road.has_stages(log):
        raise InputError(
            f"{mention('region')}: {log.path} does not say when ambulances arrived and came free. "
            f"Name those columns with {mention('columns', on_scene='HEADER')} and "
            f"{mention('columns', available='HEADER')}."
        )


def _so_far(draft: Draft, log: CallLog) -> Model:
    return model_from(tomllib.loads(draft.text), source=f"The model fitted to {log.path}")


def _write_center(
    draft: Draft, log: CallLog, demand: FittedDemand, asked: FitQuestion, workers: Workers
) -> tuple[Labelled, dict[str, pd.DataFrame]]:
    """Give the urgencies, and the tables that go with the model."""
    # In a dispatch system's log a priority is the outcome of triage; in a telephone log, the line.
    ranked, how = ranked_priorities(log, "any")
    is_telephone = not (log.has_dispatch or log.has_road)
    has_lines = is_telephone and len(ranked.names) > 1
    floor = FittedFloor(log, ranked if has_lines else None, demand.usual)
    if log.outgoing:
        rate = rounded(demand.rate * floor.requests_per_call, 6)
        draft.set("rate", rate, "Requests a day, with any outgoing work.")
    else:
        draft.set("rate", demand.rate, "Requests a day.")
    single = Labelled(["any"], np.zeros(len(floor.log.local_s), np.int64))
    urgencies = single if is_telephone else ranked
    draft.set("urgencies", urgencies.names)
    is_guessed = set(ranked.names) <= {*floor.lines.names} and floor.order.choices < FEWEST
    if how and (is_guessed or not is_telephone):
        order = ", ".join(ranked.names)
        why = f"the priorities are ranked {how}: {order}. {mention('priorities')} gives another."
        draft.admit("queues", why)
    openings = center.write_center(draft, floor, urgencies)
    write_demand(draft, demand, floor.common_week, floor.lengths.by_hour)
    if log.skipped[NO_TALK] > 0.02 * log.calls:
        draft.cautions["demand"].append(unanswered(log))
    with collecting():
        calibration = Calibration(floor, log, _so_far(draft, log), workers)
        calibration.write(draft, openings)
    own = Center(_so_far(draft, log))
    if log.has_dispatch and not np.isnan(log.seconds["cct"]).all():
        center.write_dispatch_target(draft, log, own)
    if not (by_role := duty_by_role(own, floor.log)):
        return urgencies, {}
    if log.has_dispatch:
        note("The roster has the log's agents as call takers. Add your dispatchers to it.")
    return urgencies, {f"{asked.stem}-roster.csv": roster_table(own, by_role, demand.usual)}


def _write_road(
    part: road.RoadDraft,
    rate: float,
    tables: dict[str, pd.DataFrame],
    asked: FitQuestion,
    workers: Workers,
) -> dict[str, pd.DataFrame]:
    draft, log, shifts = part.draft, part.log, f"{asked.stem}-shifts.csv"
    draft.section("road", about="The response is that of the first unit on the scene.")
    if asked.region:
        draft.set("region", asked.region[1], "Its own demand says where incidents are.")
    elif log.locations is None:
        draft.assume(
            "region", "utrecht", f"the log has no places. Fit it again with {mention('region')}."
        )
        draft.cautions["road"].append(
            "The log has no places, so the map and its bases are invented: they are Utrecht's. "
            f"Fit the model again with {mention('region')}."
        )
    elif len(asked.sites) < 2:
        lacking = " and ".join(kind for kind in ("bases", "hospitals") if kind not in asked.sites)
        draft.assume(
            "region", asked.folder, f"its zones are the log's, but its {lacking} are made up."
        )
    else:
        draft.set("region", asked.folder, "Its zones are the log's.")
    part.write(rate)
    with _region_on_disk(tables, asked, log) as folder, collecting():
        return {shifts: part.calibrate(partial(_so_far, draft, log), folder, shifts, workers)}


@contextmanager
def _region_on_disk(
    tables: dict[str, pd.DataFrame], asked: FitQuestion, log: CallLog
) -> Iterator[Path]:
    """Nothing of the user's is written until the whole model is there."""
    if asked.region or log.locations is None:
        yield asked.region[0] if asked.region else find_region("utrecht")
        return
    with tempfile.TemporaryDirectory() as scratch, opened_with(None, None), tracking():
        for name, frame in tables.items():
            write_sheets(Path(scratch, name), {"table": frame}, force=True)
        yield Path(scratch, asked.folder)


def _write_log(draft: Draft, log: CallLog, demand: FittedDemand, roster: str | None) -> None:
    reading, opened = log.reading, opening()
    draft.section(
        "log", about=f"How the log was read. `{mention('replay')}` reads a like file the same way."
    )
    said = {
        "timezone": reading.timezone,
        "date_order": log.date_order,
        "where": reading.conditions,
        "sheet": opened.sheet,
        "encoding": opened.encoding,
        "crs": reading.system,
        "first": log.first_day.isoformat(),
        "last": log.last_day.isoformat(),
        "roster": roster,
        "assumed_costs": draft.costs,
    }
    for key, value in said.items():
        if value:
            draft.set(key, value)
    seconds = handling.triage_s(log)
    errors = {
        "rate": demand.rates.rate_error,
        "hour": demand.rates.hour_error,
        "handling": 0
        if seconds is None
        else math.hypot(handling.mean_error(log, seconds), draft.between_error),
    }
    why = "What a log of this length leaves unknown, for the range of a month."
    draft.set("errors", {key: round(min(own, 1), 4) for key, own in errors.items()}, why)
    for topic, texts in draft.cautions.items():
        if texts:
            draft.set(["cautions", topic], [worded(text, as_flag) for text in texts])
    draft.section("log", "columns")
    left_out = {field_named(name): "" for name, text in reading.headers.items() if not text}
    for name, header in (log.headers | left_out).items():
        draft.set(name, header)
