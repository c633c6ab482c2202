"""Everything that the road's kernel reads and writes, as named arrays."""

from collections.abc import Hashable
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np

from dcsim.arrays import Flags, Floats, Ints, Rows
from dcsim.fleet.on_time import Ladders, covering_ladders
from dcsim.fleet.setting import Setting
from dcsim.fleet.view import Status
from dcsim.policies.on_time_choices import MOVER, Desk, new_desk
from dcsim.policies.relocation import LEAST_GAIN
from dcsim.policies.relocation.dmexclp import Dmexclp
from dcsim.policies.relocation.on_time import OnTime, places_of
from dcsim.policies.relocation.quickest import RELAY
from dcsim.policies.relocation.static import Static
from dcsim.region.nearest import Cells
from dcsim.road.monitor import CoverageMonitor
from dcsim.road.records import DUTY, MARKS, NONE
from dcsim.road.scenario import Scenario
from dcsim.road.timetable import PERIOD, events_of, quiet_from_s
from dcsim.road.workload import Incidents
from dcsim.runtime.event_calendar import EventCalendar, new_calendar

POLICIES: tuple[type, ...] = (Static, Dmexclp, OnTime)
STATIC, DMEXCLP, ON_TIME = range(3)
STATUSES = list(Status)
WAITING, TO_BASE, CHUTE, TO_SCENE, AT_SCENE, TO_HOSPITAL, AT_HOSPITAL = range(7)
TO_CLEANING, CLEANING, OFF_DUTY, BREAK = range(7, 11)
DUTY_CHANGE = len(STATUSES)

_AMBULANCE = np.dtype(
    [(name, "i8") for name in ("spot", "goal", "status", "job", "base", "home", "type")]
    + [(name, "i8") for name in ("shifts", "on_duty")]
    + [(name, "f8") for name in ("since_s", "until_s", "counted_s", "break_s", "relocated_s")]
)
"""It drives from its `spot` to its `goal` by `until_s`, and is there from then on. On a job, that
is the job's last leg. It holds a place at its `base`."""

ENTRY = np.dtype(
    [(name, "f8") for name in ("since_s", "until_s")]
    + [(name, "i4") for name in ("ambulance", "status", "job", "base", "spot", "goal", "flag")],
    align=True,
)
"""An ambulance enters a status. The flag marks a relocation; or of a duty change, being on duty."""

_COUNTS = np.dtype([(name, "i8") for name in ("waiting", "open", "latest", "entries", "swamped")])


class TravelTables(NamedTuple):
    by_goal_s: Floats
    cells: Cells
    slower: float
    detour: float
    base_zones: Ints
    hospital_zones: Ints
    near_base_zones: Ints
    capacities: Floats
    to_bases_s: Floats
    period_starts_s: Floats
    driving: Floats
    siren: Flags
    siren_transport: Flags


class Policy(NamedTuple):
    """The arrays are by period."""

    number: int
    minimum_gain: float
    busy: float
    order: Ints
    steps: Floats
    ranks: Ints
    discount: Floats
    normal_s: Floats
    rebalance_gain: float
    relays: bool


class JobTable(NamedTuple):
    received_s: Floats
    ready_s: Floats
    order: Ints
    urgency: Ints
    kind: Ints
    zone: Ints
    chute_s: Floats
    treatment_s: Floats
    transfer_s: Floats
    hospital: Ints
    cleaning_s: Floats
    traffic: Floats
    start_s: Floats
    called_off_s: Floats


class RoadState(NamedTuple):
    map: TravelTables
    policy: Policy
    jobs: JobTable
    events: Rows
    first: int
    stop: int
    start_s: float
    end_s: float
    monday_s: float
    quiet_from_s: float

    ambulances: Rows
    able: Ints
    """By kind of emergency: the ambulances that can serve it, as bits."""
    idle: Ints
    """As bits."""
    ends: EventCalendar
    """When each job or break ends."""
    queue: Ints
    """The waiting jobs, by urgency and then by age. Once it is full, the fleet is swamped."""
    desk: Desk
    """Its counts are of the ambulances on duty that hold a place at each base."""
    movers: Rows
    relay: Rows
    touched: Ints
    counts: Rows
    monitor: CoverageMonitor

    marks: Floats
    served_by: Ints
    came_from: Ints
    duty: Rows
    entries: Rows


@lru_cache(maxsize=8)
def _map(setting: Setting) -> TravelTables:
    travel, service = setting.travel, setting.service
    return TravelTables(
        *(travel.by_goal_s, travel.cells, travel.slower, travel.detour),
        *(setting.region.base_zones, setting.hospital_zones, setting.near_base_zones),
        setting.capacities,
        np.ascontiguousarray(setting.to_bases_s),
        np.array([period.start for period in service.periods], float),
        np.array([period.driving for period in service.periods], float),
        np.array(service.siren),
        np.array(service.siren_transport),
    )


