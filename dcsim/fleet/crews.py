"""The ambulances of a scenario: their types, their home bases, and when they work and sleep."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dcsim import limits, week
from dcsim.arrays import Ints
from dcsim.files.shifts import SHIFT_COLUMNS, Span, known, weekly_spans
from dcsim.files.table import read_table, refuse
from dcsim.fleet.setting import Setting
from dcsim.region.places import Base
from dcsim.units import DAY_S, WEEK_S

_COLUMNS = {
    "crew": ["ambulance", "shift", "id", "name"],
    "base": ["home", "home base", "station"],
    "type": [],
    **SHIFT_COLUMNS,
    "sleep_start": ["sleep from"],
    "sleep_end": ["sleep to", "sleep until"],
}


class Crew(NamedTuple):
    name: str
    type: str
    home: Base
    shifts: tuple[Span, ...] | None = None
    """`None` is always on duty."""
    sleeps: tuple[Span, ...] = ()

    @property
    def duty_share(self) -> float:
        return 1.0 if self.shifts is None else sum(length for _, length in self.shifts) / WEEK_S


def _types_in_turn(shares: Mapping[str, float], count: int) -> list[str]:
    """By Sainte-Laguë's rule, so that any run of them is in proportion."""
    given = dict.fromkeys(shares, 0)
    order = []
    for _ in range(count):
        order.append(max(shares, key=lambda name: shares[name] / (given[name] + 0.5)))
        given[order[-1]] += 1
    return order


def placed_crews(setting: Setting, allocations: Sequence[Ints]) -> tuple[Crew, ...]:
    """From the ambulances per base: one allocation for the whole day, or one for each period."""
    periods, counts = setting.service.periods, np.array(allocations)
    places = [
        (base, rank)
        for base in setting.region.bases
        for rank in range(counts[:, base.number].max())
    ]
    crews = []
    types = _types_in_turn(setting.service.types, len(places))
    for number, ((base, rank), kind) in enumerate(zip(places, types, strict=True), 1):
        works = counts[:, base.number] > rank
        shifts = tuple(
            (day * DAY_S + period.start, week.length_between(period.start, following.start))
            for day in range(7)
            for period, following, on in zip(
                periods, [*periods[1:], periods[0]], works, strict=False
            )
            if on
        )
        crews.append(Crew(f"A{number}", kind, base, None if works.all() else shifts))
    return tuple(crews)


def read_shifts(path: Path, setting: Setting) -> tuple[Crew, ...]:
    """Rows with the same crew are one ambulance; a row without one is an ambulance of its own."""
    table = read_table(path, _COLUMNS, ["base", "start", "end"], 7 * limits.AMBULANCES)
    bases, types = {base.id: base for base in setting.region.bases}, list(setting.service.types)
    homes = table.each("base", lambda text: bases[known(text, list(bases), "base")])
    kinds = table.each("type", lambda text: known(text or types[0], types, "ambulance type"))
    naps = [
        table.each(name, lambda text: week.parse_time_of_day(text) if text else None)
        for name in ("sleep_start", "sleep_end")
    ]
    crews: dict[str, Crew] = {}
    faults = []
    for row, (name, shifts) in enumerate(
        zip(table.texts("crew"), weekly_spans(table), strict=True)
    ):
        name = name or f"row {table.rows[row]}"
        crew = crews.get(name, Crew(name, kinds[row], homes[row], ()))
        sleeps = _sleeps(shifts, naps[0][row], naps[1][row])
        if (crew.type, crew.home) != (kinds[row], homes[row]):
            faults.append(f"{table.at(row)}: crew {name!r} has another base or type above.")
        elif sleeps is None:
            faults.append(f"{table.at(row)}: sleep needs a start and an end within the shift.")
        elif any(_overlap(one, other) for one in shifts for other in crew.shifts or ()):
            faults.append(f"{table.at(row)}: crew {name!r} already has a shift at that time.")
        else:
            shifts = [*(crew.shifts or ()), *shifts]
            crews[name] = crew._replace(shifts=tuple(shifts), sleeps=(*crew.sleeps, *sleeps))
    refuse([*faults, *_over_capacity(path, list(crews.values()))])
    limits.require(f"{path}: the number of crews", len(crews), 1, limits.AMBULANCES)
    return tuple(crews.values())


def _sleeps(shifts: list[Span], start_s: float | None, end_s: float | None) -> list[Span] | None:
    if start_s is None or end_s is None:
        return [] if start_s == end_s else None
    delay_s, length_s = (start_s - shifts[0][0]) % DAY_S, week.length_between(start_s, end_s)
    fits = delay_s + length_s <= shifts[0][1]
    return [(shift_s + delay_s, length_s) for shift_s, _ in shifts] if fits else None


def holds(span: Span, of_week_s: float) -> bool:
    return (of_week_s - span[0]) % WEEK_S < span[1]


def _overlap(one: Span, other: Span) -> bool:
    return holds(one, other[0]) or holds(other, one[0])


def _over_capacity(path: Path, crews: list[Crew]) -> list[str]:
    faults = []
    for base in dict.fromkeys(crew.home for crew in crews if crew.home.capacity < np.inf):
        spans = [span for crew in crews if crew.home == base for span in crew.shifts or ()]
        count, at_s = max(
            (sum(holds(span, start_s) for span in spans), start_s) for start_s, _ in spans
        )
        if count > base.capacity:
            faults.append(
                f"{path}: base {base.id!r} holds {base.capacity:.0f}, and has {count} crews on "
                f"duty on {week.format_time_of_week(at_s)}."
            )
    return faults
