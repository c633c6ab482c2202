import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dcsim.policies.markov import Markov
from dcsim.policies.station_chain import Station
from dcsim.policies.station_costs import Preparedness
from dcsim.staffing.erlang import erlang_b
from tests.line import incident, line, orders, view, waiting
from tests.road.test_simulation import MIXED

PREFERENCES = [[0, 1], [0], [1, 0], [1, 0]]
RATES = st.floats(0.05, 3)


@pytest.mark.parametrize("lump", [True, False])
@pytest.mark.parametrize("ambulances", [0, 1, 4, 12])
def test_a_chain_of_one_type_is_erlang_b_whatever_the_service_rates(lump, ambulances):
    station = Station(np.array([1.0, 2.0, 0.5]), np.array([[1.0, 0.5, 1.0]]), [[0]] * 3, lump)
    assert station.blocking((ambulances,)) == pytest.approx([erlang_b(ambulances, 5.5)] * 3)


def test_a_chain_of_two_types_by_hand():
    # The first is busy half of the time. Both together are Erlang B's 1/5.
    station = Station(np.array([1.0, 0.0]), np.ones((2, 2)), [[0, 1], [0]])
    assert station.blocking((1, 1)) == pytest.approx([0.2, 0.5])


@settings(max_examples=30)
@given(
    st.lists(RATES, min_size=4, max_size=4),
    st.tuples(RATES, RATES),
    st.tuples(st.integers(0, 3), st.integers(0, 3)),
)
def test_the_lumped_chain_equals_the_full_one(arrivals, by_type, supply):
    rates = np.array(arrivals), np.outer(by_type, np.ones(4))
    lumped, full = (Station(*rates, PREFERENCES, lump) for lump in (True, False))
    assert lumped.states(supply) == (supply[0] + 1) * (supply[1] + 1)
    assert lumped.blocking(supply) == pytest.approx(full.blocking(supply), abs=1e-7)


@pytest.mark.parametrize("version", [1, 2])
def test_the_preferred_type_is_sent_from_further_away(version):
    setting = line([0, 10], **MIXED)
    crews = [waiting(setting, 0, type="BLS"), waiting(setting, 10, type="ALS")]
    fleet = view(setting, crews, [incident(setting, 9, kind=1)])
    assert [one.type for one, _ in orders(Markov(version), fleet)] == ["BLS"]


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(("weight", "zone"), [(0, 20), (1, 0)])
def test_the_last_ambulance_of_a_busy_station_is_spared(version, weight, zone):
    setting = line([0, 20], demand={0: 1, 20: 9})
    fleet = view(setting, [0, 0, 0, 20], [incident(setting, 11)])
    assert [one.spot for one, _ in orders(Markov(version, weight), fleet)] == [zone]


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from([0, 12, 30]), min_size=2, max_size=4),
    st.tuples(st.integers(0, 30), st.integers(0, 30)),
)
def test_the_integer_program_matches_brute_force(zones, places):
    setting = line([0, 12, 30])
    fleet, prepared = (
        view(setting, zones, [incident(setting, at) for at in places]),
        Preparedness(setting),
    )

    def cost(first, second):
        left = [zone for number, zone in enumerate(zones) if number not in (first, second)]
        drives_s = 60 * (abs(zones[first] - places[0]) + abs(zones[second] - places[1]))
        return drives_s + sum(prepared.cost(b.number, [left.count(b.zone)]) for b in fleet.bases)

    chosen = sorted(orders(Markov(version=1), fleet), key=lambda pair: pair[1].number)
    pairs = [(a, b) for a in range(len(zones)) for b in range(len(zones)) if a != b]
    best = min(cost(*pair) for pair in pairs)
    assert cost(*(one.number for one, _ in chosen)) == pytest.approx(best, abs=1e-3)


def test_two_bases_in_one_zone_are_worth_what_one_is():
    one, twins = (Preparedness(line(bases, {5: 30, 25: 1})) for bases in ([5, 25], [5, 5, 25]))
    assert twins.cost(0, [0]) == one.cost(0, [0]) > 0
