"""The compiled engine: the rules of `dcsim.road.control`, for the policies that searches use."""

from collections.abc import Iterator

import numpy as np

from dcsim.arrays import Rows
from dcsim.fleet.view import Status
from dcsim.policies.dispatch.closest import Closest
from dcsim.road.kernel.events import play
from dcsim.road.kernel.state import DUTY_CHANGE, POLICIES, STATUSES, new_state
from dcsim.road.monitor import NO_MONITOR, CoverageMonitor
from dcsim.road.records import NONE, RoadRecords, Spell
from dcsim.road.scenario import Scenario
from dcsim.road.workload import Incidents
from dcsim.runtime.waiting import while_wanted

_USUAL_ENTRIES_A_JOB = 12
_DRIVES = (Status.TO_BASE, Status.TO_SCENE, Status.TO_HOSPITAL, Status.TO_CLEANING)


def obstacle(scenario: Scenario) -> str | None:
    """What the kernel does not serve, if the scenario has any of that."""
    rules, setting = scenario.rules, scenario.setting
    lacking = {
        "this dispatch policy": type(scenario.dispatch) is not Closest,
        "this relocation policy": type(scenario.relocation) not in POLICIES,
        "a road network": setting.travel.source == "roads",
        "route choice": setting.service.road.route_choice is not None,
        "hospitals that have bays or close": setting.has_hospital_queues,
        "crews that sleep": any(crew.sleeps for crew in scenario.crews),
        "the rules of road.relocation": bool(rules.moments or rules.chains or rules.out_of_region),
    }
    return next((what for what, is_there in lacking.items() if is_there), None)


def run_kernel(
    scenario: Scenario,
    incidents: Incidents,
    monitor: CoverageMonitor | None = None,
    logged: bool = False,
) -> RoadRecords:
    room = logged * (_USUAL_ENTRIES_A_JOB * len(incidents.zone) + 1)
    play(state := new_state(scenario, incidents, monitor or NO_MONITOR, room))
    counts = state.counts[0]
    if counts["entries"] > room:
        # Compiled code cannot allocate, so it starts again with room for all.
        play(state := new_state(scenario, incidents, NO_MONITOR, int(counts["entries"])))
    entries = state.entries[: counts["entries"]]
    moves = entries[(entries["status"] != DUTY_CHANGE) & (entries["flag"] > 0)] if logged else ()
    return RoadRecords(
        state.marks,
        state.marks[1],
        state.served_by,
        state.came_from,
        state.jobs.hospital,
        np.zeros(len(incidents.zone)),
        state.duty,
        int(counts["waiting"]),
        bool(counts["swamped"]),
        list(_spells(scenario, incidents, entries)) if logged else [],
        {(float(move["since_s"]), int(move["ambulance"])) for move in moves},
    )


def _spells(scenario: Scenario, incidents: Incidents, entries: Rows) -> Iterator[Spell]:
    states, changed_s = scenario.first_states(), [0.0] * len(scenario.crews)
    bases, travel = scenario.setting.region.bases, scenario.setting.travel
    for entry in while_wanted(entries[np.argsort(entries["since_s"], kind="stable")].tolist()):
        now, until_s, number, code, job, base, spot, goal, flag = entry
        was = states[number]
        if now > changed_s[number]:
            yield Spell(was, changed_s[number], now)
        changed_s[number] = now
        if code == DUTY_CHANGE:
            states[number] = was._replace(on_duty=bool(flag))
            continue
        states[number] = was._replace(
            status=STATUSES[code],
            since_s=now,
            until_s=until_s,
            spot=spot,
            destination=None if base == NONE else bases[base],
            incident=None if job == NONE else incidents.as_seen(job, scenario.setting),
            route=travel.route(spot, goal, True) if STATUSES[code] in _DRIVES else None,
        )
    yield from (Spell(state, changed_s[state.number], np.inf) for state in states)
