"""A staff's figures in a fraction of a second, for controls that answer as they move."""

from collections.abc import Mapping

from dcsim import defaults
from dcsim.api.arguments import one_rate, open_model
from dcsim.api.calls import makes_a_run
from dcsim.api.center import new_experiment, shaped
from dcsim.api.run import Run, new_run
from dcsim.center.assessment import assess
from dcsim.center.staff import staff_of
from dcsim.center.tables import Center
from dcsim.runtime.workers import Workers

_REPLICATIONS = 10


@makes_a_run
def glance(model: str, staff: Mapping[str, int], rate: str | None = None) -> Run:
    """As `simulate` with the kernel and ten replications, without a log or the range of a month."""
    resolved, source = open_model(model, None)
    staffing, requests = staff_of(dict(staff), resolved), one_rate(rate, resolved.rate)
    experiment = new_experiment(
        Center(resolved), requests, defaults.CALLS, defaults.WARM_UP_S, defaults.SEED
    )
    with Workers() as pool:
        finding = assess(
            shaped(experiment, staffing, None), staffing, pool, _REPLICATIONS, "kernel"
        )
    return new_run("simulate", source, resolved, [finding])
