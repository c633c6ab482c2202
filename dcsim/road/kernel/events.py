"""The event loop. At one instant the timetable goes first, then the ambulances, then new jobs."""

import numpy as np

from dcsim.road import timetable
from dcsim.road.kernel.driving import (
    DISPATCHED,
    halt,
    period_at,
    send,
    set_duty,
    spot_of,
    stand,
    trip,
)
from dcsim.road.kernel.relocating import home_or_nearest, move, rebalance, relocate
from dcsim.road.kernel.state import BREAK, ON_TIME, WAITING, RoadState
from dcsim.road.monitor import see, sum_up
from dcsim.road.records import NONE
from dcsim.runtime.compiled import compiled, inlined, lowest_bit, outlined, select, unsigned
from dcsim.runtime.event_calendar import first_due_s, first_of_those_due, schedule


@compiled
def play(state: RoadState) -> None:
    jobs, counts, turn, event = state.jobs, state.counts[0], 0, 0
    while not counts["swamped"]:
        ready_s = jobs.ready_s[unsigned(jobs.order[turn])] if turn < len(jobs.order) else np.inf
        change_s = state.events[event]["at_s"] if event < len(state.events) else np.inf
        now = min(ready_s, change_s, first_due_s(state.ends))
        if now == np.inf or (
            now == change_s > state.quiet_from_s and not counts["open"] and ready_s == np.inf
        ):
            break
        freed = NONE
        if now == change_s:
            event = _change(state, event, now)
        elif now == first_due_s(state.ends):
            freed = _finish(state, first_of_those_due(state.ends), now)
            if freed == NONE:
                continue
        else:
            _receive(state, jobs.order[turn], now)
            turn += 1
        _decide(state, freed, now, False)
        counts["swamped"] = counts["waiting"] == len(state.queue)
    for number in range(len(state.ambulances)):
        halt(state, number, np.inf)


@inlined
def _receive(state: RoadState, job: int, now: float) -> None:
    jobs, counts, queue = state.jobs, state.counts[0], state.queue
    state.marks[DISPATCHED, unsigned(job)] = now
    if len(state.monitor.looks) and state.first <= job < state.stop:
        _look_around(state, now)
    place = counts["waiting"]
    while place and (jobs.urgency[job], jobs.received_s[job], job) < (
        jobs.urgency[queue[place - 1]],
        jobs.received_s[queue[place - 1]],
        queue[place - 1],
    ):
        queue[place], place = queue[place - 1], place - 1
    queue[unsigned(place)], counts["latest"] = job, job
    counts["waiting"] += 1
    counts["open"] += 1


@outlined
def _look_around(state: RoadState, now: float) -> None:
    period = period_at(state, now)
    for word in range(len(state.idle)):
        idle = state.idle[word]
        while idle:
            see(state.monitor, period, spot_of(state, 64 * word + lowest_bit(idle), now))
            idle &= idle - 1
    sum_up(state.monitor, period)


@inlined
def _finish(state: RoadState, number: int, now: float) -> int:
    """A job or a break has ended. Give the ambulance, if it is free now."""
    one = state.ambulances[unsigned(number)]
    schedule(state.ends, number, np.inf)
    state.counts[0]["open"] -= one["job"] != NONE
    if one["status"] == BREAK or one["break_s"] or not one["on_duty"]:
        return _finish_by_the_clock(state, number, now)
    stand(state, number, now, WAITING)
    return number


@outlined
def _finish_by_the_clock(state: RoadState, number: int, now: float) -> int:
    one = state.ambulances[number]
    if one["status"] == BREAK:
        set_duty(state, number, now, one["shifts"] > 0)
    return number if _take_up(state, number, now) else NONE


@outlined
def _take_up(state: RoadState, number: int, now: float) -> bool:
    """Go home, have a break, or be ready for work. Say whether it is that."""
    one = state.ambulances[number]
    if not one["on_duty"]:
        trip(state, number, one["home"], now)
        return False
    stand(state, number, now, BREAK if one["break_s"] else WAITING)
    if one["break_s"]:
        set_duty(state, number, now, False)
        schedule(state.ends, number, now + one["break_s"])
        one["break_s"] = 0.0
    return bool(one["on_duty"])


@outlined
def _change(state: RoadState, first: int, now: float) -> int:
    """All that the timetable has for one instant, so that back-to-back shifts run on."""
    stop, starters = first, 0
    while stop < len(state.events) and state.events[stop]["at_s"] == now:
        event, stop = state.events[stop], stop + 1
        if event["kind"] == timetable.SHIFT:
            state.ambulances[event["crew"]]["shifts"] += int(event["step"])
        else:
            state.ambulances[event["crew"]]["break_s"] = event["step"]
    for event in state.events[first:stop]:
        number, one = event["crew"], state.ambulances[event["crew"]]
        was_on, is_on = one["on_duty"] > 0, one["shifts"] > 0 and one["status"] != BREAK
        one["break_s"] *= one["shifts"] > 0
        set_duty(state, number, now, is_on)
        is_changed = is_on != was_on or (is_on and one["break_s"] > 0)
        if is_changed and one["job"] == NONE and _take_up(state, number, now):
            state.touched[starters], starters = number, starters + 1
    for number in state.touched[:starters]:
        _decide(state, number, now, True)
    return stop


@inlined
def _decide(state: RoadState, freed: int, now: float, starts_at_home: bool) -> None:
    """Serve the waiting jobs first, and then see to cover."""
    has_sent = state.counts[0]["waiting"] > 0 and _dispatch(state, now)
    one = state.ambulances[unsigned(max(freed, 0))]
    if freed != NONE and one["job"] == NONE and one["base"] == NONE:
        if starts_at_home:
            move(state, freed, home_or_nearest(state, freed, now), now)
        else:
            relocate(state, freed, now)
    elif has_sent and state.policy.number == ON_TIME:
        rebalance(state, now)


@inlined
def _dispatch(state: RoadState, now: float) -> bool:
    counts, queue = state.counts[0], state.queue
    place, before = 0, counts["waiting"]
    while place < counts["waiting"] and _any_idle(state):
        job = queue[unsigned(place)]
        number = _closest(state, job, now)
        if number == NONE:
            place += 1
            continue
        send(state, number, job, now)
        counts["waiting"] -= 1
        for later in range(place, counts["waiting"]):
            queue[unsigned(later)] = queue[unsigned(later + 1)]
    return bool(counts["waiting"] < before)


@inlined
def _any_idle(state: RoadState) -> bool:
    bits = 0
    for word in state.idle:
        bits |= word
    return bits != 0


@inlined
def _closest(state: RoadState, job: int, now: float) -> int:
    jobs, row = state.jobs, unsigned(job)
    drives_s, best, least = state.map.by_goal_s[unsigned(jobs.zone[row])], NONE, np.inf
    slower = 1.0 if state.map.siren[unsigned(jobs.urgency[row])] else state.map.slower
    traffic = state.map.driving[unsigned(period_at(state, now))]
    for word in range(len(state.idle)):
        able = state.idle[word] & state.able[unsigned(jobs.kind[row]), word]
        while able:
            number = 64 * word + lowest_bit(able)
            seconds = drives_s[unsigned(spot_of(state, number, now))] * slower * traffic
            best, least = select(seconds < least, number, best), min(seconds, least)
            able &= able - 1
    return best
