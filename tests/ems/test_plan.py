import itertools
from pathlib import Path

import pandas as pd
import pytest

import dcsim
from dcsim.ems import plan
from dcsim.ems.designs import ServiceDesign
from dcsim.road.screening import IncidentBatches
from tests.line import write_region


@pytest.fixture(autouse=True)
def short_screening(monkeypatch):
    monkeypatch.setattr("dcsim.ems.search._SIZES", (200, 500, 500))
    monkeypatch.setattr("dcsim.location.swaps.HEATS", ((1, 24), (1, 6), (2, 2), (3, 1)))
    monkeypatch.setattr("dcsim.staffing.answer.calls_for", lambda rate: 1000)


def small(**more):
    overrides = {"remove": ["road.base_cost"], "road.on_time": 0.6} | more.pop("overrides", {})
    case = {"rate": 40, "layout": "generalists", "relocation": "static,dmexclp", "workers": 1}
    return (
        case
        | {
            "region": write_region("r"),
            "overrides": overrides,
            "hours": 150,
            "replications": 4,
            "log": 0,
        }
        | more
    )


@pytest.mark.parametrize("budget", [None, 3_100_000])
def test_the_search_matches_exhaustive_search(monkeypatch, budget):
    searches, confirm = [], plan._confirm
    monkeypatch.setattr(
        plan, "_confirm", lambda *given: searches.append(given[1]) or confirm(*given)
    )
    [result] = dcsim.plan(**small(budget=budget)).results
    [search] = searches
    found = search.ranked()[0]
    everything = itertools.product(
        [(0, 0, result["cheapest_staff"]["generalist"] + n) for n in (0, 1)],
        [0],
        ["on-time", "simulated"],
        ["static", "dmexclp"],
        range(2, 6),
    )
    scores = [
        (search.builder.cost(d), search.late(d).value)
        for d in itertools.starmap(ServiceDesign, everything)
        if d[2:4] != ("simulated", "dmexclp")
    ]
    if budget:
        least = min(late for cost, late in scores if cost <= budget)
        assert search.late(found).value == pytest.approx(least, abs=0.002)
        assert result["cost"] <= budget
    else:
        assert search.builder.cost(found) == min(
            cost for cost, late in scores if late <= search.max_late
        )
        assert result["kpis"]["late.high"]["value"] <= 0.4
    assert result["cost"] == 600_000 * (result["staff"]["generalist"] + result["ambulances"])
    lates = [one["late"]["value"] for one in result["frontier"]]
    assert lates == sorted(lates, reverse=True)
    buys = {one["one_more"]: one for one in result["next_euro"]}
    assert list(buys) == ["call taker", "dispatcher", "generalist", "ambulance"]
    ambulance = buys["ambulance"]
    assert ambulance["late_change"]["ci"][1] < 0
    assert ambulance["per_100k"]["value"] == pytest.approx(ambulance["late_change"]["value"] / 6)


def test_a_target_above_the_ceiling_names_the_zones(cli):
    region = write_region("r", 12)
    [result] = cli.results(f"plan --region {region} --set remove=road.base_cost", status=1)
    assert result["ceiling"]["own_bases"] < 0.9
    assert "above the ceiling" in result["reason"]
    assert "z11" in result["reason"]


def test_new_bases_are_opened_where_the_present_ones_cannot_do():
    case = small(region=write_region("far", 8, [0]), relocation="static", overrides={"remove": []})
    [result] = dcsim.plan(**case).results
    assert result["ceiling"]["own_bases"] < 0.6
    assert result["new_bases"]
    assert result["kpis"]["late.high"]["value"] <= 0.4


def test_utrechts_bases_reach_about_91_percent(real_data):
    overrides = {"remove": ["road.base_cost"], "road.on_time": 0.95}
    [result] = dcsim.plan(region=real_data / "utrecht-postcodes", overrides=overrides).results
    assert result["ceiling"]["own_bases"] == pytest.approx(0.91, abs=0.01)
    assert result["staff"] is None


def test_what_one_more_ambulance_buys_agrees_with_a_direct_run():
    case = small(relocation="static")
    [result] = dcsim.plan(**case).results
    [more] = [one for one in result["next_euro"] if one["one_more"] == "ambulance"]
    same = {key: case[key] for key in ("rate", "region", "log")} | {"hours": 600, "workers": 1}
    before, after = (
        dcsim.simulate_ems(
            staff=result["staff"],
            placement=pd.DataFrame(allocation.items(), columns=["base", "ambulances"]),
            **same,
        ).results[0]["kpis"]["late.high"]["value"]
        for allocation in (result["allocation"], more["allocation"])
    )
    assert all(more["allocation"][base] >= n for base, n in result["allocation"].items())
    assert more["late_change"]["value"] == pytest.approx(after - before, abs=0.03)


def test_an_interrupted_search_resumes(monkeypatch):
    played, counts = [], IncidentBatches.counts

    def counting(self, scenarios, batches, worth=None):
        played.extend([worth] * (worth is not None))
        if len(played) == 4 and worth is not None:
            raise KeyboardInterrupt
        return counts(self, scenarios, batches, worth)

    case = small(relocation="dmexclp", hours=40)
    whole = dcsim.plan(**case).results
    monkeypatch.setattr(IncidentBatches, "counts", counting)
    with pytest.raises(KeyboardInterrupt):
        dcsim.plan(**case, resume_in=".")
    assert dcsim.plan(**case, resume_in=".").results == whole
    resumed = len(played) - 4
    assert not list(Path().glob("*.jsonl"))
    dcsim.plan(**case, resume_in=".")
    assert len(played) - 4 - resumed == resumed + 3


def test_a_budget_without_new_bases_tries_every_policy():
    [result] = dcsim.plan(**small(budget=3_100_000, relocation="dmexclp")).results
    assert (result["relocation"], result["cost"]) == ("dmexclp", 3_000_000)
