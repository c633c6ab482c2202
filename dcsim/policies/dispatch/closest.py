from dataclasses import dataclass

from dcsim.policies.dispatch import InTurn


@dataclass(frozen=True)
class Closest(InTurn):
    """Send the ambulance that can be there soonest; serve the queue by urgency, then age.

    The usual rule of practice.
    """
