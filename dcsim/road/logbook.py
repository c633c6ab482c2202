"""A replication's incidents, drives and stays, as the rows of the database."""

import json
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from dcsim.arrays import Floats, Rows
from dcsim.fleet.coverage import ROUNDING_S
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Unit
from dcsim.fleet.viewing import STATUSES, Viewer
from dcsim.results.columns import Columns, Tables, named
from dcsim.road.engine.run import MARKS, RoadRecords
from dcsim.road.kpis import first_on_scene
from dcsim.road.scenario import Scenario
from dcsim.road.workload import Incidents
from dcsim.runtime.structs import NONE
from dcsim.runtime.waiting import while_wanted

_TO_THE_SCENE = MARKS.index("left_scene")
_COMPACT = json.JSONEncoder(separators=(",", ":")).encode


def logbook(
    scenario: Scenario,
    incidents: Incidents,
    records: RoadRecords,
    replication: int,
    more: Mapping[str, Floats] | None = None,
) -> Tables:
    """`more` is by incident. The moves and stays end with the last job."""
    arrivals = incidents.arrivals
    end_s = float(np.fmax.reduce(records.at("free"), initial=arrivals.end_s))
    spells = records.spells[np.argsort(records.spells["number"], kind="stable")]
    is_last = np.diff(spells["number"], append=NONE) != 0
    ended_s = np.where(is_last, end_s, np.roll(spells["changed_s"], -1).clip(max=end_s))
    is_kept = (ended_s > arrivals.start_s) & (spells["changed_s"] < end_s)
    drives, stays = (is_kept & (spells["goal"] != NONE), is_kept & (spells["goal"] == NONE))
    return {
        "replications": arrivals.as_columns(replication),
        "incidents": _incidents(scenario, incidents, records, replication, more or {}),
        "moves": _spells(scenario, records, replication, spells[drives], ended_s[drives])
        | _drives(records.viewer, spells[drives], ended_s[drives]),
        "stays": _spells(scenario, records, replication, spells[stays], ended_s[stays])
        | _stays(scenario.setting, spells[stays]),
    }


def _incidents(
    scenario: Scenario,
    incidents: Incidents,
    records: RoadRecords,
    replication: int,
    more: Mapping[str, Floats],
) -> Columns:
    service, region = scenario.setting.service, scenario.setting.region
    jobs, names = records.jobs[first_on_scene(incidents, records)], [c.name for c in scenario.crews]
    scenes = records.scenes[jobs["incident"]]
    has_carrier, carriers = (
        scenes["first_transport"] != NONE,
        records.jobs[scenes["first_transport"]],
    )
    # From the scene on, the row follows the patient.
    in_charge = np.where(scenes["in_charge"] == NONE, jobs, records.jobs[scenes["in_charge"]])
    hospitals = np.where(np.isnan(in_charge["at_hospital_s"]), NONE, in_charge["hospital"])
    response_s, target_s = jobs["arrived_s"] - jobs["received_s"], service.target_s[jobs["urgency"]]
    return {
        "replication": np.full(len(jobs), replication + 1),
        "incident_id": jobs["incident"] + 1,
        "urgency": named(service.urgencies, jobs["urgency"]),
        "emergency": named([kind.name for kind in service.kinds], jobs["kind"]),
        "zone": named(region.ids, jobs["zone"]),
        "ambulance": named(names, jobs["unit"]),
        "from_zone": named(region.ids, jobs["came_from"]),
        "hospital": named([hospital.id for hospital in region.hospitals], hospitals),
        "received_s": jobs["received_s"],
        **{name: own[jobs["incident"]] for name, own in more.items()},
        **{f"{mark}_s": jobs[f"{mark}_s"] for mark in MARKS[:_TO_THE_SCENE]},
        **{f"{mark}_s": in_charge[f"{mark}_s"] for mark in MARKS[_TO_THE_SCENE:]},
        "late": np.where(np.isfinite(target_s), response_s > target_s + ROUNDING_S, np.nan),
        "transport_ambulance": named(names, np.where(has_carrier, carriers["unit"], NONE)),
        "transport_arrived_s": np.where(has_carrier, carriers["arrived_s"], np.nan),
        "mutual_aid": scenes["is_aided"],
    }


def _spells(
    scenario: Scenario, records: RoadRecords, replication: int, spells: Rows, ended_s: Floats
) -> Columns:
    posts, post = np.unique(spells["post"], return_inverse=True)
    bases = [None if place == NONE else records.viewer.base(place).id for place in posts.tolist()]
    return {
        "replication": np.full(len(spells), replication + 1),
        "ambulance": named([crew.name for crew in scenario.crews], spells["number"]),
        "status": named([status.value for status in STATUSES], spells["stage"]),
        "incident_id": np.append(records.jobs["incident"] + 1.0, np.nan)[spells["job"]],
        "base": np.array(bases, object)[post],
        "on_duty": spells["on_duty"],
        "started_s": spells["changed_s"],
        "ended_s": ended_s,
    }


def _stays(setting: Setting, spells: Rows) -> Columns:
    travel, region = setting.travel, setting.region
    lat, lon = region.plane.degrees(travel.points[spells["spot"]]).round(5).T
    zones = np.array(list(map(travel.zone_of, spells["spot"].tolist())), np.int64)
    return {"zone": named(region.ids, zones), "lat": lat, "lon": lon, "asleep": spells["asleep"]}


def _drives(viewer: Viewer, spells: Rows, ended_s: Floats) -> Columns:
    travel, region = viewer.setting.travel, viewer.setting.region
    length_s = spells["until_s"] - spells["since_s"]
    begun, done = ((at_s - spells["since_s"]) / length_s for at_s in (spells["changed_s"], ended_s))
    origins, paths = np.empty(len(spells), np.int64), [np.empty((0, 3))]
    for index in while_wanted(range(len(spells))):
        route = viewer.route(Unit.read(spells, index))
        origins[index] = travel.zone_of(travel.spot_on(route, begun[index]))
        paths.append(travel.path(route, begun[index], min(done[index], 1)))
    points, ends = np.concatenate(paths), np.cumsum([len(path) for path in paths]).tolist()
    rows = np.column_stack([region.plane.degrees(points[:, :2]), points[:, 2]]).round(5).tolist()
    return {
        "from_zone": named(region.ids, origins),
        "to_zone": named(region.ids, spells["goal"]),
        "km": spells["km"] * (done - begun),
        "completed": done >= 1 - 1e-9,
        "relocation": spells["relocated_s"] == spells["since_s"],
        "path": np.array([_COMPACT(rows[start:stop]) for start, stop in pairwise(ends)], object),
    }
