"""A posting plan: for each number of free units, the bases at which they wait."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import numpy as np

from dcsim import limits
from dcsim.errors import InputError, listing
from dcsim.files.shifts import known
from dcsim.files.table import read_table, refuse
from dcsim.fleet.coverage import Coverage
from dcsim.fleet.mexclp import capacities, solve_mexclp
from dcsim.fleet.setting import Setting
from dcsim.names import ALL
from dcsim.notes import note

Levels = list[list[str | int]]
"""For 1, 2, ... free units, the ids of their bases."""
PostingPlan = dict[str, dict[str, Levels]]
"""By type of unit and by period, each of which may be `all`."""

Method = Callable[[Setting, int, Coverage, float], Levels]
"""It takes the setting of a tier, its units, and a period's coverage and busy fraction."""

_COLUMNS = {
    "idle": ["available", "level", "free", "free units"],
    "base": ["station"],
    "name": [],
    "ambulances": ["count"],
    "type": ["unit type", "ambulance type"],
    "period": ["part of the day"],
}


def computed_plan(
    setting: Setting,
    units: Mapping[str, int],
    on_duty: Mapping[str, float],
    by_period: bool,
    method: Method | None = None,
) -> PostingPlan:
    """A tier stands under the name of its first type. Units on call are posted nowhere."""
    service, plan = setting.service, PostingPlan()
    for tier, own in zip(service.tiers, setting.by_tier, strict=True):
        count = sum(units.get(name, 0) for name in tier.types)
        if count and not service.units[tier.types[0]].on_call:
            working = sum(on_duty.get(name, 0) for name in tier.types)
            parts = _parts_of_the_day(own, working) if by_period else {}
            parts = parts or {ALL: (own.coverage, own.busy_fraction(working))}
            plan[tier.types[0] if service.tiers[1:] else ALL] = {
                name: (method or by_coverage)(own, count, *part) for name, part in parts.items()
            }
    return plan


def _parts_of_the_day(setting: Setting, on_duty: float) -> dict[str, tuple[Coverage, float]]:
    """Each with its coverage on a weekday, and its busy fraction."""
    service = setting.service
    mean_rate = sum(service.periods[n].rate * length_s for n, _, length_s in service.week) / sum(
        length_s for *_, length_s in service.week
    )
    return {
        name: (coverage, setting.busy_fraction(working * mean_rate / max(period.rate, 1e-9)))
        for name, period, coverage in zip(
            service.period_names, service.periods, setting.coverages, strict=False
        )
        for working in [period.ambulances if period.ambulances and not setting.tier else on_duty]
    }


def by_coverage(setting: Setting, ambulances: int, coverage: Coverage, busy: float) -> Levels:
    """MEXCLP for the usual number idle, then one more or fewer at a time: an event moves one."""
    bases = setting.region.bases
    most = int(min(ambulances, sum(base.capacity for base in bases)))
    usual = max(1, round(most * (1 - busy)))
    if setting.tier or setting.minimums.sum() > usual:
        bases = tuple(base._replace(minimum=0) for base in bases)
    room, counts = capacities(bases, most), solve_mexclp(coverage, bases, usual, busy).counts
    levels = {usual: np.repeat(np.arange(len(bases)), counts)}
    for idle in range(usual + 1, most + 1):
        fewer = levels[idle - 1]
        gain = coverage.marginal(coverage.base_zones[fewer], busy)
        is_open = np.bincount(fewer, minlength=len(bases)) < room
        levels[idle] = np.append(fewer, np.where(is_open, gain, -np.inf).argmax())
    for idle in range(usual - 1, 0, -1):
        more = levels[idle + 1]
        last = np.maximum(coverage.counts(coverage.base_zones[more]) - 1, 0)
        levels[idle] = np.delete(
            more, (coverage.from_bases[more] @ (coverage.demand * busy**last)).argmin()
        )
    return [[bases[number].id for number in levels[idle]] for idle in sorted(levels)]


