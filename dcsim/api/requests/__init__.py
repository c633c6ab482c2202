"""A typed request for each command. Nothing heavy is imported here, so that help is instant."""

from dcsim.api.requests import center, data, groups, road, runs, service
from dcsim.options import Option, Options, options_of

_DECLARED = [
    group
    for module in (groups, center, road, service, data, runs)
    for group in vars(module).values()
    if isinstance(group, type) and issubclass(group, Options) and group is not Options
]

OPTIONS: dict[str, Option] = {
    option.name: option for group in reversed(_DECLARED) for option in options_of(group)
}
"""Every field that a message may name, as it is first declared."""

STORED: dict[str, tuple[type[Options], ...]] = {
    "simulate": (center.Simulate,),
    "staffing": (center.FindStaff, center.StaffWithinBudget),
    "schedule": (center.FindShifts,),
    "roster": (center.NameRoster,),
    "road": (road.SimulateRoad,),
    "tournament": (road.RankPolicies,),
    "locate": (road.Locate,),
    "ems": (service.SimulateEms,),
    "plan": (service.FindPlan,),
    "what-if": (service.CompareScenarios,),
    "fit": (data.FitModel,),
    "validate": (data.ValidateModel,),
}
"""The requests whose answer is a run, by their command."""
