"""The five steps, as a planner takes them. With DCSIM_SCREENS, each screen is saved there."""

import io
import os
import shlex
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import dcsim
from dcsim.files import bundled
from tests.browser import chromium, watched_page
from tests.web.served import serving

SCREENS = os.environ.get("DCSIM_SCREENS")
NASTY = "<script>alert(1)</script>"


@pytest.fixture
def page():
    with chromium() as browser, serving() as server, watched_page(browser, server.home) as page:
        page.set_default_timeout(int(os.environ.get("PATIENCE", 180_000)))
        page.goto(server.address)
        yield page


def look(page, name):
    """It fits a phone, and each control has a name for a screen reader."""
    page.wait_for_load_state()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.evaluate(
        """[...document.querySelectorAll("input:not([type=hidden]), select, textarea")]
        .every((one) => one.labels.length || one.ariaLabel)"""
    )
    for width in (1100, 390) * bool(SCREENS):
        page.set_viewport_size({"width": width, "height": 800})
        page.wait_for_timeout(600)
        page.screenshot(path=f"{SCREENS}/{name}-{width}.png", full_page=True)


def press(page, name, until=""):
    """By keyboard."""
    with page.expect_navigation():
        page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).press(
            "Enter"
        )
    page.wait_for_url(lambda url: until in url)


def upload(page, path):
    with page.expect_navigation():
        page.locator("[name=file]").set_input_files(path)


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("link", name=name, exact=True).click()
    return Path(started.value.path()).read_bytes()


def guesses(page):
    return page.locator("[name=field]").evaluate_all("(all) => all.map((one) => one.value)")


def test_from_seattles_export_to_a_roster(page, real_data, cli):
    look(page, "start")
    upload(page, real_data / "seattle-911" / "calls.csv")
    assert guesses(page) == ["", "received", "handling_time"]
    look(page, "columns")
    press(page, "Make the model", "/model?")
    assert "37,147 calls" in page.inner_text(".answer")
    assert page.locator(".chart .svg-container").count()

    page.get_by_label("Call taker: one person").fill("plenty")
    page.get_by_label("Shifts last").fill("8")
    press(page, "Save")
    assert page.locator("[aria-invalid]").count() == 2
    assert (
        "8h" in page.locator("div:has(> label > [name='schedule.lengths']) .at-field").inner_text()
    )
    look(page, "model")
    page.get_by_label("Currency").fill("$")
    page.get_by_label("Call taker: one person").fill("$85,000")
    page.get_by_label("Shifts last").fill("8h")
    page.get_by_label("Shifts start at").fill("07:00, 15:00, 23:00")
    press(page, "Save", "/staff?")
    look(page, "staff")

    press(page, "Find the staff", "/runs/2")
    found = dcsim.load_run(2).results[0]
    assert found["cost"] == 85_000 * found["staff"]["call_taker"]
    assert f"{found['people']} people" in page.inner_text(".answer")
    assert "is assumed" not in page.inner_text("header")
    look(page, "run")

    press(page, "What if")
    page.locator("#figures .answer:not(.Missed)").wait_for()
    page.get_by_label("Demand").fill("50")
    page.locator("#figures .answer.Missed", has_text="1,855").wait_for()
    page.get_by_label("Call takers on duty").fill("14")
    page.locator("#figures .answer:not(.Missed)", has_text="14 call takers").wait_for()
    look(page, "glance")
    page.get_by_label("Change in calls").fill("20")
    press(page, "Add the scenario")
    assert page.locator("[name=agents] :checked").inner_text().endswith("this page: 14")

    press(page, "Staff")
    press(page, "Find the shifts", "/runs/3")
    assert set(dcsim.load_run(3).shifts["start"]) == {"07:00", "15:00", "23:00"}
    press(page, "put people on these shifts")
    page.get_by_label("First day").fill("2027-03-01")
    page.get_by_label("Weeks").fill("1")
    page.get_by_text("Your own shifts, rules").click()
    page.get_by_label("Search for at most").fill("10s")
    press(page, "Make the roster", "/runs/4")
    look(page, "roster")
    files = zipfile.ZipFile(io.BytesIO(download(page, "Roster with calendars")))
    assert len(pd.read_csv(files.open("roster.csv"))) == dcsim.load_run(3).shifts["count"].sum()

    press(page, "Runs")
    look(page, "runs")
    press(page, "Run 2")
    assert f"{found['people']} people" in download(page, "Report").decode()
    assert "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(download(page, "Workbook"))).namelist()
    Path("mine.toml").write_bytes(download(page, "Model file"))
    assert cli.results("staffing --model mine.toml")[0]["kpis"] == found["kpis"]
    command = shlex.split(download(page, "Command that repeats it").decode())
    assert cli.results(shlex.join(command[1:]))[0]["kpis"] == found["kpis"]


