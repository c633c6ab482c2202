"""Chapters 3 and 4 of Van Buuren's thesis."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dcsim.location import workload_condition as condition
from dcsim.location.fleets import Placer
from tests.line import line

ADJUSTED = ["aq-heuristic", "aq-exact", "daq-heuristic", "daq-exact"]


def blocked(servers, load):
    terms = [load**count / math.factorial(count) for count in range(servers + 1)]
    return terms[-1] / sum(terms)


def is_served(load, reliability, fractions):
    """The workload condition, as defined: some ambulances in reach carry the load, reliably."""
    return any(
        size
        <= sum(
            load <= size * busy + 1e-7 and blocked(size, size * busy) <= 1 - reliability + 1e-7
            for busy in fractions
        )
        for size in range(1, len(fractions) + 1)
    )


def holds(needs, by_base):
    return all(
        is_served(load, reliability, [busy for b in np.flatnonzero(own) for busy in by_base[b]])
        for own, load, reliability in zip(*needs[:3], strict=True)
    )


def test_the_two_neighborhoods_of_figure_3_6():
    assert [condition.required(0.2, 0.8), condition.required(1.5, 0.95)] == [1, 4]
    assert condition.upper_busy_fraction(1, 0.8) == pytest.approx(0.25)
    assert condition.upper_busy_fraction(4, 0.95) == pytest.approx(0.381, abs=5e-4)
    reached_by = np.array([[True, False], [True, True]])
    loads = np.array([0.2, 1.5])
    needs = condition.ZoneRequirements(
        reached_by, loads, np.array([0.8, 0.95]), loads, np.full(2, np.inf)
    )
    assert not any(holds(needs, [[busy / 100], [0.375] * 3]) for busy in range(101))
    assert holds(needs, condition.post_process(needs, np.array([1, 3])).busy_fractions)


def five_points():
    """Section 3.4.2. The town is A to C, served from B. D lies near C, and is served from E."""
    return line([9, 29], {0: 1000, 9: 1000, 18: 1000, 20: 1, 29: 10}, rate=720)


def test_q_plscp_overstaffs_the_rural_base_of_the_five_points():
    assert Placer("q-plscp").place(five_points(), None).counts[1] >= 5


@pytest.mark.parametrize("method", ADJUSTED)
def test_the_adjusted_models_do_not(method):
    assert Placer(method).place(five_points(), None).counts[1] == 1


def promises_hold(placement):
    setting, facts = placement.setting, placement.facts
    assert {id: len(own) for id, own in facts["dummy_busy_fractions"].items()} == (
        placement.as_json()["allocation"]
    )
    for id, promise in facts["promises"].items():
        drives_s = setting.travel.siren_s[:, setting.region.ids.index(id)]
        near = [b.id for b in setting.region.bases if drives_s[b.zone] <= setting.service.reach_s]
        fractions = [busy for id in near for busy in facts["dummy_busy_fractions"].get(id, [])]
        if not is_served(promise["load"], promise["reliability"], fractions):
            return False
    return True


@settings(max_examples=20)
@given(
    st.lists(st.integers(0, 30), min_size=1, max_size=4, unique=True),
    st.dictionaries(st.integers(0, 30), st.integers(1, 50), max_size=8),
    st.sampled_from(["aq", "daq"]),
)
def test_every_adjusted_allocation_meets_the_workload_condition(bases, demand, family):
    setting = line(bases, demand | {bases[0]: 5}, rate=100)
    heuristic, exact = (
        Placer(f"{family}-{way}").place(setting, None) for way in ("heuristic", "exact")
    )
    assert promises_hold(heuristic)
    assert promises_hold(exact)
    assert exact.facts["bound"] == exact.counts.sum() <= heuristic.counts.sum()
    far = [f"z{zone}" for zone in sorted(demand) if min(abs(zone - b) for b in bases) > 10]
    assert exact.facts["unreached"] == far


ZONE = st.tuples(
    st.sampled_from([(1, 0), (0, 1), (1, 1)]), st.floats(0.02, 1.0), st.sampled_from([0.8, 0.9])
)


@settings(max_examples=25)
@given(st.lists(ZONE, min_size=2, max_size=3))
def test_the_integer_program_matches_brute_force(zones):
    reached_by, loads, reliability = map(np.array, zip(*zones, strict=True))
    needs = condition.ZoneRequirements(
        reached_by > 0, loads, reliability, loads, np.full(2, np.inf)
    )
    found = condition.solve_exactly(needs, None, 60)
    assert holds(needs, found.busy_fractions)
    # The program's busy fractions are upper bounds, so these are the lower ones.
    fewer = found.counts.sum() - 1
    options = [
        (base, load / size)
        for base in (0, 1)
        for load in set(loads)
        for size in range(1, fewer + 1)
    ]
    for fleet in itertools.combinations_with_replacement(options, fewer):
        assert not holds(needs, [[busy for at, busy in fleet if at == base] for base in (0, 1)])


def test_the_methods_are_compared_on_utrechts_postcodes(cli, real_data):
    results = cli.results(
        "locate q-plscp,aq-heuristic,aq-exact --model utrecht-urgent --hours 20 --replications 3 "
        "--region",
        real_data / "utrecht-postcodes",
    )
    plain, heuristic, exact = (one["ambulances"] for one in results)
    assert plain > heuristic >= exact
    for result in results:
        assert len(result["promises"]) + len(result["unreached"]) == 217
        assert all(0.7 < one["achieved"]["value"] <= 1 for one in result["promises"].values())


def test_capacities_that_leave_no_solution_end_the_post_processor():
    reached_by, loads = np.array([[True, False], [True, True]]), np.array([30, 0.1])
    needs = condition.ZoneRequirements(
        reached_by, loads, np.array([0.8, 0.95]), loads, np.array([27, np.inf])
    )
    with pytest.raises(condition.NoRoomError):
        condition.post_process(needs, condition.set_cover(needs).counts)
