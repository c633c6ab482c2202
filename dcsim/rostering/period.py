"""Shifts on the dates of a period, with their true lengths and their kinds."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from dcsim.notes import alert
from dcsim.rostering.problem import NIGHT, OPEN_MINUTE, Shift
from dcsim.units import DAY_S, HOUR_S
from dcsim.wording import mention

KINDS = ("early", "day", "late", NIGHT)
_NIGHT_FROM_S, _NIGHT_UNTIL_S, _NIGHT_WORK_S = -HOUR_S, 6 * HOUR_S, 3 * HOUR_S
_CHANGING_ZONES = ("Europe/Amsterdam", "America/Chicago", "Australia/Sydney", "Pacific/Auckland")


@dataclass(frozen=True)
class RosterPeriod:
    first: date
    days: int
    zone: ZoneInfo | None
    names: Collection[str] = ()
    """Those that the user gives to shifts. A kind among them goes by the name alone."""

    @property
    def last(self) -> date:
        return self.first + timedelta(self.days - 1)

    def shift(self, role: str, day: int, start_s: float, length_s: float, **more: Any) -> Shift:
        """`start_s`, `length_s` and a `meal` are as the clock shows them."""
        start, end = (self._moment(day, at_s) for at_s in (start_s, start_s + length_s))
        from_min, until_min = self._minute(start), self._minute(end)
        if meal := more.get("meal"):
            at = self._minute(self._moment(day, start_s + 60 * meal[0])) - from_min
            more["meal"] = at, min(at + meal[1] - meal[0], until_min - from_min)
        kinds = {_kind(start_s, length_s)}.difference(self.names)
        kinds |= {f"{start:%H:%M}", more.get("name", "").casefold()} - {""}
        if more.get("short_weight") is None:
            more["short_weight"] = OPEN_MINUTE * (until_min - from_min)
        return Shift(role, day, start, end, from_min, until_min, frozenset(kinds), **more)

    def _moment(self, day: int, at_s: float) -> datetime:
        shown = datetime.combine(self.first, time(), self.zone) + timedelta(day, at_s)
        # A time that the clock skips becomes the one that it shows then.
        return shown.astimezone(UTC).astimezone(self.zone) if self.zone else shown

    def _minute(self, moment: datetime) -> int:
        return round((moment if self.zone else moment.replace(tzinfo=UTC)).timestamp() / 60)

    def mind_the_clock(self) -> None:
        def changes(zone: ZoneInfo) -> bool:
            days = (self.first + timedelta(day) for day in range(self.days + 2))
            return len({zone.utcoffset(datetime.combine(day, time())) for day in days}) > 1

        if not self.zone and any(changes(ZoneInfo(name)) for name in _CHANGING_ZONES):
            alert(
                "Some countries change the clock in these weeks, which makes one night an hour "
                f"longer or shorter. If yours does, give {mention('timezone')}, like "
                "Europe/Amsterdam."
            )


def _kind(start_s: float, length_s: float) -> str:
    at_night_s = sum(
        max(
            min(start_s + length_s, day_s + _NIGHT_UNTIL_S) - max(start_s, day_s + _NIGHT_FROM_S), 0
        )
        for day_s in (0, DAY_S)
    )
    if at_night_s >= _NIGHT_WORK_S:
        return NIGHT
    return "early" if start_s < 8 * HOUR_S else "day" if start_s < 12 * HOUR_S else "late"


def moment_in(shift: Shift, minutes: int) -> datetime:
    """The moment so long after a shift's start, in real time."""
    if zone := shift.start.tzinfo:
        return datetime.fromtimestamp(60 * (shift.from_min + minutes), zone)
    return shift.start + timedelta(minutes=minutes)
