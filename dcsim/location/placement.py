"""A placement: ambulances per base. It can be computed, saved, and read back."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dcsim import limits
from dcsim.arrays import Ints
from dcsim.errors import InputError, listing
from dcsim.files.shifts import known
from dcsim.files.sources import Source
from dcsim.files.table import Table, read_table, refuse
from dcsim.fleet.coverage import Coverage
from dcsim.fleet.crews import placed_crews, types_in_turn
from dcsim.fleet.mexclp import capacities, solve_mexclp
from dcsim.fleet.setting import Setting
from dcsim.notes import alert, note
from dcsim.region.places import Base
from dcsim.region.reading import lost_zeros
from dcsim.results.location import Facts, Site, Sited, Tested
from dcsim.wording import mention

_COLUMNS = {
    "base": ["id", "station"],
    "zone": [],
    "ambulances": ["count"],
    "type": ["unit type", "ambulance type"],
}


@dataclass(frozen=True)
class Placement:
    setting: Setting
    counts: Ints
    """By base, or by seat: the bases for the first type, then for the second, and so on."""
    facts: Facts = field(default_factory=Facts)
    """What its method has to say, for the result."""

    @property
    def by_type(self) -> Ints:
        """It has one row if the placement names no types."""
        return self.counts.reshape(-1, len(self.setting.region.bases))

    @property
    def at_bases(self) -> Ints:
        return np.asarray(self.by_type.sum(axis=0))

    @property
    def size(self) -> int:
        return int(self.counts.sum())

    def on_used_bases(self) -> "Placement":
        used = [base for base in self.setting.region.bases if self.at_bases[base.number]]
        counts = self.by_type[:, self.at_bases > 0].ravel()
        return Placement(self.setting.with_bases(used), counts, self.facts)

    def as_json(self) -> Sited:
        used = [base for base in self.setting.region.bases if self.at_bases[base.number]]
        crews = placed_crews(self.setting, [self.counts])
        zones, types = [crew.home.zone for crew in crews], [crew.type for crew in crews]
        return {
            "ambulances": self.size,
            "allocation": {base.id: int(self.at_bases[base.number]) for base in used},
            "bases": sites_json(self.setting, used),
            "expected_coverage": self.setting.expected_coverage(zones, types, Counter(types)),
            **self.facts,
        }


def tier_by_tier(
    setting: Setting, mix: Sequence[int], place: Callable[[int, Setting, int], Ints]
) -> Ints:
    """By seat, from a method that knows one type. `place` gets a tier's number, its setting and its
    size. Each tier takes the room that those before it leave, and fills the minimums that they do
    not."""
    service = setting.service
    if not service.is_tiered:
        return place(0, setting, sum(mix))
    capacities(setting.region.bases, sum(mix))
    types, sizes = list(service.types), dict(zip(service.types, mix, strict=True))
    counts = np.zeros((len(types), len(setting.region.bases)), np.int64)
    for number, (tier, own) in enumerate(zip(service.tiers, setting.by_tier, strict=True)):
        if size := sum(sizes[name] for name in tier.types):
            taken = counts.sum(axis=0)
            owed = np.diff((setting.minimums - taken).clip(0).cumsum().clip(max=size), prepend=0)
            bases = [
                base._replace(capacity=base.capacity - held, minimum=least)
                for base, held, least in zip(own.region.bases, taken, owed.tolist(), strict=True)
            ]
            homes = np.repeat(range(len(bases)), place(number, own.with_bases(bases), size))
            kinds = types_in_turn({name: sizes[name] for name in tier.types}, size)
            np.add.at(counts, (np.array(list(map(types.index, kinds))), homes), 1)
    return counts.ravel()


def sites_json(setting: Setting, bases: Sequence[Base]) -> dict[str, Site]:
    return {base.id: {"name": base.name, "zone": setting.region.ids[base.zone]} for base in bases}


def require_reach(setting: Setting) -> None:
    if setting.service.reach_s < 0 and not setting.tier:
        raise InputError(
            "The call-center time and the chute alone take longer than the response target, so "
            "no base covers anything. Change road.target, road.cct or road.chute."
        )


def mexclp(setting: Setting, ambulances: int, coverage: Coverage, seconds: float) -> Placement:
    require_reach(setting)
    busy = setting.busy_fraction(ambulances)
    counts, is_optimal = solve_mexclp(coverage, setting.region.bases, ambulances, busy, seconds)
    return Placement(setting, counts, {"busy_fraction": busy, "optimal": is_optimal})


def placement_frame(result: Tested) -> pd.DataFrame:
    """Or a posting plan, if it is one."""
    if "posting_plan" in result:
        return pd.DataFrame(
            {key: posting[key] for key in ("type", "period", "idle")}
            | {"base": id, "name": result["bases"][id]["name"], "ambulances": count}
            for posting in result["posting_plan"]
            for id, count in posting["bases"].items()
        )
    by_type = result.get("allocation_by_type", {"": result["allocation"]})
    return pd.DataFrame(
        {"base": id, **result["bases"][id], **({"type": name} if name else {}), "ambulances": count}
        for name, allocation in by_type.items()
        for id, count in allocation.items()
    )


def read_placement(path: Source, setting: Setting, free_bases: bool = False) -> Placement:
    """With free bases it may name any zone, and then its own places are the only bases."""
    table, region = read_table(path, _COLUMNS, ["base", "ambulances"], limits.ZONES), setting.region
    counts = table.numbers("ambulances", limits.AMBULANCES, whole=True).astype(np.int64)
    kinds, types = _types_in(path, table, setting)
    present = {base.id: base for base in region.bases}
    zones = {id: number for number, id in enumerate(region.ids)}
    ids, faults = table.texts("base") if types > 1 else table.ids("base"), []
    bases, held, seen = dict[str, Base](), Counter[str](), set[tuple[str, int]]()
    for row, (id, zone) in enumerate(zip(ids, table.texts("zone"), strict=True)):
        held[id] += counts[row]
        if (id, kinds[row]) in seen:
            faults.append(f"{table.at(row)}: base {id!r} has a row for that type above.")
        seen.add((id, kinds[row]))
        if id in present and zone in ("", region.ids[present[id].zone]):
            bases[id] = present[id]
            if held[id] > present[id].capacity:
                faults.append(
                    f"{table.at(row)}: base {id!r} holds only {present[id].capacity:.0f}."
                )
        elif (zone or id) in zones:
            bases[id] = region.base_at(-1, zones[zone or id])._replace(id=id)
        else:
            faults.append(
                f"{table.at(row)}: there is no base or zone "
                f"{zone or id!r}.{lost_zeros(zone or id, zones)}"
            )
    refuse(faults)
    limits.require(f"{path}: the number of ambulances", int(counts.sum()), 1, limits.AMBULANCES)
    if strange := [base.id for base in bases.values() if base.number < 0]:
        # A placement that was made with free bases names mostly zones.
        is_of_zones = 2 * len(strange) > len(bases) and all(id in zones for id in strange)
        fault = f"{path}: the region has no base {listing(map(repr, strange), 'or')} at that place."
        if not free_bases and not is_of_zones:
            raise InputError(
                f"{fault} Mend the placement, or let it open bases with "
                f"{mention('free_bases', True)}.",
                {"free_bases": True},
            )
        note(f"{fault} The placement's own places are taken for the bases.")
        setting = setting.with_bases(list(bases.values()))
    number_of = {base.id: base.number for base in setting.region.bases}
    seats = np.zeros((types, len(number_of)), np.int64)
    seats[kinds, [number_of[id] for id in ids]] = counts
    if types == 1 and setting.service.is_tiered:
        seats = _with_types_in_turn(path, setting, seats[0])
    return Placement(setting, seats.ravel())


def _with_types_in_turn(path: Source, setting: Setting, counts: Ints) -> Ints:
    names = list(setting.service.types)
    seats = np.zeros((len(names), len(counts)), np.int64)
    for crew in placed_crews(setting, [counts]):
        seats[names.index(crew.type), crew.home.number] += 1
    alert(
        f"{path} names no types, so they take turns over the bases, by the shares in road.types. "
        "Give each row its `type`."
    )
    return seats


def _types_in(path: Source, table: Table, setting: Setting) -> tuple[list[int], int]:
    """Each row's type, and the number of types; or 1 if it names none."""
    names, service = list(setting.service.types), setting.service
    if any(table.texts("type")) and (names[1:] or service.road.types or service.road.units):
        return table.each("type", lambda text: names.index(known(text, names, "type"))), len(names)
    if service.is_tiered and not service.road.types:
        raise InputError(
            f"{path} names no types, and those of the model differ. Give each row a `type`, or "
            f"write the placement like North:{names[0]}=2,North:{names[1]}=1."
        )
    return [0] * len(table.rows), 1
