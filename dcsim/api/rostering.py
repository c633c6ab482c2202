"""Put people on shifts."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from dcsim import defaults, limits
from dcsim.api.arguments import (
    ModelSource,
    Overrides,
    open_model,
    plain,
    sampling,
    source_name,
)
from dcsim.api.calls import makes_a_run
from dcsim.api.roster_trial import Trial
from dcsim.api.run import Location, Run, new_run
from dcsim.errors import InputError
from dcsim.estimation.findings import Finding
from dcsim.files.sources import Frame, Source, Tabular, name_as_given, source_of
from dcsim.files.stamps import time_zone
from dcsim.files.text import read_toml
from dcsim.model.schedule import Schedule
from dcsim.model.schema import Model
from dcsim.notes import note
from dcsim.results.roster_tables import shift_rows
from dcsim.rostering.calendar import Calendar
from dcsim.rostering.clock import INTERRUPTED
from dcsim.rostering.people_file import people_table, read_worked, roles_in
from dcsim.rostering.planning import Request, named_roster
from dcsim.rostering.rules import HouseRules, house_rules
from dcsim.rostering.shift_file import read_demand
from dcsim.rostering.wishes import parse_days
from dcsim.runtime.lazy import pd
from dcsim.runtime.progress import Progress, no_progress
from dcsim.store.record import results_of
from dcsim.units import HOUR_S, parse_duration


@makes_a_run
def roster(
    shifts: Tabular | Run,
    *,
    people: Tabular | None = None,
    from_: date | str,
    weeks: int = 4,
    rules: Location | Mapping[str, Any] | None = None,
    rule: Mapping[str, Any] | None = None,
    pattern: str | None = None,
    before: Tabular | Run | None = None,
    mend: Tabular | Run | None = None,
    sick: Mapping[str, str | date] | None = None,
    timezone: str | None = None,
    time_limit: float | str = 120,
    rate: float | str | None = None,
    region: Location | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    out: Location | None = None,
    force: bool = False,
    model: ModelSource | None = None,
    overrides: Overrides | None = None,
    seed: int = defaults.SEED,
    replications: int | None = None,
    workers: int | str | None = None,
    progress: Progress | None = None,
) -> Run:
    """Who works which of the shifts, for so many weeks from a date.

    `shifts` is a table, or a run of `schedule`. Without `people`, it finds the fewest full-timers.
    With a `model` or a run, it then simulates the roster. Ctrl-C gives the best roster so far.
    """
    asked = shifts.arguments if isinstance(shifts, Run) else {}
    given = model or (shifts if isinstance(shifts, Run) else None)
    if given is None and (overrides or rate or region):
        raise InputError(
            "--rate, --region and --set are for the simulation, which needs a --model."
        )
    resolved, source = open_model(given or defaults.MODEL, overrides)
    own, drawn = resolved if given else None, sampling(seed, replications or 1)
    zone = time_zone(timezone or (resolved.log.timezone if resolved.log else None))
    calendar = Calendar(
        _first_day(from_), 7 * limits.whole("--weeks", weeks, 1, limits.ROSTER_WEEKS), zone
    )
    seconds = parse_duration(plain(time_limit))
    limits.require("--time-limit, in seconds,", seconds, 1, 86_400)
    house, table = (
        _rules(rules, rule, resolved),
        None if people is None else people_table(source_of(people)),
    )
    roles = (
        [*resolved.roles]
        if own
        else list(dict.fromkeys(roles_in(table) if table else resolved.roles))
    )
    demand = read_demand(_shifts_of(shifts), calendar, roles, house)
    if sick and mend is None:
        raise InputError("--sick needs the published roster. Name it with --mend.")
    usual_rate, place = None if model else asked.get("rate"), region or asked.get("region")
    trial = Trial(own, demand, rate or usual_rate, place, asked.get("travel")) if own else None
    earlier, published = (
        None if one is None else read_worked(_roster_of(one), demand.calendar)
        for one in (before, mend)
    )
    absent = {name: _sick_days(name, str(days), calendar) for name, days in (sick or {}).items()}
    pools = trial.pools if trial else None
    request = Request(demand, house, table, pattern, earlier, published, absent, own, pools)
    finding = Finding(named_roster(request, drawn["seed"], seconds, progress or no_progress))
    if trial is None:
        note("Nothing is simulated. To see whether the roster meets the targets, give --model.")
    elif finding.result["ended"] != INTERRUPTED:
        finding = trial.of(finding.result, drawn["seed"], replications, workers, progress)
    named = {"shifts": shifts, "people": people, "before": before, "mend": mend}
    arguments = {
        **{
            key: source_name(one) if isinstance(one, Run) else name_as_given(one)
            for key, one in named.items()
            if one is not None
        },
        "from_": calendar.first.isoformat(),
        "weeks": weeks,
        "rules": None if rules is None or isinstance(rules, Mapping) else source_name(rules),
        "rule": plain({**(rules if isinstance(rules, Mapping) else {}), **(rule or {})}),
        "pattern": pattern,
        "sick": {name: str(days) for name, days in (sick or {}).items()},
        "timezone": timezone,
        "time_limit": seconds,
        "rate": finding.result["rate"],
        "region": region and source_name(region),
        **(source if given else {}),
        **drawn,
        "replications": replications,
    }
    return new_run("roster", arguments, resolved, [finding])


def _first_day(given: date | str) -> date:
    try:
        first = date.fromisoformat(str(given).strip()[:10])
    except ValueError:
        raise InputError(f"--from: {given!r} is not a date like 2026-03-02.") from None
    limits.require("--from: the year", first.year, 1971, 2200)
    return first


def _rules(
    rules: Location | Mapping[str, Any] | None, more: Mapping[str, Any] | None, model: Model
) -> HouseRules:
    schedule = model.schedule or Schedule()
    usual = {
        "contract_hours": schedule.contract_hours,
        "break_length": schedule.break_length,
        "break_after": schedule.break_after / HOUR_S,
    }
    given = (
        plain(rules or {})
        if rules is None or isinstance(rules, Mapping)
        else read_toml(Path(rules).expanduser())
    )
    house_rules(usual | given, "rules" if isinstance(rules, Mapping) else str(rules))
    return house_rules(usual | given | plain(more or {}), "--rule")


def _shifts_of(shifts: Tabular | Run) -> Source:
    if not isinstance(shifts, Run):
        return source_of(shifts)
    if shifts.command != "schedule" or shifts.shifts.empty:
        raise InputError(f"Run {shifts.id} has no shifts. An answer of `dcsim schedule` has.")
    return Frame(shifts.shifts.drop(columns="result"), source_name(shifts))


def _roster_of(given: Tabular | Run) -> Source:
    if not isinstance(given, Run):
        return source_of(given)
    result = results_of(given)[0]
    if "assignments" not in result:
        raise InputError(f"Run {given.id} is no named roster. An answer of `dcsim roster` is.")
    return Frame(pd.DataFrame(shift_rows(result)), source_name(given))


def _sick_days(name: str, text: str, calendar: Calendar) -> set[int]:
    try:
        days = parse_days(text, calendar)
    except InputError as error:
        raise InputError(f"--sick {name}: {error}") from None
    if days.isdisjoint(range(calendar.days)):
        raise InputError(
            f"--sick {name}: {text!r} is not from {calendar.first} to {calendar.last}."
        )
    return days
