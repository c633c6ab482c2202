"""Advise on the fleet as it stands."""

from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta, tzinfo
from functools import partial
from pathlib import Path

from dcsim.errors import InputError, listing
from dcsim.files.sources import Source, opened_with, opening
from dcsim.fleet.crews import read_shifts
from dcsim.fleet.setting import Setting
from dcsim.fleet.view import FleetView
from dcsim.live.advice import Advice, coverage_of, moves_for, on_duty_in
from dcsim.live.sources import may_be_cut_off, read_state
from dcsim.live.state import StateReader, elapsed, parse_moment
from dcsim.notes import collecting, note
from dcsim.policies.extensions import mind_the_types
from dcsim.policies.orders import AnyRelocation
from dcsim.results.unstored import AdvisedMove
from dcsim.wording import Message, marked

_NO_ADVICE = Advice([], None, None, None, True, [])


class Adviser:
    """Keeps the region and the policy between one state and the next."""

    def __init__(
        self,
        path: Source,
        setting: Setting,
        policy: AnyRelocation,
        *,
        shifts: Source | None,
        table: str | None,
        now: str | None,
        zone: tzinfo | None,
        max_age: timedelta,
        lasting_notes: list[str],
    ) -> None:
        """`lasting_notes` go with every advice. The sheet and encoding in force stay so."""
        self.path, self.setting, self._policy, self._table = path, setting, policy, table
        self._zone, self._max_age, self._lasting_notes = zone, max_age, lasting_notes
        self._opened = partial(opened_with, *opening())
        self._now = None if now is None else parse_moment(now, datetime.now().astimezone(zone))
        self._crews = () if shifts is None else read_shifts(shifts, setting)
        if any(crew.cycle.weeks > 1 and crew.cycle.first is None for crew in self._crews):
            raise InputError("Advice cannot tell which week of a rotation it is. Give its dates.")
        self._prepared: dict[frozenset[tuple[str, int]], AnyRelocation] = {}
        self._last_seen: dict[str, datetime] = {}

    def advise(self) -> Advice:
        with collecting() as notes, self._opened():
            advice = self._advice()
        return replace(advice, warnings=list(map(Message, [*self._lasting_notes, *notes])))

    def _advice(self) -> Advice:
        now = self._now or datetime.now().astimezone(self._zone)
        try:
            table = read_state(self.path, self._table)
            is_unfinished, saved = False, now
            if isinstance(self.path, Path):
                is_unfinished = may_be_cut_off(self.path)
                files = (self.path, self.path.with_name(f"{self.path.name}-wal"))
                saved_s = max(file.stat().st_mtime for file in files if file.exists())
                saved = datetime.fromtimestamp(saved_s, now.tzinfo)
        except (ValueError, OSError) as error:
            note(marked(error))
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
        mind_the_types(self.setting.service, relocation=self._policy)
        moves, after = moves_for(fleet, self._policy_for(fleet))
        units = self.setting.service.units
        rows: list[AdvisedMove] = [
            {
                "ambulance": move.ambulance.name,
                "to": move.to.id,
                "to_name": move.to.name,
                "reason": move.reason or "is the policy's choice",
                "drive_s": float(fleet.driving_s([move.ambulance], move.to.zone, siren=False)[0])
                * units[move.ambulance.type].pace,
            }
            for move in moves
        ]
        for row, move in zip(rows, moves, strict=True) if len(units) > 1 else ():
            row["type"] = move.ambulance.type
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

    def _policy_for(self, fleet: FleetView) -> AnyRelocation:
        types = Counter(ambulance.type for ambulance in fleet.ambulances)
        if (mix := frozenset(types.items())) not in self._prepared:
            prepare = getattr(self._policy, "prepared", None)
            self._prepared[mix] = (
                prepare(self.setting, types, on_duty_in(fleet)) if prepare else self._policy
            )
        return self._prepared[mix]
