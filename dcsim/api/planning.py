"""Plan the center and the fleet together."""

import hashlib
import json
from pathlib import Path

from dcsim import __version__, defaults, units
from dcsim.api import scenarios as given
from dcsim.api.arguments import ModelSource, Overrides, open_model, plain
from dcsim.api.calls import makes_a_run, records_its_arguments
from dcsim.api.center import logged, new_experiment, shaped
from dcsim.api.ems import open_service
from dcsim.api.run import Location, Run, new_run
from dcsim.api.scenarios import Policies
from dcsim.ems.plan import Brief, joint_plan
from dcsim.errors import InputError
from dcsim.model.loading import as_table, mind_the_currency
from dcsim.notes import alert
from dcsim.policies.catalog import policy_name
from dcsim.runtime.progress import Progress, announce
from dcsim.runtime.workers import Workers
from dcsim.staffing.space import layouts_of
from dcsim.store.journal import Journal

_MORE_REPLICATIONS = 4


@makes_a_run
@records_its_arguments
def plan(
    rate: float | str | None = None,
    *,
    budget: int | str | None = None,
    relocation: Policies = "on-time,dmexclp,static",
    layout: str | None = None,
    region: Location | None = None,
    travel: str | None = None,
    encoding: str | None = None,
    model: ModelSource = defaults.MODEL,
    overrides: Overrides | None = None,
    seed: int = defaults.SEED,
    replications: int | None = None,
    hours: float | None = None,
    warm_up: float | str | None = None,
    log: int = defaults.LOG,
    resume_in: Location | None = None,
    workers: int | str | None = None,
    progress: Progress | None = None,
) -> Run:
    """The cheapest service that meets all targets, or the fewest late arrivals for a budget.

    With a folder to `resume_in`, an interrupted search goes on where it was.
    """
    resolved, source = open_model(model, overrides)
    center, setting, rate = open_service(resolved, region, travel, rate)
    road = setting.service.road
    if not resolved.targets or not road.ambulance_cost:
        raise InputError(
            "A plan needs the center's [targets], and road.ambulance_cost. Add them to the model."
        )
    if road.shifts or setting.service.periods[0].ambulances is not None:
        alert(
            "A plan sizes a fleet that is always on duty, so it leaves out the model's shifts. "
            "For shifts, use `dcsim schedule --fleet`."
        )
    length, count = given.road_sampling(setting, seed, replications, hours, warm_up)
    if replications is None and setting.travel.source != "roads":
        count *= _MORE_REPLICATIONS
    calls = max(round(rate * length.length_s / units.DAY_S), 1)
    experiment = shaped(
        new_experiment(center, rate, calls, length.warm_up_s, length.seed), None, None
    )
    policies = {
        policy_name(one): one for one in given.policies_of("relocation", relocation, setting)
    }
    amount = None if budget is None else units.parse_money(plain(budget))
    mind_the_currency(resolved, "--budget", budget)
    brief = Brief(
        experiment,
        setting,
        layouts_of(resolved, layout),
        policies,
        amount,
        count,
        logged(log, experiment, count),
    )
    journal = Journal(None if resume_in is None else Path(resume_in, _journal_name(brief)))
    if journal:
        announce(f"Resuming an interrupted search: {len(journal)} replications are done.")
    with Workers(workers, progress) as pool:
        finding = joint_plan(brief, pool, journal)
    journal.discard()
    return new_run("plan", source, resolved, [finding])


def _journal_name(brief: Brief) -> str:
    """Any change to the question, the model or the region makes it another search."""
    center, setting, region = brief.center, brief.setting, brief.setting.region
    question = [
        *(__version__, as_table(center.center.model), region.bases, region.hospitals),
        *(center.rate, center.calls, center.warm_up_s, center.seed, brief.budget),
        *([layout.name for layout in brief.layouts], list(brief.policies)),
    ]
    texts = json.dumps(question).encode()
    arrays = (setting.travel.siren_s, region.locations, *region.demands.values())
    digest = hashlib.sha256(b"".join([texts, *(one.tobytes() for one in arrays)]))
    return f"plan-{digest.hexdigest()[:16]}.jsonl"
