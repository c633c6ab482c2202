"""Which command gives which kinds of result."""

from dcsim.results.center import NoSchedule, Schedule, Simulation, StaffSearch
from dcsim.results.fit import Fit
from dcsim.results.fleet_shifts import FleetSchedule, NoFleetSchedule
from dcsim.results.location import Located, LocatedAndTested, LocateResult, NotLocated
from dcsim.results.plan import NoPlan, Plan
from dcsim.results.road import EmsResult, Entrant, NoCenter, RoadResult
from dcsim.results.roster import NamedRoster
from dcsim.results.unstored import (
    AdvisedMove,
    Comparison,
    ListedRun,
    PolicyDescription,
    RegionCheck,
)
from dcsim.results.validation import Validation
from dcsim.results.what_if import WhatIf

Result = (
    Simulation
    | StaffSearch
    | Fit
    | WhatIf
    | Validation
    | NamedRoster
    | Schedule
    | NoSchedule
    | FleetSchedule
    | NoFleetSchedule
    | RoadResult
    | EmsResult
    | NoCenter
    | Entrant
    | Located
    | LocatedAndTested
    | NotLocated
    | Plan
    | NoPlan
)
"""Any result of a run. Each kind is final, so a test for a key tells mypy which it may be."""

BY_COMMAND: dict[str, object] = {
    "simulate": Simulation,
    "staffing": StaffSearch | Simulation,
    "fit": Fit,
    "what-if": WhatIf,
    "validate": Validation,
    "schedule": Schedule | NoSchedule | FleetSchedule | NoFleetSchedule,
    "roster": NamedRoster,
    "road": RoadResult,
    "ems": EmsResult | NoCenter,
    "tournament": Entrant,
    "locate": LocateResult,
    "plan": Plan | NoPlan,
    "advise": AdvisedMove,
    "compare": Comparison,
    "region check": RegionCheck,
    "policies": PolicyDescription,
    "runs": ListedRun,
}
