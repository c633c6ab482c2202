"""The closed loop on the kernels against the one on salabim, event by event."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dcsim
from dcsim.center.experiment import new_experiment
from dcsim.center.records import EventKind
from dcsim.ems.coupling import CoupledExperiment, coupled_service
from dcsim.model.loading import read_model
from tests.line import line, scenario
from tests.road.test_engines_agree import assert_alike


@cache
def service(patience):
    changes = {
        "road.second_unit": {"share": 0.3, "stay": 120, "canceled": 0.3},
        "road.canceled": 0.1,
        "road.canceled_after": 180,
        "road.driving.speed_without_siren": 1,
    }
    model = read_model(
        "utrecht", changes | ({"hang_ups": {"patience": patience}} if patience else {})
    )
    return model, replace(line([2, 15, 28], hospitals=[9]), service=coupled_service(model))


def on_the_minute(table, *names):
    return table._replace(**{name: np.ceil(getattr(table, name) / 60) * 60 for name in names})


@settings(max_examples=40)
@given(
    seed=st.integers(0, 1000),
    staff=st.sampled_from([(1, 1, 0), (0, 0, 2), (1, 1, 1)]),
    patience=st.sampled_from([None, 120]),
    policies=st.sampled_from([("closest", "static"), ("auction", "penalty")]),
)
def test_they_agree_where_all_happens_on_the_minute(seed, staff, patience, policies):
    model, setting = service(patience)
    center = new_experiment(model, 700, 60, 0, seed)
    fleet = scenario(setting, [2, 15, 28] * 4, *policies)
    workload, incidents = CoupledExperiment(center, staff).draw(setting, 0)
    workload = on_the_minute(workload, "work_s")
    workload = workload._replace(arrivals=on_the_minute(workload.arrivals, "at_s"))
    jobs = on_the_minute(incidents.assignments, "chute_s", "treatment_s", "transfer_s")
    incidents, crew = incidents._replace(assignments=jobs), center.crew(staff, workload.arrivals)
    (ours, our_road), (theirs, their_road) = (
        CoupledExperiment(center, staff, engine).play(fleet, workload, crew, incidents, True)
        for engine in ("kernel", "salabim")
    )
    assert_alike(our_road, their_road)
    assert sorted(ours.events.tolist()) == sorted(theirs.events.tolist())
    assert len(ours.of_kind(EventKind.FOLLOW_UP))


@pytest.mark.parametrize("command", ["ems", "what-if"])
def test_so_do_the_commands(command):
    options = {"staff": (1, 1, 1), "ambulances": 19, "hours": 24, "replications": 2}
    busier = {"scenarios": {"busier": {"set": {"rate": "+10%"}}}}
    ours, theirs = (
        dcsim.simulate_ems(engine=engine, **options)
        if command == "ems"
        else dcsim.what_if(busier, engine=engine, **options)
        for engine in (None, "salabim")
    )
    np.testing.assert_allclose(ours.estimates["value"], theirs.estimates["value"])
