import json
from pathlib import Path

import numpy as np
import pytest
from pydantic import TypeAdapter

import dcsim
from dcsim.fitting.lengths import fit_duration, fit_patience
from dcsim.model.distributions import Distribution
from dcsim.runtime.lazy import pd
from scripts.inputs import synthetic_log


def within_15s(run):
    return 100 * run.results[0]["kpis"]["answered_within_15s.all"]["value"]


@pytest.mark.parametrize(
    ("family", "draw"),
    [
        ("lognormal", lambda random: random.lognormal(5, 0.7, 5000)),
        ("gamma", lambda random: random.gamma(4, 30, 5000)),
        ("weibull", lambda random: 100 * random.weibull(3, 5000)),
        ("empirical", lambda random: random.normal(random.choice([60, 600], 5000), 5)),
    ],
)
def test_the_family_that_made_the_durations_is_found(family, draw):
    seconds = draw(np.random.default_rng(1))
    facts = fit_duration(seconds).facts
    assert facts["family"] == family
    assert np.mean(facts["fitted_s"]) == pytest.approx(seconds.mean(), rel=0.03)


def test_patience_allows_for_the_callers_who_were_answered_first():
    patience_s, wait_s = np.random.default_rng(1).exponential([[90], [20]], (2, 20_000))
    table = fit_patience(np.minimum(patience_s, wait_s), patience_s < wait_s).table
    assert TypeAdapter(Distribution).validate_python(table).mean_s == pytest.approx(90, rel=0.1)


def test_the_synthetic_log_gives_back_what_made_it():
    run = dcsim.fit("example", "center.toml")
    assert run.model["rate"] == pytest.approx(synthetic_log.RATE * (1 + 0.25 * 2 / 7), rel=0.03)
    assert run.model["demand"]["busy_factor"] == {
        "1h": pytest.approx(synthetic_log.BUSY_SD, abs=0.05)
    }
    assert run.model["hang_ups"]["patience"]["mean"] == pytest.approx(
        synthetic_log.PATIENCE_S, rel=0.15
    )
    assert np.reshape(run.model["demand"]["hourly"], (7, 24)).mean(axis=0).argmax() in range(13, 18)
    assert "ASSUMED" in Path("center.toml").read_text("utf-8")


def test_a_table_of_counts_per_hour_works_too(cli):
    rows = [f"2026-03-{2 + hour // 24:02} {hour % 24}:00,{10 + hour % 24}" for hour in range(336)]
    Path("counts.csv").write_text("\n".join(["Hour,Calls", *rows]))
    [result] = cli.results("fit counts.csv --out m.toml")
    assert (result["calls"], result["rate"], result["busy_factor"]) == (14 * 516, 516, {})
    assert result["hourly"][:24] == pytest.approx(range(10, 34))
    assert cli.results("simulate --model m.toml --staff 4 --log 0")[0]["stable"]


def test_seattle_from_log_to_roster(cli, real_data):
    log = real_data / "seattle-911" / "calls.csv"
    [fitted] = cli.results("fit --out m.toml", log)
    assert (fitted["calls"], fitted["skipped"]) == (37_147, {"no talk time": 4070})
    model = dcsim.load_run().model
    assert (list(model["roles"]), model["interruption"]) == (["call_taker"], False)
    # The order of calls that ring in the same second moves the second decimal.
    for agents, share, slack in ((7, 90.47, 1.5), (6, 80.18, 3)):
        replayed = dcsim.simulate([agents], replay=log, model="m.toml", log=0)
        assert within_15s(replayed) == pytest.approx(share, abs=0.02)
        predicted = dcsim.simulate([agents], model="m.toml", log=0)
        assert within_15s(predicted) == pytest.approx(share, abs=slack)
    [roster] = cli.results("schedule --model m.toml --out roster.xlsx")
    [month] = cli.results("simulate --model m.toml --roster roster.xlsx --log 0 --replay", log)
    [seven] = cli.results("simulate --model m.toml --staff 7 --log 0 --replay", log)
    assert [target["met"] for target in month["targets"]] == [True, True]
    assert not all(target["met"] for target in seven["targets"])
    assert month["agent_hours"] == roster["agent_hours"] < 8 * 168


def test_san_francisco_from_log_to_road(cli, real_data):
    log = real_data / "san-francisco-ems" / "calls.csv"
    done = cli("fit --json --out m.toml", log)
    [fitted] = json.loads(done.stdout)["results"]
    assert fitted["calls"] == 5292
    assert fitted["kpis"]["cct_mean_s.all"]["value"] == pytest.approx(119, abs=0.5)
    assert "1,575 calls have no triage time" in done.stderr
    [road] = cli.results("road --model m.toml --replications 1 --log 0 --replay", log)
    # Of the 4,051 calls that got an ambulance, 280 were canceled.
    assert road["incidents"] == 4051 - 280
    assert road["kpis"]["cct_mean_s.all"]["value"] == pytest.approx(146, abs=1)
    assert 0.05 < road["kpis"]["late.3"]["value"] < 0.2


def test_daily_totals_are_refused(cli):
    Path("days.csv").write_text("Date,Calls\n2026-03-02,400\n2026-03-03,410")
    assert "a count for every 24 hours" in cli.error("fit days.csv --out m.toml")


def test_a_handling_time_that_a_spreadsheet_has_mangled_is_doubted(cli):
    Path("log.csv").write_text("received,talk\n2026-03-02 10:00,2:41:00\n2026-03-02 11:30,3:10:00")
    assert "has a spreadsheet" in cli("fit log.csv --out m.toml").stdout


def test_nobody_is_on_the_fitted_roster_while_the_center_is_closed():
    random = np.random.default_rng(1)
    at_s = np.sort(random.integers(28 * 86_400, size=12_000))
    at_s = at_s[(at_s % 86_400 >= 7 * 3600) & (at_s % 86_400 < 23 * 3600)]
    log = {
        "received": pd.Timestamp("2026-03-02") + pd.to_timedelta(at_s, "s"),
        "talk": random.integers(30, 120, len(at_s)),
        "agent": [f"Agent 0{1 + number % 3}" for number in range(len(at_s))],
    }
    dcsim.fit(pd.DataFrame(log), "m.toml")
    [result] = dcsim.simulate(roster="m-roster.csv", model="m.toml", replications=2, log=0).results
    assert result["agent_hours"] == pytest.approx(3 * 16 * 7, rel=0.02)
