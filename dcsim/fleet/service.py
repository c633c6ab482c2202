"""A model's ambulance service as numbered tables, with what it leaves out taken from the center."""

import copy
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.errors import InputError
from dcsim.model.demand import Demand
from dcsim.model.distributions import Family, constant, no_time
from dcsim.model.fields import DEFAULT, for_group
from dcsim.model.requests import Requests
from dcsim.model.road import Emergency, Period, SceneDrive, SecondUnit
from dcsim.model.schema import Model
from dcsim.sampling.durations import Durations
from dcsim.units import DAY_S, HOUR_S
from dcsim.week import HOURS

ANY_TYPE = "ambulance"
_ON_ARRIVAL = constant(DAY_S)


class EmergencyKind(NamedTuple):
    """A type of emergency."""

    name: str
    urgency: int
    share: float
    """Of the incidents of its urgency."""
    served_by: tuple[str, ...]
    weight: float
    mismatch: Mapping[str, float]


class Service:
    def __init__(self, model: Model) -> None:
        if model.road is None:
            raise InputError(f"The model {model.name!r} has no ambulances: it has no [road] table.")
        self.model, self.road, self.urgencies = model, model.road, model.urgencies
        road, center = model.road, Requests(model) if model.streams else None
        honored = center.by_urgency(center.honored) if center else np.ones(1)
        self.needed = self._each(road.needed or {DEFAULT: 1.0})
        self._demand = model.demand or Demand()
        if center:
            self._demand = center.demand_of(
                center.share * center.honored * self.needed[center.urgency]
            )
        self.transported = self._transported(center, honored)
        honored = honored * (self.needed if center else 1)
        mix = (
            np.array([road.urgency.get(u, 0.0) for u in self.urgencies])
            if road.urgency
            else honored
        )
        if not mix.any():
            raise InputError("No request is honored, so there are no incidents. Add road.urgency.")
        self.mix: Floats = mix / mix.sum()
        self.honored_share = float(honored.sum())
        self.rate = road.rate or round((model.rate or 0) * self.honored_share, 2) or None
        """Incidents a day. None if the model does not say, or its center brings next to none."""

        self.cct = self._durations(road.cct)
        self.chute, self.treatment, self.transfer = (
            self._durations(getattr(road, stage) or self._block_delay(stage))
            for stage in ("chute", "treatment", "transfer")
        )
        self.cleaning, self.cleaned = self._durations(road.cleaning), self._each(road.cleaned)
        self.canceled = self._each(road.canceled or {DEFAULT: 0.0})
        self.canceled_after = self._durations(road.canceled_after or {DEFAULT: _ON_ARRIVAL})
        second = road.second_unit or SecondUnit(share={DEFAULT: 0.0}, stay=no_time())
        self.second_share, self.second_canceled = (
            self._each(second.share),
            self._each(second.canceled),
        )
        self.second_stay = self._durations(second.stay)
        drives = [(road.driving.to_scene or {}).get(name, SceneDrive()) for name in self.urgencies]
        self.pace, self.delay_s = np.array([(drive.pace, drive.delay) for drive in drives]).T
        self.spread = np.array(
            [road.driving.spread if drive.spread is None else drive.spread for drive in drives]
        )
        """These three are of the drive to the scene, by urgency."""
        self.mean_s: dict[str, Floats] = {
            stage: getattr(self, stage).means()
            for stage in ("chute", "treatment", "transfer", "cleaning")
        }
        """By stage and urgency."""
        self.siren = [for_group(road.siren, urgency) for urgency in self.urgencies]
        self.siren_transport = [for_group(road.siren_transport, u) for u in self.urgencies]
        self.target_s: Floats = np.array([road.target.get(u, np.inf) for u in self.urgencies])
        self.strictest = int(np.where(self.mix > 0, self.target_s, np.inf).argmin())
        """The urgency that cover is for."""
        if not (self.mix[self.strictest] and self.target_s[self.strictest] < np.inf):
            raise InputError("road.target: no urgency that occurs has a response target. Add one.")
        # Cover is planned on the model's call-center time, also where a run's is simulated.
        delay_s = self.cct.means() + self.mean_s["chute"]
        self.reach_s = float((self.target_s - delay_s)[self.strictest])

        self.types = dict(road.types) or {ANY_TYPE: 1.0}
        self.kinds = [
            kind for urgency in range(len(self.urgencies)) for kind in self._kinds(urgency)
        ]
        periods = sorted(road.periods.values(), key=lambda period: period.start)
        self.periods = periods or [Period.model_validate({"start": "00:00"})]
        self._starts_s = np.array([period.start for period in self.periods])

    @property
    def usual_transfer_s(self) -> float:
        """The mean of all patients."""
        patients = self.mix * self.transported * (1 - self.canceled) + 1e-12
        return float(np.average(self.mean_s["transfer"], weights=patients))

    def type_bits(self, types: Collection[str]) -> int:
        """Some types of ambulance, as compiled code has them."""
        return sum(1 << number for number, name in enumerate(self.types) if name in types)

    def with_cct(self, cct: Mapping[str, Family]) -> "Service":
        other = copy.copy(self)
        other.cct = self._durations(cct)
        return other

    def _each(self, values: Mapping[str, float]) -> Floats:
        return np.array([for_group(values, urgency) for urgency in self.urgencies])

    def _durations(self, values: Mapping[str, Family]) -> Durations:
        return Durations([for_group(values, urgency) for urgency in self.urgencies])

    def _block_delay(self, name: str) -> Mapping[str, Family]:
        return self.model.blocks[name].delay if name in self.model.blocks else no_time()

    def _transported(self, center: Requests | None, honored: Floats) -> Floats:
        if self.road.transported is not None:
            return self._each(self.road.transported)
        if not center or "transport" not in self.model.blocks:
            raise InputError(
                "road.transported is missing, and no block is named transport. Add it."
            )
        visits = center.visit_chances()[list(self.model.blocks).index("transport")]
        return np.asarray(center.by_urgency(visits) / np.maximum(honored, 1e-300))

    def _kinds(self, urgency: int) -> list[EmergencyKind]:
        name = self.urgencies[urgency]
        own = {key: e for key, e in self.road.emergencies.items() if e.urgency == name and e.share}
        own = own or {name: Emergency(urgency=name)}
        total = sum(emergency.share for emergency in own.values())
        return [
            EmergencyKind(
                key,
                urgency,
                e.share / total,
                tuple(e.served_by or self.types),
                e.weight,
                e.mismatch,
            )
            for key, e in own.items()
        ]

    def period_at(self, of_week_s: Floats | float) -> Ints:
        """The period of the day that each moment lies in. Before the day's first period starts, the
        last one still lasts."""
        return np.asarray(
            (np.searchsorted(self._starts_s, of_week_s % DAY_S, "right") - 1) % len(self.periods)
        )

    @property
    def demand(self) -> Demand:
        """The model's rates through the week, times those of the periods of the day."""
        demand = self._demand
        minutes = self.period_at(np.arange(0, DAY_S, 60.0)).reshape(-1, round(HOUR_S / 60))
        by_hour = np.array([period.rate for period in self.periods])[minutes].mean(axis=1)
        hourly = np.resize(demand.hourly, HOURS) * np.resize(by_hour, HOURS)
        if not hourly.any():
            raise InputError(
                "road.periods and demand.hourly together leave no hour with incidents."
            )
        return demand.model_copy(update={"hourly": hourly.tolist(), "together": None})
