"""A service in a region: all that stays the same while the ambulances move."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.errors import InputError, listing, suggest
from dcsim.fleet.coverage import Coverage
from dcsim.fleet.plans import Purpose, Slot, Tier
from dcsim.fleet.service import Service
from dcsim.model.schema import Model
from dcsim.model.tiers import HOME, HOSPITAL
from dcsim.notes import alert, note
from dcsim.region.edits import NO_EDITS, Edits
from dcsim.region.loading import load_region
from dcsim.region.places import INVENTED, Base, Region, Ward
from dcsim.region.reading import find_region
from dcsim.region.travel import Travel
from dcsim.units import DAY_S
from dcsim.week import Window
from dcsim.wording import mention

_SIZING_BUSY_FRACTION = 0.5


@dataclass(frozen=True, eq=False)
class Setting:
    service: Service
    region: Region
    travel: Travel
    rate: float
    """Incidents a day."""
    closures: tuple[tuple[str, Window], ...] = ()
    """When a hospital takes no patients, by its id."""
    mix: Mapping[str, float] | None = None
    """The types' shares of a fleet that is given as a number, in place of the model's."""
    tier: Tier | None = None
    share: float = 1.0
    """Of the setting of one tier: that, and its part of the load."""

    def with_bases(self, bases: Sequence[Base]) -> "Setting":
        numbered = tuple(base._replace(number=number) for number, base in enumerate(bases))
        # Areas that are named after the nearest base keep their names.
        return replace(
            self, region=replace(self.region, bases=numbered, given_areas=self.region.areas)
        )

    def with_free_bases(self, keep_own: bool = False) -> "Setting":
        """A base in every zone. With `keep_own`, the region's own come first, unchanged.
        Those with a minimum always do."""
        own = [base for base in self.region.bases if keep_own or base.minimum]
        taken, names = {base.zone for base in own}, {base.id for base in own}
        new = [
            self.region.base_at(-1, zone)
            for zone in range(len(self.region.ids))
            if zone not in taken and not self.region.is_cut_off[zone]
        ]
        return self.with_bases(
            [*own, *(b._replace(id=f"new {b.id}") if b.id in names else b for b in new)]
        )

    def period_at(self, of_week_s: float) -> int:
        return int(self.service.period_at(of_week_s)) if self.service.periods[1:] else 0

    @cached_property
    def by_tier(self) -> list["Setting"]:
        """For each tier, a setting in which it is the whole fleet: with its own turnout and pace,
        and its part of the load. What is made for one type of unit then serves for that tier."""
        if not self.service.tiers[1:]:
            return [self]
        loads = [sum(map(self.type_loads.__getitem__, tier.types)) for tier in self.service.tiers]
        return [
            replace(
                self,
                service=self.service.as_driven_by(tier.types[0]),
                tier=tier,
                share=max(load / (self.load or 1), 0.01),
            )
            for tier, load in zip(self.service.tiers, loads, strict=True)
        ]

    def to_scene_s(self, urgency: int, origins: list[int] | slice = slice(None)) -> Floats:
        """The mean drive to a patient, from these zones to each."""
        service = self.service
        times_s = self.travel.zone_times(service.siren[urgency])[origins]
        pace, delay_s = service.pace[urgency], service.delay_s[urgency]
        return times_s if (pace, delay_s) == (1, 0) else times_s * pace + delay_s

    @cached_property
    def coverages(self) -> list[Coverage]:
        """By period of the day."""
        service = self.service
        driving_s = self.to_scene_s(service.strictest)
        if self.region.cut_off:
            driving_s = np.where(self.region.is_cut_off, DAY_S, driving_s)
        scaled = {
            p.driving: driving_s if p.driving == 1 else driving_s * p.driving
            for p in service.periods
        }
        return [
            Coverage(
                weights / weights.sum(),
                scaled[period.driving],
                service.reach_s,
                self.region.base_zones,
            )
            for period in service.periods
            for weights in [self.region.demands[period.demand]]
        ]

    @cached_property
    def coverage(self) -> Coverage:
        """For the day as a whole, weighted by the incidents of each period."""
        if len(self.coverages) == 1:
            return self.coverages[0]
        periods, (numbers, _, lengths_s) = self.service.periods, np.transpose(self.service.week)
        weights = np.bincount(numbers.astype(np.int64), lengths_s) / 7 * [p.rate for p in periods]
        demand = np.average(
            [coverage.demand for coverage in self.coverages], axis=0, weights=weights
        )
        factor = np.average([period.driving for period in periods], weights=weights)
        driving_s = self.coverages[0].driving_s * (factor / periods[0].driving)
        return Coverage(demand, driving_s, self.service.reach_s, self.region.base_zones)

    @cached_property
    def hospital_of(self) -> list[Base]:
        """The nearest, by zone."""
        return self._nearest(self.region.hospitals)

    @cached_property
    def base_near(self) -> list[Base]:
        return self._nearest(self.region.bases)

    @cached_property
    def wards(self) -> list[Ward]:
        """By hospital."""
        return [self.region.wards.get(hospital.id, Ward()) for hospital in self.region.hospitals]

    @cached_property
    def has_hospital_queues(self) -> bool:
        return bool(self.closures) or any(ward.bays < np.inf for ward in self.wards)

    @cached_property
    def hospital_shares(self) -> Floats | None:
        """None if each patient goes to the nearest."""
        shares = np.array([ward.share for ward in self.wards])
        return shares / shares.sum() if shares.sum() > 0 else None

    @cached_property
    def handover_factors(self) -> Floats:
        """By hospital: on the model's time there."""
        service, own_s = self.service, np.array([ward.handover_s for ward in self.wards])
        if np.isnan(own_s).all():
            return np.ones(len(own_s))
        if not service.usual_transfer_s:
            raise InputError(
                "A hospital's `handover` stretches road.transfer, which is 0. Give that too."
            )
        return np.where(np.isnan(own_s), 1.0, own_s / service.usual_transfer_s)

    @cached_property
    def nearest_hospitals(self) -> Ints:
        return np.array([base.number for base in self.hospital_of], np.int64)

    @cached_property
    def hospital_zones(self) -> Ints:
        """By hospital."""
        return np.array([hospital.zone for hospital in self.region.hospitals], np.int64)

    def _over_hospitals(self, values: Floats) -> Floats:
        """By zone: the mean of values by zone and hospital, over where its patients go."""
        values = np.broadcast_to(values, (len(self.region.ids), len(self.wards)))
        if self.hospital_shares is None:
            return values[np.arange(len(values)), self.nearest_hospitals]
        return values @ self.hospital_shares

    @cached_property
    def near_base_zones(self) -> Ints:
        return np.array([base.zone for base in self.base_near], np.int64)

    def _nearest(self, sites: Sequence[Base]) -> list[Base]:
        chosen = self.travel.siren_s[:, [site.zone for site in sites]].argmin(axis=1)
        return [sites[index] for index in chosen]

    @cached_property
    def after_arrival_s(self) -> Floats:
        """By urgency and zone: the mean time from reaching the patient to being free."""
        service, zones = self.service, np.arange(len(self.region.ids))
        hospitals = self.hospital_zones
        to_base_s = self.travel.zone_times(False)[zones, self.near_base_zones]
        transport_s = {
            siren: self._over_hospitals(self.travel.zone_times(siren)[:, hospitals])
            for siren in (True, False)
        }
        slower, onward_s = map(self._over_hospitals, (self.handover_factors, to_base_s[hospitals]))
        means = zip(
            *(service.mean_s[stage] for stage in ("treatment", "transfer", "cleaning")),
            service.transported, service.cleaned, service.siren_transport, strict=True,
        )  # fmt: skip
        return np.array(
            [
                treatment_s
                + transported * (transport_s[siren] + slower * transfer_s)
                + cleaned * (cleaning_s + transported * onward_s + (1 - transported) * to_base_s)
                for treatment_s, transfer_s, cleaning_s, transported, cleaned, siren in means
            ]
        )

    def job_s(self, base_zones: Sequence[int]) -> Floats:
        """By zone: the ambulance time that an incident takes, from the nearest of these."""
        service = self.service
        drive_s = [
            self.to_scene_s(n, list(base_zones)).min(axis=0) for n in range(len(service.mix))
        ]
        before_s = service.mean_s["chute"][:, None] + drive_s
        called_off_s = np.minimum(before_s, service.canceled_after.means()[:, None])

        def unless(canceled: Floats, after_arrival_s: Floats) -> Floats:
            whole_s = before_s + after_arrival_s
            return np.asarray(whole_s + canceled[:, None] * (called_off_s - whole_s))

        second_s = unless(service.second_canceled, service.second_stay.means()[:, None])
        second_s *= (service.second_share * (1 - service.canceled))[:, None]
        sent = service.mix * (1 - service.by_telephone)
        return np.asarray(sent @ (unless(service.canceled, self.after_arrival_s) + second_s))

    @cached_property
    def load(self) -> float:
        """The mean number of busy units, if each drive is from the nearest base."""
        job_s = self.job_s(self.region.base_zones.tolist())
        further = sum(
            load
            for slot, load in self._slot_loads
            if slot.purpose is Purpose.SUPPORTING or not self.service.kinds[slot.kind].share
        )
        return self.share * (float(self.rate / DAY_S * self.coverage.demand @ job_s) + further)

    @cached_property
    def _slot_loads(self) -> list[tuple[Slot, float]]:
        """Roughly: the units that each slot of the response plans keeps busy."""
        service, demand, loads = self.service, self.coverage.demand, []
        means, transfers = service.mean_s, service.road.transfers or {}
        for slot in service.needs([Purpose.LEADING, Purpose.SUPPORTING]):
            kind = service.kinds[slot.kind]
            urgency = kind.urgency
            drive_s = self.to_scene_s(urgency, self.region.base_zones.tolist()).min(axis=0) @ demand
            daily = self.rate * service.mix[urgency] * (1 - service.by_telephone[urgency])
            daily = daily * kind.share if kind.share else transfers[kind.name].mean_rate
            is_leading = slot.purpose is Purpose.LEADING
            stay_s = (
                self.after_arrival_s[urgency] @ demand
                if is_leading
                else means["treatment"][urgency]
            )
            loads.append(
                (slot, float(daily / DAY_S * (means["chute"][urgency] + drive_s + stay_s)))
            )
        return loads

    @cached_property
    def type_loads(self) -> dict[str, float]:
        """Each slot's load goes to its preferred type, or else evenly to those not on call."""
        units, loads = self.service.units, dict.fromkeys(self.service.types, 0.0)
        for slot, load in self._slot_loads:
            usual = [name for name in slot.types if not units[name].on_call] or slot.types
            takers = usual[:1] if self.service.kinds[slot.kind].is_ranked else usual
            for name in takers:
                loads[name] += load / len(takers)
        return loads

    @property
    def type_shares(self) -> Mapping[str, float]:
        """Unless they are stated, each type's is its square-root staffing."""
        service = self.service
        if self.mix or service.road.types or not service.is_tiered:
            return self.mix or service.types
        return {name: load + math.sqrt(load) for name, load in self.type_loads.items()}

    def expected_coverage(
        self,
        zones: Sequence[int],
        types: Sequence[str],
        on_duty: Mapping[str, float],
        period: int | None = None,
    ) -> float:
        """The share of the most urgent incidents that finds one of these units free within reach.
        A unit counts only for the emergencies that it is sent to."""
        service, covered = self.service, 0.0
        coverages = [
            own.coverage if period is None else own.coverages[period] for own in self.by_tier
        ]
        for kind in (own for own in service.kinds if own.urgency == service.strictest):
            missing = np.ones(len(self.region.ids))
            for tier, own, coverage in zip(service.tiers, self.by_tier, coverages, strict=True):
                if tier.types[0] in kind.responders and not service.units[tier.types[0]].on_call:
                    at = [
                        zone for zone, name in zip(zones, types, strict=True) if name in tier.types
                    ]
                    busy = own.busy_fraction(sum(on_duty.get(name, 0) for name in tier.types))
                    missing *= busy ** coverage.counts(at)
            covered += kind.share * float(coverages[0].demand @ (1 - missing))
        return covered

    @cached_property
    def load_without_drives(self) -> float:
        """No fleet can carry less, wherever it waits. What a neighbor may take does not count."""
        service, demand = self.service, self.coverage.demand
        transfer_s = service.mean_s["transfer"] * self.handover_factors.min()
        stays_s = service.mean_s["treatment"] + service.transported * transfer_s
        is_even = len(service.periods) == 1 and not service.road.units
        job_s = self.after_arrival_s @ demand if is_even else stays_s
        chute_s = np.min([chute.means() for chute in service.chutes], axis=0)
        attended = service.mix * (1 - service.canceled) * (1 - service.by_telephone)
        attended *= np.isinf(service.aid_after_s)
        return float(self.rate / DAY_S * attended @ (chute_s + job_s))

    def busy_fraction(self, ambulances: float) -> float:
        given = self.service.road.busy_fraction
        return given or min(max(self.load / max(ambulances, 1), 0.01), 0.9)

    def fleet_for_load(self) -> int:
        """Twice the load of the busiest hour, or its square-root staffing if that is more."""
        hourly = self.service.demand.hourly
        load = self.load * max(hourly) / np.mean(hourly)
        types = sum(own > 0 for own in self.type_loads.values()) if self.service.is_tiered else 1
        return math.ceil(max(load / _SIZING_BUSY_FRACTION, load + 2.5 * math.sqrt(load), types))

    @cached_property
    def normal_s(self) -> Floats:
        """From zone to zone, without siren."""
        return np.ascontiguousarray(self.travel.zone_times(False), float)

    @cached_property
    def to_bases_s(self) -> Floats:
        """By zone and base, without siren."""
        return self.normal_s[:, self.region.base_zones]

    @cached_property
    def to_nearest_base_s(self) -> list[float]:
        return list(self.to_bases_s.min(axis=1).tolist())

    @cached_property
    def capacities(self) -> Floats:
        return np.array([base.capacity for base in self.region.bases], float)

    @cached_property
    def minimums(self) -> Ints:
        return np.array([base.minimum for base in self.region.bases], np.int64)

    @cached_property
    def has_capacities(self) -> bool:
        return bool(np.isfinite(self.capacities).any())


