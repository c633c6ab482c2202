"""Simulate one staff."""

from collections.abc import Mapping
from dataclasses import replace

from dcsim import defaults, limits
from dcsim.api.arguments import ModelSource, Overrides, one_rate, open_model, plain, sampling
from dcsim.api.calls import makes_a_run
from dcsim.api.logs import Day, Texts, open_replay, reading_of
from dcsim.api.run import Run, new_run
from dcsim.center.assessment import assess, require_room_to_log
from dcsim.center.experiment import ENGINES, Experiment
from dcsim.center.months import month_of
from dcsim.center.replay import leaves_nothing_to_chance
from dcsim.center.roster import Roster, Staffing, crew_of
from dcsim.center.roster_file import read_roster
from dcsim.center.staff import StaffSource, staff_of
from dcsim.center.tables import Center
from dcsim.center.trace import account
from dcsim.errors import InputError, suggest
from dcsim.files.sources import Tabular, name_as_given, source_of
from dcsim.limits import whole
from dcsim.model.schema import Model
from dcsim.runtime.progress import Progress
from dcsim.runtime.workers import Workers
from dcsim.sampling.replays import Replay
from dcsim.units import DAY_S, parse_duration
from dcsim.week import Period


@makes_a_run
def simulate(
    staff: StaffSource | None = None,
    rate: float | str | None = None,
    *,
    roster: Tabular | None = None,
    replay: Tabular | None = None,
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    where: Texts = None,
    from_: Day = None,
    to: Day = None,
    priorities: Texts = None,
    crs: str | int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    model: ModelSource = defaults.MODEL,
    overrides: Overrides | None = None,
    seed: int = defaults.SEED,
    replications: int | None = None,
    calls: int = defaults.CALLS,
    warm_up: float | str = defaults.WARM_UP_S,
    engine: str | None = None,
    log: int = defaults.LOG,
    trace: int = 0,
    workers: int | str | None = None,
    progress: Progress | None = None,
) -> Run:
    """The KPIs of a staff or a roster, at a rate of requests a day or on a replayed log.

    A staff is given in role order, or by role.
    """
    resolved, source = open_model(model, overrides)
    center, drawn = (
        Center(resolved),
        sampling(seed, defaults.REPLICATIONS if replications is None else replications),
    )
    if staff is None and roster is None:
        logged_roster = resolved.log and resolved.log.roster
        cures = [["--roster", logged_roster]] if logged_roster else []
        raise InputError("Say who works, with --staff or with --roster.", *cures)
    asked = reading_of(columns, timezone, date_order, where, from_, to, priorities, crs)
    played, reading = open_replay(replay, rate, asked, resolved, progress)
    forecast = resolved.demand.forecast if resolved.demand else None
    period = played.log.days if played else forecast.period if forecast else None
    staffing = staffing_of(staff, roster, resolved, period)
    assert staffing is not None
    experiment = new_experiment(
        center,
        played.rate if played else one_rate(rate, resolved.rate),
        calls,
        warm_up,
        drawn["seed"],
    )
    length = {"calls": experiment.calls, "warm_up": experiment.warm_up_s}
    is_usual = length == {"calls": defaults.CALLS, "warm_up": defaults.WARM_UP_S} and not trace
    experiment = replace(shaped(experiment, staffing, played), is_dated=bool(forecast))
    if played and replications is None and leaves_nothing_to_chance(center, played):
        drawn["replications"] = 1
    log = logged(log, experiment, drawn["replications"])
    trace = whole("The number of calls to trace", trace, 0, limits.TRACED)
    if engine not in (None, *ENGINES):
        raise InputError(f"There is no engine {engine!r}. {suggest(str(engine), ENGINES)}")
    with Workers(workers, progress) as pool:
        finding = assess(experiment, staffing, pool, drawn["replications"], engine, log, is_usual)
        if resolved.log and not played and finding.result["stable"]:
            finding.result["month"] = month_of(experiment, staffing, pool)
    if trace:
        workload = experiment.workload(0)
        crew = crew_of(staffing, workload.arrivals)
        records = experiment.play(workload, crew, engine or "salabim", passes=True)
        finding.result["trace"] = account(center, workload, crew, records, trace)
    arguments = {
        **(reading or {"rate": experiment.rate}),
        **({"staff": plain(staffing)} if roster is None else {"roster": name_as_given(roster)}),
        **source,
        **drawn,
        **({} if played else length),
        "engine": engine,
        "log": log,
        "trace": trace or None,
    }
    return new_run("simulate", arguments, resolved, [finding])


def staffing_of(
    staff: StaffSource | None, roster: Tabular | None, model: Model, period: Period | None = None
) -> Staffing | None:
    if staff is not None and roster is not None:
        raise InputError("Say who works once: with --staff, or with --roster.")
    if roster is not None:
        return read_roster(source_of(roster), list(model.roles), period)
    return None if staff is None else staff_of(plain(staff), model)


def shaped(experiment: Experiment, staffing: Staffing | None, replay: Replay | None) -> Experiment:
    """With KPIs by hour, if anything makes one hour differ from another."""
    is_weekly = bool(replay or experiment.center.model.demand or isinstance(staffing, Roster))
    calls = len(replay.calls) if replay else experiment.calls
    weeks = staffing.cycle.weeks if isinstance(staffing, Roster) else 1
    return replace(experiment, calls=calls, is_weekly=is_weekly, replay=replay, weeks=weeks)


def new_experiment(
    center: Center, rate: float, calls: int, warm_up: float | str, seed: int
) -> Experiment:
    center.model.caution("center")
    calls = whole("The number of calls in a replication", calls, 1, limits.CALLS)
    warm_up_s = parse_duration(plain(warm_up))
    limits.require(
        "The number of calls in the warm-up", round(rate * warm_up_s / DAY_S), 0, limits.CALLS
    )
    return Experiment(center, rate, calls, warm_up_s, seed)


def logged(log: int, experiment: Experiment, replications: int) -> int:
    log = limits.to_log(log, replications)
    if not limits.unless_large(log, experiment.size, limits.USUALLY_LOGGED_CALLS, "calls"):
        return 0
    require_room_to_log(experiment, log)
    return log
