"""A solver that is stopped early claims only what it has proved, and the result says so."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import dcsim
from dcsim.location import workload_condition as condition
from dcsim.location.fleets import Placer
from dcsim.location.reliability import NoPlacementError
from dcsim.runtime.programs import Program
from tests.center.test_weeks import telephone_model
from tests.line import line, write_region
from tests.scheduling.test_schedule import TARGETS

MILP = optimize.milp


@pytest.fixture
def no_time(monkeypatch):
    """Every time limit is over at once. Presolving alone would finish programs this small."""

    def solve(*given, options, **more):
        if options["time_limit"] < np.inf:
            options = options | {"time_limit": 0, "presolve": False}
        return MILP(*given, options=options, **more)

    monkeypatch.setattr(optimize, "milp", solve)


@pytest.fixture
def no_proof(monkeypatch):
    """Every time limit ends after a first solution, before there is a bound."""

    def solve(*given, options, **more):
        found = MILP(*given, options=options, **more)
        if options["time_limit"] < np.inf and found.x is not None:
            found.update(status=1, message="Time limit reached.", mip_dual_bound=-np.inf)
        return found

    monkeypatch.setattr(optimize, "milp", solve)


def ran_out(run):
    return [text for text in run.warnings if "ran out of time" in text]


def triangle(capacity=np.inf):
    """Each zone needs one ambulance at one of two bases. Halves make 1.5, and whole ones 2."""
    loads = np.full(3, 0.1)
    return condition.ZoneRequirements(
        ~np.eye(3, dtype=bool), loads, 8 * loads, loads, np.full(3, capacity)
    )


@pytest.mark.parametrize(("weight", "is_infeasible"), [(-1, True), (1e30, False)])
def test_a_program_that_highs_cannot_load_is_not_called_infeasible(weight, is_infeasible):
    program = Program()
    program.require([(program.variables([1]), weight)], least=1)
    found = program.minimize()
    assert (found.values, found.is_infeasible) == (None, is_infeasible)


def test_a_finished_set_cover_is_its_own_bound(notes):
    counts, bound = condition.set_cover(triangle())
    assert (counts.sum(), bound, notes) == (2, 2, [])


def test_without_time_a_set_cover_is_rounded_up_and_is_no_bound(no_time, notes):
    counts, bound = condition.set_cover(triangle(), 1)
    assert (counts.tolist(), bound) == ([1, 1, 1], 2)
    assert "ran out of time" in notes[0]
    known = condition.post_process(triangle(), counts)
    assert condition.solve_exactly(triangle(), known, 1).bound == 2
    with pytest.raises(condition.NoRoomError):
        condition.set_cover(triangle(capacity=0))


def test_without_time_the_bases_are_not_said_to_be_too_small(no_time, monkeypatch):
    def fail(*_):
        raise condition.NoRoomError

    monkeypatch.setattr(condition, "post_process", fail)
    with pytest.raises(NoPlacementError, match="ran out of time"):
        Placer("aq-exact").place(line([2, 9], {1: 1, 8: 2}), None)


@pytest.mark.parametrize("method", ["mexclp", "on-time"])
def test_a_placement_without_a_proof_says_how_much_it_may_miss(no_proof, notes, method):
    # One ambulance that is busy half the time covers half the demand.
    placement = Placer(method).place(line([2, 9], {2: 1}, cct=180), 1)
    assert not placement.facts["optimal"]
    assert notes == [
        "MEXCLP ran out of time. A placement may exist that covers 50.00% of demand more."
    ]


@pytest.mark.parametrize("forecast", [{}, {"forecast": {"first": "2026-03-02", "calls": [1] * 7}}])
def test_without_time_shifts_still_meet_the_targets(no_time, forecast):
    model = telephone_model(rate=100, demand={"hourly": [1] * 24, **forecast}, targets=TARGETS)
    run = dcsim.schedule(model=model, replications=4, starts="00:00,08:00,16:00", lengths="16h")
    [result] = run.results
    assert min(one["staff"]["agent"] for one in result["intervals"]) >= 1
    assert result["targets"][0]["met"] and ran_out(run)


def test_without_time_a_fleet_still_gets_shifts(no_time, monkeypatch):
    monkeypatch.setattr("dcsim.location.swaps._LARGEST_PROGRAM", 0)
    case = {"model": "utrecht-urgent", "region": write_region("r", 7, [1, 5]), "replications": 2}
    run = dcsim.schedule(5, fleet=True, starts="00:00,12:00", lengths="12h", **case)
    assert run.results[0]["unit_hours"] >= 168 and ran_out(run)


def test_without_time_a_pattern_still_fills_the_shifts(no_time):
    shifts = pd.DataFrame({"start": ["07:00", "19:00"], "end": ["19:00", "07:00"], "count": 1})
    run = dcsim.roster(shifts, from_="2026-01-05", weeks=2, pattern="2-2-3")
    assert not run.results[0]["uncovered"] and ran_out(run)
