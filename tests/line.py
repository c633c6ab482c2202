"""A synthetic region to work cases by hand in: zones on a line, a kilometre and a minute apart."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dcsim.fleet.crews import Crew
from dcsim.fleet.service import Service
from dcsim.fleet.setting import Setting
from dcsim.fleet.view import Ambulance, FleetView, Incident, Status
from dcsim.fleet.viewing import fleet_of
from dcsim.model.loading import model_from
from dcsim.model.road import MOST_TYPES
from dcsim.policies.catalog import make_policy
from dcsim.region.geography import Plane
from dcsim.region.places import Base, Region
from dcsim.region.travel import Travel
from dcsim.road import kpis
from dcsim.road.engine.run import MARKS
from dcsim.road.experiment import RoadExperiment
from dcsim.road.scenario import Scenario
from dcsim.road.workload import Assignments, Incidents
from dcsim.sampling.arrivals import Arrivals

ZONES = 31
ROAD = {
    "urgency": {"high": 1},
    "target": {"high": "10min"},
    "rate": 240,
    "cct": 0,
    "treatment": 600,
    "transported": 0,
    "busy_fraction": 0.5,
    "driving": {"speed_without_siren": 1, "detour": 1},
}


def line(bases, demand=None, hospitals=(0,), capacity=math.inf, **road):
    """`demand` is by zone, and even if it is left out. A base is named after its zone."""
    km = np.arange(ZONES, dtype=float)
    weights = np.array([demand.get(zone, 0) if demand else 1 for zone in range(ZONES)], float)
    region = Region(
        Path("line"),
        [f"z{zone}" for zone in range(ZONES)],
        [""] * ZONES,
        Plane(0, 0).degrees(np.column_stack([km, 0 * km])),
        {"demand": weights, "reversed": weights[::-1]},
        tuple(Base(n, f"b{zone}", "", zone, capacity) for n, zone in enumerate(bases)),
        tuple(Base(n, f"h{zone}", "", zone) for n, zone in enumerate(hospitals)),
    )
    model = model_from({"urgencies": ["high", "low"], "road": ROAD | road})
    travel = Travel("matrix", region, 60 * np.abs(km - km[:, None]), model.road.driving)
    return Setting(Service(model), region, travel, model.road.rate)


def base_at(setting, zone):
    return next(base for base in setting.region.bases if base.zone == zone)


def crew(setting, zone, name="", type=None, **times):
    kind = type or next(iter(setting.service.types))
    return Crew(name or f"from {zone}", kind, base_at(setting, zone), **times)


def scenario(setting, crews, dispatch="closest", relocation="static"):
    """A crew may be given by the zone of its home base."""
    road = setting.service.road
    own = [one if isinstance(one, Crew) else crew(setting, one) for one in crews]
    policies = make_policy("dispatch", dispatch, road), make_policy("relocation", relocation, road)
    return Scenario(setting, tuple(own), *policies, road.relocation).prepared()


class Job(NamedTuple):
    at: float
    zone: int
    treatment: float = 600
    urgency: int = 0
    cct: float = 0
    chute: float = 0
    transfer: float = math.nan
    cleaning: float = math.nan
    kind: int = 0
    called_off: float = math.inf


def incidents_of(jobs, end_s=86_400.0):
    at, zone, treatment, urgency, cct, chute, transfer, cleaning, kind, called_off = (
        np.array(jobs, float).reshape(-1, len(Job._fields)).T
    )
    leading = Assignments(
        incident=np.arange(len(jobs)),
        slot=kind.astype(np.int64),
        chute_s=np.tile(chute, (MOST_TYPES, 1)),
        treatment_s=treatment,
        stay_s=np.full((MOST_TYPES, len(at)), np.nan),
        transfer_s=transfer,
        destination=np.full(len(at), -1),
        aid_s=np.full(len(at), np.inf),
        cleaning_s=cleaning,
        called_off_s=called_off,
        traffic=np.ones((3, len(at))),
    )
    return Incidents(
        Arrivals(at.copy(), 0, len(jobs), 0.0, end_s),
        *(numbers.astype(np.int64) for numbers in (urgency, kind, zone)),
        cct_s=cct,
        hospital=np.full(len(jobs), -1),
        is_sent=np.ones(len(jobs), bool),
        is_settled=np.zeros(len(jobs), bool),
        assignments=leading,
    )


class Played:
    """A replication's records, as plain lists."""

    def __init__(self, scenario, incidents):
        self.scenario, self.incidents = scenario, incidents
        self.records = RoadExperiment(0, 0, 0).play(scenario, incidents, logged=True)
        jobs, self.spells = self.records.jobs, self.records.spells
        self.marks = {mark: self.records.at(mark).tolist() for mark in MARKS}
        self.served_by, self.came_from = jobs["unit"].tolist(), jobs["came_from"].tolist()
        moved = self.spells[self.spells["relocated_s"] >= 0]
        self.relocations = set(moved[["relocated_s", "number"]].tolist())

    def units_at(self, at_s):
        begun = self.spells[self.spells["changed_s"] <= at_s]
        return np.array([begun[begun["number"] == number][-1] for number in set(begun["number"])])


