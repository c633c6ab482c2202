"""Relocation policies and the rules of practice, in cases worked by hand."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import linear_sum_assignment

from dcsim import Status
from dcsim.live.advice import Decisions
from dcsim.policies.assignment import cheapest_pairs
from dcsim.policies.catalog import make_policy
from dcsim.policies.relocation.quickest import Leg, relay
from dcsim.policies.relocation.voronoi import lloyd
from tests.line import Job, busy, crew, freed, goals, line, play, scenario, view, waiting


def decisions(name, fleet):
    policy = make_policy("relocation", name, fleet.setting.service.road)
    return Decisions(fleet, policy)


def on_free(name, setting, zone, home, others=()):
    fleet = view(setting, [freed(setting, zone, home), *others])
    return goals(decisions(name, fleet).on_free(fleet.ambulances[0]))


@pytest.mark.parametrize(
    ("name", "zone"),
    # With one at 0: a second there adds 0.8 × 0.25, and a first at 30 adds 0.2 × 0.5.
    [("static", 15), ("nearest", 30), ("dmclp", 30), ("dmexclp", 0)],
)
def test_where_a_freed_ambulance_goes(name, zone):
    setting = line([0, 15, 30], demand={0: 4, 30: 1})
    assert on_free(name, setting, 24, 15, [0]) == {"freed": zone}


@pytest.mark.parametrize(
    ("name", "zone"),
    # At 20, 26 and 30 the weakest preparedness is 0.27, 0.57 and 2.07, for 2, 4 and 8 minutes.
    [("nearest", 20), ("andersson", 30), ("lee-2017", 30), ("carvalho", 30)],
)
def test_the_baselines_go_to_the_demand_that_nobody_is_near(name, zone):
    setting = line([0, 20, 26, 30], demand={0: 1, 30: 1})
    assert on_free(name, setting, 22, 0, [0]) == {"freed": zone}


@pytest.mark.parametrize("name", ["markov", "on-time"])
def test_of_two_like_stations_the_empty_one_is_filled(name):
    assert on_free(name, line([0, 30], {0: 1, 30: 1}), 14, 0, [0]) == {"freed": 30}


def test_on_time_may_wait_where_there_is_no_base():
    assert on_free("on-time-anywhere", line([0], {28: 1}), 28, 0) == {"freed": 28}


def test_a_full_base_is_passed_over():
    setting = line([0, 15, 30], demand={0: 4, 30: 1}, capacity=1)
    assert on_free("dmexclp", setting, 24, 15, [0]) == {"freed": 30}


def test_demand_follows_the_time_of_day():
    periods = {"night": {"start": "00:00", "demand": "reversed"}, "day": {"start": "08:00"}}
    assert on_free("dmexclp", line([0, 30], {0: 1}, periods=periods), 5, 0) == {"freed": 30}


def test_a_compliance_table_is_restored_after_a_dispatch():
    table = {"compliance": {"table": [["b15"], ["b0", "b30"]]}}
    setting = line([0, 15, 30], policies=table)
    world = play(scenario(setting, [0, 30], relocation="compliance"), Job(0, 0, 2000))
    held = world.spells["post"][world.spells["number"] == 1]
    assert [setting.region.bases[post].zone for post, _ in itertools.groupby(held)] == [15, 30]


@pytest.mark.parametrize(("least", "zone"), [(0.09, 30), (0.11, 0)])
def test_a_move_that_gains_less_than_the_minimum_gives_way_to_home(least, zone):
    # At 30 it adds 0.4 × 0.5, and at home 0.6 × 0.125: a gain of 0.125, less 0.025 for the middle.
    setting = line([0, 30], {0: 6, 30: 4, 15: 2.5}, relocation={"minimum_gain": least})
    assert on_free("dmexclp", setting, 5, 0, [0, 0]) == {"freed": zone}


@pytest.mark.parametrize("name", ["dmexclp", "penalty"])
def test_the_chain_of_the_thesis_takes_15_minutes_and_not_30(name):
    setting = line([0, 15, 30], demand={15: 1, 30: 1}, relocation={"chains": True})
    assert on_free(name, setting, 0, 0, [15]) == {"freed": 15, "from 15": 30}
    world = play(scenario(setting, [0, 15], relocation=name), Job(0, 0, 100))
    at_30 = [own["changed_s"] for own in world.spells if (own["spot"], own["goal"]) == (30, -1)]
    assert min(at_30) <= 100 + 15 * 60


@pytest.mark.parametrize(("zone", "is_chained"), [(5, True), (6, False)])
def test_a_chain_must_save_ten_minutes(zone, is_chained):
    setting = line([0, 15, 30], demand={15: 1, 30: 1}, relocation={"chains": True})
    assert len(on_free("dmexclp", setting, zone, 0, [15])) == 1 + is_chained


def test_a_sleeping_crew_is_not_moved_and_its_base_is_closed():
    setting = line([0, 15, 30], demand={15: 9, 30: 1}, relocation={"chains": True})
    sleeper = waiting(setting, 15, asleep=True)
    assert on_free("dmexclp", setting, 0, 0, [sleeper]) == {"freed": 30}


def test_at_bedtime_the_sleeper_goes_home_and_the_guest_leaves():
    setting = line([0, 15, 30])
    sleeper = waiting(setting, 30, home=setting.region.bases[1], asleep=True, name="sleeper")
    guest = waiting(setting, 15, home=setting.region.bases[0], name="guest")
    moves = decisions("static", view(setting, [sleeper, guest])).at_bedtime()
    assert goals(moves) == {"sleeper": 15, "guest": 0}


def test_an_ambulance_far_from_every_base_is_no_cover_and_goes_home():
    setting = line([0, 5], demand={15: 1}, relocation={"out_of_region": "20min"})
    assert on_free("dmexclp", setting, 26, 0) == {"freed": 0}
    assert on_free("dmexclp", setting, 25, 0) == {"freed": 5}
    route = setting.travel.route(30, 0, siren=False)
    far = waiting(setting, 0, status=Status.TO_BASE, spot=30, route=route, until_s=1800)
    assert view(setting, [far, 5]).idle_destinations == [5]


@pytest.mark.parametrize(("moments", "moves"), [([], 0), (["dispatch"], 1)])
def test_a_dispatch_is_a_decision_moment_if_the_model_says_so(moments, moves):
    setting = line([0, 30], demand={0: 9, 30: 1}, relocation={"moments": moments})
    world = play(scenario(setting, [0, 30], relocation="dmexclp"), Job(50, 0))
    assert sum(at_s == 50 for at_s, _ in world.relocations) == moves


@pytest.mark.parametrize(("moment", "at_s"), [("shift", 3600), ("sleep", 1800)])
def test_so_are_the_end_of_a_shift_and_the_start_of_sleep(moment, at_s):
    setting = line([0, 2, 30], demand={0: 9, 30: 1}, relocation={"moments": [moment]})
    times = {"shifts": ((0, 3600),)} if moment == "shift" else {"sleeps": ((1800, 600),)}
    fleet = [crew(setting, 0, **times), 30]
    world = play(scenario(setting, fleet, relocation="dmexclp"), Job(80_000, 0))
    assert (at_s, 1) in world.relocations


@pytest.mark.parametrize(("penalty", "zone"), [("late", 10), ("response", 0), ("survival", 0)])
def test_the_penalty_decides_the_base(penalty, zone):
    # From 10 nobody is late. From 0 the mean drive is 5 minutes, and not 10.
    setting = line([0, 10], {0: 3, 20: 1}, policies={"penalty": {"penalty": penalty}})
    assert on_free("penalty", setting, 5, 0) == {"freed": zone}


@pytest.mark.parametrize(("there_s", "zone"), [(0, 0), (420, 30)])
def test_an_ambulance_at_a_hospital_counts_after_the_rest_of_its_ten_minutes(there_s, zone):
    setting = line([0, 30], demand={5: 3, 30: 1}, hospitals=[3])
    handing_over = busy(setting, 3, Status.AT_HOSPITAL, -there_s)
    assert on_free("penalty", setting, 15, 0, [handing_over]) == {"freed": zone}


def test_second_ambulances_are_placed_as_if_the_first_were_not_there():
    setting = line([0, 30], demand={0: 1, 30: 3})
    assert on_free("penalty", setting, 0, 0, [0, 30])["freed"] == 30
    assert on_free("penalty", setting, 30, 30, [0, 30, 30])["freed"] == 0


def test_without_the_rule_for_chains_the_moves_are_a_bottleneck_assignment():
    setting = line([0, 10, 20, 30], {10: 1, 20: 1, 30: 1}, target={"high": "2min"})
    moves = on_free("penalty", setting, 0, 0, [10, 20])
    assert moves == {"freed": 10, "from 10": 20, "from 20": 30}


def test_voronoi_waits_at_the_center_of_its_demand_base_or_no_base():
    setting = line([0, 30], demand={2: 1, 6: 1, 21: 3, 29: 1})
    assert on_free("voronoi", setting, 0, 0, [30]) == {"freed": 4, "from 30": 23}


@pytest.mark.parametrize(("threshold_m", "moves"), [(300, {"from 0": 2}), (2500, {})])
def test_voronoi_makes_no_move_within_its_threshold(threshold_m, moves):
    setting = line([0], {2: 1}, policies={"voronoi": {"threshold_m": threshold_m}})
    assert goals(decisions("voronoi", view(setting, [0])).on_moment()) == moves


PLACES = st.integers(0, 50).map(float)


@given(arrays(float, (12, 2), elements=PLACES), arrays(float, (4, 2), elements=PLACES))
def test_lloyds_cost_never_rises(points, sites):
    weights, costs = np.arange(12.0), []
    for _ in range(8):
        costs.append(weights @ ((points[:, None] - sites) ** 2).sum(axis=2).min(axis=1))
        lloyd(sites, 3, points.T.copy(), weights, 1)
    assert (np.diff(costs) <= 1e-9).all()


def matchings(rows, columns):
    for size in range(min(rows, columns) + 1):
        for own in itertools.combinations(range(rows), size):
            for others in itertools.permutations(range(columns), size):
                yield list(zip(own, others, strict=True))


def total(cost, pairs):
    return sum(cost[pair] for pair in pairs)


SHAPES = st.tuples(st.integers(1, 4), st.integers(1, 4))


@given(arrays(float, SHAPES, elements=PLACES.map(lambda cost: cost - 20) | st.just(np.inf)))
def test_assignments_match_brute_force(cost):
    allowed = [pairs for pairs in matchings(*cost.shape) if total(cost, pairs) < np.inf]
    found = [pair for pair in enumerate(cheapest_pairs(cost)) if pair[1] >= 0]
    assert (-len(found), total(cost, found)) == min((-len(p), total(cost, p)) for p in allowed)


@given(arrays(float, st.tuples(st.integers(1, 9), st.integers(1, 9)), elements=st.integers(0, 3)))
def test_of_equal_totals_an_assignment_is_scipys(cost):
    found = [pair for pair in enumerate(cheapest_pairs(cost)) if pair[1] >= 0]
    assert found == list(zip(*linear_sum_assignment(cost), strict=True))


@given(
    arrays(float, (5, 5), elements=PLACES), arrays(int, 6, elements=st.integers(0, 4)), st.data()
)
def test_the_relay_matches_brute_force(seconds, zones, data):
    rows = Leg.table(6)
    rows["post"] = rows["post_zone"] = rows["heading"] = data.draw(
        arrays(int, 6, elements=st.integers(0, 4))
    )
    rows["zone"], rows["heading"][0] = zones, -1

    def score(order):
        posts = rows["post"][list(order)]
        drives = seconds[zones, posts]
        return drives.max(), (posts != rows["heading"]).sum(), drives.sum().round(6)

    relay(seconds, rows)
    assert sorted(rows["takes"]) == list(range(6))
    assert score(rows["takes"]) == min(map(score, itertools.permutations(range(6))))


def test_penalty_leaves_an_even_spread_alone():
    setting = line([2, 15, 28])
    assert decisions("penalty", view(setting, [2, 15, 28])).on_moment() == []


def test_the_gain_stays_with_the_move_to_a_base_that_is_already_held():
    setting = line([0, 5, 10])
    fleet = view(setting, [freed(setting, 5, 5), 0, 5, 10, 5])
    moves = decisions("penalty", fleet).on_free(fleet.ambulances[0])
    assert sum(move.gain is not None for move in moves) == 1


def test_a_return_to_the_home_base_is_not_chained():
    setting = line([0, 15, 30], relocation={"chains": True})
    assert on_free("static", setting, 30, 0, [15]) == {"freed": 0}


@pytest.mark.parametrize("dispatch", ["closest", "auction"])
@pytest.mark.parametrize(("moments", "moves"), [([], set()), (["shift"], {(3600, 0)})])
def test_a_shift_starts_at_home_unless_that_is_a_decision_moment(dispatch, moments, moves):
    setting = line([0, 30], demand={30: 1}, relocation={"moments": moments})
    starter = crew(setting, 0, shifts=((3600, 3600),))
    assert play(scenario(setting, [starter], dispatch, "dmexclp"), end_s=7200).relocations == moves
