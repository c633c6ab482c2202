"""A replication's incidents, drives and stays, as the rows of the database."""

import json
from collections.abc import Mapping

import numpy as np

from dcsim.arrays import Floats
from dcsim.fleet.setting import Setting
from dcsim.results.columns import Columns, Json, Tables, from_rows, named
from dcsim.road.kpis import first_on_scene
from dcsim.road.records import MARKS, RoadRecords, Spell
from dcsim.road.scenario import Scenario
from dcsim.road.workload import Incidents
from dcsim.runtime.waiting import while_wanted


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
    spells = [
        spell._replace(ended_s=min(spell.ended_s, end_s))
        for spell in records.spells
        if spell.ended_s > arrivals.start_s and spell.started_s < end_s
    ]
    spells.sort(key=lambda spell: (spell.state.number, spell.started_s))
    rows = [
        {"replication": replication + 1, **_spell_row(scenario.setting, incidents, records, spell)}
        for spell in while_wanted(spells)
    ]
    return {
        "replications": arrivals.as_columns(replication),
        "incidents": _incidents(scenario, incidents, records, replication, more or {}),
        "moves": from_rows([row for row in rows if "km" in row]),
        "stays": from_rows([row for row in rows if "km" not in row]),
    }


def _incidents(
    scenario: Scenario,
    incidents: Incidents,
    records: RoadRecords,
    replication: int,
    more: Mapping[str, Floats],
) -> Columns:
    setting = scenario.setting
    service, region = setting.service, setting.region
    marks = {f"{name}_s": times for name, times in zip(MARKS, records.marks, strict=True)}
    hospitals = np.array([hospital.id for hospital in region.hospitals], object)[records.hospital]
    response_s = marks["arrived_s"] - incidents.received_s
    target_s = service.target_s[incidents.urgency]
    columns = {
        "replication": np.full(len(incidents.zone), replication + 1),
        "incident_id": incidents.incident + 1,
        "urgency": named(service.urgencies, incidents.urgency),
        "emergency": named([kind.name for kind in service.kinds], incidents.kind),
        "zone": named(region.ids, incidents.zone),
        "ambulance": named([crew.name for crew in scenario.crews], records.served_by),
        "from_zone": named(region.ids, records.came_from),
        "hospital": np.where(np.isnan(incidents.transfer_s), None, hospitals),  # type: ignore[call-overload]
        "received_s": incidents.received_s,
        **{name: own[incidents.incident] for name, own in more.items()},
        **marks,
        "late": np.where(np.isfinite(target_s), response_s > target_s + 1e-6, np.nan),
    }
    kept = first_on_scene(incidents, records)
    return {name: column[kept] for name, column in columns.items()}


def _spell_row(setting: Setting, incidents: Incidents, records: RoadRecords, spell: Spell) -> Json:
    state, travel, region = spell.state, setting.travel, setting.region
    row = {
        "ambulance": state.name,
        "status": state.status.value,
        "incident_id": incidents.incident.item(state.incident.number) + 1
        if state.incident
        else None,
        "base": state.destination.id if state.destination else None,
        "on_duty": state.on_duty,
        "started_s": spell.started_s,
        "ended_s": spell.ended_s,
    }
    if state.route is None:
        lat, lon = region.plane.degrees(travel.points[state.spot]).round(5).tolist()
        return row | {
            "zone": region.ids[travel.zone_of(state.spot)],
            "lat": lat,
            "lon": lon,
            "asleep": state.asleep,
        }
    begun, done = ((at_s - state.since_s) / (state.until_s - state.since_s) for at_s in spell[1:])
    path = travel.path(state.route, begun, min(done, 1))
    return row | {
        "from_zone": region.ids[travel.zone_of(travel.spot_on(state.route, begun))],
        "to_zone": region.ids[state.route.zone],
        "km": state.route.km * (done - begun),
        "completed": done >= 1 - 1e-9,
        "relocation": (state.since_s, state.number) in records.relocations,
        "path": json.dumps(
            np.column_stack([region.plane.degrees(path[:, :2]), path[:, 2]]).round(5).tolist(),
            separators=(",", ":"),
        ),
    }
