"""When and where a busy unit should be free, from means alone, as a dispatcher would."""

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.fleet.queries import can_serve, period_of, spot_of, to_scene_s, turnout_s, zone_of
from dcsim.fleet.state import Fleet, Job, Stage, Unit
from dcsim.runtime.compiled import allocating, inlined, outlined
from dcsim.runtime.structs import NONE

# A stay that has already taken its mean is expected to take this part of it more.
_LEAST_LEFT = 0.25


@inlined
def _stay_left_s(fleet: Fleet, unit: Unit, mean_s: float) -> float:
    return max(mean_s - (fleet.now_s - unit.since_s), _LEAST_LEFT * mean_s)


@inlined
def _drive_left_s(fleet: Fleet, unit: Unit) -> float:
    """At the usual speed, as every other unit's drive is reckoned."""
    if unit.goal == NONE or unit.until_s <= fleet.now_s:
        return 0.0
    share = (unit.until_s - fleet.now_s) / (unit.until_s - unit.since_s)
    return unit.usual_s * period_of(fleet).traffic * share * unit.pace


@outlined
def _free_in(fleet: Fleet, unit: Unit) -> tuple[float, int]:
    """The seconds from now, and the spot."""
    if unit.job == NONE:
        return 0.0, spot_of(fleet, unit)
    tables, job = fleet.tables, fleet.jobs[unit.job]
    usual, drive_s = tables.urgencies[job.urgency], _drive_left_s(fleet, unit)
    hospital = tables.hospital_zones[tables.nearest_hospital[job.zone]]
    cleaning_s = usual.cleaned * usual.cleaning_s
    if unit.stage == Stage.CLEANING:
        return _stay_left_s(fleet, unit, usual.cleaning_s), zone_of(fleet, unit)
    if unit.stage == Stage.TO_CLEANING and unit.goal != NONE:
        return drive_s + usual.cleaning_s, unit.goal
    if unit.stage == Stage.AT_HOSPITAL:
        return _stay_left_s(fleet, unit, usual.transfer_s) + cleaning_s, zone_of(fleet, unit)
    if unit.stage == Stage.TO_HOSPITAL:
        return drive_s + usual.transfer_s + cleaning_s, hospital
    if unit.stage == Stage.AT_SCENE:
        before_s = _stay_left_s(fleet, unit, usual.treatment_s) - usual.treatment_s
    else:
        before_s = arrives_in_s(fleet, unit, unit.job)
    zone = hospital if usual.transported > 0.5 else job.zone
    return before_s + tables.after_arrival_s[job.urgency, job.zone], zone


@outlined
def arrives_in_s(fleet: Fleet, unit: Unit, number: int) -> float:
    """For a unit that is idle or under way, if it were sent to this job now."""
    if unit.stage == Stage.TO_SCENE and unit.job == number:
        return _drive_left_s(fleet, unit)
    job = fleet.jobs[number]
    return _chute_left_s(fleet, unit, job) + to_scene_s(fleet, unit, spot_of(fleet, unit), job)


@outlined
def time_to_scene_s(fleet: Fleet, unit: Unit, job: Job) -> float:
    """The mean time until it would be on the scene, if it were sent now. Unlike the papers'
    measure above, it has the pace and the delay of the urgency."""
    usual = fleet.tables.urgencies[job.urgency]
    drive_s = to_scene_s(fleet, unit, spot_of(fleet, unit), job) + usual.start_s * unit.pace
    return _chute_left_s(fleet, unit, job) + drive_s * usual.pace


@inlined
def _chute_left_s(fleet: Fleet, unit: Unit, job: Job) -> float:
    chute_s = turnout_s(fleet, unit, job)
    if unit.job == NONE:
        return chute_s
    return _stay_left_s(fleet, unit, chute_s) if unit.stage == Stage.CHUTE else 0.0


@allocating
def response_s(fleet: Fleet, units: Ints, jobs: Ints) -> Floats:
    """By unit and job: the time until it could be there, after any job that it has. That is
    infinite if it cannot serve the job."""
    seconds = np.full((len(units), len(jobs)), np.inf)
    for row in range(len(units) if len(jobs) else 0):
        unit = fleet.units[units[row]]
        delay_s, spot = _free_in(fleet, unit)
        for column in range(len(jobs)):
            job = fleet.jobs[jobs[column]]
            if can_serve(unit, job):
                chute_s = turnout_s(fleet, unit, job)
                seconds[row, column] = to_scene_s(fleet, unit, spot, job) + chute_s + delay_s
    return seconds