def read_plan(path: Path, setting: Setting) -> PostingPlan:
    table = read_table(
        path,
        _COLUMNS,
        ["idle", "base"],
        limits.AMBULANCES * 100,
        decisive={"ambulances": ["number", "vehicles", "units"]},
    )
    service, bases = setting.service, [base.id for base in setting.region.bases]
    ids = table.each("base", lambda id: known(id, bases, "base"))
    id_of = {base.name: base.id for base in setting.region.bases if base.name}
    id_of |= dict(zip(bases, bases, strict=True))
    refuse(
        [
            f"{table.at(row)}: its base is {id!r}, and its name that of {id_of[name]!r}."
            for row, (id, name) in enumerate(zip(ids, table.texts("name"), strict=True))
            if id_of.get(name, id) != id and name != setting.region.bases[bases.index(id)].name
        ]
    )
    types = table.each("type", lambda own: known(own or ALL, [*service.types, ALL], "type"))
    periods = table.each(
        "period", lambda own: known(own or ALL, [*service.period_names, ALL], "period")
    )
    idle = table.numbers("idle", limits.AMBULANCES, whole=True).astype(int).tolist()
    counts = table.numbers("ambulances", limits.AMBULANCES, blank=1, whole=True).astype(int)
    plan = PostingPlan()
    for id, kind, period, level, count in zip(ids, types, periods, idle, counts, strict=True):
        levels = plan.setdefault(kind, {}).setdefault(period, [[]])
        levels += [[] for _ in range(level - len(levels))]
        levels[level - 1] += [id] * (count if level else 0)
    return plan


def rows_of(plan: PostingPlan) -> Iterator[tuple[str, str, int, list[str]]]:
    """The type, the period, the number free, and their bases."""
    for kind, by_period in plan.items():
        for period, levels in by_period.items():
            for idle, ids in enumerate(levels, 1):
                yield kind, period, idle, list(map(str, ids))


def require_sound(plan: PostingPlan, setting: Setting) -> None:
    service, bases = setting.service, {base.id: base for base in setting.region.bases}
    for kind, period, idle, ids in rows_of(plan):
        known(kind, [*service.types, ALL], "type in the compliance table")
        known(period, [*service.period_names, ALL], "period in the compliance table")
        ids = [known(id, list(bases), "base in the compliance table") for id in ids]
        if len(ids) != idle or any(ids.count(id) > bases[id].capacity for id in ids):
            whose = "".join(f" for {name}" for name in (kind, period) if name != ALL)
            raise InputError(
                f"The compliance table must place {idle} when {idle} are idle{whose}, each base "
                f"within its capacity. It places {len(ids)}."
            )
    for kind, by_period in plan.items():
        if ALL not in by_period and (lacking := set(service.period_names) - by_period.keys()):
            raise InputError(
                f"The compliance table has no rows for {kind} in the period {min(lacking)}. Add "
                "them, or rows without a period."
            )
    for tier in service.tiers:
        if len(named := [name for name in tier.types if name in plan]) > 1:
            raise InputError(
                f"The types {' and '.join(named)} serve the same calls, so they are posted as one. "
                "Keep the compliance table's rows for one of them."
            )


def mind_the_gaps(plan: PostingPlan, setting: Setting, units: Mapping[str, int]) -> None:
    """Say which units it does not post."""
    service = setting.service
    for tier in service.tiers:
        names, count = listing(tier.types), sum(units.get(name, 0) for name in tier.types)
        by_period = next((plan[name] for name in (*tier.types, ALL) if name in plan), {})
        most = min(map(len, by_period.values()), default=0)
        if service.units[tier.types[0]].on_call:
            if plan.keys() & set(tier.types):
                note(f"The compliance table's rows for {names} are not used: they are on call.")
        elif count and not most:
            note(f"The compliance table has no rows for {names}, so they go home.")
        elif most < count:
            note(
                f"The compliance table goes up to {most} free of the {count} units"
                + f" of {names}" * service.is_tiered
                + ". Any more go home."
            )
