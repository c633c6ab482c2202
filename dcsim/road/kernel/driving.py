"""One ambulance: where it is, its jobs and trips, and its account of time and distance.

Nothing can change a job once it has begun, so all of it is worked out at once. A trip needs no
event either: that it has ended is noticed when the ambulance is next needed.
"""

import numpy as np

from dcsim.region.nearest import between
from dcsim.road import workload
from dcsim.road.kernel import state as s
from dcsim.road.kernel.state import RoadState
from dcsim.road.records import MARKS, NONE
from dcsim.runtime.compiled import inlined, unsigned
from dcsim.runtime.event_calendar import schedule
from dcsim.units import DAY_S

DISPATCHED, _ASSIGNED, _DEPARTED, _ARRIVED, _LEFT, _AT_HOSPITAL, _HANDED_OVER, _FREE = range(
    len(MARKS)
)


@inlined
def period_at(state: RoadState, now: float) -> int:
    starts_s = state.map.period_starts_s
    period = len(starts_s) - 1
    if period:
        of_day_s = (now - state.monday_s) % DAY_S
        for later in range(len(starts_s)):
            period = later if starts_s[later] <= of_day_s else period
    return period


@inlined
def spot_of(state: RoadState, number: int, now: float) -> int:
    one = state.ambulances[unsigned(number)]
    if now >= one["until_s"]:
        return int(one["goal"])
    share = (now - one["since_s"]) / (one["until_s"] - one["since_s"])
    if share <= 0 or share >= 1:
        return int(one["spot"] if share <= 0 else one["goal"])
    return between(state.map.cells, one["spot"], one["goal"], share)


@inlined
def _inside_s(state: RoadState, from_s: float, to_s: float) -> float:
    return max(min(to_s, state.end_s) - max(from_s, state.start_s), 0.0)


@inlined
def _count_drive(state: RoadState, number: int, now: float) -> None:
    """The kilometres of its present drive, so far."""
    one, points = state.ambulances[unsigned(number)], state.map.cells.points
    inside_s = _inside_s(state, one["since_s"], min(now, one["until_s"]))
    if inside_s > 0:
        origin, goal = unsigned(one["spot"]), unsigned(one["goal"])
        east, north = points[origin, 0] - points[goal, 0], points[origin, 1] - points[goal, 1]
        km = np.sqrt(east * east + north * north) * state.map.detour
        state.duty[unsigned(number)]["km"] += km * inside_s / (one["until_s"] - one["since_s"])


@inlined
def _count_time(state: RoadState, number: int, now: float) -> None:
    one, duty = state.ambulances[unsigned(number)], state.duty[unsigned(number)]
    inside_s, on_job = _inside_s(state, one["counted_s"], now), one["job"] != NONE
    duty["on_duty_s"] += inside_s * one["on_duty"]
    duty["on_job_s"] += inside_s * on_job
    duty["either_s"] += inside_s * (one["on_duty"] | on_job)
    if not one["on_duty"] and (on_job or one["status"] == s.TO_BASE):
        duty["overtime_s"] += (
            inside_s if on_job else _inside_s(state, one["counted_s"], min(now, one["until_s"]))
        )
    one["counted_s"] = now


@inlined
def _write(state: RoadState, number: int, status: int, since_s: float, flag: bool) -> None:
    """Entries that find no room are counted; the caller then makes room."""
    if len(state.entries):
        one, count = state.ambulances[unsigned(number)], state.counts[0]["entries"]
        entry = state.entries[min(count, len(state.entries) - 1)]
        entry["ambulance"], entry["status"], entry["flag"] = number, status, flag
        entry["since_s"], entry["until_s"] = since_s, one["until_s"]
        entry["job"], entry["base"] = one["job"], one["base"]
        entry["spot"], entry["goal"] = one["spot"], one["goal"]
        state.counts[0]["entries"] += 1


@inlined
def _enter(
    state: RoadState, number: int, status: int, now: float, spot: int, goal: int, length_s: float
) -> None:
    one = state.ambulances[unsigned(number)]
    one["status"], one["spot"], one["goal"] = status, spot, goal
    one["since_s"], one["until_s"] = now, now + length_s
    _write(state, number, status, now, one["relocated_s"] == now)


@inlined
def catch_up(state: RoadState, number: int, now: float) -> None:
    _count_time(state, number, now)
    one = state.ambulances[unsigned(number)]
    if one["status"] == s.TO_BASE and one["until_s"] <= now:
        _count_drive(state, number, now)
        one["base"] = one["base"] if one["on_duty"] else NONE
        status = s.WAITING if one["on_duty"] else s.OFF_DUTY
        _enter(state, number, status, one["until_s"], one["goal"], one["goal"], 0.0)


@inlined
def _hold_place(state: RoadState, number: int, step: int) -> None:
    one = state.ambulances[unsigned(number)]
    if one["base"] != NONE and one["on_duty"]:
        state.desk.counts[unsigned(one["base"])] += step
        state.desk.room[unsigned(one["base"])] -= step


@inlined
def halt(state: RoadState, number: int, now: float) -> int:
    """End what it is doing, and say where it is."""
    catch_up(state, number, now)
    _count_drive(state, number, now)
    _hold_place(state, number, -1)
    one, spot = state.ambulances[unsigned(number)], spot_of(state, number, now)
    one["job"] = one["base"] = NONE
    return spot


