"""A simulated day on the map: the visual mode of Van Buuren's thesis, section 7.3."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from dcsim.documents.parts import Drawing, Pictures
from dcsim.documents.pictures.maps import Map
from dcsim.documents.subject import Subject
from dcsim.results.columns import Json
from dcsim.results.labels import words
from dcsim.results.road import Played
from dcsim.runtime.lazy import pd
from dcsim.units import DAY_S

# Each has its letter too. The colors follow the thesis's.
STATUSES = {
    "waiting": ("W", "#1b7f3b", "waiting"),
    "to_base": ("B", "#4daf4a", "driving to a base"),
    "chute": ("L", "#b2182b", "leaving"),
    "to_scene": ("R", "#e41a1c", "responding"),
    "at_scene": ("S", "#a68500", "at the scene"),
    "to_hospital": ("T", "#e66a00", "transporting"),
    "at_hospital": ("H", "#7b3294", "at the hospital"),
    "cleaning": ("C", "#666666", "cleaning"),
    "break": ("M", "#5e4fa2", "on a meal break"),
    "asleep": ("Z", "#2166ac", "asleep"),
    "overtime": ("O", "#67001f", "going home, in overtime"),
}
_MOST_SPELLS = 12_000


def playback(run: Subject, played: Sequence[Played]) -> Pictures:
    """All results share the first one's map, so one with other bases is left out."""
    results = [(run.number_of(result), result["label"]) for result in played]
    places = [run.table("places", result=number).drop(columns="result") for number, _ in results]
    region, periods = (
        Map(places[0], run.table("outlines")),
        run.table("replications", result=results[0][0]),
    )
    if periods.empty:
        return
    period = periods.iloc[0]
    days = [
        _day(run, number, label, region, period)
        for (number, label), own in zip(results, places, strict=True)
        if own.equals(places[0])
    ]
    data = {
        "statuses": STATUSES,
        "clock": float(period["start_s"] - period["monday_s"]),
        "days": days,
    }
    yield Drawing(
        "playback.html",
        {"map": region.drawing(), "play": data},
        "The first day of the first replication.",
    )


def _day(run: Subject, number: int, label: str, region: Map, period: "pd.Series[Any]") -> Json:
    def table(name: str) -> "pd.DataFrame":
        return run.table(name, result=number, replication=int(period["replication"]))

    start_s = float(period["start_s"])
    spells = (
        pd.concat([table("moves"), table("stays")])
        .query("status != 'off_duty'")
        .sort_values("started_s")
    )
    end_s = min(
        start_s + DAY_S,
        float(period["end_s"]),
        *spells["started_s"].iloc[_MOST_SPELLS : _MOST_SPELLS + 1],
    )
    ambulances: dict[str, list[Any]] = {}
    for spell in spells[spells["started_s"] < end_s].to_dict("records"):
        ambulances.setdefault(spell["ambulance"], []).append(_spell(spell, region, start_s))
    incidents = table("incidents")
    incidents = incidents[incidents["received_s"] < end_s]
    where = region.zones.set_index("id").reindex(incidents["zone"])[["lat", "lon"]]
    rows = np.column_stack(
        [
            incidents[["received_s", "arrived_s"]] - start_s,
            region.xy(where),
            incidents["late"].fillna(0),
        ]
    ).astype(float)
    day = {
        "label": label,
        "length": end_s - start_s,
        "ambulances": ambulances,
        "incidents": rows[~np.isnan(rows).any(axis=1)].round().tolist(),
    }
    waits = {"ambulance": incidents[["dispatched_s", "assigned_s"]]}
    if run.command in ("ems", "plan"):
        waits = _center_waits(table("contacts"), run.model.queue_names) | waits
    day["queues"] = [
        [
            words(name),
            (own[(own[:, 1] > own[:, 0]) & (own[:, 0] < end_s)] - start_s).round().tolist(),
        ]
        for name, frame in waits.items()
        for own in [frame.to_numpy(float)]
    ]
    return day


def _spell(spell: Any, region: Map, start_s: float) -> list[Any]:
    """Start, end, status, base, whether it is a relocation, and the path as x, y and share."""
    is_drive = isinstance(spell["path"], str)
    path = np.array(json.loads(spell["path"]) if is_drive else [[spell["lat"], spell["lon"], 0]])
    status = (
        spell["status"].removeprefix("to_") if spell["status"] == "to_cleaning" else spell["status"]
    )
    if status == "waiting" and spell["asleep"]:
        status = "asleep"
    elif status == "to_base" and not spell["on_duty"]:
        status = "overtime"
    base = spell["base"] if isinstance(spell["base"], str) else None
    times = [round(spell[key] - start_s, 1) for key in ("started_s", "ended_s")]
    return [
        *times,
        status,
        base,
        is_drive and bool(spell["relocation"]),
        np.column_stack([region.xy(path[:, :2]), path[:, 2].round(3)]).tolist(),
    ]


def _center_waits(contacts: "pd.DataFrame", queues: list[str]) -> dict[str, "pd.DataFrame"]:
    """A task waits before its first spell, and on hold between two."""
    kind = contacts["kind"].replace("pick_up", "triage")
    task = contacts.groupby(["call_id", kind, "block", "queued_s"], dropna=False)
    waits = pd.DataFrame(
        {
            "since": task["ended_s"].shift().fillna(contacts["queued_s"]),
            "until": contacts["started_s"],
        }
    )
    return {queue: waits[(contacts["queue"] == queue).to_numpy(bool)] for queue in queues}
