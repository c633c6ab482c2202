"""What a policy sees and says. Everything here is read-only, and public."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple, Protocol

import numpy as np

from dcsim.arrays import Floats
from dcsim.fleet.setting import Setting
from dcsim.region.places import Base
from dcsim.region.travel import Route


class Status(StrEnum):
    WAITING = "waiting"
    TO_BASE = "to_base"
    CHUTE = "chute"
    TO_SCENE = "to_scene"
    AT_SCENE = "at_scene"
    TO_HOSPITAL = "to_hospital"
    AT_HOSPITAL = "at_hospital"
    TO_CLEANING = "to_cleaning"
    CLEANING = "cleaning"
    OFF_DUTY = "off_duty"
    BREAK = "break"


UNDER_WAY = (Status.CHUTE, Status.TO_SCENE)


class Incident(NamedTuple):
    """Incidents sort in the order in which they are usually served."""

    urgency: int
    """Its index among the model's urgencies, so 0 is the most urgent."""
    received_s: float
    number: int
    zone: int
    kind: int
    """Its index among the types of emergency."""
    siren: bool
    served_by: tuple[str, ...]
    """The ambulance types that can serve it, the preferred one first."""


class Ambulance(NamedTuple):
    number: int
    name: str
    type: str
    home: Base
    status: Status
    since_s: float
    """When its status began."""
    spot: int
    """Where it was then. `FleetView.zone_of` says where it is now."""
    destination: Base | None
    """Where it waits or is going to wait. `None` on a job, and at the moment it comes free."""
    incident: Incident | None = None
    on_duty: bool = True
    asleep: bool = False
    route: Route | None = None
    until_s: float = 0.0
    """When its drive ends."""
    refuses: tuple[int, ...] = ()
    """The urgencies to which it may not be sent just now: on its break, or near its shift's end."""
    on_call: bool = False
    """No policy sends or moves such a one. It is called in when no other is free."""


class Move(NamedTuple):
    """A relocation, or move-up: an idle ambulance is sent to wait at a base."""

    ambulance: Ambulance
    to: Base
    gain: float | None = None
    """What it gains, as a share of demand, over going home or staying. By default, in coverage."""
    reason: str = ""


class Assignment(NamedTuple):
    ambulance: Ambulance
    incident: Incident


