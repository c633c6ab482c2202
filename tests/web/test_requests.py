"""What the server refuses, and what its forms make of a request. No browser is needed."""

import http.client
import io
import re
import socket
from contextlib import closing
from pathlib import Path

import psutil
import pytest
import tomlkit
from werkzeug.datastructures import MultiDict

import dcsim
from dcsim import limits
from dcsim.api.center import glance
from dcsim.api.fleets import open_setting
from dcsim.api.requests.groups import RegionOptions
from dcsim.api.run import database_path
from dcsim.model.loading import read_model
from dcsim.store.connection import require_writable
from dcsim.web.app import make_app
from dcsim.web.jobs import Jobs
from dcsim.web.pages.scenario_form import changes_in
from tests.line import write_region
from tests.release.test_faults import is_alive, wait_until
from tests.support import exponential, telephone_table
from tests.web.served import serving

TARGET = {"answer": {"measure": "answer_time", "share": 0.8, "within": 15}}
HOME = "http://127.0.0.1:8112"


class Browser:
    def __init__(self, app, jobs):
        self.client, self.jobs = app.test_client(), jobs
        self.client.environ_base["HTTP_AUTHORIZATION"] = "Bearer secret"

    def get(self, url):
        return self.client.get(url, base_url=HOME, follow_redirects=True)

    def post(self, url, data=None):
        """The page that it ends on, once any job is over."""
        answer = self.client.post(url, base_url=HOME, data=data)
        wait_until(lambda: not self.jobs.open)
        return self.get(answer.location) if answer.location else answer

    def upload(self, name, text):
        return self.post("/uploads", {"file": (io.BytesIO(text.encode()), name)})


@pytest.fixture
def browser(monkeypatch):
    Path("secret.csv").write_text("received,SECRET\n2026-01-01 10:00,1\n")
    Path("secret.toml").write_text('extends = "utrecht"\nname = "SECRET"')
    write_region("secret")
    Path("work").mkdir()
    monkeypatch.chdir("work")
    require_writable(database_path(None))
    with closing(Jobs(database_path(None))) as jobs:
        yield Browser(make_app(8112, "secret", database_path(None), jobs), jobs)


def test_only_the_printed_address_gets_in_and_only_from_its_own_pages():
    with serving() as server:

        def status(method, path, **headers):
            with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=30)) as line:
                line.request(
                    method, path, headers={k.replace("_", "-"): v for k, v in headers.items()}
                )
                return line.getresponse().status

        opened, cookie = f"/?token={server.token}", f"dcsim-{server.port}={server.token}"
        assert status("GET", opened) == status("GET", "/runs", Cookie=cookie) == 200
        assert status("POST", "/uploads", Cookie=cookie, Origin=server.home) == 200
        refused = [
            *(
                status("GET", path)
                for path in ("/", "/?token=x", "/?token=%C3%A9", "/static/app.js", "/nowhere")
            ),
            status("GET", opened, Host=f"rebound.example:{server.port}"),
            status("GET", "/runs", Cookie=cookie, Sec_Fetch_Site="same-site"),
            *(
                status("POST", f"/uploads?token={server.token}", Origin=origin)
                for origin in ("null", "http://other.example", "http://127.0.0.1:1")
            ),
        ]
        assert set(refused) == {403}
        too_long = str(limits.UPLOAD_BYTES + 1)
        assert status("POST", "/uploads", Cookie=cookie, Content_Length=too_long) == 413
        listening = psutil.Process(server.process.pid).net_connections()
        assert {one.laddr.ip for one in listening} == {"127.0.0.1"}


def test_a_port_in_use_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port 0" in cli.error(f"serve --no-browser --port {taken.getsockname()[1]}")


def test_a_job_does_not_outlive_the_server():
    with serving() as server:
        with closing(http.client.HTTPConnection("127.0.0.1", server.port)) as line:
            form = {"Content-Type": "application/x-www-form-urlencoded"}
            line.request("POST", f"/staff?token={server.token}", "find=shifts&rate=30000", form)
            assert line.getresponse().status == 303
        family = psutil.Process(server.process.pid).children
        wait_until(lambda: any(one.cpu_times().user > 1 for one in family()))
        children = family()
    wait_until(lambda: not any(map(is_alive, children)))


@pytest.mark.parametrize(
    "text",
    [
        'extends = "../../../secret.toml"',
        'extends = "utrecht"\nroad.region = "../../../secret"',
        'extends = "../../link.toml"',
    ],
)
def test_an_uploaded_model_reaches_nothing_outside_the_folder(browser, text):
    Path("link.toml").symlink_to("../secret.toml")
    browser.upload("m.toml", text)
    said = browser.get("/what-if?model=outputs/uploads/m.toml").text
    assert ("outside the working folder" in said, "SECRET" in said) == (True, False)


def test_a_request_reaches_nothing_outside_the_folder(browser):
    pages = [
        browser.get("/columns?log=../secret.csv"),
        browser.get(f"/model?model={Path('../secret.toml').resolve()}"),
        browser.post("/columns", {"log": "../secret.csv", "fit": "yes"}),
        browser.post("/roster", {"own_shifts": "../secret.csv", "from_": "2027-03-01"}),
    ]
    assert all(
        "outside the working folder" in one.text and "SECRET" not in one.text for one in pages
    )
    browser.post("/uploads/delete", {"name": "../secret.csv"})
    browser.upload("../../../secret.csv", "a,b")
    assert "SECRET" in Path("../secret.csv").read_text()
    assert [one.name for one in Path("outputs/uploads").iterdir()] == ["secret.csv"]
    assert not list(Path("outputs/models").iterdir())


