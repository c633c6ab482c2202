"""The rows of a state, as the ambulances that a policy sees. A bad row is left out, and named."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from dcsim import week
from dcsim.errors import InputError
from dcsim.files.numbers import read_degrees, read_location
from dcsim.files.sheet import key_of
from dcsim.files.shifts import known
from dcsim.files.table import Table
from dcsim.fleet.crews import Crew
from dcsim.fleet.setting import Setting
from dcsim.fleet.view import Ambulance, FleetView, Incident, Status
from dcsim.live.sources import COLUMNS
from dcsim.notes import note
from dcsim.region.places import Base
from dcsim.units import DAY_S, parse_duration

Row = Mapping[str, str]

_IDLE, _FREE, _ASLEEP = "available", "free", "asleep"
_RETURNING = ("tobase", "returning", "relocating")
_WORDS = {
    **{key_of(status): str(status) for status in Status},
    **dict.fromkeys(["available", "idle", "waiting", "atbase", *_RETURNING], _IDLE),
    **dict.fromkeys(["free", "freed"], _FREE),
    **dict.fromkeys(["asleep", "sleeping"], _ASLEEP),
    **dict.fromkeys(["busy", "dispatched", "enroute", "onscene"], str(Status.AT_SCENE)),
    **dict.fromkeys(["off", "offshift"], str(Status.OFF_DUTY)),
    "transporting": str(Status.TO_HOSPITAL),
}
_AT_BASE_KM = 0.3
_OUTSIDE_KM = 5
_CLOCK_SLACK = timedelta(minutes=1)


class LiveState(NamedTuple):
    fleet: FleetView
    oldest: datetime | None
    """The earliest `updated` of the rows that are used."""


def elapsed(since: datetime, until: datetime) -> timedelta:
    """Python subtracts two times of one zone by the clock, even across a change of it."""
    return until.astimezone(UTC) - since.astimezone(UTC)


def parse_moment(text: str, now: datetime) -> datetime:
    """A time without an offset is on the same clock as `now`."""
    try:
        moment = datetime.fromisoformat(text)
        if moment.tzinfo:
            return moment.astimezone(now.tzinfo)
        # In the hour that the clock repeats, the nearer of the two is meant.
        both = (moment.replace(tzinfo=now.tzinfo, fold=fold) for fold in (0, 1))
        return min(both, key=lambda one: abs(elapsed(one, now)))
    except (ValueError, OverflowError):
        raise InputError(f"{text!r} is not a time like 2026-03-02 14:05:00.") from None


class StateReader:
    def __init__(
        self, setting: Setting, crews: Sequence[Crew], now: datetime, max_age: timedelta
    ) -> None:
        self.setting, self.now, self.max_age = setting, now, max_age
        self.crews = {crew.name: crew for crew in crews}
        self.now_s = now.weekday() * DAY_S + now.hour * 3600 + now.minute * 60 + now.second
        self._bases = {base.id: base for base in setting.region.bases}
        self._zones = {id: zone for zone, id in enumerate(setting.region.ids)}

    def read(self, table: Table) -> LiveState:
        rows = [
            dict(zip(COLUMNS, cells, strict=True))
            for cells in zip(*map(table.texts, COLUMNS), strict=True)
        ]
        names = Counter(row["ambulance"] for row in rows)
        ambulances: list[Ambulance] = []
        times = []
        for index, row in enumerate(rows):
            try:
                if table.is_cut_off and index == len(rows) - 1:
                    raise InputError("the row is cut off, so the file may be half written")
                if not row["ambulance"] or names[row["ambulance"]] > 1:
                    raise InputError(
                        "it has more than one row" if row["ambulance"] else "it has no name"
                    )
                updated = self._updated(row["updated"]) if "updated" in table else None
                ambulances.append(self._ambulance(len(ambulances), row))
                times += [updated] if updated else []
            except ValueError as error:
                note(
                    f"{table.at(index)}: {row['ambulance'] or 'an ambulance'} is left out: "
                    f"{str(error).removesuffix('.')}."
                )
        busy = self.setting.busy_fraction(sum(ambulance.on_duty for ambulance in ambulances))
        return LiveState(
            FleetView(self.setting, ambulances, (), self.now_s, 0.0, busy),
            min(times, key=datetime.timestamp, default=None),
        )

    def _updated(self, text: str) -> datetime:
        if not text:
            raise InputError("it has no `updated` time, as other rows do")
        updated = parse_moment(text, self.now)
        if not -_CLOCK_SLACK <= elapsed(updated, self.now) <= self.max_age:
            raise InputError(
                f"its row is from {updated:%Y-%m-%d %H:%M:%S}, and it is now "
                f"{self.now:%Y-%m-%d %H:%M:%S}"
            )
        return updated

    def _ambulance(self, number: int, row: Row) -> Ambulance:
        word, setting = _WORDS.get(key_of(row["status"])), self.setting
        word = word or known(row["status"], [_FREE, _ASLEEP, "busy", *Status], "status")
        shift = row["shift"] and self.crews and known(row["shift"], list(self.crews), "shift")
        crew = self.crews.get(shift or row["ambulance"])
        destination = self._place(row["destination"]) if row["destination"] else None
        home = (
            self._bases[known(row["home"], list(self._bases), "base")]
            if row["home"]
            else crew and crew.home
        )
        is_idle = word in (_IDLE, _FREE, _ASLEEP)
        spot = self._spot(
            row,
            destination or home if word != _FREE else None,
            is_needed=is_idle or word == Status.AT_HOSPITAL,
        )
        zone = setting.travel.zone_of(spot)
        home = home or (
            destination if destination and destination.number >= 0 else setting.base_near[zone]
        )
        types = list(setting.service.types)
        if setting.service.is_tiered and not (row["type"] or crew):
            raise InputError("it has no `type`, and the model's types serve different calls")
        kind = (
            known(row["type"], types, "ambulance type")
            if row["type"] and len(types) > 1
            else crew.type
            if crew
            else types[0]
        )
        on_duty = word != Status.OFF_DUTY and self._is_on_shift(row, crew)
        asleep = word == _ASLEEP or bool(
            crew and crew.is_within(crew.sleeps, self._into_cycle_s(crew))
        )
        ambulance = Ambulance(
            number,
            row["ambulance"],
            kind,
            home,
            Status.WAITING,
            self.now_s,
            spot,
            None,
            None,
            on_duty,
            asleep,
            on_call=setting.service.units[kind].on_call,
        )
        if word == Status.OFF_DUTY:
            return ambulance._replace(status=Status.OFF_DUTY)
        if not is_idle:
            job = Incident(setting.service.strictest, self.now_s, number, zone, 0, True, (kind,))
            since_s = self.now_s - self._at_hospital_s(row) * (word == Status.AT_HOSPITAL)
            return ambulance._replace(
                status=Status(word), incident=job, since_s=since_s, until_s=self.now_s
            )
        if key_of(row["status"]) in _RETURNING:
            destination = destination or home
        destination = None if word == _FREE else destination or self._base_at(spot, home)
        if destination is None or destination.zone == spot:
            return ambulance._replace(destination=destination)
        route = setting.travel.route(spot, destination.zone, siren=False)
        return ambulance._replace(
            status=Status.TO_BASE,
            destination=destination,
            route=route,
            until_s=self.now_s + max(route.seconds, 1),
        )

    def _place(self, id: str) -> Base:
        if id not in self._bases and id in self._zones:
            return self.setting.region.base_at(-1, self._zones[id])
        return self._bases[known(id, list(self._bases), "base or zone")]

    def _spot(self, row: Row, otherwise: Base | None, is_needed: bool) -> int:
        if row["lat"] or row["lon"] or row["location"]:
            place = (
                read_location(row["location"])
                if row["location"]
                else (read_degrees(row["lat"]), read_degrees(row["lon"]))
            )
            travel, point = self.setting.travel, self.setting.region.plane.km(np.array(place))
            spot = travel.spot_near(point.tolist())
            width_km = self.setting.region.km2[travel.zone_of(spot)] ** 0.5
            if not (km := np.hypot(*(travel.points[spot] - point))) <= max(_OUTSIDE_KM, width_km):
                raise InputError(f"({place[0]:g}, {place[1]:g}) is {km:,.0f} km outside the region")
            return spot
        if row["zone"]:
            return (
                self._zones[row["zone"]]
                if row["zone"] in self._zones
                else self._place(row["zone"]).zone
            )
        if is_needed and not (
            otherwise and key_of(row["status"]) in ("waiting", "atbase", "asleep", "sleeping")
        ):
            raise InputError("it has no position: give its zone, or its lat and lon")
        return otherwise.zone if otherwise else 0

    def _base_at(self, spot: int, home: Base) -> Base | None:
        points = self.setting.travel.points
        near = (
            base
            for base in (home, *self._bases.values())
            if np.hypot(*(points[spot] - points[base.zone])) <= _AT_BASE_KM
        )
        return next(near, None)

    def _into_cycle_s(self, crew: Crew) -> float:
        local_s = self.now.replace(tzinfo=UTC).timestamp()
        return crew.cycle.into_s(week.week_number(local_s)) + self.now_s

    def _is_on_shift(self, row: Row, crew: Crew | None) -> bool:
        if not row["shift_end"]:
            return (
                not crew
                or crew.shifts is None
                or crew.is_within(crew.shifts, self._into_cycle_s(crew))
            )
        if "-" in row["shift_end"]:
            return elapsed(self.now, parse_moment(row["shift_end"], self.now)) > timedelta(0)
        # A bare time of day is taken to have passed if it lies in the last four hours.
        return (self.now_s - week.parse_time_of_day(row["shift_end"])) % DAY_S > DAY_S / 6

    def _at_hospital_s(self, row: Row) -> float:
        text = row["at_hospital"] or row["at_hospital_since"]
        if "-" in text[1:]:
            return max(elapsed(parse_moment(text, self.now), self.now).total_seconds(), 0.0)
        if row["at_hospital"] or not text:
            return parse_duration(text or 0)
        return (self.now_s - week.parse_time_of_day(text)) % DAY_S
