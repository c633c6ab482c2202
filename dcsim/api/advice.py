"""Advise on the fleet as it stands."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from dcsim import defaults
from dcsim.api import scenarios as given
from dcsim.api.arguments import ModelSource, Overrides, open_model, plain
from dcsim.api.reporting import write_page
from dcsim.api.run import Location
from dcsim.api.scenarios import Cct
from dcsim.documents.advice import document
from dcsim.documents.pictures.live import LiveMap
from dcsim.errors import InputError, listing
from dcsim.files.sources import Tabular, opened_with, source_of
from dcsim.files.stamps import time_zone
from dcsim.fleet.crews import read_shifts
from dcsim.fleet.view import FleetView, RelocationPolicy
from dcsim.live.advice import Advice, moves_for
from dcsim.live.sources import may_be_cut_off, read_state
from dcsim.live.state import StateReader, elapsed, parse_moment
from dcsim.notes import collecting, note
from dcsim.policies.practice import Practice, coverage_of
from dcsim.results.unstored import AdvisedMove
from dcsim.runtime.own_modules import forgetting_the_folder
from dcsim.units import parse_duration

_NO_ADVICE = Advice([], None, None, None, True, [])


class Adviser:
    """Keeps the region and the policy between one state and the next."""

    def __init__(
        self,
        state: Tabular,
        relocation: str | object = "dmexclp",
        *,
        table: str | None = None,
        now: datetime | str | None = None,
        timezone: str | None = None,
        max_age: float | str = 300,
        region: Location | None = None,
        travel: str | None = None,
        rate: float | str | None = None,
        cct: Cct = None,
        shifts: Tabular | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        model: ModelSource = defaults.MODEL,
        overrides: Overrides | None = None,
    ) -> None:
        self._opened = partial(opened_with, encoding, sheet)
        with collecting() as self._lasting_notes, self._opened():
            resolved = open_model(model, overrides)[0]
            self.path, self._table, self._zone = source_of(state), table, time_zone(timezone)
            self._now = (
                None
                if now is None
                else parse_moment(str(now), datetime.now().astimezone(self._zone))
            )
            self._max_age = timedelta(seconds=parse_duration(plain(max_age)))
            self.setting = setting = given.open_setting(
                given.with_constant_cct(resolved, cct), region, travel, rate, cct
            )
            self._policy, *more = given.policies_of("relocation", relocation, setting)
            if more:
                raise InputError("Advice follows one relocation policy. Name one.")
            shifts = setting.service.road.shifts if shifts is None else shifts
            self._crews = () if shifts is None else read_shifts(source_of(shifts), setting)
            if any(crew.cycle.weeks > 1 and crew.cycle.first is None for crew in self._crews):
                raise InputError(
                    "Advice cannot tell which week of a rotation it is. Give its dates."
                )
        self._prepared: dict[int, RelocationPolicy] = {}
        self._last_seen: dict[str, datetime] = {}

    def advise(self) -> Advice:
        with collecting() as notes, self._opened():
            advice = self._advice()
        return replace(advice, warnings=[*self._lasting_notes, *notes])

    def _advice(self) -> Advice:
        now = self._now or datetime.now().astimezone(self._zone)
        try:
            table = read_state(self.path, self._table)
            is_unfinished, saved = False, now
            if isinstance(self.path, Path):
                is_unfinished = may_be_cut_off(self.path)
                files = (self.path, self.path.with_name(f"{self.path.name}-wal"))
                saved_s = max(one.stat().st_mtime for one in files if one.exists())
                saved = datetime.fromtimestamp(saved_s, now.tzinfo)
        except (ValueError, OSError) as error:
            note(str(error))
            return _NO_ADVICE
        fleet, oldest = StateReader(self.setting, self._crews, now, self._max_age).read(table)
        if is_unfinished and not table.is_cut_off:
            note(f"{table.at(-1)}: the line does not end, so it may be half written.")
        names = table.texts("ambulance")
        self._last_seen |= dict.fromkeys(names, now)
        lately = {
            name for name, seen in self._last_seen.items() if elapsed(seen, now) <= self._max_age
        }
        if gone := sorted(lately - set(names)):
            note(f"{self.path} no longer lists {listing(gone)}. It may be half written.")
        if not fleet.ambulances:
            return _NO_ADVICE
        as_of = oldest or self._now or saved
        is_stale = elapsed(as_of, now) > self._max_age
        if is_stale:
            note(
                f"{self.path} was last saved on {as_of:%Y-%m-%d at %H:%M:%S}. "
                "The advice is for then, not for now."
            )
        if len(fleet.idle) > (room := self.setting.capacities.sum()):
            note(f"{len(fleet.idle)} ambulances are idle, and the bases hold only {room:.0f}.")
        moves, after = moves_for(
            fleet, Practice(self._policy_for(fleet), self.setting.service.road.relocation)
        )
        rows: list[AdvisedMove] = [
            {
                "ambulance": move.ambulance.name,
                "to": move.to.id,
                "to_name": move.to.name,
                "reason": move.reason or "is the policy's choice",
                "drive_s": float(fleet.driving_s([move.ambulance], move.to.zone, siren=False)[0]),
            }
            for move in moves
        ]
        when = as_of.isoformat(timespec="seconds")
        return Advice(
            rows,
            coverage_of(fleet),
            coverage_of(after),
            when,
            is_stale,
            [],
            fleet,
            tuple(moves),
        )

    def _policy_for(self, fleet: FleetView) -> RelocationPolicy:
        size = len(fleet.ambulances)
        if size not in self._prepared:
            prepare = getattr(self._policy, "prepared", None)
            self._prepared[size] = (
                prepare(self.setting, size, fleet.busy_fraction) if prepare else self._policy
            )
        return self._prepared[size]


def advise(
    state: Tabular,
    relocation: str | object = "dmexclp",
    *,
    table: str | None = None,
    now: datetime | str | None = None,
    timezone: str | None = None,
    max_age: float | str = 300,
    region: Location | None = None,
    travel: str | None = None,
    rate: float | str | None = None,
    cct: Cct = None,
    shifts: Tabular | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    model: ModelSource = defaults.MODEL,
    overrides: Overrides | None = None,
    map: Location | None = None,
    force: bool = False,
) -> Advice:
    """The moves for a state in CSV, xlsx, JSON or SQLite. A fault in the state is a warning.

    With `map`, they are also drawn on an HTML page.
    """
    with forgetting_the_folder():
        adviser = Adviser(
            state,
            relocation,
            table=table,
            now=now,
            timezone=timezone,
            max_age=max_age,
            region=region,
            travel=travel,
            rate=rate,
            cct=cct,
            shifts=shifts,
            sheet=sheet,
            encoding=encoding,
            model=model,
            overrides=overrides,
        )
        advice = adviser.advise()
    if map is not None:
        write_page(document(advice, LiveMap(adviser.setting)), Path(map), force)
    return advice
