"""The kernel against the salabim components, incident by incident."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dcsim
from dcsim.road.experiment import RoadExperiment
from dcsim.road.kernel import obstacle
from dcsim.road.logbook import logbook
from dcsim.road.monitor import coverage_matrix, new_monitor
from tests.line import ZONES, Job, crew, incidents_of, line, scenario

MINUTES = st.integers(0, 30).map(lambda minutes: 60.0 * minutes)
POLICIES = ["static", "dmexclp", "on-time"]
JOBS = st.builds(
    Job,
    at=st.integers(0, 240).map(lambda minutes: 60.0 * minutes),
    zone=st.integers(0, ZONES - 1),
    treatment=MINUTES,
    urgency=st.integers(0, 1),
    cct=st.sampled_from([0, 60, 180]),
    chute=st.sampled_from([0, 60]),
    transfer=st.just(math.nan) | MINUTES,
    cleaning=st.just(math.nan) | MINUTES,
    kind=st.integers(0, 1),
    called_off=st.sampled_from([math.inf, math.inf, math.inf, 0, 30, 60, 300]),
)


def assert_alike(scenario, incidents):
    assert not obstacle(scenario)
    worth = coverage_matrix(scenario.setting, lambda coverage: coverage.covers)
    watches = new_monitor(worth), new_monitor(worth)
    ours, theirs = (
        RoadExperiment(0, 0, 0, engine=engine).play(scenario, incidents, monitor, logged=True)
        for engine, monitor in zip(("kernel", "salabim"), watches, strict=True)
    )
    for field in ("served_by", "came_from", "marks"):
        np.testing.assert_array_equal(getattr(ours, field), getattr(theirs, field), field)
    for field in ours.duty.dtype.names:
        np.testing.assert_allclose(ours.duty[field], theirs.duty[field], atol=1e-6, err_msg=field)
    np.testing.assert_array_equal(watches[0].totals, watches[1].totals)
    tables = [logbook(scenario, incidents, own, 0) for own in (ours, theirs)]
    for name in ("moves", "stays"):
        for column in tables[0][name].keys() | tables[1][name].keys():
            np.testing.assert_equal(*(own[name][column].tolist() for own in tables), column)


@st.composite
def services(draw):
    bases = draw(st.lists(st.integers(0, ZONES - 1), min_size=1, max_size=5))
    road = {
        "types": {"advanced": 1, "basic": 1},
        "emergencies": {"grave": {"urgency": "high", "served_by": ["advanced"]}},
        "siren": {"high": True, "low": False},
        "driving": {"speed_without_siren": draw(st.sampled_from([1, 0.5]))},
        "relocation": {"minimum_gain": draw(st.sampled_from([0, 0, 0.03]))},
        "policies": {"on-time": {"relay": draw(st.booleans())}},
        "cct": draw(st.sampled_from([0, {"distribution": "exponential", "mean": 120}])),
    }
    if draw(st.booleans()):
        late = {"start": "02:00", "driving": 2, "demand": "reversed"}
        road["periods"] = {"early": {"start": "00:30"}, "late": late}
    capacity = draw(st.sampled_from([math.inf, 2]))
    setting = line(bases, {zone: 1 + zone % 7 for zone in range(ZONES)}, (3, 20), capacity, **road)
    crews = []
    for number in range(draw(st.integers(1, min(6, 2 * len(bases))))):
        times = {}
        if number and draw(st.booleans()):
            start, length = 4 * draw(MINUTES), 600 + 4 * draw(MINUTES)
            second = (start + length + draw(st.sampled_from([0, 300, 3600])), 3600)
            pause = (start + draw(st.sampled_from([0, 300, 540])), 60 + draw(MINUTES))
            times = {"shifts": ((start, length), second), "breaks": (pause,) * draw(st.booleans())}
        kind = draw(st.sampled_from(["advanced", "basic"])) if number else "advanced"
        home = setting.region.bases[number % len(bases)]
        crews.append(crew(setting, home.zone, f"A{number}", kind, **times)._replace(home=home))
    return scenario(setting, crews, "closest", draw(st.sampled_from(POLICIES)))


@settings(max_examples=200)
@given(services(), st.lists(JOBS, min_size=1, max_size=25))
def test_the_engines_agree_where_all_happens_on_the_minute(service, jobs):
    assert_alike(service, incidents_of(sorted(jobs, key=lambda job: job.at), 3 * 3600.0))


@pytest.mark.parametrize("relocation", POLICIES)
def test_the_engines_give_the_same_run_of_a_whole_region(relocation):
    changes = {"road.driving.spread": 0.3, "road.cleaned": 0.1, "road.cleaning": 300}
    options = {"overrides": changes, "hours": 12, "replications": 2, "ambulances": 70, "rate": 1100}
    ours, theirs = (
        dcsim.simulate_road(relocation, engine=one, **options) for one in ("kernel", "salabim")
    )
    assert ours.incidents.equals(theirs.incidents)
    assert ours.moves.equals(theirs.moves)
    np.testing.assert_allclose(ours.estimates["value"], theirs.estimates["value"], rtol=1e-9)


def test_the_kernel_says_what_it_does_not_serve(cli):
    error = cli.error("road --model utrecht-urgent --relocation penalty --engine kernel")
    assert "does not serve this relocation policy" in error
    assert "--engine salabim" in error
