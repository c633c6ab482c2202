"""The rules of a real floor, worked by hand with exact times, on both engines."""

from functools import partial

import numpy as np
import pytest

from dcsim.center.duty import draw_absences
from dcsim.center.records import EventKind
from dcsim.center.tables import DISPATCH, INSTRUCTIONS
from dcsim.center.trace import account
from dcsim.sampling.randomness import RandomStreams
from tests.support import ENGINES, Call, Played, by_hand_center

LINES = ["high", "medium", "low"]
ALL_QUEUES = ["instructions", "dispatch", *LINES]
ONE_RANK = ["instructions", "dispatch", LINES]


@pytest.fixture(params=ENGINES)
def play(request):
    return partial(Played, request.param)


def two_teams(first=None, second=None, **more):
    """The first team has `medium` and `low`, and the second all the rest."""
    roles = {
        "first": {"cost": 1, "queues": ["medium", "low"], **(first or {})},
        "second": {"cost": 1, "queues": ["instructions", "high", "dispatch"], **(second or {})},
    }
    return by_hand_center(**{"roles": roles, "interruption": False, **more})


def lines(**head_starts):
    return {name: {"queue": name, "head_start": head_starts.get(name, 0)} for name in LINES}


def told(played):
    story = account(played.center, played.workload, played.crew, played.records, 10)
    return [" ".join(line.split()[1:]) for line in story]


def test_in_one_rank_the_longest_waiting_goes_first_and_nobody_is_interrupted(play):
    calls = [Call(0, "low", 10), Call(1, "medium", 10), Call(2, "low", 10), Call(3, "high", 10)]
    played = play((1, 0, 0), calls, by_hand_center(queues=ONE_RANK))
    assert played.records.answered_s.tolist() == [0, 10, 20, 30]


def test_a_head_start_passes_only_those_who_have_waited_less_than_it_longer(play):
    calls = [Call(0, "low", 10), Call(1, "low", 10), Call(4, "low", 10), Call(8, "high", 10)]
    center = by_hand_center(queues=ONE_RANK, priorities=lines(high=5))
    assert play((1, 0, 0), calls, center).records.answered_s.tolist() == [0, 10, 30, 20]


def test_a_head_start_passes_nobody_of_a_higher_rank(play):
    calls = [Call(0, "high", 10), Call(1, "low", 10), Call(8, "high", 10)]
    center = by_hand_center(priorities=lines(low=500))
    assert play((1, 0, 0), calls, center).records.answered_s.tolist() == [0, 20, 10]


def test_a_backup_takes_a_call_once_it_has_waited(play):
    calls = [Call(0, "low", 30), Call(2, "medium", 5), Call(25, "medium", 5)]
    played = play((1, 1), calls, two_teams(second={"backup": {"medium": 10}}))
    assert (played.spells(1), played.spells(2)) == ([(1, 12, 17)], [(0, 30, 35)])
    assert played.tally["overflowed.medium: second"][:2] == (1, 2)
    assert played.tally["time_spent.second: medium"][:2] == (5, 100)
    assert "call 2 second 1 starts triage after a wait of 10.0 s, as a backup" in told(played)


def test_a_head_start_does_not_bring_the_overflow_nearer(play):
    priorities = lines() | {"high": {"queue": "medium", "head_start": 100}}
    center = two_teams(second={"backup": {"medium": 10}}, priorities=priorities)
    played = play((1, 1), [Call(0, "low", 90), Call(1, "medium", 5), Call(9, "high", 5)], center)
    assert played.records.answered_s.tolist() == [0, 11, 19]


def test_a_backup_yields_to_an_idle_agent_of_a_later_role(play):
    played = play((1, 1), [Call(0, "high", 5)], two_teams(first={"backup": {"high": 0}}))
    assert played.spells(0) == [(1, 0, 5)]


def test_a_backup_does_its_own_work_first_whatever_the_ranks(play):
    calls = [Call(0, "high", 50), Call(0, "low", 10), Call(1, "high", 5), Call(2, "low", 10)]
    played = play((1, 1), calls, two_teams(first={"backup": {"high": 0}}))
    assert (played.spells(3), played.spells(2)) == ([(0, 10, 20)], [(0, 20, 25)])


