"""What compiled code asks about the fleet: the questions that a `FleetView` answers in Python."""

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.fleet.state import Fleet, Job, Period, Stage, Unit
from dcsim.region.ways import spot_on_way, time_s
from dcsim.runtime.compiled import allocating, inlined, outlined
from dcsim.runtime.structs import NONE, Vector


@inlined
def period_of(fleet: Fleet) -> Period:
    return fleet.tables.periods[fleet.first_period + fleet.period]


@inlined
def spot_of(fleet: Fleet, unit: Unit) -> int:
    return unit.spot if unit.goal == NONE else _spot_under_way(fleet, unit)


@outlined
def _spot_under_way(fleet: Fleet, unit: Unit) -> int:
    if fleet.now_s >= unit.until_s:
        return unit.goal
    share = (fleet.now_s - unit.since_s) / (unit.until_s - unit.since_s)
    return spot_on_way(fleet.ways, unit.number, unit.spot, unit.goal, share)


@inlined
def zone_of(fleet: Fleet, unit: Unit) -> int:
    return fleet.ways.zone_of[spot_of(fleet, unit)]


@inlined
def place_zone(fleet: Fleet, place: int) -> int:
    """Places are the bases, and then the zones: over and over, for those with other names."""
    bases: Vector[int] = fleet.tables.base_zones
    return bases[place] if place < len(bases) else (place - len(bases)) % len(fleet.tables.normal_s)


@inlined
def is_base(fleet: Fleet, place: int) -> bool:
    return 0 <= place < len(fleet.tables.base_zones)


@inlined
def driving_s(fleet: Fleet, spot: int, zone: int, siren: bool) -> float:
    return time_s(fleet.ways, spot, zone, siren) * period_of(fleet).traffic


@inlined
def to_scene_s(fleet: Fleet, unit: Unit, spot: int, job: Job) -> float:
    return driving_s(fleet, spot, job.zone, fleet.tables.urgencies[job.urgency].siren) * unit.pace


@inlined
def turnout_s(fleet: Fleet, unit: Unit, job: Job) -> float:
    return fleet.tables.turnout_s[unit.type, job.urgency]


@inlined
def to_base_s(fleet: Fleet, zone: int, base: int) -> float:
    return fleet.tables.normal_s[zone, fleet.tables.base_zones[base]] * period_of(fleet).traffic


@inlined
def is_rostered(unit: Unit) -> bool:
    return unit.on_duty & (not unit.on_call)


@inlined
def is_idle(unit: Unit) -> bool:
    """It waits, is on its way to a base or has just come free, and has not been given a job."""
    return (unit.job == NONE) & is_rostered(unit) & (not unit.is_ordered)


@inlined
def is_under_way(unit: Unit) -> bool:
    """It has not reached its patient yet, so a policy may still give it another."""
    return is_rostered(unit) and (unit.stage == Stage.CHUTE or unit.stage == Stage.TO_SCENE)


@inlined
def can_serve(unit: Unit, job: Job) -> bool:
    return job.types >> unit.type & ~(unit.refuses >> job.urgency) & 1 == 1


@inlined
def is_outside(fleet: Fleet, unit: Unit) -> bool:
    limit_s = fleet.tables.out_of_region_s
    return limit_s < np.inf and (
        fleet.tables.nearest_base_s[zone_of(fleet, unit)] * period_of(fleet).traffic > limit_s
    )


@inlined
def is_covering(fleet: Fleet, unit: Unit) -> bool:
    """It counts as cover at its post."""
    has_post = is_idle(unit) & (unit.post != NONE) & (fleet.peers >> unit.type & 1 == 1)
    if fleet.tables.out_of_region_s == np.inf:
        return has_post
    return has_post and (unit.spot == place_zone(fleet, unit.post) or not is_outside(fleet, unit))


@inlined
def is_movable(fleet: Fleet, unit: Unit) -> bool:
    return is_covering(fleet, unit) and not unit.asleep and fleet.movers >> unit.type & 1 == 1


@allocating
def idle_units(fleet: Fleet) -> Ints:
    numbers, count = np.empty(len(fleet.units), np.int64), 0
    for unit in fleet.units:
        numbers[count], count = unit.number, count + is_idle(unit)
    return numbers[:count]


@allocating
def units_on_duty(fleet: Fleet) -> Ints:
    numbers, count = np.empty(len(fleet.units), np.int64), 0
    for unit in fleet.units:
        numbers[count], count = unit.number, count + is_rostered(unit)
    return numbers[:count]


@allocating
def movable_units(fleet: Fleet, freed: int) -> Ints:
    """And then the one that has come free, if any."""
    numbers, count = np.empty(len(fleet.units) + 1, np.int64), 0
    for unit in fleet.units:
        numbers[count], count = unit.number, count + is_movable(fleet, unit)
    numbers[count] = freed
    return numbers[: count + (freed != NONE)]


@allocating
def covered_from(fleet: Fleet) -> Ints:
    """The zones at which the units that count as cover wait, or will."""
    zones, count = np.empty(len(fleet.units), np.int64), 0
    for unit in fleet.units:
        if is_covering(fleet, unit):
            zones[count], count = place_zone(fleet, unit.post), count + 1
    return zones[:count]


@outlined
def find_room(fleet: Fleet, minds_sleepers: bool) -> None:
    """Fill in `fleet.room`. No unit may join a sleeping crew."""
    room = fleet.room
    if fleet.is_roomy:
        return
    for base in range(len(room)):
        room[base] = fleet.tables.capacities[base]
    for unit in fleet.units:
        if minds_sleepers and unit.asleep and unit.on_duty:
            room[unit.home] = 0
        elif unit.on_duty and is_base(fleet, unit.post):
            room[unit.post] = max(room[unit.post] - 1, 0)


@outlined
def best_open_base(fleet: Fleet, worth: Floats) -> int:
    """With every other base full, a crew is woken sooner than a unit is left outside."""
    for minds_sleepers in (True, False):
        find_room(fleet, minds_sleepers)
        room, best = fleet.room, NONE
        for base in range(len(room)):
            if room[base] > 0 and (best == NONE or worth[base] > worth[best]):
                best = base
        if best != NONE:
            return best
    return 0


@outlined
def nearest_open_base(fleet: Fleet, unit: Unit) -> int:
    zone = zone_of(fleet, unit)
    for base in range(len(fleet.worth)):
        fleet.worth[base] = -to_base_s(fleet, zone, base)
    return best_open_base(fleet, fleet.worth)


@inlined
def home_or_nearest(fleet: Fleet, unit: Unit) -> int:
    find_room(fleet, True)
    return unit.home if fleet.room[unit.home] else nearest_open_base(fleet, unit)


@inlined
def insert_by_turn(fleet: Fleet, queue: Ints, length: int, number: int) -> None:
    """Add a job to the first so many, which are in order of urgency and then of age."""
    job = fleet.jobs[number]
    while length:
        ahead = fleet.jobs[queue[length - 1]]
        turn = ahead.urgency, ahead.received_s, queue[length - 1]
        if turn < (job.urgency, job.received_s, number):
            break
        queue[length], length = queue[length - 1], length - 1
    queue[length] = number
