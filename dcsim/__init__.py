"""Plan emergency dispatch centers and their ambulances, by simulation.

The names in `__all__` are the public API. Everything in the modules below is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from dcsim.errors import InputError

if TYPE_CHECKING:
    from dcsim.api.center import find_staff as find_staff
    from dcsim.api.center import simulate as simulate
    from dcsim.api.center import staff_within_budget as staff_within_budget
    from dcsim.api.comparison import compare as compare
    from dcsim.api.data import fit as fit
    from dcsim.api.data import validate as validate
    from dcsim.api.road import advise as advise
    from dcsim.api.road import locate as locate
    from dcsim.api.road import simulate_road as simulate_road
    from dcsim.api.road import tournament as tournament
    from dcsim.api.run import Run as Run
    from dcsim.api.run import delete_run as delete_run
    from dcsim.api.run import list_runs as list_runs
    from dcsim.api.run import load_run as load_run
    from dcsim.api.service import plan as plan
    from dcsim.api.service import simulate_ems as simulate_ems
    from dcsim.api.service import what_if as what_if
    from dcsim.api.shifts import roster as roster
    from dcsim.api.shifts import schedule as schedule
    from dcsim.fleet.view import Ambulance as Ambulance
    from dcsim.fleet.view import Assignment as Assignment
    from dcsim.fleet.view import FleetView as FleetView
    from dcsim.fleet.view import Incident as Incident
    from dcsim.fleet.view import Move as Move
    from dcsim.fleet.view import Status as Status
    from dcsim.live.advice import Advice as Advice
    from dcsim.region.places import Base as Base

__version__ = "0.2.0"

# Each name is imported on first use, so that `dcsim --help` need not wait for numba and pandas.
_NAMES = {
    "live.advice": ["Advice"],
    "api.center": ["find_staff", "simulate", "staff_within_budget"],
    "api.comparison": ["compare"],
    "api.data": ["fit", "validate"],
    "api.road": ["advise", "locate", "simulate_road", "tournament"],
    "api.run": ["Run", "delete_run", "list_runs", "load_run"],
    "api.service": ["plan", "simulate_ems", "what_if"],
    "api.shifts": ["roster", "schedule"],
    "fleet.view": ["Ambulance", "Assignment", "FleetView", "Incident", "Move", "Status"],
    "region.places": ["Base"],
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}

__all__ = ["InputError"]
__all__.extend(sorted(_HOMES))

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'dcsim' has no attribute {name!r}")
        return getattr(import_module(f"dcsim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
