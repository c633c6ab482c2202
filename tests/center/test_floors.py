"""Whole floors against ContactCenters, and the rules of a floor against queueing theory."""

from pathlib import Path

import numpy as np
import pytest
import tomlkit

import dcsim
from dcsim.center.assessment import replicate
from dcsim.center.experiment import Experiment
from dcsim.center.load import bottlenecks, overload
from dcsim.center.roster import Roster, WeeklyShift
from dcsim.center.stability import instability
from dcsim.center.tables import Center
from dcsim.model.loading import model_from, read_model
from dcsim.runtime.workers import Workers
from dcsim.staffing.erlang import erlang_b
from scripts.inputs.telephone_logs import telephone_log
from tests.support import assert_within_noise, exponential, floor_table, telephone_table

OVERFLOW = floor_table(
    3240,
    {"radio": (60, 40, None), "emergency": (30, 120, 90), "admin": (45, 180, 240)},
    {
        "call_taker": {"queues": ["emergency", "admin"]},
        "dispatcher": {"queues": ["radio"], "backup": {"emergency": 10}},
    },
)
ONE_RANK = floor_table(
    2160,
    {"north": (40, 120, 200), "both": (30, 180, 200), "south": (20, 240, 200)},
    {"north": {"queues": ["north", "both"]}, "south": {"queues": ["both", "south"]}},
    queues=[["north", "both", "south"]],
)
TWO_LANGUAGES = floor_table(
    2280,
    {"first": (70, 150, 180), "second": (25, 150, 180)},
    {
        own: {"queues": [own], "backup": {other: 0}, "pace": {other: 1.3}}
        for own, other in (("first", "second"), ("second", "first"))
    },
    queues=[["first", "second"]],
)
# From Buist and L'Ecuyer's ContactCenters, on ten million calls each: by line, the percentages that
# are answered within 15 s and that hang up, and the mean wait; and by role, how busy it is.
REFERENCE = [
    (OVERFLOW, (4, 2), [81.5, 88.6, 68.4], [0, 5.7, 8.9], [11.7, 4.6, 18.2], [69.6, 43.6]),
    (ONE_RANK, (3, 3), [61.9, 86.4, 73.8], [12.1, 3.6, 9.9], [20.7, 6.0, 15.2], [70.3, 57.0]),
    (TWO_LANGUAGES, (3, 2), [64.3, 65.0], [11.7, 12.2], [17.8, 17.9], [77.3, 72.3]),
]


def sample_of(table, staffing, engine="kernel", calls=100_000, replications=20):
    experiment = Experiment(Center(model_from(table)), table["rate"], calls, 3600, seed=5)
    return replicate(
        experiment.shaped_for(staffing, None), staffing, Workers(1), replications, engine, 0
    )


@pytest.mark.parametrize(
    ("engine", "calls", "slack"), [("kernel", 100_000, 1), ("salabim", 2000, 5)]
)
@pytest.mark.parametrize("case", REFERENCE)
def test_a_floor_agrees_with_contact_centers(case, engine, calls, slack):
    table, staff, in_time, hung_up, waits_s, busy = case
    sample = sample_of(table, staff, engine, calls).sample

    def each(measure, groups="priorities"):
        return np.array([sample.estimate(f"{measure}.{name}").value for name in table[groups]])

    assert 100 * each("answered_within_15s") == pytest.approx(in_time, abs=0.4 * slack)
    assert 100 * each("abandoned") == pytest.approx(hung_up, abs=0.4 * slack)
    assert each("answer_mean_s") == pytest.approx(waits_s, rel=0.03 * slack)
    assert 100 * each("busy", "roles") == pytest.approx(busy, abs=0.4 * slack)


def test_a_pick_up_and_a_pace_match_pollaczek_and_khinchine():
    table = telephone_table({"line": (1, exponential(40))}, rate=864, pick_up=6)
    table["roles"]["agent"]["pace"] = 1.5
    sample, mean_s = sample_of(table, (1,)).sample, 6 + 60
    queued_s = 0.01 * (60**2 + mean_s**2) / (2 * (1 - 0.01 * mean_s))
    assert_within_noise(sample.estimate("answer_mean_s.all"), queued_s + 6, 0.02)
    assert_within_noise(sample.estimate("busy.agent"), 0.01 * mean_s, 0.005)