def test_from_san_franciscos_export_to_a_closed_base(page, real_data):
    data = real_data / "san-francisco-ems"
    upload(page, data / "calls.csv")
    for name in ("bases", "hospitals"):
        page.locator(f"input[name={name}]").set_input_files(data / f"{name}.csv")
    page.get_by_text("Dates, rows and other settings").click()
    page.get_by_label("Last day to use").fill("2020-04-13")
    look(page, "columns-road")
    press(page, "Make the model", "/model?")
    look(page, "model-road")

    press(page, "What if")
    assert page.locator(".map .base").count() == len(pd.read_csv(data / "bases.csv"))
    page.locator(".base[data-id=fs0]").dispatch_event("click")
    assert page.get_by_role("checkbox", name="fs0", exact=True).is_checked()
    page.get_by_label("Name of the scenario").fill(NASTY)
    look(page, "scenario")
    press(page, "Add the scenario")
    page.get_by_label("Simulate").select_option("road")
    look(page, "compare")
    press(page, "Compare", "/runs/2")
    today, closed = dcsim.load_run(2).results
    assert today["allocation"]["fs0"] and not closed["allocation"].get("fs0")
    assert NASTY in page.inner_text("main")
    look(page, "what-if")


def test_a_bad_file_and_a_canceled_job_leave_the_page_usable(page):
    Path("photo.png").write_bytes(b"\x89PNG")
    upload(page, "photo.png")
    assert "cannot take 'photo.png'" in page.inner_text(".fault")
    Path("noise.csv").write_bytes(bytes(range(256)) * 9)
    upload(page, "noise.csv")
    assert "noise.csv" in page.inner_text(".fault")
    look(page, "bad-file")
    press(page, "bring another file")
    press(page, "Delete noise.csv")
    assert not list(Path("outputs/uploads").iterdir())

    press(page, "Staff")
    page.get_by_label("Calls a day").fill("30000")
    press(page, "Find the shifts", "/jobs/")
    page.reload()
    page.locator("#job p").filter(has_not_text="Starting").wait_for()
    look(page, "job")
    press(page, "Runs")
    press(page, "Watch or cancel it")
    press(page, "Cancel", "/staff?")
    assert "You canceled" in page.inner_text(".fault")
    assert page.get_by_label("Calls a day").input_value() == "30000"
    page.get_by_label("Calls a day").fill("200")
    press(page, "Find the staff", "/runs/1")


def test_a_guess_is_corrected_from_a_list_and_a_header_stays_text(page):
    calls = pd.read_csv(bundled.EXAMPLE_LOG).iloc[:3000, :1].set_axis(["received"], axis=1)
    calls.assign(talk=60, **{NASTY: 200}).to_csv("calls.csv", index=False)
    upload(page, "calls.csv")
    assert guesses(page) == ["received", "handling_time", ""]
    assert page.locator("th").all_inner_texts() == ["received", "talk", NASTY]
    page.get_by_label("Column talk holds").select_option("")
    page.get_by_label(f"Column {NASTY} holds").select_option("handling_time")
    press(page, "Look again")
    assert guesses(page) == ["received", "", "handling_time"]
    press(page, "Make the model", "/model?")
    assert dcsim.load_run().results[0]["kpis"]["handling_mean_s.all"]["value"] == 200
    assert NASTY in page.inner_text("#evidence")
