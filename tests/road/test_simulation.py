"""The road's rules, in cases worked by hand, and what must hold under every policy."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dcsim import Assignment, InputError, Move
from dcsim.policies.catalog import CATALOG
from dcsim.region.places import Ward
from dcsim.road.engine.run import MARKS
from dcsim.road.workload import joined
from tests.line import ZONES, Job, Played, crew, incidents_of, line, play, scenario, summarize

MIXED = {
    "types": {"ALS": 1, "BLS": 1},
    "emergencies": {
        "cardiac": {"urgency": "high", "served_by": ["ALS"], "weight": 4},
        "fall": {"urgency": "high", "served_by": ["BLS", "ALS"], "mismatch": {"ALS": 1500}},
    },
}


def kpi(world, name):
    ratio = summarize(world).tally[name]
    return ratio.total / ratio.base


def test_a_job_goes_through_every_stage():
    setting = line([10], hospitals=[2, 30])
    world = play(scenario(setting, [10]), Job(100, 14, 600, cct=180, chute=60, transfer=900))
    times = [world.marks[mark][0] for mark in MARKS]
    assert times == [280, 280, 340, 580, 1180, 1900, 2800, 2800]
    assert kpi(world, "response_mean_s.high") == 480
    assert kpi(world, "busy.ambulance") == pytest.approx(2520 / 86_400)
    assert kpi(world, "km_per_ambulance_day.all") == pytest.approx(4 + 12 + 8)


def test_cleaning_is_at_the_nearest_base():
    world = play(scenario(line([0, 12]), [0]), Job(0, 10, 100, cleaning=500))
    assert world.marks["free"] == [600 + 100 + 120 + 500]


def test_an_arrival_at_the_target_is_in_time_and_one_after_it_is_late():
    world = play(scenario(line([0]), [0]), Job(0, 10), Job(9000, 10, cct=1))
    assert kpi(world, "late.high") == 0.5


def test_the_ambulance_is_chosen_when_the_call_center_time_ends():
    world = play(scenario(line([0, 20]), [0, 20]), Job(0, 0, 100), Job(10, 1, cct=180))
    assert world.served_by == [0, 0]


def test_the_queue_goes_by_urgency_and_then_by_age():
    jobs = [Job(0, 0, 100), Job(1, 0, 100, urgency=1), Job(2, 0, 100), Job(3, 0, 100)]
    assert play(scenario(line([0]), [0]), *jobs).marks["arrived"] == [0, 300, 100, 200]


def test_an_ambulance_on_its_way_back_is_sent_from_where_it_is():
    world = play(scenario(line([0]), [0]), Job(0, 10, 100), Job(700 + 240, 8))
    assert world.came_from[1] == 6
    assert world.marks["arrived"][1] == 940 + 120


def test_a_drive_without_siren_is_slower():
    setting = line([0], siren={"high": True, "low": False}, driving={"speed_without_siren": 0.5})
    world = play(scenario(setting, [0]), Job(0, 5), Job(5000, 5, urgency=1))
    assert world.marks["arrived"] == [300, 5600]


def test_driving_times_follow_the_time_of_day():
    periods = {"night": {"start": "00:00"}, "rush": {"start": "08:00", "driving": 1.5}}
    world = play(scenario(line([0], periods=periods), [0]), Job(0, 4), Job(30_000, 4))
    assert world.marks["arrived"] == [240, 30_360]


def test_an_emergency_waits_for_a_type_that_can_serve_it():
    setting = line([0, 10], **MIXED)
    crews = [crew(setting, 0, type="BLS"), crew(setting, 10, type="ALS")]
    world = play(scenario(setting, crews), Job(0, 9, 100, kind=1), Job(1, 0, kind=0))
    assert world.served_by == [1, 1]
    assert kpi(world, "allocation_cost.all") == ((60 + 1500) + 4 * (160 + 540 - 1)) / 2


def test_a_shift_that_ends_on_a_job_makes_overtime_until_the_crew_is_home():
    setting = line([0])
    early, late = (crew(setting, 0, shifts=((start_s, 3600),)) for start_s in (0, 7200))
    world = play(scenario(setting, [early, late]), Job(3000, 5, 900), Job(3700, 0))
    assert world.served_by == [0, 1]
    assert world.marks["arrived"] == [3300, 7200]
    overtime_s, _ = summarize(world).parts["crew"]["overtime_per_ambulance_day_s.all"]
    assert overtime_s.tolist() == [900, 0]


def test_shifts_that_follow_each_other_run_on():
    setting = line([0])
    world = play(scenario(setting, [crew(setting, 0, shifts=((0, 100), (100, 5000)))]), Job(50, 5))
    assert kpi(world, "overtime_per_ambulance_day_s.all") == 0


def test_a_sleeping_crew_is_dispatched_and_goes_back_to_bed():
    setting = line([0, 30], demand={30: 1})
    sleeper = crew(setting, 0, shifts=((0, 86_400),), sleeps=((0, 20_000),))
    world = play(scenario(setting, [sleeper], relocation="dmexclp"), Job(10, 2), Job(10_000, 0))
    assert world.marks["arrived"] == [130, 10_000]
    assert not world.relocations


def test_only_a_move_away_from_home_counts_as_a_relocation():
    setting = line([0, 30], demand={30: 1})
    counts = [
        len(play(scenario(setting, [0], relocation=policy), Job(0, 3)).relocations)
        for policy in ("static", "dmexclp")
    ]
    assert counts == [0, 1]


def test_the_second_unit_stops_the_clock_if_it_is_there_first():
    incidents = incidents_of([Job(0, 4, chute=300)])
    second = incidents.assignments._replace(
        slot=np.array([2]), chute_s=0 * incidents.assignments.chute_s, treatment_s=np.full(1, 50.0)
    )
    both = incidents._replace(assignments=joined([incidents.assignments, second]))
    world = Played(scenario(line([0, 10], second_unit={"share": 1, "stay": 50}), [0, 10]), both)
    assert (world.served_by, world.marks["arrived"]) == ([0, 1], [540, 360])
    assert world.marks["free"] == [1140, 410]
    assert kpi(world, "response_mean_s.all") == 360


@pytest.mark.parametrize(
    ("called_off", "free", "zone"), [(30, 30, 0), (240, 240, 3), (999, 660, 10)]
)
def test_a_job_is_called_off_in_the_chute_on_the_way_or_at_the_latest_on_arrival(
    called_off, free, zone
):
    world = play(scenario(line([0]), [0]), Job(0, 10, chute=60, called_off=called_off), Job(1, 0))
    assert (world.marks["free"][0], world.came_from[1]) == (free, zone)
    assert math.isnan(world.marks["arrived"][0])


@pytest.mark.parametrize(
    ("divert_at", "waits"), [({}, [0, 490, 980]), ({"divert_at": 1}, [0, 490, 0])]
)
def test_patients_wait_for_a_bay_in_turn_or_go_elsewhere(divert_at, waits):
    setting = line([0], hospitals=[0, 9], **divert_at)
    setting.region.wards["h0"] = Ward(bays=1)
    jobs = [Job(at_s, 0, 100, transfer=500) for at_s in (0, 10, 20)]
    records = play(scenario(setting, [0, 0, 0]), *jobs).records
    assert records.jobs["bay_wait_s"].tolist() == waits
    assert records.jobs["hospital"].tolist() == [0, 0, bool(divert_at)]


class Careless:
    def __init__(self, moves=None, assignments=None):
        self.relocate, self.dispatch = moves, assignments


@pytest.mark.parametrize(
    ("moves", "fault"),
    [
        (lambda freed, fleet: [], "nowhere to go"),
        (lambda freed, fleet: [Move(freed, 0)], "moves to bases"),
        (lambda freed, fleet: None, "must return a list"),
        (lambda freed, fleet: [Move(freed, fleet.bases[1])], "no room"),
        (lambda freed, fleet: [Move(freed, fleet.bases[0])] * 2, "twice"),
    ],
)
def test_a_relocation_that_breaks_a_rule_is_refused(moves, fault):
    with pytest.raises(InputError, match=fault):
        play(scenario(line([0, 9], capacity=1), [0, 9], relocation=Careless(moves)), Job(0, 1))


def test_a_busy_ambulance_cannot_be_dispatched():
    first = Careless(None, lambda _, fleet: [Assignment(fleet.ambulances[0], fleet.waiting[0])])
    with pytest.raises(InputError, match="not available"):
        play(scenario(line([0]), [0, 0], dispatch=first), Job(0, 0), Job(5, 0))


def test_an_incident_that_is_passed_over_is_not_lost_in_silence():
    world = play(scenario(line([0]), [0], dispatch=Careless(None, lambda *_: [])), Job(0, 0))
    with pytest.raises(InputError, match="never got an ambulance"):
        summarize(world)


SECONDS = st.integers(0, 20).map(lambda minutes: 60 * minutes)
JOBS = st.builds(
    Job,
    called_off=st.just(math.inf),
    at=st.integers(0, 120).map(lambda minutes: 60 * minutes),
    zone=st.integers(0, ZONES - 1),
    treatment=SECONDS,
    urgency=st.integers(0, 1),
    cct=SECONDS,
    chute=st.sampled_from([0, 90]),
    transfer=st.just(math.nan) | SECONDS,
    cleaning=st.just(math.nan) | SECONDS,
    kind=st.integers(0, 1),
)
PILOT = {
    "moments": ["dispatch", "shift", "sleep"],
    "chains": True,
    "chain_saving": 120,
    "minimum_gain": 0.01,
    "out_of_region": 240,
}


@settings(max_examples=400)
@given(
    jobs=st.lists(JOBS, min_size=1, max_size=14),
    dispatch=st.sampled_from(list(CATALOG["dispatch"])),
    relocation=st.sampled_from(list(CATALOG["relocation"])),
    rules=st.sampled_from([{}, PILOT]),
    shift=st.tuples(SECONDS, SECONDS.map(lambda seconds: 3 * seconds + 60)),
    sleep=st.tuples(SECONDS, SECONDS.map(lambda seconds: seconds + 60)),
)
def test_under_any_policies_no_incident_is_lost_and_no_ambulance_is_on_two_jobs(
    jobs, dispatch, relocation, rules, shift, sleep
):
    setting = line([2, 12, 20, 29], hospitals=[5, 25], capacity=2, relocation=rules, **MIXED)
    crews = [
        crew(setting, 2, type="ALS"),
        crew(setting, 2, type="BLS", shifts=(shift,)),
        crew(setting, 12, type="BLS", sleeps=(sleep,)),
        crew(setting, 29, type="ALS"),
    ]
    world = play(scenario(setting, crews, dispatch, relocation), *sorted(jobs))
    times = np.array([world.marks[mark] for mark in MARKS if mark != "at_hospital"])
    assert (np.diff(times, axis=0) >= 0).all()
    for number, own in enumerate(crews):
        served = np.flatnonzero(np.equal(world.served_by, number))
        spans = sorted(times[[1, -1]][:, served].T.tolist())
        assert all(before[1] <= after[0] for before, after in pairwise(spans))
        assert own.type == "ALS" or world.incidents.kind[served].all()
        starts_s = world.spells["changed_s"][world.spells["number"] == number]
        assert starts_s[0] == 0
        assert (np.diff(starts_s) > 0).all()
    for at_s in set(world.spells["changed_s"]):
        units = world.units_at(at_s)
        held = Counter(units["post"][units["on_duty"]])
        assert all(held[base.number] <= base.capacity for base in setting.region.bases)
