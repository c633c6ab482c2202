"""The fleet as compiled code holds it. The engine changes it, and the built-in policies read it.

Like a `FleetView`, it has only what a dispatcher could know.
"""

from enum import IntEnum
from weakref import WeakKeyDictionary

import numpy as np

from dcsim.arrays import Floats, Ints, Rows
from dcsim.fleet.setting import Setting
from dcsim.region.ways import Ways
from dcsim.runtime.structs import Matrix, Row, Struct, Structs, Vector

EVERY_TYPE = -1


class Stage(IntEnum):
    """Each is the `Status` of the same name."""

    WAITING = 0
    TO_BASE = 1
    CHUTE = 2
    TO_SCENE = 3
    AT_SCENE = 4
    TO_HOSPITAL = 5
    AT_HOSPITAL = 6
    TO_CLEANING = 7
    CLEANING = 8
    OFF_DUTY = 9
    BREAK = 10


class Unit(Row):
    """An ambulance with its crew."""

    number: int
    type: int
    pace: float
    refuses: int
    """The urgencies to which it may not be sent just now, as bits."""
    home: int
    stage: int
    job: int
    post: int
    """The place where it waits or is going to wait. See `place_zone`."""
    since_s: float
    spot: int
    """When its stage began, and where it was then."""
    goal: int
    until_s: float
    usual_s: float
    km: float
    """The zone that it drives to, when it gets there, and that drive without any traffic."""
    route: int
    """Which of the routes that Python has chosen it takes, if not the fastest."""
    changed_s: float
    relocated_s: float
    version: int
    """It rises at every change."""
    siren: bool
    on_duty: bool
    on_call: bool
    """No policy gets to send or to move it."""
    asleep: bool
    is_ordered: bool
    """The dispatch policy has just given it a job."""


class Job(Row):
    """One of an incident's assignments: the work of one unit."""

    incident: int
    urgency: int
    kind: int
    slot: int
    """In the response plan."""
    zone: int
    types: int
    """Those that can serve it, as bits."""
    unit: int
    came_from: int
    hospital: int
    received_s: float
    dispatched_s: float
    """When the center handed it over. This and all later times are NaN until they have come."""
    first_assigned_s: float
    assigned_s: float
    departed_s: float
    arrived_s: float
    left_scene_s: float
    at_hospital_s: float
    handed_over_s: float
    free_s: float
    bay_wait_s: float


class Order(Row):
    """A dispatch policy sends a unit to a job."""

    unit: int
    job: int
    displaced: int
    """The unit that loses that job, and gets no other."""


class Relocation(Row):
    """A relocation policy sends a unit to wait at a place."""

    unit: int
    place: int
    gain: float
    """As a share of demand. NaN leaves that to the expected coverage."""
    reason: int
    partner: int
    figure: float
    """What the words of the reason name: a unit, and a number."""
    former_post: int


class Urgency(Row):
    target_s: float
    start_s: float
    """Added to the drive to the scene, before its traffic."""
    pace: float
    chute_s: float
    treatment_s: float
    transfer_s: float
    cleaning_s: float
    """These four are means."""
    transported: float
    cleaned: float
    siren: bool
    siren_transport: bool


class Period(Struct):
    """A part of the day, with its `Coverage`."""

    traffic: float
    demand: Floats
    driving_s: Matrix[float]
    covers: Matrix[bool]
    reach_s: float


class Tables(Struct):
    """All that stays the same while the ambulances move."""

    periods: Structs[Period]
    """Those of the whole service, and then those of each tier, if there are several."""
    urgencies: Vector[Urgency]
    turnout_s: Matrix[float]
    """The mean, by type and urgency."""
    strictest: int
    types: int
    base_zones: Ints
    capacities: Vector[float]
    normal_s: Matrix[float]
    """From zone to zone, without siren."""
    nearest_base_s: Vector[float]
    out_of_region_s: float
    nearest_hospital: Vector[int]
    hospital_zones: Vector[int]
    after_arrival_s: Matrix[float]
    """By urgency and zone."""


class Fleet(Struct):
    tables: Tables
    ways: Ways
    busy_fraction: float
    units: Vector[Unit]
    jobs: Vector[Job]
    queue: Ints
    """The first `waiting` are the jobs without a unit, by urgency and then by age."""
    orders: Vector[Order]
    moves: Vector[Relocation]
    """The first `ordered` and `moved` are what a policy has just said."""
    is_roomy: bool
    """No base has a capacity, and no crew ever sleeps."""
    room: Floats
    """By base: how many more units may be sent to it, when that was last found."""
    worth: Floats
    arrival_s: Floats
    """By base and by unit, to work in."""
    now_s: float = 0.0
    period: int = 0
    first_period: int = 0
    peers: int = EVERY_TYPE
    movers: int = EVERY_TYPE
    """While a policy relocates one tier: where its periods start in the tables, the types that
    count as cover, and those that may move. Both are bits."""
    waiting: int = 0
    ordered: int = 0
    moved: int = 0


def new_fleet(
    setting: Setting, units: Rows, jobs: Rows, busy_fraction: float, has_sleepers: bool
) -> Fleet:
    if setting not in _TABLES:
        _TABLES[setting] = _tables(setting)
    return Fleet(
        tables=_TABLES[setting],
        ways=setting.travel.ways(len(units)),
        busy_fraction=busy_fraction,
        units=units,
        jobs=jobs,
        queue=np.empty(len(jobs), np.int64),
        orders=Order.table(len(units)),
        moves=Relocation.table(len(units)),
        is_roomy=not (setting.has_capacities or has_sleepers),
        room=setting.capacities.copy(),
        worth=np.empty(len(setting.capacities)),
        arrival_s=np.empty(len(units)),
    )


_TABLES: WeakKeyDictionary[Setting, Tables] = WeakKeyDictionary()


def _tables(setting: Setting) -> Tables:
    service = setting.service
    periods = (
        Period(
            traffic=period.driving,
            demand=coverage.demand,
            driving_s=coverage.driving_s,
            covers=coverage.covers,
            reach_s=coverage.reach_s,
        )
        for own in dict.fromkeys([setting, *setting.by_tier])
        for period, coverage in zip(service.periods, own.coverages, strict=True)
    )
    urgencies = Urgency.table(
        len(service.urgencies),
        target_s=service.target_s,
        start_s=service.delay_s / service.pace,
        pace=service.pace,
        **{f"{stage}_s": means for stage, means in service.mean_s.items()},
        transported=service.transported,
        cleaned=service.cleaned,
        siren=service.siren,
        siren_transport=service.siren_transport,
    )
    return Tables(
        periods=Structs(periods),
        urgencies=urgencies,
        turnout_s=np.array([chute.means() for chute in service.chutes]),
        strictest=service.strictest,
        types=len(service.types),
        base_zones=setting.region.base_zones,
        capacities=setting.capacities,
        normal_s=setting.normal_s,
        nearest_base_s=np.array(setting.to_nearest_base_s),
        out_of_region_s=service.road.relocation.out_of_region or np.inf,
        nearest_hospital=setting.nearest_hospitals,
        hospital_zones=setting.hospital_zones,
        after_arrival_s=setting.after_arrival_s,
    )
