"""The ambulances of a scenario: their types, their home bases, and when they work and sleep."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dcsim import limits, week
from dcsim.arrays import Ints
from dcsim.files.shifts import BREAKS, Span, known, read_shift_table
from dcsim.files.sources import Source
from dcsim.files.table import refuse
from dcsim.fleet.setting import Setting
from dcsim.notes import alert
from dcsim.region.places import Base
from dcsim.units import HOUR_S

_COLUMNS = {
    "crew": ["ambulance", "shift", "id", "name", "unit", "call sign", "vehicle"],
    "base": ["home", "home base", "station"],
    "type": ["ambulance type", "unit type", "vehicle type"],
    "count": ["ambulances", "vehicles", "crews", "units"],
    "sleep_start": ["sleep from"],
    "sleep_end": ["sleep to", "sleep until"],
    **BREAKS,
}
# Time to finish a last job, so that the next shift starts with an ambulance that is free.
_REST_S = 4 * HOUR_S


class Crew(NamedTuple):
    """An ambulance with its crew: its type, its home base and its hours."""

    name: str
    type: str
    home: Base
    shifts: tuple[Span, ...] | None = None
    """`None` is always on duty."""
    sleeps: tuple[Span, ...] = ()
    cycle: week.Cycle = week.WEEKLY
    breaks: tuple[Span, ...] = ()
    """A crew that is on a job takes its break after that."""

    @property
    def duty_share(self) -> float:
        if self.shifts is None:
            return 1.0
        worked_s, rested_s = (sum(s for _, s in spans) for spans in (self.shifts, self.breaks))
        return (worked_s - rested_s) / self.cycle.length_s

    @property
    def paid_share(self) -> float:
        """Its breaks are paid too."""
        return self.duty_share + sum(length_s for _, length_s in self.breaks) / self.cycle.length_s

    def is_within(self, spans: Iterable[Span], at_s: float) -> bool:
        return any(self.cycle.holds(span, at_s) for span in spans)


def types_in_turn(shares: Mapping[str, float], count: int, first: Sequence[str] = ()) -> list[str]:
    """By Sainte-Laguë's rule, so that any run of them is in proportion."""
    order, given = list(first), Counter(first)
    for _ in range(count - len(first)):
        order.append(max(shares, key=lambda name: shares[name] / (given[name] + 0.5)))
        given[order[-1]] += 1
    return order


def mix_of(setting: Setting, count: int) -> tuple[int, ...]:
    """A fleet of so many by type, if types matter, or else just its size. Where the model states no
    shares, each type that has work gets one unit before any gets two."""
    if not setting.service.is_tiered:
        return (count,)
    shares = setting.type_shares
    is_stated = bool(setting.mix or setting.service.road.types)
    by_tier = (name for tier in setting.service.tiers for name in tier.types)
    first = [] if is_stated else [name for name in by_tier if shares[name]][:count]
    counts = Counter(types_in_turn(shares, count, first))
    return tuple(counts[name] for name in setting.service.types)