class FleetView:
    """The fleet at one moment."""

    def __init__(
        self,
        setting: Setting,
        ambulances: Sequence[Ambulance],
        waiting: Sequence[Incident],
        now_s: float,
        monday_s: float,
        busy_fraction: float,
    ) -> None:
        self.setting, self.now_s, self._monday_s = setting, now_s, monday_s
        self.ambulances = tuple(ambulances)
        self.waiting = tuple(waiting)
        """Incidents without an ambulance, by urgency and then by age."""
        self.busy_fraction = busy_fraction
        self.bases = setting.region.bases
        period = setting.period_at(now_s - monday_s)
        self.coverage = setting.coverages[period]
        self.traffic = setting.service.periods[period].driving
        """The factor on all driving times at this time of day."""
        self.idle = tuple(
            [a for a in ambulances if a.incident is None and a.on_duty and not a.on_call]
        )
        """Those that can be dispatched: waiting, on their way to a base, or just free."""
        self._room: Floats | None = None
        self._covering: list[Ambulance] | None = None

    def after(self, moves: Sequence[Move | tuple[Ambulance, Base | None]]) -> "FleetView":
        """The fleet as it would be with these destinations."""
        ambulances = list(self.ambulances)
        for ambulance, base, *_ in moves:
            ambulances[ambulance.number] = ambulance._replace(destination=base)
        return FleetView(
            self.setting, ambulances, self.waiting, self.now_s, self._monday_s, self.busy_fraction
        )

    def spot_of(self, ambulance: Ambulance) -> int:
        if ambulance.route is None:
            return ambulance.spot
        length_s = ambulance.until_s - ambulance.since_s
        share = (self.now_s - ambulance.since_s) / length_s if length_s else 1.0
        return self.setting.travel.spot_on(ambulance.route, share)

    def zone_of(self, ambulance: Ambulance) -> int:
        return self.setting.travel.zone_of(self.spot_of(ambulance))

    def driving_s(self, ambulances: Sequence[Ambulance], zone: int, siren: bool = True) -> Floats:
        """From where each of these is now."""
        spots = [
            ambulance.spot if ambulance.route is None else self.spot_of(ambulance)
            for ambulance in ambulances
        ]
        seconds = self.setting.travel.times_to(zone, siren).take(np.array(spots, np.int64))
        return seconds if self.traffic == 1 else seconds * self.traffic

    def to_bases_s(self, ambulance: Ambulance) -> Floats:
        """By base, without siren, from the zone that it is in."""
        seconds: Floats = self.setting.to_bases_s[self.zone_of(ambulance)] * self.traffic
        return seconds

    def able(self, incident: Incident) -> list[Ambulance]:
        """The idle ambulances whose type can serve the incident, and that may be sent to it."""
        return [
            ambulance
            for ambulance in self.idle
            if ambulance.type in incident.served_by and incident.urgency not in ambulance.refuses
        ]

    @property
    def under_way(self) -> list[Ambulance]:
        """Those that have not reached their patient yet. A policy may still give them another."""
        return [
            ambulance
            for ambulance in self.ambulances
            if ambulance.status in UNDER_WAY and ambulance.on_duty and not ambulance.on_call
        ]

    @property
    def covering(self) -> list[Ambulance]:
        """The idle ambulances that count as cover at their destination."""
        if self._covering is None:
            limit_s = self.setting.service.road.relocation.out_of_region
            self._covering = [
                ambulance
                for ambulance in self.idle
                if ambulance.destination
                and (limit_s is None or self._is_within(ambulance, limit_s))
            ]
        return list(self._covering)

    def _is_within(self, ambulance: Ambulance, limit_s: float) -> bool:
        if ambulance.destination and ambulance.spot == ambulance.destination.zone:
            return True
        return bool(
            self.setting.to_nearest_base_s[self.zone_of(ambulance)] * self.traffic <= limit_s
        )

    @property
    def idle_destinations(self) -> list[int]:
        """The zones at which those wait, or will."""
        return [ambulance.destination.zone for ambulance in self.covering if ambulance.destination]

    def cover_beside(self, ambulance: Ambulance) -> list[int]:
        """Likewise, but only of those whose type can stand in for this one's."""
        tier = next(tier for tier in self.setting.service.tiers if ambulance.type in tier.types)
        peers = (own for own in self.covering if own.type in tier.peers)
        return [own.destination.zone for own in peers if own.destination]

    @property
    def movable(self) -> list[Ambulance]:
        return [ambulance for ambulance in self.covering if not ambulance.asleep]

    @property
    def movable_at_bases(self) -> list[Ambulance]:
        return [
            ambulance
            for ambulance in self.movable
            if ambulance.destination and ambulance.destination.number >= 0
        ]

    @property
    def room(self) -> Floats:
        """By base: how many more ambulances may be sent to it. None may join a sleeping crew."""
        if self._room is None:
            self._room = room = self.setting.capacities.copy()
            is_limited = self.setting.has_capacities
            for ambulance in self.ambulances:
                if ambulance.asleep and ambulance.on_duty:
                    room[ambulance.home.number] = 0
                elif (
                    is_limited
                    and ambulance.destination
                    and ambulance.on_duty
                    and ambulance.destination.number >= 0
                ):
                    room[ambulance.destination.number] = max(
                        room[ambulance.destination.number] - 1, 0
                    )
        return self._room

    def best_open_base(self, gain: Floats) -> Base:
        """The base with room that has the highest of these values, given by base."""
        best = int(gain.argmax())
        if not self.room[best]:
            room = self.room if self.room.any() else self._room_beside_sleepers()
            best = int(np.where(room > 0, gain, -np.inf).argmax())
        return self.bases[best]

    def _room_beside_sleepers(self) -> Floats:
        """With every other base full, a crew is woken sooner than an ambulance left outside."""
        taken = [ambulance.destination.number for ambulance in self.idle if ambulance.destination]
        counts = np.bincount([number for number in taken if number >= 0], minlength=len(self.bases))
        return self.setting.capacities - counts

    def home_or_nearest(self, ambulance: Ambulance) -> Base:
        if self.room[ambulance.home.number]:
            return ambulance.home
        return self.best_open_base(-self.to_bases_s(ambulance))


class RelocationPolicy(Protocol):
    """It may also have `rebalance(fleet) -> list[Move]`, which is asked at the other moments."""

    def relocate(self, freed: Ambulance, fleet: FleetView) -> list[Move]:
        """Where an ambulance that has just come free should wait, and any other moves."""


class DispatchPolicy(Protocol):
    """Chooses which ambulance goes to which incident. It is asked only while incidents wait, unless
    it has `reassigns = True`."""

    def dispatch(self, freed: Ambulance | None, fleet: FleetView) -> list[Assignment]:
        """Who goes where, when an incident comes in or, with `freed`, an ambulance comes free."""
