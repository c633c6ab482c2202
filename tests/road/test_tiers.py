"""A tiered service, worked by hand on the line: a zone is a minute, and nothing is random."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dcsim
from dcsim.errors import InputError
from dcsim.road.experiment import RoadExperiment
from dcsim.road.transfers import with_transfers
from dcsim.road.workload import draw_incidents, with_further_units
from dcsim.sampling.arrivals import Arrivals
from dcsim.sampling.randomness import RandomStreams
from dcsim.staffing.erlang import erlang_b
from tests.line import Played, crew, line, scenario, summarize, write_region

HOUR, DAY = 3600, 86_400
CAR = {"transports": False, "chute": 30, "pace": 0.5}
UNITS = {"ALS": {}, "BLS": {}, "car": CAR}


def service(send, bases=(0, 10, 20), **road):
    """High urgency gets this plan, and low urgency any unit that transports."""
    emergencies = {
        "grave": {"urgency": "high", "send": send},
        "mild": {"urgency": "low", "send": [["BLS", "ALS"]]},
    }
    usual = {"units": UNITS, "emergencies": emergencies, "chute": 60, "transported": 1}
    return line(bases, transfer=300, **usual | road)


def happen(setting, *calls, end_s=DAY):
    """Each call is a time, a zone and perhaps the urgency 1."""
    at_s, zone, urgency = np.array([(*call, 0)[:3] for call in calls]).reshape(-1, 3).T
    draws, arrivals = RandomStreams(1, 0), Arrivals(at_s * 1.0, 0, len(calls), 0.0, float(end_s))
    drawn = draw_incidents(setting, arrivals, draws, urgency.astype(np.int64))
    return with_further_units(drawn._replace(zone=zone.astype(np.int64)), setting, draws)


def played(setting, units, *calls, **policies):
    """A unit is a type, its base's zone, and perhaps its hours."""
    crews = [crew(setting, zone, kind, kind, **dict(*hours)) for kind, zone, *hours in units]
    return Played(scenario(setting, crews, **policies), happen(setting, *calls))


def jobs_of(run, unit, *marks):
    own = run.records.jobs[run.records.jobs["unit"] == unit]
    return [tuple(job[f"{mark}_s"] for mark in marks) for job in np.sort(own, order="assigned_s")]


def figure(run, kpi):
    total, base, *_ = summarize(run).tally[kpi]
    return total / base


def test_a_car_stops_the_clock_and_waits_for_the_ambulance():
    run = played(service([["car"], ["ALS"]], treatment=300), [("car", 10), ("ALS", 0)], (0, 14))
    # The car takes 30 s and 4 zones at half a minute. The ambulance takes 60 s and 14 zones.
    assert jobs_of(run, 0, "arrived", "free") == [(150, 900)]
    assert jobs_of(run, 1, "arrived", "left_scene", "at_hospital", "free") == [
        (900, 1200, 2040, 2340)
    ]
    assert figure(run, "response_mean_s.high") == 150
    assert figure(run, "transport_response_mean_s.high") == 900
    assert figure(run, "busy.car") == pytest.approx(900 / DAY)
    assert figure(run, "busy.ALS") == figure(run, "busy.ambulance") == pytest.approx(2340 / DAY)


@pytest.mark.parametrize(
    ("traits", "arrived", "free"),
    [
        ({}, math.nan, 120),
        ({"stood_down": False}, 600, 720),
        ({"stood_down": False, "stay": 50}, 600, 650),
    ],
)
def test_a_car_that_comes_second_is_stood_down_or_leaves_with_the_patient(traits, arrived, free):
    setting = service([["car"], ["ALS"]], units=UNITS | {"car": CAR | traits})
    run = played(setting, [("car", 20), ("ALS", 0)], (0, 1))
    np.testing.assert_array_equal(jobs_of(run, 0, "arrived", "free"), [(arrived, free)])
    assert figure(run, "response_mean_s.high") == 120


def test_a_car_that_is_not_free_in_time_is_never_sent():
    run = played(
        service([["car"], ["ALS"]]), [("car", 10), ("ALS", 0), ("ALS", 0)], (0, 30), (0, 1)
    )
    assert len(jobs_of(run, 0, "assigned")) == 1
    assert run.records.waiting == 0


