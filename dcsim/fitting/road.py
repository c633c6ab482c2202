"""The ambulances' part of a fitted model, and the region that its demand map makes."""

import math

import numpy as np
import pandas as pd

from dcsim.arrays import Floats
from dcsim.files.logs.call_log import CallLog, Labelled
from dcsim.fitting.draft import Draft
from dcsim.model.road import Driving
from dcsim.region.geography import Plane, distances
from dcsim.region.grid import grid_zones

_INCIDENTS_A_BASE = 40
_BASES_A_HOSPITAL = 3


def has_stages(log: CallLog) -> bool:
    return all(
        stage in log.seconds and not np.isnan(log.seconds[stage]).all()
        for stage in ("response", "treatment")
    )


def region_tables(log: CallLog, rate: float) -> dict[str, pd.DataFrame]:
    """No log says where the bases and hospitals are, so they are put where demand is central."""
    if log.locations is None:
        return {}
    zones = grid_zones(log.locations)
    km, chosen = _km_between(zones), list[int]()
    for _ in range(min(max(round(rate / _INCIDENTS_A_BASE), 1), len(zones), 100)):
        so_far = km[chosen].min(axis=0, initial=km.max())
        chosen.append(int((np.minimum(km, so_far) @ zones["demand"].to_numpy()).argmin()))
    ids = zones["id"].iloc[list(dict.fromkeys(chosen))].tolist()

    def sites(kind: str, own: list[str]) -> pd.DataFrame:
        return pd.DataFrame(
            {"id": [f"assumed {kind} {n}" for n in range(1, len(own) + 1)], "zone": own}
        )

    hospitals = ids[: math.ceil(len(ids) / _BASES_A_HOSPITAL)]
    return {"zones": zones, "bases": sites("base", ids), "hospitals": sites("hospital", hospitals)}


def _km_between(zones: pd.DataFrame) -> Floats:
    locations = zones[["lat", "lon"]].to_numpy()
    points = Plane.around(locations).km(locations)
    return distances(points, points)


def write_road(
    draft: Draft, log: CallLog, urgencies: Labelled, folder: str, region: dict[str, pd.DataFrame]
) -> None:
    draft.section(
        "road",
        about=(
            "One ambulance an incident: the unit that transported, or else the first on the scene."
        ),
    )
    if region:
        draft.assume(
            "region",
            folder,
            "its zones are the log's, but its bases and hospitals are made up. Put in your own.",
        )
    else:
        draft.assume("region", "utrecht", "the log has no places. Name your own region.")
    # The first on the scene may be a fire engine, so the simulated unit's own stages go first.
    staged_s = log.seconds["cct"] + log.seconds.get("chute", 0) + log.seconds.get("drive", np.nan)
    own_s = np.where(np.isnan(staged_s), log.seconds["response"], staged_s)
    response_s = [own_s[urgencies.of_call == n] for n in range(len(urgencies.names))]
    targets = {
        name: f"{math.ceil(np.nanquantile(own, 0.9) / 60) or 1}min"
        for name, own in zip(urgencies.names, response_s, strict=True)
        if not np.isnan(own).all()
    }
    draft.assume("target", targets, "the time in which the log reached 90%. Put in your own norms.")
    for key in ("cct", "chute", "treatment", "transfer"):
        if key in log.seconds and not np.isnan(log.seconds[key]).all():
            draft.duration(key, log.seconds[key], urgencies)
        else:
            draft.assume(key, 0, "the log does not have it.")
    reached = ~np.isnan(log.seconds["response"])
    if "transported" in log.flags:
        taken, of = (
            np.bincount(urgencies.of_call[f], minlength=len(urgencies.names))
            for f in (reached & log.flags["transported"], reached)
        )
        draft.set(
            "transported",
            dict(zip(urgencies.names, (taken / np.maximum(of, 1)).round(4).tolist(), strict=True)),
        )
    else:
        draft.assume(
            "transported",
            0,
            "the log shows no transports, so the treatment runs until the ambulance is free.",
        )
    if region and "drive" in log.seconds:
        _write_driving(draft, log.seconds["drive"], urgencies, region)


def _write_driving(
    draft: Draft, drive_s: Floats, urgencies: Labelled, region: dict[str, pd.DataFrame]
) -> None:
    """The most urgent incidents set the speed with siren, and all others that without."""
    drive_s, urgency = drive_s[~np.isnan(drive_s)], urgencies.of_call[~np.isnan(drive_s)]
    if not drive_s.any():
        return
    is_urgent = urgency == urgency.min()
    observed_s = float(drive_s[is_urgent].mean())
    zones, usual = region["zones"], Driving()
    km = _km_between(zones)[zones["id"].isin(region["bases"]["zone"]).to_numpy()].min(axis=0)
    usual_s = float(
        np.average((usual.start + usual.per_km * km) * (km > 0), weights=zones["demand"])
    )
    scale = observed_s / usual_s if usual_s and observed_s > 0 else 1.0
    times = {"start": round(usual.start * scale, 1), "per_km": round(usual.per_km * scale, 1)}
    if drive_s[~is_urgent].any():
        speed = float(np.clip(observed_s / drive_s[~is_urgent].mean(), 0.1, 1))
        times["speed_without_siren"] = round(speed, 2)
        siren = {urgencies.names[urgency.min()]: True, "default": False}
        draft.assume("siren", siren, "only the most urgent incidents are driven to with siren.")
    draft.assume(
        "driving",
        times,
        "scaled so that an urgent drive from the nearest base has the log's mean of "
        f"{observed_s:,.0f} "
        "s.",
    )
