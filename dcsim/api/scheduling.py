"""Make a weekly roster."""

import json
import os
from collections.abc import Sequence
from dataclasses import replace

from dcsim import defaults, limits
from dcsim.api.arguments import (
    ModelSource,
    Overrides,
    each_named,
    one_rate,
    open_model,
    plain,
    sampling,
)
from dcsim.api.calls import makes_a_run
from dcsim.api.center import new_experiment
from dcsim.api.run import Location, Run, new_run
from dcsim.api.scenarios import open_setting
from dcsim.center.tables import Center
from dcsim.errors import InputError
from dcsim.runtime.progress import Progress
from dcsim.runtime.workers import Workers
from dcsim.scheduling.answer import cheapest_roster
from dcsim.scheduling.fleet_answer import cheapest_shifts
from dcsim.scheduling.search import weekly_sampling
from dcsim.staffing.space import layouts_of
from dcsim.units import parse_share


@makes_a_run
def schedule(
    rate: float | str | None = None,
    *,
    starts: str | Sequence[str] | None = None,
    lengths: str | Sequence[float | str] | None = None,
    minimum: int | None = None,
    shrinkage: float | str | None = None,
    contract_hours: float | None = None,
    layout: str | None = None,
    whole_week: bool = False,
    chance: float | str | None = None,
    fleet: bool = False,
    region: Location | None = None,
    travel: str | None = None,
    out: Location | None = None,
    force: bool = False,
    model: ModelSource = defaults.MODEL,
    overrides: Overrides | None = None,
    seed: int = defaults.SEED,
    replications: int | None = None,
    workers: int | str | None = None,
    progress: Progress | None = None,
) -> Run:
    """The cheapest weekly shifts that meet the targets in every hour, or over the `whole_week`.

    The model's `[schedule]` table says which shifts are allowed, unless the arguments do. With
    `fleet` they are the ambulances' shifts, at a rate of incidents a day. With `chance`, a single
    month meets each target that often. A model with a forecast gets shifts on its dates.
    """
    lists = {"starts": starts, "lengths": lengths}
    numbers = {"minimum": minimum, "shrinkage": shrinkage, "contract_hours": contract_hours}
    rules = {
        **{
            key: json.dumps(each_named(plain(own))) for key, own in lists.items() if own is not None
        },
        **{key: str(own) for key, own in numbers.items() if own is not None},
    }
    changes = {**(overrides or {}), **{f"schedule.{key}": text for key, text in rules.items()}}
    resolved, source = open_model(model, changes)
    if fleet:
        if layout or any(one is not None for one in (shrinkage, contract_hours, chance)):
            raise InputError(
                "--layout, --shrinkage, --contract-hours and --chance are for agents. Leave them "
                "out with --fleet."
            )
        setting, drawn = (
            open_setting(resolved, region, travel, rate),
            sampling(seed, replications or 1),
        )
        with Workers(workers, progress) as pool:
            shifts = cheapest_shifts(setting, drawn["seed"], pool, replications, whole_week)
        asked = {
            "fleet": True,
            "rate": setting.rate,
            "region": region and os.fspath(region),
            "travel": travel,
        }
        asked |= {"whole_week": whole_week or None, **source, **drawn, "replications": replications}
        return new_run("schedule", asked, resolved, [shifts])
    if region or travel:
        raise InputError("--region and --travel are for ambulances.", ["--fleet"])
    center, rate = Center(resolved), one_rate(rate, resolved.rate)
    if not resolved.targets:
        raise InputError(f"The model {resolved.name!r} has no targets to staff for. Add [targets].")
    drawn = sampling(seed, 1 if replications is None else replications)
    calls, count = weekly_sampling(rate, replications and drawn["replications"])
    forecast = resolved.demand.forecast if resolved.demand else None
    limits.require(
        "The number of days to schedule",
        len(forecast.calls) if forecast else 7,
        1,
        limits.SCHEDULED_DAYS,
    )
    wanted = None if chance is None else parse_share(plain(chance))
    limits.require("--chance", wanted or 0.5, 0.5, 0.975)
    experiment = replace(
        new_experiment(center, rate, calls, defaults.WARM_UP_S, drawn["seed"]),
        is_weekly=True,
        is_dated=bool(forecast),
    )
    with Workers(workers, progress) as pool:
        finding = cheapest_roster(
            experiment, layouts_of(resolved, layout), pool, count, whole_week, wanted
        )
    arguments = {
        "rate": rate,
        "layout": layout,
        "whole_week": whole_week or None,
        "chance": wanted,
        **source,
        "seed": drawn["seed"],
        "replications": replications and count,
    }
    return new_run("schedule", arguments, resolved, [finding])