def _stacked(ladders: list[Ladders]) -> tuple[Ints, Floats, Ints]:
    """A ladder without ranks fills up a period that has fewer."""
    shape = len(ladders), max(len(ladder.ranks) for ladder in ladders), ladders[0].order.shape[1]
    order, steps, ranks = np.zeros(shape, np.int64), np.zeros(shape), np.zeros(shape[:2], np.int64)
    for period, own in enumerate(ladders):
        for whole, part in zip((order, steps, ranks), own, strict=True):
            whole[period, : len(part)] = part
    return order, steps, ranks


@lru_cache(maxsize=8)
def _policy(setting: Setting, policy: object, busy: float, minimum_gain: float) -> Policy:
    ladders = [Ladders(np.empty((0, 0), np.int64), np.empty((0, 0)), np.empty(0, np.int64))]
    discount, normal_s, least, relays = np.empty((0, 0, 0)), np.empty((0, 0)), 0.0, False
    if isinstance(policy, Dmexclp):
        ladders = [covering_ladders(coverage) for coverage in setting.coverages]
    elif isinstance(policy, OnTime):
        sites = [places_of(policy, setting, coverage, busy).sites for coverage in setting.coverages]
        ladders, discount = (
            [site.ladders for site in sites],
            np.array([site.discount for site in sites]),
        )
        busy, normal_s = sites[0].busy, setting.normal_s
        least, relays = policy.rebalance_gain + LEAST_GAIN, policy.relay
    number = POLICIES.index(type(policy))
    return Policy(
        number,
        float(minimum_gain),
        float(busy),
        *_stacked(ladders),
        discount,
        normal_s,
        least,
        relays,
    )


def _bits(flags: Flags) -> Ints:
    padded = np.zeros((*flags.shape[:-1], -(-flags.shape[-1] // 64) * 64), bool)
    padded[..., : flags.shape[-1]] = flags
    return np.packbits(padded, axis=-1, bitorder="little").view("<i8")


def new_state(
    scenario: Scenario, incidents: Incidents, monitor: CoverageMonitor, entries: int
) -> RoadState:
    setting, crews, arrivals = scenario.setting, scenario.crews, incidents.arrivals
    service, count, fleet = setting.service, len(incidents.zone), np.zeros(len(crews), _AMBULANCE)
    is_on, types = np.array([crew.shifts is None for crew in crews]), list(service.types)
    fleet["home"] = [crew.home.number for crew in crews]
    fleet["type"] = [types.index(crew.type) for crew in crews]
    fleet["spot"] = fleet["goal"] = [crew.home.zone for crew in crews]
    fleet["shifts"] = fleet["on_duty"] = is_on
    fleet["status"], fleet["base"] = (
        np.where(is_on, WAITING, OFF_DUTY),
        np.where(is_on, fleet["home"], NONE),
    )
    fleet["job"], fleet["relocated_s"] = NONE, -np.inf
    serves = np.array([[name in kind.served_by for name in types] for kind in service.kinds])
    at_bases = np.bincount(fleet["home"][is_on], minlength=len(setting.region.bases))
    order, ready_s = incidents.in_order()
    events, hospital = events_of(scenario, arrivals), incidents.hospitals(setting)
    given = incidents._asdict() | {
        "received_s": incidents.received_s,
        "ready_s": ready_s,
        "order": order,
        "hospital": hospital,
        "transfer_s": incidents.transfer_s * setting.handover_factors[hospital],
    }
    return RoadState(
        _map(setting),
        _policy(
            setting,
            cast(Hashable, scenario.relocation),
            scenario.busy_fraction,
            scenario.rules.minimum_gain,
        ),
        JobTable(*(np.ascontiguousarray(given[name]) for name in JobTable._fields)),
        events[events["kind"] != PERIOD],
        *(arrivals.first, arrivals.stop),
        *(float(arrivals.start_s), float(arrivals.end_s), float(arrivals.monday_s)),
        quiet_from_s(arrivals),
        ambulances=fleet,
        able=_bits(serves[:, fleet["type"]]),
        idle=_bits(is_on),
        ends=new_calendar(len(crews)),
        queue=np.empty(incidents.longest_queue, np.int64),
        desk=new_desk(at_bases, setting.capacities - at_bases),
        movers=np.zeros(len(crews), MOVER),
        relay=np.zeros(len(crews), RELAY),
        touched=np.zeros(len(crews), np.int64),
        counts=np.array([(0, 0, NONE, 0, 0)], _COUNTS),
        monitor=monitor,
        marks=np.full((len(MARKS), count), np.nan),
        served_by=np.full(count, NONE),
        came_from=np.full(count, NONE),
        duty=np.zeros(len(crews), DUTY),
        entries=np.empty(entries, ENTRY),
    )
