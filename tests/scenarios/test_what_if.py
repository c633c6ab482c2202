"""Each kind of change equals the same change made by hand."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dcsim
from dcsim.api.fleets import open_setting
from dcsim.api.repeating import as_toml
from dcsim.api.requests.groups import RegionOptions
from dcsim.center.tables import Center
from dcsim.documents.changes import verdict
from dcsim.documents.runs import document_of
from dcsim.fleet.setting import setting_in
from dcsim.model.loading import read_model
from dcsim.notes import collecting
from dcsim.road.experiment import RoadExperiment
from dcsim.road.workload import merged
from dcsim.sampling.randomness import RandomStreams
from dcsim.scenarios import surges
from dcsim.scenarios.case import SurgeStream
from dcsim.scenarios.schema import Changes
from dcsim.scenarios.sites import edits_of
from dcsim.staffing.erlang import erlang_c
from dcsim.week import Window
from tests.line import write_region
from tests.region.maps import build, node, road
from tests.support import ROOT, assert_typed, exponential, telephone_table, utrecht

UTRECHT = ROOT / "inputs" / "utrecht"
CENTER = {"staff": [2, 2, 1], "rate": 900, "calls": 3000, "replications": 3, "log": 0}
ROAD = {"model": "utrecht-urgent", "hours": 168, "replications": 3, "log": 0}
BASES = ["Nieuwegein", "Woerden", "Zeist", "Zeist", "Utrecht A", "Utrecht B", "Doorn", "Rhenen"] * 2
STORM = {"start": "Wed 14:00", "length": "4h"}


def what_if(changes, **today):
    run = dcsim.what_if({"scenarios": {"Change": changes}}, **today)
    assert_typed("what-if", run.results)
    return run.results


def shifts(bases=BASES, *more):
    rows = [(base, "Mon-Sun", "00:00", "24:00") for base in bases]
    return pd.DataFrame([*rows, *more], columns=["base", "days", "start", "end"])


def value(result, kpi):
    return result["kpis"][kpi]["value"]


def assert_same(ours, theirs, *kpis, rel=1e-6):
    for kpi in kpis or theirs["kpis"]:
        assert (value(ours, kpi) or 0) == pytest.approx(value(theirs, kpi) or 0, rel, 1e-9), kpi


@pytest.mark.parametrize(
    "today",
    [CENTER | {"only": "center"}, ROAD, {"staff": [1, 1, 1], "hours": 24, "replications": 2}],
    ids=["center", "road", "both"],
)
def test_an_empty_scenario_differs_by_exactly_zero(today):
    usual, same = what_if({}, **today)
    assert same["kpis"] == usual["kpis"]
    assert {one["value"] for one in same["difference"].values()} <= {0, None}
    assert not same["matters"]


@pytest.mark.parametrize(
    ("changes", "by_hand"),
    [
        ({"rate": "+10%"}, {"rate": 990}),
        ({"staff": {"dispatcher": "+1", "generalist": 0}}, {"staff": [2, 3, 0]}),
        ({"lines": 3}, {"overrides": {"lines": 3}}),
        ({"set": {"interruption": False}}, {"overrides": {"interruption": False}}),
        (
            {"merge": {"model": "utrecht", "rate": 500, "staff": "1,1,0"}},
            {"rate": 1400, "staff": [3, 3, 1]},
        ),
    ],
)
def test_a_change_to_the_center_is_that_change_by_hand(changes, by_hand):
    _, changed = what_if(changes, **CENTER, only="center")
    [expected] = dcsim.simulate(**CENTER | by_hand).results
    assert_same(changed, expected)
    assert (changed["payroll"], changed["people"]) == (expected["payroll"], expected["people"])


def test_with_both_sides_it_is_ems():
    today = {
        "staff": [1, 1, 1],
        "hours": 24,
        "replications": 2,
        "shifts": shifts(BASES * 2),
        "log": 0,
    }
    _, changed = what_if({"rate": 500, "relocation": "dmexclp"}, **today)
    [expected] = dcsim.simulate_ems("dmexclp", rate=500, **today).results
    assert_same(changed, expected)


def test_pooling_saves_what_the_three_searches_say():
    merge = {"model": "utrecht", "rate": 900}
    _, merged = what_if({"merge": merge}, rate=500, only="center", calls=1000, replications=2)
    ours, theirs, both = (dcsim.find_staff(rate, log=0).results[0] for rate in (500, 900, 1400))
    assert merged["pooling"]["together"]["staff"] == both["staff"]
    assert merged["pooling"]["payroll"] == ours["payroll"] + theirs["payroll"] - both["payroll"] > 0


def test_absent_agents_are_a_roster_without_them():
    absent = {"role": "call_taker", "count": 1, "start": "Wed 08:00", "length": "8h"}
    _, changed = what_if({"absent": absent}, **CENTER, only="center")
    rows = [("Mon", "00:00", 2), ("Wed", "08:00", 1), ("Wed", "16:00", 2)]
    roster = pd.DataFrame(rows, columns=["day", "start", "call_taker"]).assign(
        dispatcher=2, generalist=1
    )
    [expected] = dcsim.simulate(**CENTER | {"staff": None, "roster": roster}).results
    # In a roster, the one who comes back is another agent, which changes who is interrupted.
    assert_same(changed, expected, "answer_mean_s.all", "cct_mean_s.all", rel=0.01)
    assert changed["episode"]["difference"]["answer_mean_s.all"]["ci"][0] > 0


def edited_region(stem, edit):
    shutil.copytree(UTRECHT, "r")
    edit(pd.read_csv(f"r/{stem}.csv")).to_csv(f"r/{stem}.csv", index=False)
    return {"region": "r"}


def without(id):
    return lambda rows: rows[rows["id"] != id]


def with_row(**cells):
    return lambda rows: pd.concat([without(cells["id"])(rows), pd.DataFrame([cells])])


def moved(was, now):
    return [now if base == was else base for base in BASES]


PLACE = {"lat": 52.03, "lon": 5.17}
DAY_CREW = {"base": "Woerden", "days": "Mon-Fri", "start": "08:00", "end": "18:00"}
WEIBULL = {"distribution": "weibull", "shape": 1.5, "scale": 1080 * 1.5}


@pytest.mark.parametrize(
    ("changes", "by_hand"),
    [
        (
            {"set": {"road": {"transfer": "+50%"}}},
            lambda: {"overrides": {"road.transfer": WEIBULL}},
        ),
        ({"set": {"road.cct": "+1min"}}, lambda: {"cct": 240}),
        ({"relocation": "dmexclp"}, lambda: {"relocation": "dmexclp"}),
        ({"add_ambulances": DAY_CREW}, lambda: {"shifts": shifts(BASES, tuple(DAY_CREW.values()))}),
        ({"remove_ambulances": {"base": "Rhenen"}}, lambda: {"shifts": shifts(BASES[:-1])}),
        (
            {"remove_ambulances": {"base": "Rhenen", "start": "23:00", "end": "07:00"}},
            lambda: {"shifts": shifts(BASES[:-1], ("Rhenen", "Mon-Sun", "07:00", "23:00"))},
        ),
        (
            {"move_ambulances": {"base": "Doorn", "to": "Maarssen", "count": 2}},
            lambda: {"shifts": shifts(moved("Doorn", "Maarssen"))},
        ),
        ({"close_bases": "rhenen"}, lambda: {"shifts": shifts(moved("Rhenen", "Doorn"))}),
        (
            {"move_bases": {"id": "Doorn", **PLACE}},
            lambda: edited_region("bases", with_row(id="Doorn", **PLACE)),
        ),
        (
            {"open_bases": {"id": "New", **PLACE}, "add_ambulances": {"base": "New"}},
            lambda: (
                edited_region("bases", with_row(id="New", **PLACE))
                | {"shifts": shifts([*BASES, "New"])}
            ),
        ),
        ({"close_hospitals": "Zeist"}, lambda: edited_region("hospitals", without("Zeist"))),
        (
            {"open_hospitals": {"id": "New", "handover": "5min", **PLACE}},
            lambda: edited_region("hospitals", with_row(id="New", handover="5min", **PLACE)),
        ),
        (
            {"hospitals": {"all": {"bays": 1}}},
            lambda: edited_region("hospitals", lambda rows: rows.assign(bays=1)),
        ),
    ],
)
def test_a_change_to_the_road_is_that_change_by_hand(changes, by_hand):
    today = ROAD | {"shifts": shifts()}
    usual, changed = what_if(changes, **today)
    [expected] = dcsim.simulate_road(**today | by_hand()).results
    assert_same(changed, expected, "late.all", "response_mean_s.all", "busy.ambulance")
    assert value(changed, "response_mean_s.all") != value(usual, "response_mean_s.all")


def test_a_closed_road_is_driven_around(cli):
    corners = [node(1, 0), node(2, 2), node(3, 0, 3), node(4, 2, 3)]
    build(cli, [*corners, road(7, [1, 2]), road(8, [1, 3, 4, 2])], {"village": (2, 0)})
    today = ROAD | {"region": "r", "rate": 0.5, "ambulances": 3, "hours": 2000}
    usual, closed = what_if({"close_roads": {"way": 7}}, **today)
    drives = [value(one, "drive_mean_s.all") for one in (usual, closed)]
    assert drives == pytest.approx([120, 480], rel=0.03)


def two_villages(cli, bases=None):
    """The far one hangs from a slow road, and would be reached sooner across the fields."""
    things = [node(1, 0), node(2, 2), node(3, 3), node(4, 6), road(7, [1, 2, 3])]
    build(cli, [*things, road(8, [3, 4], maxspeed="10")], {"near": (2, 0), "far": (6, 0)}, bases)
    return ROAD | {"region": "r", "rate": 2, "ambulances": 4, "hours": 2000}


def test_closing_the_only_road_to_a_village_is_no_gain(cli):
    today = two_villages(cli) | {"overrides": {"road.target.high": "30min"}}
    run = dcsim.what_if({"scenarios": {"Shut": {"close_roads": {"way": 8}}}}, **today)
    assert [value(one, "late.all") for one in run.results] == pytest.approx([0, 0.5], abs=0.06)
    assert any(one.startswith("Mind: Shut: No connected road") for one in run.warnings)


def test_a_closure_that_leaves_a_base_on_each_side_is_refused(cli):
    today = two_villages(cli, {"B": (0, 0), "East": (6, 0)})
    with pytest.raises(dcsim.InputError, match="splits the region, with the bases East"):
        what_if({"close_roads": {"way": 8}}, **today)
    _, without = what_if({"close_roads": {"way": 8}, "close_bases": "East"}, **today)
    assert value(without, "late.all") == pytest.approx(0.5, abs=0.06)


def test_more_late_arrivals_go_before_a_shorter_mean():
    def figures(late, mean_s):
        own = {"late.high": late, "response_mean_s.all": mean_s}
        return {kpi: {"value": n, "ci": sorted([0.9 * n, 1.1 * n])} for kpi, n in own.items()}

    said = verdict("It", (figures(0.2, 400), figures(0.22, 250)), ([], []), figures(0.02, -150))
    assert "late arrivals for high urgency rises" in said


def test_two_targets_on_one_kpi_are_each_set_beside_their_own():
    def standings(value):
        figure = {"kpi": "busy.all", "bound": "most", "value": value, "ci": None, "clear": True}
        limits = {"calm": 0.5, "bearable": 0.8}
        return [figure | {"name": n, "limit": at, "met": value <= at} for n, at in limits.items()]

    def said(before, after):
        *kpis, difference = (
            {"busy.all": {"value": value, "ci": [0.99 * value, 1.01 * value]}}
            for value in (before, after, after - before)
        )
        return verdict("It", kpis, (standings(before), standings(after)), difference)

    assert "misses the target of at most 50%" in said(0.4, 0.9)
    assert "missed either way" in said(0.6, 0.7)


def wards_after(changes, shares=(0.5, 0.3, 0.2)):
    folder = write_region("r")
    pd.DataFrame({"id": list("ABC"), "zone": "z0", "share": shares}).to_csv(
        Path(folder, "hospitals.csv"), index=False
    )
    with collecting():
        today = open_setting(RegionOptions(region=folder), read_model("utrecht-urgent"), None)
        edits = edits_of("It", Changes.model_validate(changes), today, 600)
        return setting_in(Path(folder), today.service, None, 1, edits).region.wards


@pytest.mark.parametrize("order", [1, -1])
def test_what_is_said_of_one_hospital_goes_before_what_is_said_of_all(order):
    lines = dict([("A", {"bays": 5}), ("all", {"bays": 1})][::order])
    new = {"id": "N", "zone": "z1", "bays": 3, "share": 0}
    wards = wards_after({"hospitals": lines, "open_hospitals": new})
    assert [one.bays for one in wards.values()] == [5, 1, 1, 3]


@pytest.mark.parametrize(
    ("changes", "shares"),
    [
        ({"hospitals": {"B": {"share": "65%"}}}, [0.25, 0.65, 0.1]),
        ({"open_hospitals": {"id": "N", "zone": "z1", "share": 0.5}}, [0.25, 0.15, 0.1, 0.5]),
    ],
)
def test_a_hospital_gets_the_share_that_it_is_given(changes, shares):
    assert [one.share for one in wards_after(changes).values()] == pytest.approx(shares)


def test_a_surge_leaves_every_other_call_as_it_was():
    experiment = utrecht(calls=14_000)
    usual = type(experiment)(**vars(experiment) | {"is_weekly": True}).workload(0)
    wave = SurgeStream(Window(2 * 86_400, 4 * 3600), 3)
    extra = surges.extra_workload(
        wave, RandomStreams(9, 9), Center(read_model("utrecht")), 2000, usual.arrivals, 1
    )
    whole = surges.one_workload([usual, extra])
    kept = np.isin(whole.arrivals.at_s, usual.arrivals.at_s)
    for name, theirs in usual.by_call.items():
        np.testing.assert_array_equal(whole.by_call[name][..., kept], theirs)
    assert wave.window.holds(whole.arrivals.at_s[~kept] - usual.arrivals.monday_s).all()
    assert np.count_nonzero(~kept) == pytest.approx(2 * 2000 / 6, rel=0.1)


def test_a_surge_in_some_zones_leaves_the_incidents_and_their_second_units_as_they_were():
    model = read_model("utrecht-urgent", {"road.second_unit": "{ share = 0.3, stay = 60 }"})
    setting = open_setting(RegionOptions(), model, None)
    usual = RoadExperiment(7 * 86_400, 0, 1).incidents(setting, 0)
    wave = SurgeStream(Window(0, 86_400), 20, zones=np.arange(len(setting.region.ids)) < 9)
    whole = merged(
        [usual, surges.extra_incidents(wave, RandomStreams(9, 9), setting, usual.arrivals)]
    )
    kept = np.isin(whole.arrivals.at_s, usual.arrivals.at_s)
    np.testing.assert_array_equal(whole.zone[kept], usual.zone)
    jobs = whole.assignments.only(kept[whole.assignments.incident])
    assert len(jobs.incident) > 1.2 * kept.sum()
    for name in ("treatment_s", "transfer_s"):
        np.testing.assert_array_equal(getattr(jobs, name), getattr(usual.assignments, name))
    assert (~kept).sum() > 50
    assert (whole.zone[~kept] < 9).all()


def one_line(talk_s=180, **more):
    table = telephone_table({"any": (1, exponential(talk_s))}, **more)
    Path("line.toml").write_text("\n".join(f"{key} = {as_toml(own)}" for key, own in table.items()))
    return {"model": "line.toml", "log": 0}


ANSWERING = {"answer": {"measure": "answer_time", "share": 0.9, "within": 15}}


def test_a_storm_is_judged_over_its_own_hours_and_restaffed_for_them():
    today = one_line(rate=1000, targets=ANSWERING) | {"staff": [5]}
    _, storm = what_if({"surge": STORM | {"factor": 3}, "restaff": True}, **today)
    episode = storm["episode"]
    assert [one["met"] for one in (*episode["targets"], *storm["targets"])] == [False, False]
    assert episode["today"]["answered_within_15s.all"]["value"] > 0.9
    assert episode["worst_hour"]["start"] in ("Wed 16:00", "Wed 17:00")
    # 6.25 agents' work for 5 leaves 100 calls, which 5 clear at 58 an hour beyond the usual ones.
    assert episode["kpis"]["longest_queue.center"]["value"] == pytest.approx(105, abs=15)
    assert episode["kpis"]["recovery_mean_s.center"]["value"] == pytest.approx(6200, abs=1000)
    # Erlang C asks for 10 at that load.
    assert storm["restaffed"]["extra_agents"] == {"agent": 5}


def test_while_the_telephones_are_out_callers_wait_for_their_return():
    today = one_line(talk_s=1, rate=2000) | {"staff": [60]}
    _, out = what_if({"telephones_out": {"start": "Fri 18:00", "length": "30min"}}, **today)
    assert out["episode"]["kpis"]["answer_mean_s.all"]["value"] == pytest.approx(900, rel=0.05)


def test_the_radio_goes_on_while_the_telephones_are_out():
    outage = {"telephones_out": {"start": "Fri 18:00", "length": "30min"}}
    radio = {"measure": "answer_time", "group": "police_radio", "share": 0.9, "within": 15}
    today = {"model": "county-911", "overrides": {"targets.radio": radio}, "staff": [30, 30, 0]}
    kpis = what_if(outage, **today, log=0, replications=4)[1]["episode"]["kpis"]
    assert kpis["answered_within_15s.police_radio"]["value"] == 1
    assert kpis["answered_within_15s.911"]["value"] < 0.05


def test_limited_lines_match_erlang_b():
    load, blocking = 1600 * 180 / 86_400, 1.0
    for lines in range(1, 5):
        blocking = load * blocking / (lines + load * blocking)
    _, limited = what_if({"lines": 4}, **one_line(rate=1600), staff=[4])
    assert value(limited, "blocked.all") == pytest.approx(blocking, abs=0.005)
    assert value(limited, "lost.all") == value(limited, "blocked.all")


def one_hospital(*rows):
    Path("r").mkdir()
    Path("r/zones.csv").write_text("id,lat,lon,demand\nz,52,5,1\nfar,52,5.01,0")
    Path("r/bases.csv").write_text("id,zone\nb,z")
    Path("r/hospitals.csv").write_text("\n".join(rows))
    stages = {"road.treatment": 0, "road.transported": 1, "road.transfer": exponential(1800)}
    return ROAD | {"region": "r", "rate": 100, "ambulances": 60, "overrides": stages, "hours": 1500}


def test_a_hospital_with_bays_matches_erlang_c():
    run = dcsim.simulate_road(**one_hospital("id,zone,bays", "h,z,3") | {"replications": 8})
    load = 100 * 1800 / 86_400
    wait_s = erlang_c(3, load) * 1800 / (3 - load)
    [ward] = run.results[0]["by_hospital"]
    assert value(ward, "bay_wait_mean_s.all") == pytest.approx(wait_s, rel=0.1)
    assert value(ward, "hours_lost_per_day.all") == pytest.approx(100 * wait_s / 3600, rel=0.1)


def test_patients_go_by_shares_on_both_engines():
    today = one_hospital("id,zone,share,handover", "h,z,25%,10min", "g,far,75%,")
    kernel, salabim = (
        dcsim.simulate_road(**today, engine=one).results[0] for one in ("kernel", "salabim")
    )
    assert_same(kernel, salabim)
    patients = [value(one, "patients_per_day.all") for one in kernel["by_hospital"]]
    assert patients == pytest.approx([25, 75], rel=0.05)


def test_a_long_queue_or_an_outage_diverts_patients():
    today = one_hospital("id,zone,bays", "h,z,3", "g,far,")
    scenarios = {
        "Divert": {"set": {"road.divert_at": 1}},
        "Out": {"hospital_out": {"hospital": "h", "start": "Mon 00:00", "length": "84h"}},
    }
    usual, diverting, out = dcsim.what_if({"scenarios": scenarios}, **today).results
    elsewhere = [
        value(one["by_hospital"][1], "patients_per_day.all") for one in (usual, diverting, out)
    ]
    # With one place to wait, this is the loss of the M/M/3/4 queue.
    assert elsewhere == pytest.approx([0, 13.4, 50], abs=1.5)


def test_restaffing_restores_the_late_share():
    today = ROAD | {"ambulances": 19, "overrides": {"road.on_time": 0.7}}
    _, more = what_if({"rate": "+100%", "restaff": True}, **today)
    found = more["restaffed"]
    assert value(more, "late.high") > 0.3
    placement = pd.DataFrame(found["allocation"].items(), columns=["base", "ambulances"])
    [again] = dcsim.simulate_road(**ROAD, rate=456, placement=placement).results
    assert 0.26 < value(again, "late.high") < 0.31
    assert found["ambulances"] == 19 + sum(found["extra_ambulances"].values())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ('close_bases = ["Zeits"]', "close_bases: there is no base 'Zeits'. Did you mean 'Zeist'?"),
        ('clos_bases = ["Zeist"]', "clos_bases: there is no such key. Did you mean 'close_bases'?"),
        ('staff = { dispatcher = "-1", generalist = "-1" }', "staff: that leaves no staff"),
        (
            'absent = { role = "call_taker", count = 3, start = "Wed 15:00", length = "8h" }',
            "absent: only 1",
        ),
        ('set = { name = "+6%" }', "set: name: this is no number"),
        ('set = { "road.ambulances" = "+6%" }', "set: road.ambulances: the model has no number"),
        ('set = { "road.chute" = "-2h" }', "below zero"),
        (
            'surge = { start = "14:00", length = "4h", factor = 3 }',
            "surge.start: '14:00' needs its day",
        ),
        ('relocation = "os:system"', "relocation: a scenario names a policy"),
        ("close_roads = { way = 7 }", "close_roads: a road can close only"),
    ],
)
def test_an_error_names_the_scenario_and_the_key(cli, change, message):
    Path("s.toml").write_text(f'[scenarios."Mine"]\n{change}')
    said = cli.error("what-if s.toml --staff 1,1,1 --ambulances 30")
    assert "cenario 'Mine', " in said
    assert message in said


def test_two_stored_runs_get_the_same_sentence_and_map(cli):
    for ambulances in (19, 14):
        cli(f"road --model utrecht-urgent --log 0 --ambulances {ambulances}")
    assert (
        "The change matters: the share of late arrivals" in cli("compare 1 2 --out c.html").stdout
    )
    assert "▲ more late" in Path("c.html").read_text("utf-8")


def test_an_episode_over_the_end_of_the_week_goes_as_one_in_its_middle():
    surges = {
        day: {"surge": {"start": f"{day} 22:00", "length": "4h", "factor": 3}}
        for day in ("Wed", "Sun")
    }
    run = dcsim.what_if(
        {"scenarios": surges},
        only="center",
        staff=[2, 2, 1],
        rate=1000,
        engine="kernel",
        replications=4,
    )
    middle, end = (one["episode"]["kpis"] for one in run.results[1:])
    for kpi in ("cct_mean_s.low", "longest_queue.center", "recovery_mean_s.center"):
        assert end[kpi]["value"] == pytest.approx(middle[kpi]["value"], rel=0.2)


def test_if_today_has_no_figures_that_is_the_headline():
    scenarios = {name: {"rate": rate} for name, rate in (("More", "+5%"), ("Most", "+9%"))}
    run = dcsim.what_if(
        {"scenarios": scenarios}, only="center", staff="1,1,0", rate=3000, calls=300
    )
    assert document_of(run).headline[0].startswith("Today has no figures to compare with")


def test_a_fleet_that_can_shrink_has_nothing_to_restore(cli):
    Path("s.toml").write_text("[scenarios.Calm]\nrate = '-60%'\nrestaff = true")
    said = cli("what-if s.toml --model utrecht-urgent --hours 168 --replications 3").stdout
    assert "for less, do without" in " ".join(said.split())


def test_closing_every_hospital_is_refused():
    ids = pd.read_csv(UTRECHT / "hospitals.csv", dtype=str, encoding="utf-8-sig")["id"].tolist()
    with pytest.raises(dcsim.InputError, match="close_hospitals: that leaves no hospital"):
        what_if({"close_hospitals": ids}, **ROAD)
