"""The compiled loop against salabim's clocks, and compiled policies against ones in Python."""

import math
from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import dcsim
from dcsim import Assignment, Move
from dcsim.road.experiment import RoadExperiment
from dcsim.road.monitor import coverage_matrix, new_monitor
from tests.line import ZONES, Job, crew, incidents_of, line, scenario

MINUTES = st.integers(0, 30).map(lambda minutes: 60.0 * minutes)
POLICIES = [("closest", "static"), ("closest", "on-time"), ("auction", "penalty")]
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


def assert_alike(ours, theirs):
    for table in ("jobs", "duty", "spells"):
        for column in {*getattr(ours, table).dtype.names} - {"version"}:
            np.testing.assert_array_equal(*(getattr(own, table)[column] for own in (ours, theirs)))


@st.composite
def services(draw):
    bases = draw(st.lists(st.integers(0, ZONES - 1), min_size=1, max_size=5))
    road = {
        "types": {"advanced": 1, "basic": 1},
        "emergencies": {"grave": {"urgency": "high", "served_by": ["advanced"]}},
        "siren": {"high": True, "low": False},
        "driving": {"speed_without_siren": draw(st.sampled_from([1, 0.5]))},
        "relocation": {
            "minimum_gain": draw(st.sampled_from([0, 0, 0.03])),
            "out_of_region": draw(st.sampled_from([3600, 240])),
        },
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
            times["sleeps"] = ((start + draw(MINUTES), 1800),) * draw(st.booleans())
        kind = draw(st.sampled_from(["advanced", "basic"])) if number else "advanced"
        home = setting.region.bases[number % len(bases)]
        crews.append(crew(setting, home.zone, f"A{number}", kind, **times)._replace(home=home))
    return scenario(setting, crews, *draw(st.sampled_from(POLICIES)))


INCIDENTS = st.lists(JOBS, min_size=1, max_size=25).map(
    lambda jobs: incidents_of(sorted(jobs, key=lambda job: job.at), 3 * 3600.0)
)


@settings(max_examples=100)
@given(services(), INCIDENTS)
def test_the_engines_agree_where_all_happens_on_the_minute(service, incidents):
    assert_alike(
        *(
            RoadExperiment(0, 0, 0, engine=engine).play(service, incidents, logged=True)
            for engine in ("kernel", "salabim")
        )
    )


class InPython:
    """`closest` and `dmexclp` as a user would write them, with nothing but the view."""

    def dispatch(self, freed, fleet):
        sent = []
        for incident in fleet.waiting:
            taken = {ambulance.number for ambulance, _ in sent}
            if able := [own for own in fleet.able(incident) if own.number not in taken]:
                drives_s = fleet.driving_s(able, incident.zone, incident.siren)
                sent.append(Assignment(able[drives_s.argmin()], incident))
        return sent

    def relocate(self, freed, fleet):
        own = fleet.setting.by_tier[freed.type != "advanced"]
        gain = fleet.coverage.marginal(fleet.cover_beside(freed), own.busy_fraction(0))
        return [Move(freed, fleet.best_open_base(gain.round(9) - 1e-14 * fleet.to_bases_s(freed)))]


@settings(max_examples=200)
@given(services(), INCIDENTS)
def test_a_policy_in_python_sees_the_fleet_that_a_compiled_one_does(service, incidents):
    # A minimum gain is weighed on the whole fleet for a policy in Python, and else on the tier.
    rules = service.rules.model_copy(update={"minimum_gain": 0})
    built_in = replace(scenario(service.setting, service.crews, "closest", "dmexclp"), rules=rules)
    own = replace(built_in, dispatch=InPython(), relocation=InPython())
    experiment = RoadExperiment(0, 0, 0)
    assert_alike(*(experiment.play(one, incidents, logged=True) for one in (built_in, own)))


def test_the_monitor_counts_the_zones_that_an_idle_ambulance_covers():
    service = scenario(line([0, 30]), [0, 30])
    monitor = new_monitor(coverage_matrix(service.setting, lambda coverage: coverage.covers))
    RoadExperiment(0, 0, 0).play(service, incidents_of([Job(0, 0), Job(1, 30), Job(2, 5)]), monitor)
    assert monitor.totals[0].tolist() == [1] * 11 + [0] * 9 + [2] * 11
    assert monitor.looks == [3]


def test_the_engines_give_the_same_run_of_a_whole_region():
    changes = {"road.driving.spread": 0.3, "road.cleaned": 0.1, "road.cleaning": 300}
    options = {"overrides": changes, "hours": 12, "replications": 2, "ambulances": 70, "rate": 1100}
    ours, theirs = (
        dcsim.simulate_road("penalty", engine=one, **options) for one in ("kernel", "salabim")
    )
    assert ours.incidents.equals(theirs.incidents)
    assert ours.moves.equals(theirs.moves)
    assert ours.estimates["value"].equals(theirs.estimates["value"])
