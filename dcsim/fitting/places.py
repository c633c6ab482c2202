"""The region of a fitted model: the log's zones, and sites that are given or made up."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from dcsim.arrays import Floats, Ints
from dcsim.files.logs.call_log import CallLog
from dcsim.files.logs.duty import Duty
from dcsim.files.sources import Source
from dcsim.fitting.homes import homes_of
from dcsim.names import name_of
from dcsim.region.frames import sites_frame
from dcsim.region.geography import distances
from dcsim.region.grid import grid_zones
from dcsim.region.places import INVENTED, Region

_INCIDENTS_A_BASE = 40
_BASES_A_HOSPITAL = 3


def region_tables(
    log: CallLog, rate: float, duty: Duty | None, given: Mapping[str, Source]
) -> dict[str, pd.DataFrame]:
    """Made-up sites are where the log's drives point to, or else where demand is central."""
    assert log.locations is not None
    sent = log.flags.get("sent", np.ones(len(log.local_s), bool))
    zones = grid_zones(log.locations[sent if sent.any() else slice(None)])
    blank, unknown = [""] * len(zones), np.full(len(zones), np.nan)
    region = Region(
        Path(), zones["id"].tolist(), blank, zones[["lat", "lon"]].to_numpy(),
        {"demand": zones["demand"].to_numpy(float)}, (), (), blank, blank, unknown, unknown,
    )  # fmt: skip
    km, zone = distances(region.points, region.points), _zones_of(log, region)
    count = rate * sent.mean() / _INCIDENTS_A_BASE if duty is None else duty.on_duty.mean() / 1.5
    central = _central(km, region.demand, min(max(round(count), 1), len(zones), 100))

    def sites(kind: str, places: Mapping[int, str]) -> pd.DataFrame:
        if f"{kind}s" in given:
            return sites_frame(region, given[f"{kind}s"])
        ids = [f"{INVENTED}{kind} {n}" for n in range(1, len(places) + 1)]
        frame = pd.DataFrame(
            {"id": ids, "name": list(places.values()), "zone": [region.ids[n] for n in places]}
        )
        return frame.replace("", None).dropna(axis=1, how="all")

    homes = {}
    if log.first_unit is not None and "drive" in log.seconds and "bases" not in given:
        homes = homes_of(log.first_unit, zone, log.seconds["drive"], km)
    bases = dict.fromkeys(homes.values() or central, "")
    hospitals = dict.fromkeys(central[: math.ceil(len(central) / _BASES_A_HOSPITAL)], "")
    if "hospital" in log.labels and "transport" in log.seconds and "hospitals" not in given:
        names, of_call = log.labels["hospital"]
        found = homes_of(of_call, zone, log.seconds["transport"], km)
        hospitals = {place: name_of(names[number]) for number, place in found.items()} or hospitals
    return {
        "zones": zones,
        "bases": sites("base", bases),
        "hospitals": sites("hospital", hospitals),
    }


def _zones_of(log: CallLog, region: Region) -> Ints:
    assert log.locations is not None
    zone, known = np.full(len(log.local_s), -1), ~np.isnan(log.locations).any(axis=1)
    closest, _, is_outside = region.zones_at(log.locations[known])
    zone[known] = np.where(is_outside, -1, closest)
    return zone


def _central(km: Floats, demand: Floats, count: int) -> list[int]:
    chosen: list[int] = []
    for _ in range(count):
        so_far = km[chosen].min(axis=0, initial=km.max())
        chosen.append(int((np.minimum(km, so_far) @ demand).argmin()))
    return list(dict.fromkeys(chosen))
