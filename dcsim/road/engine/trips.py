"""A unit without a job: it waits, or drives to a post, or home at the end of its shift."""

from dcsim.fleet.queries import is_rostered, place_zone
from dcsim.fleet.state import Stage, Unit
from dcsim.road.engine.state import Event, Road
from dcsim.road.engine.units import cancel, end_spell, enter, expect, take_fastest_way, time_drive
from dcsim.road.workload import ONWARD
from dcsim.runtime.compiled import inlined, outlined
from dcsim.runtime.structs import NONE


@outlined
def make_moves(road: Road) -> None:
    """Those that have just been proposed. Only going home from a job is no relocation."""
    fleet = road.fleet
    for index in range(fleet.moved):
        unit, place = fleet.units[fleet.moves[index].unit], fleet.moves[index].place
        if (unit.post != NONE or place != unit.home) and unit.relocated_s != fleet.now_s:
            end_spell(road, unit)
            unit.relocated_s = fleet.now_s
            road.duty[unit.number].relocations += road.start_s <= fleet.now_s < road.end_s
        drive_to(road, unit, place)


@outlined
def drive_to(road: Road, unit: Unit, place: int) -> None:
    enter(road, unit, Stage.TO_BASE, NONE, place)
    zone = place_zone(road.fleet, place)
    if unit.spot == zone:
        reaches_post(road, unit)
        return
    if road.choose_route and is_rostered(unit):
        road.choose_route(road.fleet, unit.number, place)
    else:
        take_fastest_way(road, unit, zone, False)
    drive_s = time_drive(road, unit, unit.usual_s, ONWARD, road.latest_job)
    expect(road, unit, Event.REACHES_POST, drive_s)


@inlined
def reaches_post(road: Road, unit: Unit) -> None:
    stage, post = (Stage.WAITING, unit.post) if unit.on_duty else (Stage.OFF_DUTY, NONE)
    enter(road, unit, stage, NONE, post)
    if road.crews[unit.number].must_return:
        expect(road, unit, Event.CREW_HAS_CHANGED, road.terms.change_s)
    else:
        cancel(road, unit)


@outlined
def release(road: Road, unit: Unit) -> None:
    """It drops what it was doing, and awaits orders; or, off duty or on call, goes home."""
    if is_rostered(unit):
        enter(road, unit, Stage.WAITING, NONE, NONE)
        cancel(road, unit)
    else:
        drive_to(road, unit, unit.home)
