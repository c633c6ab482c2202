"""The ambulances as a scenario leaves them. All that it does not name stay as they are today."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from dcsim import limits, week
from dcsim.errors import InputError, listing, suggest
from dcsim.files.shifts import Span
from dcsim.fleet.crews import Crew
from dcsim.fleet.setting import Setting
from dcsim.model.relative import relative_change
from dcsim.notes import note
from dcsim.region.geography import great_circle_km
from dcsim.region.places import Base
from dcsim.scenarios import schema
from dcsim.scenarios.case import blaming
from dcsim.scenarios.sites import named, site_named
from dcsim.units import WEEK_S, parse_duration


def rehomed(crews: Sequence[Crew], was: Setting, now: Setting) -> list[Crew]:
    """Those whose base is gone go to the one that is the shortest drive from it, and has room."""
    bases = {base.id: base for base in now.region.bases}
    kept = [
        crew._replace(home=bases[crew.home.id]) if crew.home.id in bases else crew for crew in crews
    ]
    old = {base.id: base for base in was.region.bases}
    for number, crew in enumerate(kept):
        if crew.home.id in bases:
            continue
        km = great_circle_km(
            was.region.locations[crew.home.zone], now.region.locations[now.region.base_zones]
        )
        drives_s = [was.travel.siren_s[crew.home.zone, old[id].zone] for id in bases if id in old]
        is_same_map = len(drives_s) == len(bases) and all(
            (was.region.locations[old[id].zone] == now.region.locations[base.zone]).all()
            for id, base in bases.items()
        )
        nearest = (
            now.region.bases[n] for n in np.argsort(drives_s if is_same_map else km, kind="stable")
        )
        if not (
            home := next((b for b in nearest if _fits([*kept, crew._replace(home=b)], b)), None)
        ):
            raise InputError(f"no other base has room for the ambulances of {crew.home.title}.")
        note(f"The ambulances of {crew.home.title} go to {home.title}.")
        kept[number] = crew._replace(home=home)
    return kept


def _fits(crews: Iterable[Crew], base: Base) -> bool:
    own = [crew for crew in crews if crew.home.id == base.id]
    if len(own) <= base.capacity:
        return True
    starts_s = [0.0, *(start_s for crew in own for start_s, _ in crew.shifts or ())]
    return all(
        sum(crew.shifts is None or crew.is_within(crew.shifts, at_s) for crew in own)
        <= base.capacity
        for at_s in starts_s
    )


def changed_crews(
    label: str, changes: schema.Changes, crews: list[Crew], setting: Setting
) -> list[Crew]:
    bases = setting.region.bases
    with blaming(label, "remove_ambulances"):
        for removal in changes.remove_ambulances:
            for number in sorted(_chosen(removal, crews, setting, removal.spans), reverse=True):
                if removal.crew is None and removal.spans is None and crews[number].duty_share < 1:
                    hours = crews[number].duty_share * week.HOURS
                    note(
                        f"The ambulance that goes is {crews[number].name}, with "
                        f"{hours:.0f} hours a week."
                    )
                crews[number : number + 1] = _without(crews[number], removal.spans)
        if not crews and not changes.add_ambulances:
            raise InputError("that leaves no ambulance.")
    with blaming(label, "move_ambulances"):
        for move in changes.move_ambulances:
            if move.to is None and move.by is None:
                raise InputError("needs a base to go `to`, or a time to move the shifts `by`.")
            for number in _chosen(move, crews, setting, None, with_shifts=move.by is not None):
                home = crews[number].home if move.to is None else site_named(move.to, bases, "base")
                crews[number] = _later(crews[number], move.by)._replace(home=home)
                _require_room(crews, home)
    with blaming(label, "add_ambulances"):
        for more in changes.add_ambulances:
            types, home = list(setting.service.types), site_named(more.base, bases, "base")
            if more.type not in (None, *types):
                raise InputError(
                    f"there is no type {more.type!r}. {suggest(str(more.type), types)}"
                )
            if more.type is None and setting.service.is_tiered:
                raise InputError(f"needs a `type`: {listing(types, 'or')}.")
            crews = with_more(crews, [home] * more.count, more.type or types[0], more.spans)
            _require_room(crews, home)
        limits.require("The number of ambulances", len(crews), 1, limits.AMBULANCES)
    if empty := [
        open_base.id
        for open_base in changes.open_bases
        if all(crew.home.id != open_base.id for crew in crews)
    ]:
        note(f"No ambulance has its home at {listing(empty)}. Add one, or move one there.")
    return crews


def with_more(
    crews: Sequence[Crew], homes: Sequence[Base], kind: str, shifts: tuple[Span, ...] | None
) -> list[Crew]:
    taken = {crew.name for crew in crews}
    names = (name for n in itertools.count(1) if (name := f"New {n}") not in taken)
    return [
        *crews,
        *(Crew(name, kind, home, shifts) for name, home in zip(names, homes, strict=False)),
    ]


def _require_room(crews: Sequence[Crew], base: Base) -> None:
    if not _fits(crews, base):
        raise InputError(f"the base {base.title} holds only {base.capacity:.0f}.")


def _chosen(
    choice: schema.CrewSelection,
    crews: Sequence[Crew],
    setting: Setting,
    hours: Sequence[Span] | None,
    with_shifts: bool = False,
) -> list[int]:
    """Of a base, those that work most in these hours."""
    if choice.crew is not None:
        names = [crew.name for crew in crews]
        return [names.index(named(choice.crew, [(name, "") for name in names], "crew"))]
    base = site_named(choice.base or "", setting.region.bases, "base")
    worked = {
        number: crew.duty_share - sum(left.duty_share for left in _without(crew, hours))
        for number, crew in reversed(list(enumerate(crews)))
        if crew.home.id == base.id and not (with_shifts and crew.duty_share >= 1)
        if choice.type in (None, crew.type)
    }
    types = sorted({crews[number].type for number in worked})
    if setting.service.is_tiered and types[1:] and choice.count < len(worked):
        raise InputError(f"the base {base.title} has {listing(types)}. Say which `type`.")
    able = sorted(
        (number for number, share in worked.items() if share > 1e-9),
        key=lambda n: -round(worked[n], 9),
    )
    if len(able) < choice.count:
        which = " on shifts" if with_shifts else " on duty then" if hours else ""
        which = f" of the type {choice.type}{which}" if choice.type else which
        raise InputError(
            f"the base {base.title} has {len(able)} ambulances{which}, and not {choice.count}."
        )
    return able[: choice.count]


def _without(crew: Crew, hours: Sequence[Span] | None) -> list[Crew]:
    """The crew, if it has any shifts left."""
    if hours is None:
        return []
    cycle_s = crew.cycle.length_s
    spans = [(start_s, start_s + s) for start_s, s in crew.shifts or [(0.0, cycle_s)]]
    for week_s, (start_s, length_s) in itertools.product(
        np.arange(-1, 2 * crew.cycle.weeks + 1) * WEEK_S, hours
    ):
        spans = cut_out(spans, float(week_s + start_s), float(week_s + start_s + length_s))
    shifts = tuple((start_s % cycle_s, end_s - start_s) for start_s, end_s in spans)
    sleeps, breaks = (
        tuple(one for one in own if crew.is_within(shifts, one[0]))
        for own in (crew.sleeps, crew.breaks)
    )
    return [crew._replace(shifts=shifts, sleeps=sleeps, breaks=breaks)] * bool(shifts)


def cut_out(
    spans: Iterable[tuple[float, float]], from_s: float, until_s: float
) -> list[tuple[float, float]]:
    """Of spans that are a start and an end."""
    parts = (
        (start_s, min(end_s, from_s), max(start_s, until_s), end_s) for start_s, end_s in spans
    )
    return [(a, b) for own in parts for a, b in (own[:2], own[2:]) if a < b]


def _later(crew: Crew, by: str | None) -> Crew:
    if by is None:
        return crew
    if crew.shifts is None:
        raise InputError(f"the crew {crew.name!r} is always on duty, so it has no shifts to move.")
    change = relative_change("by", by)
    later_s = change.sign * parse_duration(change.amount) if change else parse_duration(by)
    shifts, sleeps, breaks = (
        tuple(((start_s + later_s) % crew.cycle.length_s, length_s) for start_s, length_s in own)
        for own in (crew.shifts, crew.sleeps, crew.breaks)
    )
    return crew._replace(shifts=shifts, sleeps=sleeps, breaks=breaks)
