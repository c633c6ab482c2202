"""A service in a region: all that stays the same while the ambulances move."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.errors import InputError, listing
from dcsim.fleet.coverage import Coverage
from dcsim.fleet.service import Service
from dcsim.model.schema import Model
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

    @cached_property
    def _period_starts_s(self) -> list[float]:
        return [period.start for period in self.service.periods]

    def period_at(self, of_week_s: float) -> int:
        return (bisect_right(self._period_starts_s, of_week_s % DAY_S) - 1) % len(
            self.service.periods
        )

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
        periods, starts_s = self.service.periods, self._period_starts_s
        weights = np.diff(starts_s, append=starts_s[0] + DAY_S) * [p.rate for p in periods]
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
        return np.asarray(service.mix @ (unless(service.canceled, self.after_arrival_s) + second_s))

    @cached_property
    def load(self) -> float:
        """The mean number of busy ambulances, if each drive is from the nearest base."""
        job_s = self.job_s(self.region.base_zones.tolist())
        return float(self.rate / DAY_S * self.coverage.demand @ job_s)

    @cached_property
    def load_without_drives(self) -> float:
        """No fleet can carry less, wherever it waits."""
        service, demand = self.service, self.coverage.demand
        transfer_s = service.mean_s["transfer"] * self.handover_factors.min()
        stays_s = service.mean_s["treatment"] + service.transported * transfer_s
        job_s = self.after_arrival_s @ demand if len(service.periods) == 1 else stays_s
        attended = service.mix * (1 - service.canceled)
        return float(self.rate / DAY_S * attended @ (service.mean_s["chute"] + job_s))

    def busy_fraction(self, ambulances: float) -> float:
        given = self.service.road.busy_fraction
        return given or min(max(self.load / max(ambulances, 1), 0.01), 0.9)

    def fleet_for_load(self) -> int:
        """Twice the load of the busiest hour, or its square-root staffing if that is more."""
        hourly = self.service.demand.hourly
        load = self.load * max(hourly) / np.mean(hourly)
        return math.ceil(max(load / _SIZING_BUSY_FRACTION, load + 2.5 * math.sqrt(load), 1))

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