def test_a_car_that_treats_its_patient_at_home_stands_the_ambulance_down():
    setting = service([["car"], ["ALS"]], transported=0, units=UNITS | {"car": CAR | {"stay": 10}})
    run = played(setting, [("car", 20), ("ALS", 0)], (0, 20))
    np.testing.assert_array_equal(jobs_of(run, 1, "arrived", "free"), [(math.nan, 630)])
    assert jobs_of(run, 0, "arrived", "free") == [(30, 630)]


@pytest.mark.parametrize(("transported", "backup"), [(1, [(30, 690)]), (0, [])])
def test_a_car_that_is_sent_alone_calls_for_transport_and_takes_nobody(transported, backup):
    run = played(
        service([["car", "ALS"]], transported=transported), [("car", 10), ("ALS", 0)], (0, 10)
    )
    assert jobs_of(run, 1, "assigned", "arrived") == backup
    assert np.isnan(jobs_of(run, 0, "at_hospital")).all()


def test_of_two_ambulances_the_first_on_the_scene_takes_the_patient():
    run = played(service([["ALS"], ["BLS"]]), [("ALS", 0), ("BLS", 10)], (0, 8))
    assert jobs_of(run, 1, "arrived", "at_hospital") == [(180, 1260)]
    assert jobs_of(run, 0, "arrived", "free") == [(540, 780)]


@pytest.mark.parametrize(
    ("within", "zone", "unit"), [(0, 5, 1), (0, 4, 0), (120, 4, 1), (119, 4, 0)]
)
def test_the_preferred_type_goes_within_the_stated_extra_drive(within, zone, unit):
    setting = service([["ALS"]], dispatch={"prefer_within": within})
    assert played(setting, [("ALS", 0), ("BLS", 10)], (0, zone, 1)).served_by == [unit]


@pytest.mark.parametrize(
    ("saving", "served_by", "arrived"), [(600, [1, 0], [840, 420]), (1200, [0, 1], [660, 1260])]
)
def test_a_unit_is_taken_off_a_less_urgent_job_and_another_takes_that(saving, served_by, arrived):
    setting = service([["ALS"]], (0, 20), dispatch={"divert_saving": {"high": saving}})
    run = played(setting, [("ALS", 0), ("ALS", 20)], (0, 10, 1), (180, 3))
    # At 180 s the first unit is in zone 2, a minute from the patient. The other needs 18.
    arrived[1] -= 180 * (saving == 600)
    assert (run.served_by, run.marks["arrived"]) == (served_by, arrived)


def test_no_unit_is_taken_off_a_job_that_is_as_urgent():
    setting = service([["ALS"]], (0, 20), dispatch={"divert_saving": 0})
    assert played(setting, [("ALS", 0), ("ALS", 20)], (0, 9), (180, 3)).served_by == [0, 1]


def test_a_unit_on_call_goes_only_when_no_other_is_free_and_then_goes_home():
    units = UNITS | {"BLS": {"on_call": True, "chute": 600}}
    run = played(
        service([["ALS", "BLS"]], units=units),
        [("ALS", 20), ("BLS", 0)],
        (0, 0),
        (60, 5),
        relocation="dmexclp",
    )
    assert (run.served_by, run.marks["arrived"]) == ([0, 1], [1260, 960])
    assert run.units_at(DAY - 1)["spot"][1] == 0


def test_a_neighbor_comes_after_the_wait_and_frees_the_car():
    setting = service([["car"], ["ALS"]], treatment=60, mutual_aid={"after": 120, "response": 1200})
    run = played(setting, [("car", 10), ("ALS", 0)], (0, 30, 1), (10, 10))
    assert jobs_of(run, 0, "arrived", "free") == [(40, 1330)]
    assert figure(run, "transport_response_mean_s.high") == 1320
    assert (figure(run, "mutual_aid.high"), figure(run, "mutual_aid.low")) == (1, 0)


