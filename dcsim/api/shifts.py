"""Find the cheapest shifts, and put people on them."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

from dcsim import defaults, limits
from dcsim.api.answering import Reply, makes_a_run, takes
from dcsim.api.fleets import open_setting
from dcsim.api.models import one_rate, open_model
from dcsim.api.requests.center import FindShifts, NameRoster
from dcsim.api.requests.groups import RegionOptions, TableOrRun
from dcsim.api.run import Run, source_name
from dcsim.api.service import add_today
from dcsim.center.experiment import new_experiment
from dcsim.errors import InputError, listing
from dcsim.estimation.findings import Finding
from dcsim.files.sources import Frame, Source, source_of
from dcsim.files.stamps import time_zone
from dcsim.model.schema import Model
from dcsim.notes import alert, note
from dcsim.results.roster import NamedRoster
from dcsim.results.roster_tables import shift_rows
from dcsim.rostering import ical
from dcsim.rostering.people_file import people_table, read_worked, roles_in
from dcsim.rostering.period import RosterPeriod
from dcsim.rostering.planning import RosterQuestion, named_roster
from dcsim.rostering.rules import rules_for
from dcsim.rostering.seams import sick_days
from dcsim.rostering.shift_file import ShiftDemand, read_demand
from dcsim.rostering.simulation import RosterSimulation
from dcsim.rostering.time_budget import INTERRUPTED
from dcsim.runtime.lazy import pd
from dcsim.runtime.progress import no_progress
from dcsim.runtime.workers import Workers
from dcsim.scheduling.answer import cheapest_roster
from dcsim.scheduling.fleet_answer import cheapest_shifts
from dcsim.scheduling.search import weekly_sampling
from dcsim.staffing.feasibility import impossibility
from dcsim.staffing.space import layouts_of
from dcsim.store.record import results_of
from dcsim.units import parse_duration, parse_share
from dcsim.wording import mention

_FOR_AGENTS = ("layout", "shrinkage", "contract_hours", "chance")


@takes(FindShifts)
@makes_a_run
def schedule(asked: FindShifts) -> Reply:
    """The cheapest weekly shifts that meet the targets in every hour, or over the `whole_week`.

    The model's `[schedule]` table says which shifts are allowed, unless the arguments do. With
    `fleet` they are the ambulances' shifts, at a rate of incidents a day. A model with a forecast
    gets shifts on its dates.
    """
    asked, model = open_model(asked)
    return (_for_the_fleet if asked.fleet else _for_the_center)(asked, model)


def _for_the_fleet(asked: FindShifts, model: Model) -> Reply:
    if any(getattr(asked, name) is not None for name in _FOR_AGENTS):
        raise InputError(
            f"{listing(map(mention, _FOR_AGENTS))} are for agents. Leave them out with "
            f"{mention('fleet', True)}."
        )
    setting = open_setting(asked, model, asked.rate)
    with Workers(asked.workers, asked.progress) as pool:
        finding = cheapest_shifts(setting, asked.seed, pool, asked.replications, asked.whole_week)
    if "cost" in finding.result:
        add_today(
            finding.result, asked, model, "road", finding.result["cost"], fleet=finding.design
        )
    return Reply(replace(asked, rate=setting.rate), model, [finding])


def _for_the_center(asked: FindShifts, model: Model) -> Reply:
    if asked.region or asked.travel:
        said = f"{mention('region')} and {mention('travel')} are for ambulances."
        raise InputError(said, {"fleet": True})
    rate, forecast = one_rate(asked.rate, model.rate), model.demand and model.demand.forecast
    calls, weeks = weekly_sampling(rate, asked.replications)
    experiment = new_experiment(model, rate, calls, defaults.WARM_UP_S, asked.seed)
    experiment = replace(experiment, is_weekly=True, is_dated=bool(forecast))
    model.require_targets()
    days = len(forecast.calls) if forecast else 7
    limits.require("The number of days to schedule", days, 1, limits.SCHEDULED_DAYS)
    chance = None if asked.chance is None else parse_share(asked.chance)
    limits.require(mention("chance"), 0.5 if chance is None else chance, 0.5, 0.975)
    layouts = layouts_of(model, asked.layout)
    with Workers(asked.workers, asked.progress) as pool:
        finding = cheapest_roster(experiment, layouts, pool, weeks, asked.whole_week, chance)
    if finding.result["reason"] is None:
        roster = None if forecast else finding.design
        add_today(finding.result, asked, model, "center", finding.result["cost"], roster)
    elif (
        asked.replications
        and not impossibility(experiment)
        and weeks < weekly_sampling(rate, None)[1]
    ):
        alert(
            f"With {weeks} simulated weeks, a quiet hour may miss a target by chance. Try without "
            f"{mention('replications')}."
        )
    settled = replace(asked, rate=rate, chance=chance, replications=asked.replications and weeks)
    return Reply(settled, model, [finding])


@takes(NameRoster)
@makes_a_run
def roster(asked: NameRoster) -> Reply:
    """Who works which of the shifts, for so many weeks from a date.

    `shifts` is a table, or a run of `schedule`. Without `people`, it finds the fewest full-timers.
    With a `model` or a run, it then simulates the roster. Ctrl-C gives the best roster so far.
    """
    scheduled = asked.shifts if isinstance(asked.shifts, Run) else None
    if not (asked.model or scheduled) and (asked.overrides or asked.rate or asked.region):
        raise InputError(
            f"{listing(map(mention, ['rate', 'region', 'overrides']))} are for the simulation, "
            f"which needs a {mention('model')}."
        )
    if asked.sick and asked.mend is None:
        raise InputError(
            f"{mention('sick')} needs the published roster. Name it with {mention('mend')}."
        )
    earlier = scheduled.arguments if scheduled else {}
    rate = asked.rate or (None if asked.model else earlier.get("rate"))
    asked, model = open_model(replace(asked, model=asked.model or scheduled, rate=rate))
    zone = time_zone(asked.timezone or (model.log.timezone if model.log else None))
    calendar = RosterPeriod(_first_day(asked.from_), 7 * asked.weeks, zone)
    seconds = parse_duration(asked.time_limit)
    limits.require(f"{mention('time_limit')}, in seconds,", seconds, 1, 86_400)
    rules = rules_for(model, asked.rules, asked.rule)
    people = None if asked.people is None else people_table(source_of(asked.people))
    roles = dict.fromkeys(roles_in(people) if people and not asked.model else model.roles)
    demand = read_demand(_shifts_of(asked.shifts), calendar, list(roles), rules)
    where = RegionOptions(
        region=asked.region or earlier.get("region"), travel=earlier.get("travel")
    )
    simulation = _simulation(model, demand, where, rate) if asked.model else None
    before, published = (
        None if given is None else read_worked(_roster_of(given), demand.calendar)
        for given in (asked.before, asked.mend)
    )
    sick = {name: str(days) for name, days in (asked.sick or {}).items()}
    request = RosterQuestion(
        *(demand, rules, people, asked.pattern, before, published, sick_days(sick, calendar)),
        model=model if simulation else None,
        pools=simulation.pools if simulation else None,
    )
    finding = Finding(named_roster(request, asked.seed, seconds, asked.progress or no_progress))
    if asked.out is not None:
        finding = Finding(_in_place_of(finding.result, Path(asked.out)))
    if simulation is None:
        note(
            "Nothing is simulated. To see whether the roster meets the targets, give "
            f"{mention('model')}."
        )
    elif finding.result["ended"] != INTERRUPTED:
        with Workers(asked.workers, asked.progress) as pool:
            finding = simulation.of(finding.result, asked.seed, asked.replications, pool)
    if isinstance(asked.rules, Mapping):
        asked = replace(asked, rules=None, rule={**asked.rules, **(asked.rule or {})})
    settled = replace(
        asked, from_=calendar.first, sick=sick, time_limit=seconds, rate=finding.result["rate"]
    )
    return Reply(settled, model, [finding])


def _in_place_of(result: NamedRoster, out: Path) -> NamedRoster:
    """The run itself is the revision, so that any later export or mend of it follows on."""
    replaced = ical.published_at(out)
    if gone := ical.leavers(result, replaced):
        alert(
            f"{listing(gone)} is removed from {out}, as nobody of that name is on the roster. Ask "
            "them to delete the shifts that they have imported."
        )
    if replaced and result["changes"] is None:
        note(f"This replaces the roster in {out}, and knows nothing of the sick calls in that.")
    return ical.revising(result, replaced)


def _simulation(
    model: Model, demand: ShiftDemand, where: RegionOptions, rate: float | str | None
) -> RosterSimulation:
    setting = open_setting(where, model, rate) if demand.is_fleet else None
    return RosterSimulation(
        model, demand, setting.rate if setting else one_rate(rate, model.rate), setting
    )


def _first_day(given: date | str) -> date:
    try:
        first = date.fromisoformat(str(given).strip()[:10])
    except ValueError:
        raise InputError(f"{mention('from_')}: {given!r} is not a date like 2026-03-02.") from None
    limits.require(f"{mention('from_')}: the year", first.year, 1971, 2200)
    return first


def _shifts_of(shifts: TableOrRun) -> Source:
    if not isinstance(shifts, Run):
        return source_of(shifts)
    if shifts.command != "schedule" or shifts.shifts.empty:
        raise InputError(f"Run {shifts.id} has no shifts. An answer of `dcsim schedule` has.")
    return Frame(shifts.shifts.drop(columns="result"), source_name(shifts))


def _roster_of(given: TableOrRun) -> Source:
    if not isinstance(given, Run):
        return source_of(given)
    result = results_of(given)[0]
    if "assignments" not in result:
        raise InputError(f"Run {given.id} is no named roster. An answer of `dcsim roster` is.")
    return Frame(pd.DataFrame(shift_rows(result)), source_name(given))
