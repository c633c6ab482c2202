"""All that the handlers read and write in one replication."""

from collections.abc import Callable
from enum import IntEnum

from dcsim.fleet.state import Fleet, Unit
from dcsim.policies.orders import Dispatcher
from dcsim.policies.practice import Practice
from dcsim.road.timetable import Change
from dcsim.road.workload import Assignments
from dcsim.runtime.compiled import inlined
from dcsim.runtime.event_calendar import EventCalendar
from dcsim.runtime.structs import NONE, Matrix, Row, Struct, Vector

TIMETABLE = 0
"""The calendar's first slot. Each unit has one after it, and the last is for new incidents. At one
instant, they take their turns in that order."""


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


class Crew(Row):
    """What no policy sees of a unit."""

    shifts: int
    sleeps: int
    """How many of each are running."""
    break_s: float
    """The length of a break that is due."""
    longest_drive_s: float
    """After so long on the way to the scene, its job is called off."""
    is_starting: bool


class Duty(Row):
    """Of one unit, in the measured period."""

    on_duty_s: float
    on_job_s: float
    either_s: float
    overtime_s: float
    """From the end of a shift until home."""
    km: float
    relocations: float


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
    first_on_scene: Vector[int]
    """By incident: that job, if any."""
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
