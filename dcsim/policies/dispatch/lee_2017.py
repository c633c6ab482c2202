from dataclasses import dataclass
from functools import partial
from typing import Annotated

from pydantic import Field

from dcsim.arrays import Floats, Ints
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.policies.dispatch import Choice, in_turn, minutes_to
from dcsim.policies.orders import Dispatcher
from dcsim.policies.preparedness import centrality, drives_without_each
from dcsim.runtime.compiled import allocating
from dcsim.runtime.structs import Struct


@dataclass(frozen=True)
class Lee2017:
    """Weigh this drive against the mean drive that is left; from the queue, take a central one.

    Lee (2017), as Guigues, Kleywegt and Nascimento describe it.
    """

    weight: Annotated[float, Field(ge=0, le=20)] = 1.0
    """The power of the mean drive that is left."""

    def dispatcher(self, setting: Setting) -> Dispatcher:
        return in_turn(partial(_merit, Weight(power=self.weight)), _worth)


class Weight(Struct):
    power: float


@allocating
def _merit(weight: Weight, fleet: Fleet, choice: Choice) -> Floats:
    mean, longer = drives_without_each(fleet, choice.zones)
    return -(1 + choice.drive_s / 60) * (1 + mean + longer) ** weight.power


@allocating
def _worth(fleet: Fleet, freed: int, jobs: Ints) -> Floats:
    return centrality(fleet, jobs) / (1 + minutes_to(fleet, freed, jobs))