def test_no_request_imports_a_policy(browser):
    Path("mine.py").write_text("open('imported', 'w')")
    model = {"model": "utrecht-urgent"}
    browser.post("/scenarios", model | {"relocation": "mine:Policy"})
    assert 'class="fault"' in browser.post("/what-if", model | {"only": "road"}).text
    assert not Path("imported").exists()


def test_settings_are_saved_beside_the_model_and_can_be_taken_back(browser):
    usual = read_model("utrecht")
    dropped = next(iter(usual.targets))
    form = {"roles.dispatcher.cost": "+10%", "road.target.high": "12min", "currency": "$"}
    empty = {f"targets.{dropped}.{key}": "" for key in ("share", "within", "mean")}
    browser.post("/model?model=utrecht", form | empty)
    [path] = Path("outputs/models").glob("*/*.toml")
    own = read_model(path)
    assert own.roles["dispatcher"].cost == round(1.1 * usual.roles["dispatcher"].cost)
    assert (own.road.target["high"], own.currency, own.cost_per) == (720, "$", "person")
    assert set(own.targets) == set(usual.targets) - {dropped}
    assert 'name="currency" value="$"' in browser.get("/model?model=utrecht").text
    browser.post(f"/model?model={path.as_posix()}")
    assert read_model(path) == usual


@pytest.mark.parametrize(
    ("key", "text", "said"),
    [
        ("road.target.high", "12", "Give a unit"),
        ("schedule.shrinkage", "130%", "130%"),
        ("schedule.starts", "7:10", "quarters"),
        ("roles.dispatcher.cost", "", "Fill this in"),
    ],
)
def test_an_error_stands_at_its_field_and_nothing_is_saved(browser, key, text, said):
    html = browser.post("/model?model=utrecht", {key: text}).text
    [id] = re.findall(
        f'name="{key}" value="{text}" aria-invalid="true" aria-describedby="(\\w+)"', html
    )
    assert said in re.search(f'id="{id}">(.*)</p>', html)[1]
    assert not list(Path("outputs").glob("models/*/*"))


def test_a_refused_log_offers_its_cure_as_a_link(browser):
    rows = (
        f"0{day}/03/2026 {hour}:{minute:02},60"
        for day in (2, 3)
        for hour in range(24)
        for minute in range(0, 60, 7)
    )
    Path("calls.csv").write_text("\n".join(["received,talk", *rows]).replace("03/03", "03/02"))
    html = browser.post("/columns", {"log": "calls.csv", "fit": "yes"}).text
    link = re.search(r'href="([^"]*)">Use dmy under “Order of a date”', html)[1].replace(
        "&amp;", "&"
    )
    assert '<option value="dmy" selected>' in browser.get(link).text


def test_half_a_change_is_refused_and_not_dropped(browser):
    html = browser.post("/scenarios", {"model": "utrecht", "rate": "5", "surge.day": "Fri"}).text
    assert "fill in “Times the usual calls” too" in html
    assert not Path("outputs/scenarios").exists()


def test_a_roster_is_tried_on_the_model_and_the_calls_of_the_page(browser):
    Path("m.toml").write_text(
        tomlkit.dumps(telephone_table({"line": (1, exponential(120))}, targets=TARGET, rate=50))
    )
    dcsim.schedule(model="m.toml", lengths="8h", starts="07:00,15:00,23:00", replications=4).save()
    form = {
        "model": "m.toml",
        "shifts": "run:1",
        "from_": "2027-02-01",
        "weeks": "1",
        "rate": "400",
    }
    assert re.search(
        'Missed">Simulated over the whole period at 400 calls', browser.post("/roster", form).text
    )


def test_the_glance_is_what_simulate_says():
    staff = {"call_taker": 3, "dispatcher": 3, "generalist": 2}
    [quick] = glance("utrecht", staff, "+10%").results
    [full] = dcsim.simulate(staff, "+10%", replications=10, engine="kernel", log=0).results
    assert quick["kpis"] == full["kpis"]


def test_every_control_makes_a_scenario_that_runs():
    when = {"day": "Wed", "time": "14:00", "hours": "2"}
    form = {
        f"{key}.{part}": own
        for key in ("surge", "absent", "telephones_out")
        for part, own in when.items()
    }
    form |= {"rate": "6", "surge.factor": "1.5", "absent.count": "1", "absent.role": "dispatcher"}
    form |= {
        "staff.generalist": "-1",
        "lines": "20",
        "handover": "5",
        "set": "road.treatment=+1min",
    }
    region = open_setting(RegionOptions(), read_model("utrecht"), None).region
    zone, (first, second, third) = region.ids[0], region.bases[:3]
    form |= {"close_bases": third.id, "site.zone": zone, "site.count": "2", "relocation": "dmexclp"}
    form |= {
        "add_ambulances.base": first.id,
        "add_ambulances.count": "1",
        "close_hospitals": region.hospitals[0].id,
    }
    form |= {"take.base": first.id, "take.count": "1", "take.to": second.id}
    scenarios = {"All": changes_in(MultiDict(form))}
    today, changed = dcsim.what_if(
        {"scenarios": scenarios},
        staff="3,3,3",
        rate=300,
        ambulances=30,
        replications=2,
        hours=168,
        engine="kernel",
    ).results
    assert changed["staff"]["generalist"] == 2
    assert sum(changed["allocation"].values()) == sum(today["allocation"].values()) + 3
    assert changed["allocation"][f"New in {zone}"] == 2