@pytest.mark.parametrize(
    "staffing", [(3,), Roster(1, tuple(WeeklyShift(n * 14_400, 14_400, 0, 3) for n in range(42)))]
)
def test_agents_are_away_for_their_share_however_busy_and_however_short_their_shifts(staffing):
    table = telephone_table({"line": (1, exponential(100))}, rate=1296)
    table["roles"]["agent"]["away"] = {"share": 0.2, "length": exponential(1200)}
    sample = sample_of(table, staffing).sample
    assert sample.estimate("away.agent").value == pytest.approx(0.2, abs=0.004)
    assert sample.estimate("time_spent.agent: line").value == pytest.approx(0.5, abs=0.008)


def test_each_stream_has_its_share_of_the_week_in_its_own_hours_and_lengths():
    table = telephone_table({"911": (1, 100), "admin": (3, 100)}, rate=960, interruption=False)
    table["streams"]["admin"] |= {
        "hourly": [0] * 8 + [1] * 8 + [0] * 8,
        "handling": [1] * 12 + [3] * 12,
    }
    played = sample_of(table, (20,), calls=20_000)
    calls = played.hours.estimates("calls_per_hour.all")[0].reshape(7, 24).mean(axis=0)
    assert calls == pytest.approx([10] * 8 + [100] * 8 + [10] * 8, rel=0.08)
    assert not played.hours.bases("answer_mean_s.admin").reshape(7, 24)[:, :8].any()
    load = 20 * 3600 * played.hours.estimates("busy.agent")[0].reshape(7, 24).mean(axis=0)
    assert load[[4, 10, 14]] == pytest.approx([1000, 1000 + 90 * 50, 1000 + 90 * 150], rel=0.06)


def test_a_forecast_keeps_each_stream_to_its_own_hours():
    table = telephone_table({"911": (1, 100), "admin": (1, 100)}, rate=480, interruption=False)
    table["streams"]["admin"]["hourly"] = [0] * 12 + [1] * 12
    table["demand"] = {"forecast": {"first": "2027-03-01", "calls": [100, 300]}}
    Path("m.toml").write_text(tomlkit.dumps(table))
    calls = dcsim.simulate(5, model="m.toml", log=20, engine="kernel").calls
    counts = calls.groupby([calls["arrived_s"] // 43_200, "stream"]).size().to_numpy() / 20
    assert counts == pytest.approx([60, 60, 120, 180, 180, 360], rel=0.1)


def test_the_load_counts_the_pick_up_the_best_pace_the_time_away_and_the_backups():
    table = floor_table(
        864,
        {"a": (1, 190, None), "b": (1, 90, None)},
        {
            "quick": {"queues": ["a"], "away": {"share": 0.5, "length": 60}},
            "slow": {"queues": ["b"], "backup": {"a": 30}, "pace": 3},
        },
        pick_up=10,
        hang_ups=None,
    )
    experiment = Experiment(Center(model_from(table)), 864, 5000, 0, 1)
    needs = bottlenecks(experiment.center, 864)
    assert [(need.queues, need.load) for need in needs] == [
        (["b"], pytest.approx(1.4)),
        (["a", "b"], pytest.approx(3.4)),
    ]
    # The slow need 2.9 agents for `a`, so the bound lets four of them pass, and they fall behind.
    assert not overload(needs, (0, 4))
    assert "keeps growing" in instability(experiment, (0, 4))
    assert not instability(experiment, (0, 5))


def test_outgoing_work_piles_up_although_callers_hang_up():
    table = floor_table(
        1728, {"in": (1, 150, 600), "out": (1, 100, None)}, {"agent": {"queues": ["in", "out"]}}
    )
    table["streams"]["out"]["outgoing"] = True
    experiment = Experiment(Center(model_from(table)), 1728, 5000, 0, 1)
    assert "backlog in out" in instability(experiment, (2,))
    assert not instability(experiment, (3,))


@pytest.mark.parametrize(
    ("keys", "is_told"),
    [
        ({}, True),
        ({"interruption": True}, False),
        ({"interruptible": ["admin"]}, False),
        ({"queues": [["911", "admin"]]}, False),
    ],
)
def test_a_model_that_puts_live_calls_on_hold_by_default_is_told_so_at_the_top(cli, keys, is_told):
    table = telephone_table({"911": (1, 60), "admin": (1, 60)}, rate=500, **keys)
    Path("m.toml").write_text(tomlkit.dumps(table))
    Path("s.toml").write_text("scenarios.more.rate = '+9%'")
    for command in ("simulate --calls 200 --log 0", "what-if s.toml --replications 2"):
        said = " ".join(cli(f"{command} --model m.toml --staff 2").output.split())
        assert ("put a live call in admin on hold" in said[:900]) == is_told


def test_the_hours_have_the_busy_tones_that_erlang_b_gives_them():
    table = telephone_table(
        {"line": (1, 120)}, rate=1440, lines=2, demand={"hourly": [1] * 12 + [3] * 12}
    )
    blocked = sample_of(table, (2,)).hours.estimates("blocked.all")[0].reshape(7, 24).mean(axis=0)
    assert blocked[[6, 18]] == pytest.approx([erlang_b(2, 1), erlang_b(2, 3)], abs=0.01)


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("queues", '[["a", []]]', "queues[1][2]: should be text"),
        ("queues", '[["911", "admin"], "911"]', "911 is listed twice"),
        ("interruptible", '["admn"]', "no queue 'admn'"),
        ("roles.dispatcher.backup", "{ dispatch = 5 }", "own queues have 'dispatch' too"),
        ("roles.trainee.pace", "{ 912 = 2 }", "roles.trainee.pace"),
        ("roles.trainee.away.share", "100%", "at most 90%"),
        ("roles.trainee.away.length", "5", "with its unit"),
        ("pick_up.sales", "3s", "no priority 'sales'"),
        ("streams.admin.dispatch_after", "130%", "streams.admin.dispatch_after: '130%'"),
        ("streams.admin.hourly", "[1, 2, 3, 4, 5]", "do not repeat into a week"),
        ("hang_ups.call_back.queue", "later", "no queue 'later'"),
        ("targets.admin.group", "outgoing", "no call ever counts"),
    ],
)
def test_a_wrong_rule_is_named(cli, key, value, said):
    error = cli.error("simulate --model county-911 --staff 3,2,0 --set", f"{key}={value}")
    assert said in " ".join(error.split())