@inlined
def _set_idle(state: RoadState, number: int, is_idle: bool) -> None:
    word, bit = unsigned(number >> 6), number & 63
    state.idle[word] = state.idle[word] & ~(1 << bit) | is_idle << bit


@inlined
def set_duty(state: RoadState, number: int, now: float, is_on: bool) -> None:
    catch_up(state, number, now)
    _hold_place(state, number, -1)
    one = state.ambulances[number]
    one["on_duty"] = is_on
    _hold_place(state, number, 1)
    _set_idle(state, number, is_on and one["job"] == NONE)
    _write(state, number, s.DUTY_CHANGE, now, is_on)


@inlined
def stand(state: RoadState, number: int, now: float, status: int) -> None:
    spot = halt(state, number, now)
    _enter(state, number, status, now, spot, spot, 0.0)
    _set_idle(state, number, status == s.WAITING)


@inlined
def _drive_s(state: RoadState, spot: int, zone: int, siren: bool) -> float:
    seconds: float = state.map.by_goal_s[unsigned(zone), unsigned(spot)]
    return seconds * (1.0 if siren else state.map.slower)


@inlined
def _traffic(state: RoadState, leg: int, job: int, now: float) -> float:
    factor = state.jobs.traffic[leg, unsigned(job)] if job != NONE else 1.0
    return float(state.map.driving[unsigned(period_at(state, now))] * factor)


@inlined
def trip(state: RoadState, number: int, base: int, now: float) -> None:
    """Drive to a place to wait; or, with the shift over, home."""
    one, spot = state.ambulances[unsigned(number)], halt(state, number, now)
    zone, length_s = state.map.base_zones[unsigned(base)], 0.0
    if spot != zone:
        traffic = _traffic(state, workload.ONWARD, state.counts[0]["latest"], now)
        length_s = _drive_s(state, spot, zone, False) * traffic
    one["base"] = base
    _hold_place(state, number, 1)
    _enter(state, number, s.TO_BASE, now, spot, zone, length_s)


@inlined
def _leg(
    state: RoadState, number: int, status: int, now: float, zone: int, length_s: float
) -> float:
    """A drive of a job, that is completed."""
    _enter(state, number, status, now, state.ambulances[unsigned(number)]["goal"], zone, length_s)
    _count_drive(state, number, np.inf)
    return now + length_s


@inlined
def send(state: RoadState, number: int, job: int, now: float) -> None:
    jobs, marks, row = state.jobs, state.marks, unsigned(job)
    spot, zone = halt(state, number, now), jobs.zone[row]
    _set_idle(state, number, False)
    state.ambulances[unsigned(number)]["job"] = job
    marks[_ASSIGNED, row], state.served_by[row], state.came_from[row] = now, number, spot
    chute_s, left_s = jobs.chute_s[row], jobs.called_off_s[row]
    _enter(state, number, s.CHUTE, now, spot, spot, 0.0)
    now += min(chute_s, left_s)
    if left_s > chute_s:
        marks[_DEPARTED, row] = now
        drive_s = _drive_s(state, spot, zone, state.map.siren[unsigned(jobs.urgency[row])])
        drive_s = (drive_s + jobs.start_s[row]) * _traffic(state, workload.TO_SCENE, job, now)
        if left_s == np.inf:
            now = _attend(state, number, job, _leg(state, number, s.TO_SCENE, now, zone, drive_s))
        else:
            _enter(state, number, s.TO_SCENE, now, spot, zone, drive_s)
            now += min(drive_s, left_s - chute_s)
    marks[_FREE, row] = now
    schedule(state.ends, number, now)


@inlined
def _attend(state: RoadState, number: int, job: int, now: float) -> float:
    jobs, marks, row = state.jobs, state.marks, unsigned(job)
    zone, marks[_ARRIVED, row] = jobs.zone[row], now
    _enter(state, number, s.AT_SCENE, now, zone, zone, 0.0)
    marks[_LEFT, row] = now = now + jobs.treatment_s[row]
    if not np.isnan(jobs.transfer_s[row]):
        hospital = state.map.hospital_zones[unsigned(jobs.hospital[row])]
        drive_s = _drive_s(
            state, zone, hospital, state.map.siren_transport[unsigned(jobs.urgency[row])]
        )
        drive_s *= _traffic(state, workload.TO_HOSPITAL, job, now)
        marks[_AT_HOSPITAL, row] = now = _leg(state, number, s.TO_HOSPITAL, now, hospital, drive_s)
        _enter(state, number, s.AT_HOSPITAL, now, hospital, hospital, 0.0)
        zone, now = hospital, now + jobs.transfer_s[row]
    marks[_HANDED_OVER, row] = now
    if not np.isnan(jobs.cleaning_s[row]):
        base = state.map.near_base_zones[unsigned(zone)]
        drive_s = _drive_s(state, zone, base, False) * _traffic(state, workload.ONWARD, job, now)
        now = _leg(state, number, s.TO_CLEANING, now, base, drive_s)
        _enter(state, number, s.CLEANING, now, base, base, 0.0)
        now += jobs.cleaning_s[row]
    return float(now)