def setting_in(
    folder: Path, service: Service, travel: str | None, rate: float, edits: Edits = NO_EDITS
) -> Setting:
    demands = [period.demand for period in service.periods]
    region, times = load_region(folder, travel, service.road.driving, demands, edits)
    service.model.caution("road")
    for name, transfer in (service.road.transfers or {}).items():
        places = [HOME, HOSPITAL, *(hospital.id for hospital in region.hospitals)]
        for place in {transfer.origin, transfer.destination}.difference(places):
            raise InputError(
                f"road.transfers.{name}: there is no hospital {place!r}. {suggest(place, places)}"
            )
    if service.road.divert_at and not any(ward.bays < np.inf for ward in region.wards.values()):
        note("road.divert_at does nothing, since no hospital has a number of `bays`.")
    sites = {"bases": region.bases, "hospitals": region.hospitals}
    if invented := [
        k for k, own in sites.items() if any(base.id.startswith(INVENTED) for base in own)
    ]:
        alert(
            f"The {listing(invented)} are invented, so nothing here says where ambulances should "
            f"be. Fit the model again with {listing(f'--{kind}' for kind in invented)}."
        )
    return Setting(service, region, times, rate)


def setting_of(model: Model) -> Setting:
    """In the model's own region, at its own rate."""
    service = Service(model)
    if not service.rate:
        raise InputError(f"The model has no rate of its own. Give one with {mention('rate')}.")
    return setting_in(find_region(service.road.region), service, None, service.rate)