def test_a_second_backup_is_free_once_the_first_has_taken_their_own_work(play):
    calls = [Call(0, "high", 50), Call(1, "high", 5), Call(1, "low", 10)]
    played = play((2, 1), calls, two_teams(first={"backup": {"high": 0}}))
    assert (played.spells(2), played.spells(1)) == ([(0, 1, 11)], [(1, 1, 6)])


def test_a_role_that_is_only_a_backup_takes_nothing_before_its_wait(play):
    center = two_teams(first={"queues": [], "backup": {"high": 10}}, second={"queues": ALL_QUEUES})
    played = play((1, 1), [Call(0, "high", 30), Call(2, "high", 5), Call(3, "low", 5)], center)
    assert played.records.answered_s.tolist() == [0, 12, 30]


def test_a_backup_interrupts_nothing(play):
    calls = [Call(0, "high", 50), Call(0, "low", 10), Call(1, "high", 5)]
    played = play((1, 1), calls, two_teams(first={"backup": {"high": 0}}, interruption=True))
    assert (played.interruptions, played.spells(2)) == (0, [(0, 10, 15)])


def test_work_that_moves_to_another_agent_goes_on_at_their_pace(play):
    roles = {
        "slow": {"cost": 1, "queues": ["instructions", "dispatch", *LINES], "pace": {"low": 2}},
        "fast": {"cost": 1, "queues": ["low"], "pace": 0.5},
    }
    played = play((1, 1), [Call(0, "low", 10), Call(4, "high", 30)], by_hand_center(roles=roles))
    # After 4 s at half speed, 8 s of the work are left.
    assert played.spells(0) == [(0, 0, 4), (1, 4, 8)]
    assert played.spells(1) == [(0, 4, 34)]


def test_only_the_named_queues_are_put_on_hold(play):
    calls = [Call(0, "low", 20), Call(0, "medium", 20), Call(5, "high", 4), Call(6, "high", 4)]
    played = play((2, 0, 0), calls, by_hand_center(interruptible=["medium"]))
    assert played.spells(0) == [(1, 0, 20)]
    assert played.spells(1) == [(0, 0, 5), (0, 13, 28)]


def test_the_pick_up_is_part_of_the_answer_time_and_takes_the_agent(play):
    calls, drawn = [Call(0, "low", 10), Call(1, "low", 10)], {"pick_up_s": np.array([4.0, 3.0])}
    played = play((1, 0, 0), calls, by_hand_center(pick_up=1), drawn)
    assert played.records.answered_s.tolist() == [4, 17]
    assert played.tally["busy.call_taker"].total == 27
    assert played.tally["answered_within_6s.all"][:2] == (1, 2)


def test_a_caller_may_hang_up_while_it_rings_and_that_frees_the_agent(play):
    calls = [Call(0, "low", 10, patience=[(3, np.inf)]), Call(1, "low", 10, patience=[(6, np.inf)])]
    center = by_hand_center(pick_up=1, hang_ups={"patience": 1})
    played = play((1, 0, 0), calls, center, {"pick_up_s": np.full(2, 4.0)})
    assert played.of_kind(EventKind.PICK_UP) == [(0, 0, 0, 3), (1, 0, 3, 7)]
    # The second caller's patience ends just as the agent answers.
    assert played.of_kind(EventKind.TRIAGE) == [(1, 0, 7, 17)]
    assert played.records.hang_ups.tolist() == [1, 0]


def test_the_dispatch_goes_out_while_the_call_goes_on(play):
    calls = [Call(0, "high", 40, 5, instructions=7), Call(60, "high", 8)]
    played = play((1, 1, 0), calls, drawn={"entry_share": np.full(2, 0.25)})
    assert played.spells(0) == [(0, 0, 10), (0, 10, 40)]
    assert played.spells(0, DISPATCH) == [(1, 10, 15)]
    assert played.spells(0, INSTRUCTIONS) == [(0, 40, 47)]
    assert played.spells(1) == [(0, 60, 68)]
    assert played.tally["cct_mean_s.all"][:2] == (15, 1)