def test_a_replay_on_the_same_staff_loses_as_many_callers_as_its_log():
    ringing = {"distribution": "lognormal", "mean": 8, "sigma": 0.5}
    table = floor_table(
        1200, {"911": (1, 120, 40)}, {"agent": {"queues": ["911"]}}, pick_up=ringing
    )
    Path("m.toml").write_text(tomlkit.dumps(table))
    log = telephone_log(model_from(table), (3,), weeks=3)
    [result] = dcsim.simulate(3, model="m.toml", replay=log, replications=3, log=0).results
    lost = (log["Abandoned"] == "Yes").mean()
    assert result["kpis"]["lost.all"]["value"] == pytest.approx(lost, abs=0.012)


def test_a_replay_does_not_apply_a_pace_to_calls_that_have_it_already():
    roles = {"trainee": {"queues": ["911"], "pace": 2}, "agent": {"queues": ["911"]}}
    table = floor_table(1000, {"911": (1, 100, None)}, roles, hang_ups=None)
    Path("m.toml").write_text(tomlkit.dumps(table))
    log = telephone_log(model_from(table), (2, 2), weeks=2)
    [result] = dcsim.simulate("2,2", model="m.toml", replay=log, log=0).results
    busy = log["Talk Seconds"].sum() / (4 * 14 * 86_400)
    assert result["kpis"]["busy.all"]["value"] == pytest.approx(busy, rel=0.02)


def test_call_backs_may_be_written_by_key_or_by_line():
    def call_back(rule):
        hang_ups = OVERFLOW["hang_ups"] | {"call_back": rule}
        return model_from(OVERFLOW | {"hang_ups": hang_ups}).hang_ups.call_back

    by_key = {"share": {"admin": 1}, "queue": {"admin": "radio"}, "duration": {"admin": 30}}
    assert call_back({"admin": {"queue": "radio", "duration": 30}}) == call_back(by_key)


def test_outgoing_work_sends_nobody_by_default_and_an_unstated_pace_can_change():
    changes = {"roles.call_taker.pace": "+20%", "roles.dispatcher.pace.911": "-10%"}
    model = read_model("county-911", changes)
    assert model.streams["outgoing"].honored == {"default": 0}
    assert model.roles["call_taker"].pace == {"default": 1.2}
    assert model.roles["dispatcher"].pace == {"default": 1, "911": 0.9}