def summarize(played):
    return kpis.summarize(played.scenario, played.incidents, played.records)


def play(scenario, *jobs, end_s=86_400.0):
    return Played(scenario, incidents_of(jobs, end_s))


def orders(policy, fleet, freed=None):
    """What a built-in dispatch policy says about a view."""
    state, _ = fleet_of(fleet)
    policy.dispatcher(fleet.setting).dispatch(state, freed.number if freed else -1)
    given = state.orders[: state.ordered][["unit", "job"]].tolist()
    return [(fleet.ambulances[unit], fleet.waiting[job]) for unit, job in given]


def waiting(setting, zone, **changes):
    base, kind = base_at(setting, zone), next(iter(setting.service.types))
    return Ambulance(0, f"from {zone}", kind, base, Status.WAITING, 0.0, zone, base)._replace(
        **changes
    )


def freed(setting, zone, home):
    return waiting(setting, home, spot=zone, destination=None, name="freed")


def busy(setting, zone, status, since_s):
    home = setting.region.bases[0].zone
    job = incident(setting, zone)._replace(number=99)
    changes = {"spot": zone, "destination": None, "status": status, "since_s": since_s}
    return waiting(setting, home, incident=job, name="busy", **changes)


def incident(setting, zone, urgency=0, kind=0, received_s=0.0):
    served_by = setting.service.kinds[kind].served_by
    return Incident(urgency, received_s, 0, zone, kind, True, served_by)


def view(setting, ambulances, queue=()):
    """At time 0. An ambulance may be given by the zone of the base at which it waits."""
    own = [one if isinstance(one, Ambulance) else waiting(setting, one) for one in ambulances]
    return FleetView(
        setting,
        [one._replace(number=number) for number, one in enumerate(own)],
        [one._replace(number=number) for number, one in enumerate(queue)],
        0.0,
        0.0,
        setting.busy_fraction(len(own)),
    )


def goals(moves):
    return {move.ambulance.name: move.to.zone for move in moves}


def write_region(folder, size=7, sites=(1, 5), **files):
    """A small region on disk, with zones 3 km apart. `files` replace or add tables."""
    rows = [f"z{zone},52,{5 + zone * 0.04383:.5f},{1 + zone % 3}" for zone in range(size)]
    tables = {
        "zones": "\n".join(["id,lat,lon,demand", *rows]),
        "bases": "\n".join(["id,zone", *(f"b{zone},z{zone}" for zone in sites)]),
        "hospitals": "id,zone\nh,z3",
    }
    Path(folder).mkdir(exist_ok=True)
    for stem, text in (tables | files).items():
        Path(folder, f"{stem}.csv").write_text(text + "\n", "utf-8")
    return str(folder)