def test_every_hang_up_may_bring_a_call_back(play):
    calls = [Call(0, "high", 30), Call(1, "high", 5, patience=[(2, 4), (3, np.inf)])]
    rule = {"patience": 1, "call_back": {"queue": "low", "duration": 1}}
    drawn = {"call_back_s": np.array([[np.nan, 6], [np.nan, 2]])}
    played = play((1, 0, 0), calls, by_hand_center(hang_ups=rule), drawn)
    assert played.of_kind(EventKind.CALL_BACK) == [(1, 0, 30, 36), (1, 0, 36, 38)]
    assert played.tally["outgoing_wait_mean_s.high"][:2] == (27, 1)
    assert played.tally["called_back.all"][:2] == played.tally["lost.all"][:2] == (1, 2)


def test_outgoing_work_takes_an_agent_but_no_line_and_is_in_no_figure_about_answering(play):
    streams = {
        name: {"share": 1, "priority": "high", "urgency": {"any": 1}, "triage": 1} for name in LINES
    }
    streams["low"]["outgoing"] = True
    calls = [Call(0, "low", 10), Call(1, "high", 5), Call(2, "low", 10)]
    played = play((1, 0, 0), calls, by_hand_center(streams=streams, lines=1))
    assert played.records.busy_tones.tolist() == [0, 0, 0]
    assert played.tally["answer_mean_s.all"][:2] == (9, 1)
    assert played.tally["outgoing_wait_mean_s.all"][:2] == (13, 2)


def test_a_radio_message_takes_no_telephone_line(play):
    priorities = lines() | {"low": {"queue": "low", "radio": True}}
    calls = [Call(0, "low", 10), Call(1, "high", 10), Call(2, "low", 10), Call(3, "high", 10)]
    played = play((4, 0, 0), calls, by_hand_center(priorities=priorities, lines=1))
    assert played.records.busy_tones.tolist() == [0, 0, 0, 1]
    assert played.tally["blocked.all"][:2] == (1, 2)


def test_a_spell_away_waits_for_the_end_of_the_task_and_keeps_its_length(play):
    center = two_teams(first={"away": {"share": 0.01, "length": 20}})
    drawn = {"draws": RandomStreams(3, 0)}
    empty = play((1, 0), [Call(0, "low", 1)], center, drawn, end_s=10_000)
    due_s = draw_absences(center, empty.workload, empty.crew)["due_s"][0]
    assert empty.of_kind(EventKind.AWAY)[0][2:] == pytest.approx((due_s, due_s + 20))
    calls = [Call(due_s - 4, "low", 10), Call(due_s, "low", 10)]
    played = play((1, 0), calls, center, drawn, end_s=10_000)
    assert played.records.answered_s - due_s == pytest.approx([-4, 26])


def test_the_trace_tells_of_a_busy_tone_and_of_the_ring_after_it(play):
    calls = [Call(0, "low", 10), Call(1, "low", 5, patience=[(50, 20), (50, np.inf)])]
    story = told(play((1, 0, 0), calls, by_hand_center(lines=1, hang_ups={"patience": 1})))
    assert [line for line in story if line.startswith("call 2")][:4] == [
        "call 2 rings: low, low priority",
        "call 2 the caller gets a busy tone",
        "call 2 rings again",
        "call 2 call_taker 1 starts triage",
    ]


def test_a_short_hang_up_is_left_out_of_the_share_in_time_only_if_it_is_the_last(play):
    tries = [[(4, np.inf)], [(6, np.inf)], [(2, 1), (4, np.inf)], [(2, 30), (9, np.inf)]]
    calls = [Call(0, "low", 20), *(Call(1, "low", 5, patience=own) for own in tries)]
    played = play((1, 0, 0), calls, by_hand_center(hang_ups={"patience": 1, "short": 5}))
    assert played.tally["answered_within_6s.all"][:2] == (1, 4)
    assert played.tally["lost.all"][:2] == (3, 5)
