"""How the policies that know one type of unit are extended to a tiered fleet. Results say so."""

from dcsim.fleet.service import Service
from dcsim.notes import alert, note
from dcsim.policies.catalog import policy_name

_KNOW_TYPES = ("closest", "markov", "carvalho")


def mind_the_types(service: Service, dispatch: object = None, relocation: object = None) -> None:
    if dispatch and service.road.dispatch and policy_name(dispatch) != "closest":
        alert(f"road.dispatch is for `closest`, so `{policy_name(dispatch)}` does not follow it.")
    if not service.tiers[1:]:
        return
    if dispatch and not hasattr(dispatch, "dispatch") and policy_name(dispatch) not in _KNOW_TYPES:
        note(
            f"The dispatch policy `{policy_name(dispatch)}` knows one type of unit. For each unit "
            "of a plan it chooses among the types that can serve, and prefers none of them."
        )
    if hasattr(relocation, "relocate"):
        note(
            f"`{policy_name(relocation)}` sees all types of unit at once. `fleet.cover_beside` "
            "gives the cover of those that can stand in for one."
        )
    elif relocation and not getattr(relocation, "knows_types", False):
        note(
            f"The relocation policy `{policy_name(relocation)}` knows one type of unit. It moves "
            "each type by itself, and counts as cover only the units that can do its most urgent "
            "work."
        )
