"""All that the handlers read and write in one replication."""

from collections.abc import Callable
from enum import IntEnum

from dcsim.arrays import Ints
from dcsim.fleet.state import Fleet, Unit
from dcsim.policies.orders import Dispatcher
from dcsim.policies.practice import Practice
from dcsim.road.timetable import Change
from dcsim.road.workload import Assignments
from dcsim.runtime.compiled import inlined
from dcsim.runtime.event_calendar import EventCalendar
from dcsim.runtime.structs import NONE, Matrix, Row, Struct, Vector

TIMETABLE = 0
"""The calendar's first slot. Each unit has one after it, and the last two are for mutual aid and
for new incidents. At one instant, they take their turns in that order."""


class Event(IntEnum):
    TIMETABLE_CHANGES = 0
    INCIDENT_COMES = 1
    DEPARTS = 2
    ARRIVES = 3
    LEAVES_SCENE = 4
    REACHES_HOSPITAL = 5
    HANDS_OVER = 6
    REACHES_CLEANING = 7
    ENDS_JOB = 8
    REACHES_POST = 9
    ENDS_BREAK = 10
    CREW_HAS_CHANGED = 11
    AID_IS_DUE = 12


class Crew(Row):
    """What no policy sees of a unit."""

    shifts: int
    sleeps: int
    meal_windows: int
    winding_down: int
    """How many of each are running."""
    refuses: int
    """As its unit does, but for a break."""
    break_s: float
    """The length of a break that is due."""
    longest_drive_s: float
    """After so long on the way to the scene, its job is called off."""
    is_starting: bool
    must_return: bool
    """A shift has ended, and no other starts until the unit is back at its base."""
    is_waiting: bool
    """It has done its part at the scene, but cannot leave the patient."""


class Terms(Struct):
    """The model's `road.crews`. Urgencies are bits."""

    has_windows: bool
    interrupts_meals: bool
    refused_at_meals: int
    refused_winding_down: int
    change_s: float
    """Below zero, back-to-back shifts run on."""


class UnitTraits(Row):
    """Of a type."""

    transports: bool


class Scene(Row):
    """What has become of an incident. A job that is not known yet is `NONE`."""

    first: int
    first_transport: int
    """The job that was first on the scene, and the first that can transport."""
    in_charge: int
    """The job that sees the patient through, where the service has response plans."""
    is_closed: bool
    is_aided: bool


class Duty(Row):
    """Of one unit, in the measured period."""

    on_duty_s: float
    on_job_s: float
    either_s: float
    overtime_s: float
    """From the end of a shift until home."""
    km: float
    relocations: float
    interrupted_breaks: float


class Closure(Row):
    """Some hours of every week in which a hospital takes no patients."""

    hospital: int
    start_s: float
    length_s: float


class Hospitals(Struct):
    handover_factors: Vector[float]
    has_queues: bool
    divert_at: float
    closures: Vector[Closure]
    bays: Vector[int]
    """By hospital. One with enough for every unit has 0."""
    bay_free_s: Matrix[float]
    """By hospital and bay."""


class Road(Struct):
    fleet: Fleet
    dispatcher: Dispatcher
    practice: Practice
    hospitals: Hospitals
    terms: Terms
    types: Vector[UnitTraits]
    stood_down_types: int
    """As bits."""
    purposes: Vector[int]
    """By slot of a response plan."""
    aid_after_s: Vector[float]
    """By urgency."""
    has_plans: bool
    has_aid: bool
    has_reserves: bool
    """Whether any unit is on call."""
    cleaning_zones: Vector[int]
    """By zone: that of the nearest base."""
    timetable: Vector[Change]
    drawn: Assignments
    """By job."""
    supporting: Vector[int]
    """By incident: its first job but for the leading one, which has the incident's own number."""
    incoming: Vector[int]
    ready_s: Vector[float]
    """The incidents that the center has `handed_over`, in order; and by incident, when it did."""
    bookings: Vector[int]
    """The booked transfers, in the order in which units are sent for them."""
    measured_from: int
    measured_until: int
    """Incidents."""
    start_s: float
    end_s: float
    monday_s: float
    quiet_from_s: float
    """From then on, the timetable runs only for as long as there is work."""
    longest_queue: int

    calendar: EventCalendar
    events: Vector[int]
    """By slot: the type of the event that is due."""
    crews: Vector[Crew]
    duty: Vector[Duty]
    scenes: Vector[Scene]
    """By incident."""
    with_neighbors: Ints
    """The first `neighbors_under_way` are the jobs to which one is driving."""
    spells: Vector[Unit]
    """The `spelled` states that units have left, if they are logged."""

    keep_spells: Callable[[int], None] | None
    """Takes that many, when there is no room for more."""
    choose_route: Callable[[Fleet, int, int], None] | None
    """Puts a unit on a route to a place."""
    look_around: Callable[[Fleet], None] | None
    """Called at each measured incident."""
    stage_ends: Callable[[int, int], None] | None
    """Called with an incident and a stage."""

    handed_over: int
    received: int = 0
    booked: int = 0
    neighbors_under_way: int = 0
    changes_made: int = 0
    spelled: int = 0
    open_jobs: int = 0
    latest_job: int = NONE
    """A trip to a post meets the traffic that was drawn for this one."""
    is_swamped: bool = False


@inlined
def slot_of(unit: Unit) -> int:
    return TIMETABLE + 1 + unit.number


@inlined
def incoming_slot(road: Road) -> int:
    return len(road.events) - 1


@inlined
def aid_slot(road: Road) -> int:
    return len(road.events) - 2


@inlined
def job_count(road: Road, incident: int) -> int:
    return 1 + road.supporting[incident + 1] - road.supporting[incident]


@inlined
def job_at(road: Road, incident: int, place: int) -> int:
    """Among the jobs of an incident. The leading one is first."""
    return road.supporting[incident] + place - 1 if place else incident


@inlined
def purpose_of(road: Road, number: int) -> int:
    return road.purposes[road.fleet.jobs[number].slot]