def test_no_neighbor_is_asked_while_an_ambulance_of_our_own_is_on_its_way():
    setting = service([["ALS"], ["BLS"]], mutual_aid={"after": 0, "response": 60})
    run = played(setting, [("ALS", 0), ("BLS", 20)], (0, 1, 1), (10, 10))
    assert (figure(run, "mutual_aid.high"), figure(run, "response_mean_s.high")) == (0, 660)


def test_booked_transfers_are_in_no_figure_for_all():
    booked = {"discharge": {"urgency": "booked", "rate": 60}}
    asked = on_one_spot(treatment="1h", transfers=booked, urgency={"high": 1, "booked": 0})
    asked["overrides"] |= {
        "urgencies": ["high", "booked"],
        "road.mutual_aid": {"response": {"high": "20min"}},
    }
    kpis = dcsim.simulate_road(ambulances=5, rate=40, hours=200, **asked).results[0]["kpis"]
    for measure in ("mutual_aid", "response_mean_s", "drive_mean_s"):
        assert kpis[f"{measure}.all"] == kpis[f"{measure}.high"] != kpis[f"{measure}.booked"]


def on_one_spot(**road):
    write_region("spot", 1, [0], hospitals="id,zone\nh,z0")
    table = {"region": "./spot", "chute": 0, "transported": 0, "cct": 0} | road
    overrides = {f"road.{key}": value for key, value in table.items()}
    return {"model": "utrecht-urgent", "overrides": overrides, "log": 0}


@pytest.mark.parametrize(("ambulances", "rate"), [(3, 240), (2, 600)])
def test_the_share_of_mutual_aid_is_erlang_b_even_beyond_the_fleets_capacity(ambulances, rate):
    asked = on_one_spot(mutual_aid={"response": "20min"})
    [result] = dcsim.simulate_road(ambulances=ambulances, rate=rate, **asked).results
    blocked = erlang_b(ambulances, rate * 720 / DAY)
    assert result["kpis"]["mutual_aid.high"]["value"] == pytest.approx(blocked, abs=0.006)
    assert result["kpis"]["response_mean_s.high"]["value"] == pytest.approx(1200 * blocked, abs=8)


def test_what_is_settled_by_telephone_takes_no_unit():
    [result] = dcsim.simulate_road(
        ambulances=5, rate=240, **on_one_spot(by_telephone="25%")
    ).results
    assert result["kpis"]["by_telephone.all"]["value"] == pytest.approx(0.25, abs=0.006)
    assert result["kpis"]["busy.ambulance"]["value"] == pytest.approx(0.75 * 2 / 5, abs=0.006)
    assert result["load"] == pytest.approx(1.5)


