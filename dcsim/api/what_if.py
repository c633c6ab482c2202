"""Changes to today's service, side by side."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from dcsim import defaults, limits, units
from dcsim.api import scenarios as given
from dcsim.api.arguments import ModelSource, Overrides, one_rate, open_model, plain, sampling
from dcsim.api.calls import makes_a_run, records_its_arguments
from dcsim.api.center import staffing_of
from dcsim.api.ems import open_service
from dcsim.api.logs import Columns, Day, Texts, open_replay, reading_of
from dcsim.api.run import Location, Run, new_run
from dcsim.api.scenarios import Cct
from dcsim.center.experiment import ENGINES
from dcsim.center.roster import Roster
from dcsim.center.staff import StaffSource
from dcsim.errors import InputError, suggest
from dcsim.files.sources import Tabular
from dcsim.files.text import read_toml
from dcsim.limits import whole
from dcsim.model.schema import Model
from dcsim.notes import alert, note
from dcsim.results.labels import staff_words
from dcsim.runtime.progress import Progress
from dcsim.runtime.workers import Workers
from dcsim.scenarios.answer import resources, side_by_side
from dcsim.scenarios.applying import Applier
from dcsim.scenarios.bench import Bench
from dcsim.scenarios.case import Case
from dcsim.scenarios.episodes import RECOVERY_S
from dcsim.scenarios.restaffing import cheapest_staffing
from dcsim.scenarios.schema import TODAY, scenarios_in

_WEEKS_FOR_A_SUNDAY = 4
_SIDES = ("center", "road")


@makes_a_run
@records_its_arguments
def what_if(
    file: Location | Mapping[str, Any],
    *,
    only: str | None = None,
    staff: StaffSource | None = None,
    roster: Tabular | None = None,
    rate: float | str | None = None,
    region: Location | None = None,
    travel: str | None = None,
    ambulances: int | None = None,
    placement: Tabular = "mexclp",
    free_bases: bool = False,
    shifts: Tabular | None = None,
    route_choice: bool = False,
    dispatch: object = "closest",
    relocation: object = "static",
    minimum_gain: float | str | None = None,
    cct: Cct = None,
    replay: Tabular | None = None,
    columns: Columns = None,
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
    hours: float | None = None,
    calls: int | None = None,
    warm_up: float | str | None = None,
    engine: str | None = None,
    log: int = 0,
    workers: int | str | None = None,
    progress: Progress | None = None,
) -> Run:
    """Today and each scenario of the file, on the same calls. The arguments say what today is.

    In place of a file, give what it would hold, like `{"scenarios": {"More": {"rate": "+6%"}}}`.
    """
    path = None if isinstance(file, Mapping) else Path(os.path.expanduser(file))
    table = read_toml(path) if path else plain(file)
    scenarios = scenarios_in(table, str(path or "The scenarios"))
    resolved, source = open_model(model, given.with_route_choice(overrides, route_choice))
    has_center, has_road = _sides(resolved, only)
    is_coupled = has_center and has_road and bool(resolved.blocks)
    if engine not in (None, *ENGINES):
        raise InputError(f"There is no engine {engine!r}. {suggest(str(engine), ENGINES)}")
    if cct is not None and (is_coupled or isinstance(cct, Run)):
        raise InputError("--cct is a constant, for the road alone.", ["--only", "road"])
    if hours is not None and calls is not None:
        raise InputError("Give the length of a replication once: as --hours, or as --calls.")
    resolved = given.with_constant_cct(resolved, cct)
    asked = reading_of(columns, timezone, date_order, where, from_, to, priorities, crs)
    played, reading = open_replay(replay, rate, asked, resolved, progress, not has_center)
    rate, setting = played.rate if played else rate, None
    if is_coupled:
        _, setting, rate = open_service(resolved, region, travel, rate)
    elif has_road:
        setting = given.open_setting(resolved, region, travel, None if has_center else rate)
    requests = one_rate(rate, resolved.rate) if has_center or not setting else setting.rate
    if has_center:
        resolved.caution("center")
    with Workers(workers, progress) as pool:
        bench = Bench(
            pool,
            **sampling(seed, defaults.REPLICATIONS if replications is None else replications),
            warm_up_s=units.parse_duration(
                defaults.WARM_UP_S if warm_up is None else plain(warm_up)
            ),
            calls=None if calls is None else whole("The number of calls", calls, 1, limits.CALLS),
            length_s=0.0 if hours is None else units.parse_amount(plain(hours)) * units.HOUR_S,
            is_weekly=bool(played),
            weeks=0,
            is_coupled=is_coupled,
            replay=played,
            engine=engine,
        )
        today = Case(TODAY, resolved, requests, None, None)
        if setting:
            length, count = given.road_sampling(setting, seed, replications, hours, warm_up)
            log = limits.to_log(log, count)
            bench = replace(
                bench,
                replications=count,
                warm_up_s=length.warm_up_s,
                length_s=length.length_s,
                log=log,
            )
            [first], [second] = (
                given.policies_of("dispatch", [dispatch], setting),
                given.policies_of("relocation", [relocation], setting),
            )
            placer, gains = (
                given.placer_of(placement, free_bases, shifts),
                given.minimum_gains(minimum_gain),
            )
            sizes = given.fleet_sizes(ambulances)
            road, *more = given.build_scenarios(
                setting, placer, sizes, [(first, second)], pool, gains
            )
            if more:
                raise InputError(
                    "Today has one fleet and one minimum gain. Make the others scenarios."
                )
            if given.is_sized_from_load(setting, placer, ambulances):
                alert(
                    f"Today's fleet is not given, so it is {road.size} ambulances, sized from the "
                    "load. Give yours with --ambulances or --shifts."
                )
            today = replace(today, road=road)
        elif hours is None and calls is None:
            bench = replace(bench, calls=defaults.CALLS)
        if has_center:
            today = _with_todays_staff(today, bench, staff, roster)
        folder = path.parent if path else Path()
        applier = Applier(today, folder, is_coupled, bool(played), travel, bench)
        cases = [applier.case(label, changes) for label, changes in scenarios.items()]
        bench = _shaped_for(bench, [today, *cases])
        if bench.replications < 2:
            alert("One replication cannot tell a difference from noise.")
        findings = list(
            side_by_side(bench, today, list(zip(cases, table["scenarios"].values(), strict=True)))
        )
    arguments = {
        "file": os.fspath(file) if not isinstance(file, Mapping) else "the scenarios",
        "staff": plain(staff),
    }
    return new_run("what-if", arguments | reading | source, resolved, findings)


def _sides(model: Model, only: str | None) -> tuple[bool, bool]:
    if only not in (None, *_SIDES):
        raise InputError(f"--only: there is no side {only!r}. {suggest(str(only), _SIDES)}")
    has = {"center": bool(model.streams), "road": bool(model.road)}
    if not (has[only] if only else any(has.values())):
        raise InputError(f"The model {model.name!r} has no {only or 'center and no road'}.")
    return has["center"] and only != "road", has["road"] and only != "center"


def _with_todays_staff(
    today: Case, bench: Bench, staff: StaffSource | None, roster: Tabular | None
) -> Case:
    model = today.model
    period = bench.replay.log.days if bench.replay else None
    if staff is None and roster is None and model.log and model.log.roster and not model.blocks:
        note(f"Today's agents are those of the model's log, in {model.log.roster}.")
        roster = model.log.roster
    if (staffing := staffing_of(staff, roster, model, period)) is not None:
        return replace(today, staffing=staffing)
    try:
        today = replace(today, staffing=cheapest_staffing(bench, replace(today, staffing=())))
    except InputError as error:
        raise InputError(f"Give today's agents with --staff or --roster, since {error}.") from None
    alert(
        "Today's agents are not given, so they are the cheapest staff that meets the targets: "
        f"{staff_words(resources(today)['staff'] or {})}. Give yours with --staff or --roster."
    )
    return today


def _shaped_for(bench: Bench, cases: list[Case]) -> Bench:
    """If one case has hours that differ, all are simulated by the week, to meet the same calls."""
    rosters = [case.staffing for case in cases if isinstance(case.staffing, Roster)]
    has_episodes = any(case.windows for case in cases)
    weeks = math.lcm(
        *(one.cycle.weeks for one in rosters),
        given.rotation_weeks([case.road for case in cases if case.road]),
    )
    # An episode at the end of the week runs on into the next.
    if any(sum(one) + RECOVERY_S > units.WEEK_S for case in cases for one in case.windows):
        weeks *= math.ceil(_WEEKS_FOR_A_SUNDAY / weeks)
    is_weekly = (
        bench.is_weekly or has_episodes or bool(rosters) or any(one.model.demand for one in cases)
    )
    if (
        any(case.road and case.road.setting.has_hospital_queues for case in cases)
        and not bench.is_coupled
    ):
        note("The kernel stands aside where hospitals have bays or close. salabim is slower.")
    return replace(bench, is_weekly=is_weekly, weeks=weeks if has_episodes or weeks > 1 else 0)
