"""Every kind of report, in a real browser."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import dcsim
from dcsim.api.reporting import report_html
from dcsim.policies.relocation.on_time import OnTime
from tests.browser import chromium, watched_page
from tests.ems.test_plan import short_screening, small  # noqa: F401
from tests.line import write_region

NASTY = "<script>alert(1)</script>"
SHORT = "--model utrecht-urgent --hours 30 --replications 2"
FEW = "--calls 1500 --replications 5"


@pytest.fixture(scope="module")
def browser():
    with chromium() as program:
        yield program


@pytest.fixture
def report(browser, cli):
    """Opens the last run's, on a phone. Any error, dialog or request fails the test."""

    def open_last():
        cli("report --out report.html")
        page.goto(Path("report.html").absolute().as_uri())
        assert page.locator(".chart").count() == page.locator(".chart .svg-container").count()
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        return page

    with watched_page(browser, "file:") as page:
        yield open_last


def stored(query):
    with closing(sqlite3.connect("outputs/dcsim.sqlite")) as db:
        return db.execute(query).fetchall()


@pytest.mark.parametrize(
    ("command", "kpi", "sections"),
    [
        (f"staffing {FEW}", "cct_mean_s.low", ["Why nothing cheaper will do", "The busiest hour"]),
        (f"staffing {FEW} --rate 100,300", "cct_mean_s.low", ["Cost against rate"]),
        (f"staffing {FEW} --budget 250k", "cct_mean_s.low", ["Cost against each target"]),
        (f"simulate {FEW} --staff 1,1,1", "cct_mean_s.high", ["Call-center time", "Load"]),
        (
            "fit example --out m.toml",
            "handling_mean_s.all",
            ["When calls come", "How long they take"],
        ),
        (
            "schedule --layout generalists --replications 4",
            "cct_mean_s.low",
            ["Needed against rostered", "Service level by hour"],
        ),
        (
            f"road {SHORT} --relocation static,dmexclp",
            "response_mean_s.high",
            ["The change by zone"],
        ),
        (
            f"road {SHORT} --relocation dmexclp --minimum-gain 0,2%",
            "response_mean_s.high",
            ["Late arrivals against relocations"],
        ),
        (
            "ems --staff 1,1,1 --hours 20 --replications 2",
            "response_mean_s.low",
            ["Where the response time goes"],
        ),
        (
            f"tournament {SHORT} --relocation static,nearest",
            "response_mean_s.all",
            ["19 ambulances"],
        ),
        (f"locate mexclp,aq-heuristic {SHORT}", "response_mean_s.all", ["Ambulances per base"]),
    ],
)
def test_a_report_shows_the_databases_figures(cli, report, command, kpi, sections):
    assert "dcsim report 1" in cli(command).stdout
    page = report()
    text, figures = (
        page.text_content("main"),
        stored(f"SELECT value FROM estimates WHERE kpi = '{kpi}'"),
    )
    assert figures
    for (value,) in figures:
        shown = (f"{value / unit:,.{digits}f} ±" for unit in (1, 60) for digits in (0, 1, 2))
        assert any(one in text for one in shown)
    assert {*sections, "Assumptions"} <= set(page.locator("h2").all_text_contents())
    assert f"dcsim {command.split()[0]}" in page.inner_text("main")
    assert "_mean_s" not in page.inner_text("body")


def test_a_plans_report_draws_the_frontier_and_the_next_euro(report):
    run = dcsim.plan(**small(relocation="static", hours=40, log=1))
    run.save()
    page = report()
    assert f"costs €{run.results[0]['cost'] / 1e6:.3g}M a year" in page.inner_text(".answer")
    assert "Change in late share for each €100k (points)" in page.text_content("main")
    assert page.get_by_text("Closed loop", exact=True).count() == 1


def test_a_missed_target_stands_out_and_can_be_seen_on_a_phone(cli, report):
    cli(f"simulate {FEW} --staff 2,2,1 --rate 1500")
    page = report()
    assert page.locator(".answer.Missed").count() == 1
    box = page.locator("td.Missed").first.bounding_box()
    assert box["x"] + box["width"] <= 390


