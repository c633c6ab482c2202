"""A placement: ambulances per base. It can be computed, saved, and read back."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dcsim import limits
from dcsim.arrays import Ints
from dcsim.errors import InputError, listing
from dcsim.files.sources import Source
from dcsim.files.table import read_table, refuse
from dcsim.fleet.coverage import Coverage
from dcsim.fleet.mexclp import solve_mexclp
from dcsim.fleet.setting import Setting
from dcsim.notes import note
from dcsim.region.places import Base
from dcsim.region.reading import lost_zeros
from dcsim.results.location import Facts, Site, Sited
from dcsim.wording import mention

_COLUMNS = {"base": ["id", "station"], "zone": [], "ambulances": ["count"]}


@dataclass(frozen=True)
class Placement:
    setting: Setting
    counts: Ints
    """By base."""
    facts: Facts = field(default_factory=Facts)
    """What its method has to say, for the result."""

    @property
    def zones(self) -> Ints:
        """By ambulance."""
        return np.repeat(self.setting.region.base_zones, self.counts)

    def on_used_bases(self) -> "Placement":
        used = [base for base in self.setting.region.bases if self.counts[base.number]]
        return Placement(self.setting.with_bases(used), self.counts[self.counts > 0], self.facts)

    def as_json(self) -> Sited:
        used = [base for base in self.setting.region.bases if self.counts[base.number]]
        coverage = self.setting.coverage.expected(
            self.zones, self.setting.busy_fraction(len(self.zones))
        )
        return {
            "ambulances": len(self.zones),
            "allocation": {base.id: int(self.counts[base.number]) for base in used},
            "bases": sites_json(self.setting, used),
            "expected_coverage": coverage,
            **self.facts,
        }


def sites_json(setting: Setting, bases: Sequence[Base]) -> dict[str, Site]:
    return {base.id: {"name": base.name, "zone": setting.region.ids[base.zone]} for base in bases}


def require_reach(setting: Setting) -> None:
    if setting.service.reach_s < 0:
        raise InputError(
            "The call-center time and the chute alone take longer than the response target, so "
            "no base covers anything. Change road.target, road.cct or road.chute."
        )


def mexclp(setting: Setting, ambulances: int, coverage: Coverage, seconds: float) -> Placement:
    require_reach(setting)
    busy = setting.busy_fraction(ambulances)
    counts, is_optimal = solve_mexclp(coverage, setting.region.bases, ambulances, busy, seconds)
    return Placement(setting, counts, {"busy_fraction": busy, "optimal": is_optimal})


def placement_frame(result: Sited) -> pd.DataFrame:
    rows = [
        {"base": id, **result["bases"][id], "ambulances": n}
        for id, n in result["allocation"].items()
    ]
    return pd.DataFrame(rows)


def read_placement(path: Source, setting: Setting, free_bases: bool = False) -> Placement:
    """With free bases it may name any zone, and then its own places are the only bases."""
    table, region = read_table(path, _COLUMNS, ["base", "ambulances"], limits.ZONES), setting.region
    counts = table.numbers("ambulances", limits.AMBULANCES, whole=True).astype(np.int64)
    known, zones = (
        {base.id: base for base in region.bases},
        {id: n for n, id in enumerate(region.ids)},
    )
    bases, faults = [], []
    for row, (id, zone) in enumerate(zip(table.ids("base"), table.texts("zone"), strict=True)):
        if id in known and zone in ("", region.ids[known[id].zone]):
            bases.append(known[id])
            if counts[row] > known[id].capacity:
                faults.append(f"{table.at(row)}: base {id!r} holds only {known[id].capacity:.0f}.")
        elif (zone or id) in zones:
            bases.append(region.base_at(-1, zones[zone or id])._replace(id=id))
        else:
            faults.append(
                f"{table.at(row)}: there is no base or zone "
                f"{zone or id!r}.{lost_zeros(zone or id, zones)}"
            )
    refuse(faults)
    limits.require(f"{path}: the number of ambulances", int(counts.sum()), 1, limits.AMBULANCES)
    numbers = [base.number for base in bases]
    if strange := [base.id for base in bases if base.number < 0]:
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
        return Placement(setting.with_bases(bases), counts)
    return Placement(setting, np.bincount(numbers, counts, len(known)).astype(np.int64))