def placed_crews(setting: Setting, allocations: Sequence[Ints]) -> tuple[Crew, ...]:
    """From one allocation for the whole day, or one for each period. Each is by base, and then the
    types take turns; or by *seat*: the bases for the first type, then for the second, and so on."""
    service, bases = setting.service, setting.region.bases
    counts = np.array(allocations)
    seats = [(seat, rank) for seat, most in enumerate(counts.max(axis=0)) for rank in range(most)]
    names = list(service.types)
    types = (
        [names[seat // len(bases)] for seat, _ in seats]
        if counts.shape[1] > len(bases)
        else types_in_turn(setting.type_shares, len(seats))
    )
    crews = []
    for number, ((seat, rank), kind) in enumerate(zip(seats, types, strict=True), 1):
        works = counts[:, seat] > rank
        shifts = None
        if not works.all():
            shifts = tuple((at_s, s) for period, at_s, s in service.week if works[period])
        crews.append(Crew(f"A{number}", kind, bases[seat % len(bases)], shifts))
    return tuple(crews)


def read_shifts(
    path: Source, setting: Setting, place_anew: Callable[[int], list[Base]] | None = None
) -> tuple[Crew, ...]:
    """Rows with the same crew are one ambulance; a row without one is an ambulance of its own.
    A row with a count is that many. If the region has none of the table's bases, `place_anew`
    gives homes for so many crews."""
    read = read_shift_table(path, _COLUMNS, ["base"])
    table, counts = read.table, read.counts(limits.AMBULANCES)
    limits.require(f"{path}: the number of shifts", int(counts.sum()), 1, 10 * limits.ROSTER_ROWS)
    bases, types = {base.id: base for base in setting.region.bases}, list(setting.service.types)
    if place_anew and "crew" in table and bases.keys().isdisjoint(table.texts("base")):
        names = list(dict.fromkeys(table.texts("crew")))
        home_of = dict(zip(names, place_anew(len(names)), strict=True))
        homes = [home_of[name] for name in table.texts("crew")]
    else:
        homes = table.each("base", lambda text: bases[known(text, list(bases), "base")])
    kinds = table.each("type", lambda text: known(text or types[0], types, "ambulance type"))
    if setting.service.is_tiered and (untyped := table.texts("type").count("")):
        alert(
            f"{path}: {untyped} of its rows name no type, and are taken for {types[0]}. Give each "
            "its own in a column `type`."
        )
    pauses = [read.pauses("sleep"), read.pauses("break")]
    crews: dict[str, Crew] = {}
    faults = []
    rows = [
        (row, shifts, f"{name} ({number})" if counts[row] > 1 and name else name)
        for row, (name, shifts) in enumerate(zip(table.texts("crew"), read.spans(), strict=True))
        for number in range(1, counts[row] + 1)
        if shifts
    ]
    for row, shifts, given in rows:
        name = given or _unnamed(crews, table.rows[row], homes[row], kinds[row], shifts, read.cycle)
        crew = crews.get(name, Crew(name, kinds[row], homes[row], (), (), read.cycle))
        sleeps, breaks = (
            [(at_s + pause[0], pause[1]) for at_s, _ in shifts] if (pause := own[row]) else []
            for own in pauses
        )
        if (crew.type, crew.home) != (kinds[row], homes[row]):
            faults.append(f"{table.at(row)}: crew {name!r} has another base or type above.")
        elif _clashes(crew, shifts):
            faults.append(f"{table.at(row)}: crew {name!r} already has a shift at that time.")
        else:
            shifts = [*(crew.shifts or ()), *shifts]
            crews[name] = crew._replace(
                shifts=tuple(shifts), sleeps=(*crew.sleeps, *sleeps), breaks=(*crew.breaks, *breaks)
            )
    refuse([*dict.fromkeys(faults), *_over_capacity(path, list(crews.values()))])
    limits.require(f"{path}: the number of crews", len(crews), 1, limits.AMBULANCES)
    return tuple(crews.values())


def _unnamed(
    crews: Mapping[str, Crew],
    row: int,
    home: Base,
    kind: str,
    shifts: list[Span],
    cycle: week.Cycle,
) -> str:
    """A table of dates has a row for each day, which one ambulance can serve in turn."""
    for crew in crews.values() if cycle != week.WEEKLY else ():
        rested = [(start_s - _REST_S, length_s + 2 * _REST_S) for start_s, length_s in shifts]
        if (
            crew.name.startswith("row ")
            and (crew.home, crew.type) == (home, kind)
            and not _clashes(crew, rested)
        ):
            return crew.name
    names = (f"row {row}" + f" ({number})" * (number > 1) for number in itertools.count(1))
    return next(name for name in names if name not in crews)


def _clashes(crew: Crew, shifts: list[Span]) -> bool:
    own = crew.shifts or ()
    return any(crew.is_within(own, start_s) for start_s, _ in shifts) or any(
        crew.is_within(shifts, start_s) for start_s, _ in own
    )


def _over_capacity(path: Source, crews: list[Crew]) -> list[str]:
    faults = []
    for base in dict.fromkeys(crew.home for crew in crews if crew.home.capacity < np.inf):
        spans = [span for crew in crews if crew.home == base for span in crew.shifts or ()]
        count, at_s = max(
            (sum(crews[0].cycle.holds(span, start_s) for span in spans), start_s)
            for start_s, _ in spans
        )
        if count > base.capacity:
            faults.append(
                f"{path}: base {base.id!r} holds {base.capacity:.0f}, and has {count} crews on "
                f"duty on {week.format_time_of_week(at_s)}."
            )
    return faults