@pytest.mark.parametrize(("ahead", "response"), [(1800, 0), (300, 360)])
def test_transfers_come_in_their_hours_and_count_from_the_booked_time(ahead, response):
    booked = {"urgency": "low", "rate": 3, "days": "Mon-Fri", "start": "09:00", "end": "11:00"}
    transfers = {"home": booked | {"ahead": ahead}}
    setting = line([10], {4: 1}, transfers=transfers, chute=60, transfer=300)
    incidents = with_transfers(happen(setting, end_s=350 * DAY), setting, RandomStreams(1, 0))
    day, of_day_s = np.divmod(incidents.arrivals.at_s, DAY)
    assert (set(day % 7), set(of_day_s // HOUR)) == ({0, 1, 2, 3, 4}, {9, 10})
    assert len(day) == pytest.approx(750, rel=0.1)
    run = Played(scenario(setting, [10] * 12), incidents)
    [(booked_s, sent_s, arrived_s, free_s), *_] = jobs_of(
        run, 0, "received", "assigned", "arrived", "free"
    )
    assert (sent_s, arrived_s) == pytest.approx((booked_s - ahead, booked_s + response))
    assert free_s - arrived_s == pytest.approx(600 + 4 * 60 + 300)


def lunch(rules, *calls):
    setting = service([["ALS"]], transported=0, crews=rules)
    hours = {"shifts": ((0, 12 * HOUR),), "breaks": ((HOUR, 1800),)}
    return played(setting, [("ALS", 0, hours)], *calls)


def test_an_urgent_call_interrupts_a_meal_and_the_rest_is_taken_afterwards():
    run = lunch({"meal_interrupted_by": ["high"]}, (HOUR + 300, 0, 1), (HOUR + 600, 0))
    # The urgent job ends at 4,860 s. Twenty minutes of the break are left.
    assert run.marks["assigned"] == [4860 + 1200, HOUR + 600]
    assert summarize(run).tally["interrupted_breaks_per_ambulance_day.all"].total == 1


@pytest.mark.parametrize(("window", "assigned"), [(600, 3960), (300, 3960 + 1800)])
def test_waiting_incidents_go_before_a_meal_only_within_its_window(window, assigned):
    run = lunch({"meal_window": window}, (HOUR - 300, 0), (HOUR - 200, 0, 1))
    assert run.marks["assigned"][1] == assigned


def test_nothing_interrupts_a_meal_once_its_window_has_closed():
    run = lunch({"meal_window": 600, "meal_interrupted_by": ["high"]}, (HOUR + 700, 0))
    assert run.marks["assigned"] == [HOUR + 1800]


@pytest.mark.parametrize("dispatch", ["closest", "auction", "markov", "andersson", "lee-2014"])
def test_a_crew_that_winds_down_gets_only_the_excepted_urgencies(dispatch):
    setting = service([["ALS"]], crews={"wind_down": 1800, "wind_down_except": ["high"]})
    units = [("ALS", 0, {"shifts": ((0, HOUR),)}), ("ALS", 20)]
    assert played(setting, units, (2000, 0, 1), (2100, 0), dispatch=dispatch).served_by == [1, 0]


@pytest.mark.parametrize(
    ("rules", "assigned", "overtime"), [({}, 4560, 0), ({"change": 300}, 5460, 1560)]
)
def test_the_next_crew_takes_over_only_at_the_base(rules, assigned, overtime):
    setting = service([["ALS"]], transported=0, crews=rules)
    hours = {"shifts": ((0, HOUR), (HOUR, 7 * DAY - HOUR))}
    run = played(setting, [("ALS", 0, hours)], (HOUR - 300, 10), (HOUR + 100, 0))
    assert run.marks["assigned"][1] == assigned
    assert run.records.duty["overtime_s"].tolist() == [overtime]


@pytest.mark.parametrize(
    ("second", "rules", "is_told"),
    [("19:00", {}, True), ("19:30", {}, False), ("19:00", {"road.crews.change": "5min"}, False)],
)
def test_back_to_back_shifts_without_a_change_of_crew_are_pointed_out(second, rules, is_told):
    rows = f"A,Zeist,Mon-Sun,07:00,19:00\nA,Zeist,Mon-Sun,{second},06:30"
    Path("s.csv").write_text(f"crew,base,days,start,end\n{rows}")
    run = dcsim.simulate_road(
        model="utrecht-urgent", shifts="s.csv", rate=3, overrides=rules, hours=48, replications=2
    )
    assert any("without a change of crew" in text for text in run.warnings) == is_told


def test_the_weekend_has_its_own_traffic():
    periods = {
        "night": {"start": "22:00", "weekend_driving": 0.5},
        "day": {"start": "06:00", "driving": 2},
    }
    setting = line([0], periods=periods)
    at = [4 * DAY + 23 * HOUR, 5 * DAY + HOUR, 5 * DAY + 12 * HOUR, 7 * DAY + HOUR]
    run = Played(
        scenario(setting, [0]), happen(setting, *((at_s, 10) for at_s in at), end_s=8 * DAY)
    )
    assert np.subtract(run.marks["arrived"], at).tolist() == [600, 300, 1200, 600]


def test_targets_are_a_mean_or_a_share_on_either_clock():
    targets = {
        "first": {"group": "high", "share": 0.9, "within": 150},
        "carried": {"measure": "transport_response", "share": 0.9, "within": 400},
    }
    setting = service([["car"], ["ALS"]], targets=targets, target={})
    run = played(setting, [("car", 10), ("ALS", 0)], (0, 14), (4 * HOUR, 5))
    assert figure(run, "response_within_150s.high") == figure(run, "late.high") == 0.5
    assert figure(run, "transport_response_within_400s.all") == 0.5


def test_a_plan_in_which_nobody_transports_is_refused_by_name():
    with pytest.raises(InputError, match="No unit that is sent to 'grave', of urgency 'high', can"):
        service([["car"]])


def test_a_fleet_without_a_needed_type_is_refused_by_name(cli):
    said = cli.error("road --model tiered --placement Zeist:ALS=9,Zeist:car=2")
    assert "'discharge', of urgency 'booked', needs a unit of the type BLS" in said


TYPES = st.lists(st.sampled_from(list(UNITS)), min_size=1, max_size=3, unique=True)
RULES = st.fixed_dictionaries(
    {"transported": st.sampled_from([0, 0.5, 1])},
    optional={
        "canceled": st.just(0.3),
        "second_unit": st.just({"share": 0.5, "stay": 120}),
        "dispatch": st.just({"prefer_within": 120, "divert_saving": 0}),
        "mutual_aid": st.sampled_from([{"response": 600}, {"after": 300, "response": 0}]),
        "crews": st.just(
            {"meal_window": 900, "meal_interrupted_by": ["high"], "wind_down": 600, "change": 60}
        ),
        "units": st.sampled_from(
            [
                UNITS | {"car": CAR | {"stood_down": False, "stay": 60}},
                UNITS | {"BLS": {"on_call": True}},
            ]
        ),
    },
)
CALLS = st.lists(
    st.tuples(
        st.integers(0, 120).map(lambda minute: 60 * minute), st.integers(0, 30), st.integers(0, 1)
    ),
    min_size=1,
    max_size=20,
).map(sorted)
POLICIES = [
    ("closest", "static"),
    ("closest", "compliance"),
    ("auction", "penalty"),
    ("markov", "voronoi"),
]


@settings(max_examples=250)
@given(st.lists(TYPES, max_size=2), TYPES, RULES, CALLS, st.sampled_from(POLICIES))
def test_every_patient_is_seen_through_once_whatever_the_plan(plan, more, rules, calls, policies):
    setting = service([*plan, list(dict.fromkeys([*more, "ALS"]))], **rules)
    hours = {"shifts": ((0, HOUR), (HOUR, HOUR)), "breaks": ((900, 1200),)}
    units = [
        ("ALS", 0, {}),
        ("BLS", 10, {}),
        ("car", 20, {}),
        ("ALS", 20, hours),
        ("car", 0, hours),
    ]
    crews = [crew(setting, zone, kind, kind, **own) for kind, zone, own in units]
    own, incidents = scenario(setting, crews, *policies), happen(setting, *calls)
    records, on_salabim = (
        RoadExperiment(0, 0, 0, engine=engine).play(own, incidents)
        for engine in ("kernel", "salabim")
    )
    jobs, drawn = records.jobs, incidents.assignments
    np.testing.assert_array_equal(jobs["free_s"], on_salabim.jobs["free_s"])
    assert np.array_equal(np.isnan(jobs["dispatched_s"]), np.isnan(jobs["free_s"]))
    is_attended = np.isinf(drawn.called_off_s[: len(calls)])
    assert np.array_equal(records.scenes["first"] >= 0, is_attended)
    taken = jobs[~np.isnan(jobs["at_hospital_s"])]
    assert {crews[unit].type for unit in taken["unit"]} <= {"ALS", "BLS"}
    by_neighbor = jobs["unit"][records.scenes["in_charge"]] < 0
    needs_us = is_attended & ~np.isnan(drawn.transfer_s[: len(calls)])
    needs_us &= ~(records.scenes["is_aided"] & (by_neighbor | (not setting.service.has_plans)))
    assert sorted(taken["incident"]) == np.flatnonzero(needs_us).tolist()
    for unit in range(len(crews)):
        times = np.sort(jobs[jobs["unit"] == unit], order=["assigned_s", "free_s"])
        assert (times["assigned_s"][1:] >= times["free_s"][:-1]).all()
