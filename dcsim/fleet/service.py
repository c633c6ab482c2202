"""A model's ambulance service as numbered tables, with what it leaves out taken from the center."""

import copy
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.errors import InputError
from dcsim.fleet.plans import Purpose, Slot, kinds_of, slots_of, tiers_of
from dcsim.model.demand import Demand
from dcsim.model.distributions import Family, constant, no_time
from dcsim.model.fields import for_group
from dcsim.model.requests import Requests
from dcsim.model.road import Period, SceneDrive, SecondUnit
from dcsim.model.schema import Model
from dcsim.model.tiers import CrewRules
from dcsim.names import DEFAULT
from dcsim.sampling.durations import Durations
from dcsim.units import DAY_S, HOUR_S, WEEK_S
from dcsim.week import HOURS

_ON_ARRIVAL = constant(DAY_S)
_WEEKEND_S = 5 * DAY_S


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
        self.units = road.unit_types
        self.types = {name: road.types.get(name, float(not road.types)) for name in self.units}
        """Each with its share in the model, or else all alike."""
        usually_transported = self._transported(center, honored).tolist()
        self.kinds = list(kinds_of(road, self.urgencies, self.units, usually_transported))
        self.slots = list(slots_of(self.kinds, self.units, road.second_unit is not None))
        self.transported = np.bincount(
            [kind.urgency for kind in self.kinds],
            [kind.share * kind.transported for kind in self.kinds],
        )
        self.by_telephone = self._each(road.by_telephone or {}, 0.0)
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
        self.target_s = self._each(model.late_after, np.inf)
        self.targets = road.targets or {}
        self.strictest = int(np.where(self.mix > 0, self.target_s, np.inf).argmin())
        """The urgency that cover is for."""
        if not (self.mix[self.strictest] and self.target_s[self.strictest] < np.inf):
            raise InputError("road.target: no urgency that occurs has a response target. Add one.")
        # Cover is planned on the model's call-center time, also where a run's is simulated.
        self._usual_cct_s = self.cct.means()
        urgent = ("response", self.urgencies[self.strictest])
        limits_s = (
            own.limit_s for own in self.targets.values() if (own.measure, own.group) == urgent
        )
        self.cover_s: float = min([self.target_s.item(self.strictest), *limits_s])
        """The response time that cover is planned for: that urgency's tightest limit."""
        self._read_the_tiers()
        self._lay_out_the_week()

    def _read_the_tiers(self) -> None:
        road, units = self.road, self.units
        self.tiers = tiers_of(self.kinds, units, self.strictest)
        self.chutes = [
            self._durations(unit.chute) if unit.chute else self.chute for unit in units.values()
        ]
        self.stays = [self._durations(unit.stay) if unit.stay else None for unit in units.values()]
        """Both by type."""
        self.has_plans = any(len(kind.plan) > 1 for kind in self.kinds) or not all(
            unit.transports for unit in units.values()
        )
        """Whether units may meet at a scene, and wait for one another or stand one another down."""
        self.is_tiered = len(units) > 1 and bool(self.tiers[1:] or road.units or self.has_plans)
        """Whether it matters to cover or to cost which type stands where."""
        aid, self.crew_rules = road.mutual_aid, road.crews or CrewRules()
        responses = [
            for_group(aid.response if aid else None, name, None) for name in self.urgencies
        ]
        self.aid_response = Durations(responses, np.inf)
        after_s = self._each(aid.after if aid else {}, np.inf)
        self.aid_after_s = np.where([own is None for own in responses], np.inf, after_s)
        """By urgency. It is infinite for one that gets no mutual aid."""
        self._require_transport()

    def _require_transport(self) -> None:
        for kind in self.kinds:
            can_transport = any(self.units[name].transports for name in kind.served_by)
            if kind.transported and self.occurs[kind.urgency] and not can_transport:
                raise InputError(
                    f"No unit that is sent to {kind.name!r}, of urgency "
                    f"{self.urgencies[kind.urgency]!r}, can transport, and {kind.transported:.0%} "
                    "of its patients need that. Add a type that transports to its plan, or give it "
                    "`transported = 0`."
                )

    def _lay_out_the_week(self) -> None:
        stated = self.road.periods
        self.period_names = sorted(stated, key=lambda name: stated[name].start)
        daily = [stated[name] for name in self.period_names]
        self.periods = daily = daily or [Period.model_validate({"start": "00:00"})]
        """Those of a weekday, and then, if its traffic differs, those of the weekend."""
        of_day_s = np.array([period.start for period in daily])
        starts_s = (np.arange(7)[:, None] * DAY_S + of_day_s).ravel()
        if has_weekend := any(period.weekend_driving for period in daily):
            self.periods = daily + [
                own.model_copy(update={"driving": own.weekend_driving or own.driving})
                for own in daily
            ]
            starts_s = np.union1d(starts_s, [0.0, _WEEKEND_S])
        # Before the day's first period starts, the last one still lasts.
        numbers = (np.searchsorted(of_day_s, starts_s % DAY_S, "right") - 1) % len(daily)
        numbers += len(daily) * (has_weekend & (starts_s >= _WEEKEND_S))
        lengths_s = np.diff(starts_s, append=starts_s[0] + WEEK_S)
        self._starts_s, self._numbers = starts_s, numbers
        self.week: list[tuple[int, float, float]] = list(
            zip(numbers.tolist(), starts_s.tolist(), lengths_s.tolist(), strict=True)
        )
        """Its parts in order: the period of each, its start and its length."""

    @property
    def reach_s(self) -> float:
        """The drive that `cover_s` leaves."""
        return float(self.cover_s - (self._usual_cct_s + self.mean_s["chute"])[self.strictest])

    @property
    def occurs(self) -> Flags:
        """By urgency."""
        booked = [kind.urgency for kind in self.kinds if not kind.share]
        return np.asarray((self.mix > 0) | np.isin(range(len(self.mix)), booked))

    @cached_property
    def in_all(self) -> Flags:
        """By urgency: whether it counts in the figures for `all`. One that has only booked
        transfers does not, since they would flatter every figure."""
        return np.asarray((self.mix > 0) | ~self.occurs)

    @property
    def has_aid(self) -> bool:
        return bool(np.isfinite(self.aid_after_s).any())

    def needs(self, purposes: Collection[Purpose]) -> list[Slot]:
        """The slots of these purposes that some incident will ask a unit for."""
        return [
            slot
            for slot in self.slots
            for kind in [self.kinds[slot.kind]]
            if slot.purpose in purposes
            and (not kind.share or self.mix[kind.urgency] * (1 - self.by_telephone[kind.urgency]))
            and (kind.transported or slot.purpose is not Purpose.BACKUP)
        ]

    def unfilled(self, types: Iterable[str], *purposes: Purpose) -> list[Slot]:
        """Those of these slots for which a fleet of these types has no unit."""
        present = set(types)
        return [slot for slot in self.needs(purposes) if present.isdisjoint(slot.types)]

    def yearly_cost(self, name: str) -> int:
        """Of a unit of this type that is always on duty, or 0 if the model does not say."""
        return self.units[name].cost or self.road.yearly_cost

    def as_driven_by(self, name: str) -> "Service":
        """The service as if every unit had the turnout and the pace of this type."""
        other, pace = copy.copy(self), self.units[name].pace
        other.chute = self.chutes[list(self.units).index(name)]
        other.mean_s = self.mean_s | {"chute": other.chute.means()}
        other.pace, other.delay_s = self.pace * pace, self.delay_s * pace
        return other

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

    def other_urgencies(self, urgencies: Collection[str]) -> int:
        """All but these, as compiled code has them for the crews' rules."""
        numbers = enumerate(self.urgencies if self.road.crews else ())
        return sum(1 << number for number, name in numbers if name not in urgencies)

    def _each(self, values: Mapping[str, float], *otherwise: float) -> Floats:
        return np.array([for_group(values, urgency, *otherwise) for urgency in self.urgencies])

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

    def period_at(self, of_week_s: Floats | float) -> Ints:
        """The period that each moment lies in."""
        part = np.searchsorted(self._starts_s, of_week_s % WEEK_S, "right") - 1
        return np.asarray(self._numbers[part])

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