def test_no_heading_is_left_bare_on_paper(cli, report):
    cli(f"road {SHORT}")
    page = report()
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    for section in page.locator("section:has(h2)").all():
        assert len(section.inner_text()) > len(section.locator("h2").inner_text()) + 20


def test_no_winner_is_named_within_noise(cli):
    said = cli(f"tournament {SHORT} --relocation dmexclp,on-time --hours 6").stdout
    assert "There is no clear winner" in said
    said = cli("road --model utrecht-urgent --relocation static,dmexclp --log 0").stdout
    assert "late least often if free ambulances go to the base where they add most" in said


def test_two_variants_of_a_policy_are_told_apart_by_their_parameters():
    policies = [OnTime(relay=True), OnTime(relay=False)]
    run = dcsim.simulate_road(policies, model="utrecht-urgent", hours=6, replications=2, log=0)
    assert [one["label"] for one in run.results] == [
        "on-time (relay=True)",
        "on-time (relay=False)",
    ]


def test_the_playback_follows_the_database(cli, report):
    cli("ems --staff 1,1,1 --hours 26 --replications 1 --ambulances 24 --relocation dmexclp")
    page = report()
    [(start_s,)] = stored("SELECT start_s FROM replications")
    for seconds, clock in ((9000, "Mon 02:30"), (50_400, "Mon 14:00")):
        page.locator("#time").fill(str(seconds))
        now = f"started_s <= {start_s + seconds} AND {start_s + seconds} < ended_s"
        rows = stored(
            f"SELECT status FROM moves WHERE {now} UNION ALL SELECT status FROM stays WHERE {now}"
        )
        drawn = page.eval_on_selector_all(".ambulance", "all => all.map(one => one.dataset.status)")
        assert (page.text_content("#clock"), sorted(drawn)) == (
            clock,
            sorted(row[0] for row in rows),
        )
        assert sum(
            map(int, page.locator("#playback .base text").all_text_contents())
        ) == drawn.count("waiting")
        assert [(page.locator("#playback .arrow").count(),)] == stored(
            f"SELECT count(*) FROM moves WHERE relocation AND {now}"
        )
    assert "dispatch high" in page.text_content("#queues")
    page.select_option("#speed", "1200")
    page.click("#play")
    page.wait_for_function("() => document.getElementById('time').value > 51000")
    page.click("#play")
    paused = page.input_value("#time")
    page.wait_for_timeout(150)
    assert (page.input_value("#time"), page.text_content("#play")) == (paused, "Play")


def test_a_name_that_looks_like_markup_stays_text(cli, report):
    zones = f"id,area,lat,lon,demand\n{NASTY},{NASTY},52,5,1\nz3,</script><b>,52.05,5,1"
    write_region("r", zones=zones, bases=f"id,zone\n{NASTY},{NASTY}")
    cli(f"road {SHORT} --region r --relocation static,nearest --set", f"name={NASTY}")
    page = report()
    assert NASTY in page.text_content("h1")
    assert any(NASTY in title for title in page.locator(".zone title").all_text_contents())
    assert page.get_attribute("#playback .base", "data-id") == NASTY


def test_a_run_without_an_answer_has_a_report_too(cli):
    for command in (
        "simulate --staff 1,0,0",
        "staffing --set targets.cct.mean=9s",
        f"road {SHORT} --ambulances 1",
    ):
        [result] = cli.results(command, status=1)
        assert result["reason"][:20] in report_html(dcsim.load_run())


def test_zones_are_exported_as_geojson_with_their_results(cli):
    [result] = cli.results(f"road {SHORT} --region {write_region('r')}")
    cli("export --out zones.geojson")
    first, *others = json.loads(Path("zones.geojson").read_text())["features"]
    assert first["geometry"] == {"type": "Point", "coordinates": [5, 52]}
    late = result["by_zone"][0]["kpis"]["late.high"]["value"]
    assert (first["properties"]["id"], first["properties"]["late.high"]) == ("z0", late)
    assert sum(one["properties"].get("ambulances", 0) for one in others) == 19
