"""Each dispatch policy, in a case worked by hand in which it differs from `closest`."""

import pytest

from dcsim import Status
from dcsim.policies.catalog import CATALOG, make_policy
from tests.line import (
    Job,
    Played,
    busy,
    freed,
    incident,
    incidents_of,
    line,
    orders,
    play,
    scenario,
    summarize,
    view,
    waiting,
)
from tests.road.test_simulation import MIXED


def sent(name, fleet, just_free=None):
    """The zone of the incident that each ambulance goes to, by the zone that it is in."""
    policy = make_policy("dispatch", name, fleet.setting.service.road)
    return {one.spot: job.zone for one, job in orders(policy, fleet, just_free)}


# Half of the demand is at 2 and half at 18. Ambulances wait at 4, 5 and 16; the incident is at 11.
#   without the one at:                          4      5      16
#   its drive, minutes                           7      6      5
#   andersson: the weakest preparedness          0.81   1.14   0.30
#   lee-2011: that, over the drive               0.12   0.19   0.06
#   lee-2017: (1 + drive) × (1 + mean drive)     28     21     51
#   jagtenberg: cover lost                       0.25   0.25   0.5
#   carvalho: minutes added to 2.5 incidents     1.25   0      13.75
#   bandara: its share of the demand             0.5    0      0.5
@pytest.mark.parametrize(
    ("name", "urgency", "zone"),
    [
        ("closest", 0, 16),
        ("andersson", 0, 5),
        ("lee-2011", 0, 5),
        ("lee-2017", 0, 5),
        ("jagtenberg", 0, 5),
        ("carvalho", 0, 5),
        ("bandara", 1, 5),
        ("bandara", 0, 16),
    ],
)
def test_the_lone_ambulance_of_the_east_is_spared(name, urgency, zone):
    setting = line([4, 5, 16], demand={2: 1, 18: 1})
    assert sent(name, view(setting, [4, 5, 16], [incident(setting, 11, urgency)])) == {zone: 11}


@pytest.mark.parametrize("name", ["andersson", "jagtenberg"])
def test_it_is_not_spared_if_it_alone_arrives_in_time(name):
    setting = line([4, 5, 16], demand={2: 1, 18: 1})
    assert sent(name, view(setting, [4, 5, 16], [incident(setting, 17)])) == {16: 17}


def test_mayorga_keeps_to_the_district_while_somebody_is_free_there():
    setting = line([4, 5, 16], {2: 1, 18: 1}, policies={"mayorga": {"bases_per_district": 2}})
    fleet = view(setting, [5, waiting(setting, 16, spot=20)], [incident(setting, 11)])
    assert (sent("closest", fleet), sent("mayorga", fleet)) == ({5: 11}, {20: 11})
    assert sent("mayorga", view(setting, [5], [incident(setting, 11)])) == {5: 11}


@pytest.mark.parametrize(
    ("name", "zone"), [("closest", 3), ("lee-2011", 7), ("lee-2014", 13), ("lee-2017", 13)]
)
def test_a_freed_ambulance_takes_the_oldest_the_nearest_or_the_most_central(name, zone):
    # From 9, centrality over (1 + minutes) is 0.07 at 3, 0.21 at 7, and 0.45 at 13.
    setting = line([0])
    queue = [incident(setting, at) for at in (3, 7, 13, 13, 13)]
    fleet = view(setting, [freed(setting, 9, 0)], queue)
    assert sent(name, fleet, fleet.ambulances[0]) == {9: zone}


@pytest.mark.parametrize(
    ("name", "sends"), [("closest", {25: 11}), ("lee-2014", {}), ("markov", {})]
)
def test_an_incident_may_wait_for_a_busy_ambulance_next_door(name, sends):
    setting = line([25])
    fleet = view(setting, [25, busy(setting, 11, Status.AT_SCENE, -590)], [incident(setting, 11)])
    assert sent(name, fleet) == sends


def madrid(dispatch, **road):
    """Figure 1 of the Madrid paper. a3 ends its last job when the others have been under way."""
    setting = line([0, 10, 15], **road)
    return play(scenario(setting, [10, 0, 15], dispatch), Job(0, 15, 120), Job(0, 6), Job(60, 14))


def test_the_auction_plays_out_madrids_figure():
    world = madrid("auction")
    patients = [world.units_at(at_s)["job"].tolist() for at_s in (30, 90, 150)]
    assert patients == [[1, -1, 0], [2, 1, 0], [1, -1, 2]]
    assert world.marks["arrived"][1:] == [360, 180]
    assert madrid("closest").marks["arrived"][1:] == [240, 900]


def test_the_auction_serves_a_higher_urgency_first_whatever_the_total():
    setting = line([0])
    fleet = view(setting, [0], [incident(setting, 20), incident(setting, 1, urgency=1)])
    assert sent("auction", fleet) == {0: 20}


def test_the_auction_does_not_pass_a_far_patient_over_for_ever():
    nearby = [Job(at_s, 0, 250) for at_s in range(0, 20_000, 240)]
    world = play(scenario(line([0]), [0], "auction"), *sorted([Job(1, 30), *nearby]))
    assert 1800 < world.marks["assigned"][1] <= 1800 + 250


def test_a_patient_who_gets_another_ambulance_has_not_queued():
    assert summarize(madrid("auction")).tally["queued.all"].total == 0


def test_a_slow_drive_is_no_reason_to_swap_since_the_other_would_be_slow_too():
    incidents = incidents_of([Job(0, 10), Job(10, 30)])
    incidents.assignments.traffic[:] = 1.5
    played = Played(scenario(line([0, 22, 30]), [0, 22, 30], "auction"), incidents)
    assert played.marks["arrived"][0] == 900


@pytest.mark.parametrize("name", CATALOG["dispatch"])
def test_a_freed_ambulance_takes_the_higher_urgency_however_long_the_lower_has_waited(name):
    setting = line([0])
    queue = [incident(setting, 12, 0, 0, -60), incident(setting, 11, 1, 1, -600)]
    fleet = view(setting, [freed(setting, 10, 0)], queue)
    assert sent(name, fleet, fleet.ambulances[0]) == {10: 12}


@pytest.mark.parametrize("name", CATALOG["dispatch"])
def test_a_long_queue_does_not_hide_the_patient_who_can_be_served(name):
    setting = line([0], **MIXED)
    queue = [*[incident(setting, 5, kind=0)] * 60, incident(setting, 9, kind=1)]
    fleet = view(setting, [waiting(setting, 0, type="BLS")], queue)
    assert sent(name, fleet, fleet.ambulances[0]) == {0: 9}
