"""`fit` on the logs of simulated floors, whose rules are known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dcsim
from dcsim.center.roster_file import read_roster
from dcsim.fitting.floor.lines import is_emergency
from dcsim.fitting.lengths import fit_entry
from dcsim.model.loading import model_from, read_model
from scripts.inputs.telephone_logs import MONDAY, telephone_log
from tests.center.test_floors import ONE_RANK, TWO_LANGUAGES
from tests.support import floor_table

FLOOR = Path(__file__).with_name("floor.toml")


def fitted(log, **options):
    log.to_csv("log.csv", index=False)
    run = dcsim.fit("log.csv", "m.toml", force=True, **options)
    return read_model("m.toml"), run.results[0]


def found_keys(result):
    return [text.partition(": ")[0] for text in result["found"]]


def two_lines(**more):
    lines = {"911": (1, 100, 60), "Admin": (2, 200, 240)}
    return floor_table(1000, lines, {"agent": {"queues": list(lines)}}, **more)


def test_every_rule_of_a_floor_is_found_again():
    model, result = fitted(telephone_log(read_model(FLOOR), (4, 2, 2), weeks=3))
    rank, roles, streams = model.rank_of, model.roles, model.streams
    assert rank["call_911"] < rank["call_admin"] == rank["call_alarms"] < rank["call_outgoing"]
    assert {name: own.head_start for name, own in model.priorities.items() if own.head_start} == {
        "alarms": 60
    }
    assert set(roles) == {"call_taker", "slower_call_taker", "radio_agent"}
    assert (roles["radio_agent"].queues, roles["radio_agent"].away) == (["call_radio"], None)
    assert roles["radio_agent"].backup == {"call_911": pytest.approx(10, abs=1)}
    assert roles["slower_call_taker"].pace == {"default": pytest.approx(1.4, abs=0.05)}
    assert "call_radio" not in roles["call_taker"].served
    assert roles["call_taker"].away.share == pytest.approx(0.12, abs=0.04)
    assert roles["call_taker"].away.length.mean_s == pytest.approx(300, rel=0.25)
    assert {name: own.mean_s for name, own in model.pick_up.items()} == pytest.approx(
        {"radio": 0, "default": 5}, abs=0.3
    )
    assert 6 <= model.hang_ups.short <= 9
    assert model.hang_ups.call_back.share == {"911": pytest.approx(0.8, abs=0.04)}
    assert model.hang_ups.call_back.duration["911"].mean_s == pytest.approx(50, rel=0.1)
    assert [name for name, own in streams.items() if own.outgoing] == ["outgoing"]
    assert [name for name, own in streams.items() if own.hourly or own.handling] == ["admin"]
    assert streams["admin"].hourly[10] / streams["admin"].hourly[2] == pytest.approx(8, rel=0.25)
    assert streams["admin"].handling[20] / streams["admin"].handling[10] == pytest.approx(
        1.6, rel=0.2
    )
    assert streams["911"].triage["default"].mean_s == pytest.approx(120, rel=0.03)
    assert model.rate == pytest.approx(3000, rel=0.02)
    assert {own.group for own in model.targets.values() if own.within in (15, 20)} == {"911"}
    assert (model.interruption, result["skipped"], result["validation"]["passed"]) == (
        False,
        {},
        True,
    )
    assert {"queues", "pick_up.default", "roles.call_taker.away"} < set(found_keys(result))
    # At night the last in line gets too few calls to be seen.
    on_duty = read_roster(Path("m-roster.csv"), list(roles)).on_duty().reshape(7, 24, -1)[:, 9:18]
    assert dict(zip(roles, on_duty.mean(axis=(0, 1)), strict=True)) == pytest.approx(
        {"call_taker": 4, "slower_call_taker": 2, "radio_agent": 2}, abs=0.3
    )


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_plain_floor_gets_no_rule_that_it_does_not_have(seed):
    table = two_lines(demand={"hourly": [1] * 8 + [2] * 16})
    model, result = fitted(telephone_log(model_from(table), (4,), weeks=3, seed=seed))
    assert found_keys(result) == ["queues"]
    assert (model.queues, list(model.roles)) == (["call_911", "call_Admin"], ["call_taker"])


def test_the_log_s_order_goes_before_that_of_the_names():
    model, _ = fitted(telephone_log(model_from(two_lines(queues=[["911", "Admin"]])), (3,), 2))
    assert [set(rank) for rank in model.queues] == [{"call_Admin", "call_911"}]


def test_a_second_choice_by_role_order_is_no_backup_but_one_that_yields_is():
    model, _ = fitted(telephone_log(model_from(ONE_RANK), (3, 3), weeks=2))
    skills = [(set(role.queues), role.backup, role.pace) for role in model.roles.values()]
    assert skills == [
        ({"call_north", "call_both"}, None, None),
        ({"call_both", "call_south"}, None, None),
    ]
    model, _ = fitted(telephone_log(model_from(TWO_LANGUAGES), (3, 2), weeks=2))
    for role, other in zip(model.roles.values(), ["call_second", "call_first"], strict=True):
        assert (role.backup, role.pace) == ({other: 0}, {other: pytest.approx(1.3, abs=0.08)})


@pytest.mark.parametrize("after_s", [8, 20])
def test_agents_who_answer_only_after_a_wait_are_a_role_that_only_backs_up(after_s):
    roles = {"agent": {"queues": ["911"]}, "helper": {"queues": [], "backup": {"911": after_s}}}
    truth = model_from(floor_table(1500, {"911": (1, 150, 120)}, roles))
    model, _ = fitted(telephone_log(truth, (3, 2), weeks=2))
    [helper] = [role for role in model.roles.values() if not role.queues]
    assert list(helper.backup.values()) == [pytest.approx(after_s, abs=2)]
    assert "only backs up" in str(model.log.cautions)


def test_calls_that_are_put_on_hold_are_found():
    model, _ = fitted(telephone_log(model_from(two_lines(interruption=True)), (3,), weeks=2))
    assert (model.interruption, model.interruptible) == (True, ["call_Admin"])


@pytest.mark.parametrize("columns", [[], ["Agent"]])
def test_a_long_pick_up_is_found_with_or_without_the_agents(columns):
    ringing = {"distribution": "lognormal", "mean": 30, "sigma": 0.6}
    log = telephone_log(model_from(two_lines(pick_up=ringing)), (6,), weeks=2)
    model, _ = fitted(log.drop(columns=columns))
    assert model.pick_up["default"].mean_s == pytest.approx(30, rel=0.1)
    assert not any(role.away for role in model.roles.values())


def test_outgoing_calls_under_one_name_are_parted_into_call_backs_and_other_work():
    table = floor_table(
        1200, {"911": (4, 150, 30), "made": (1, 60, None)}, {"agent": {"queues": ["911", "made"]}}
    )
    table["streams"]["made"]["outgoing"] = True
    table["hang_ups"]["call_back"] = {"queue": "made", "duration": 60}
    log = telephone_log(model_from(table), (3,), weeks=4).drop(columns="Call Type")
    model, result = fitted(log)
    assert model.hang_ups.call_back.share["any"] == pytest.approx(1, abs=0.2)
    assert model.rate == pytest.approx(1200, rel=0.03)
    assert result["outgoing"] == pytest.approx((log["Direction"] == "Outbound").sum(), rel=0.01)
    # A replay has the log's own call-backs, and makes no more.
    run = dcsim.simulate(3, model="m.toml", replay="log.csv", replications=1, engine="kernel")
    assert run.calls["outgoing"].sum() == result["outgoing"]
    assert "call_back" not in set(run.contacts["kind"])


def test_transfers_internal_calls_and_other_extensions_are_no_work_of_the_agents():
    log = telephone_log(model_from(two_lines()), (5,), weeks=1).query("Abandoned == 'No'")
    log = log.assign(**{"Call ID": np.arange(len(log)) + 1000})
    made = [
        log[:50].assign(Direction="Outbound"),
        log[50:100].assign(Direction="Internal", **{"Call ID": np.arange(50) + 50_000}),
        log[100:150].assign(
            Direction="Outbound", Agent="Office", **{"Call ID": np.arange(50) + 60_000}
        ),
        log[150:220].assign(Direction="Outbound", **{"Call ID": np.arange(70) + 70_000}),
    ]
    _, result = fitted(pd.concat([log, *made]))
    assert (result["outgoing"], result["skipped"]["not an incoming call"]) == (70, 150)


def test_a_priority_that_only_those_get_who_wait_is_no_line():
    log = telephone_log(model_from(two_lines()), (3,), weeks=1).drop(columns="Call Type")
    model, _ = fitted(log.assign(Priority=np.where(log["Wait Seconds"] > 0, "high", "low")))
    assert list(model.priorities) == ["any"]


def test_streams_of_one_emergency_number_are_one_line():
    log = telephone_log(model_from(two_lines()), (4,), weeks=1)
    kinds = np.where(np.arange(len(log)) % 3, "Wireless", "E911 Landline")
    model, result = fitted(
        log.assign(**{"Call Type": np.where(log["Call Type"] == "911", kinds, "Admin")})
    )
    assert list(model.priorities) == ["emergency", "Admin"]
    assert "answer_mean_s.emergency" in [check["kpi"] for check in result["validation"]["checks"]]


@pytest.mark.parametrize(
    ("name", "expected"),
    [("E911", True), ("112 mobiel", True), ("Emergency", True), ("Notruf", True)]
    + [(name, False) for name in ("Non-Emergency", "911 Admin", "Ext 4911", "10-digit", "Sales")],
)
def test_an_emergency_line_is_known_by_its_name(name, expected):
    assert is_emergency(name) == expected


@pytest.mark.parametrize(("after_s", "triage_s", "share"), [(150, 210, 2 / 7), (2400, 60, None)])
def test_talk_after_the_entry_is_work_unless_it_is_the_whole_incident(after_s, triage_s, share):
    at = MONDAY + pd.to_timedelta(np.arange(600) * 997, "s")
    stamps = {"Received": 0, "Entered": 60, "Dispatched": 80, "Phone Stop": 60 + after_s}
    model, _ = fitted(
        pd.DataFrame({name: at + pd.Timedelta(s, "s") for name, s in stamps.items()}), trust=True
    )
    [stream] = model.streams.values()
    assert stream.triage["default"].mean_s == triage_s
    assert stream.dispatch_after == (share and {"default": pytest.approx(share, abs=1e-4)})
    [played] = dcsim.simulate("1,1", model="m.toml", replay="log.csv").results
    assert played["kpis"]["cct_mean_s.all"]["value"] == pytest.approx(80)


def test_the_time_until_the_entry_is_a_share_or_a_time_of_its_own_as_the_log_has_it():
    random = np.random.default_rng(1)
    entry_s = random.gamma(16, 4, 3000)
    assert fit_entry(entry_s, 3 * entry_s) == pytest.approx(1 / 3, abs=1e-3)
    assert "distribution" in fit_entry(entry_s, entry_s + random.exponential(150, 3000))


def test_another_line_s_target_is_one_that_it_meets_in_the_log():
    log = telephone_log(model_from(two_lines()), (2,), weeks=1)
    target, admin = fitted(log)[0].targets["answer Admin"], log[log["Call Type"] == "Admin"]
    in_time = ((admin["Abandoned"] == "No") & (admin["Wait Seconds"] <= target.within)).mean()
    assert in_time - 0.05 < target.share <= in_time < 0.8
