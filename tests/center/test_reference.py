"""Utrecht against a separate implementation of the same rules, and against the thesis."""

import pytest

import dcsim
from dcsim.center.load import bottlenecks, duty_per_request_s, overload
from dcsim.center.stability import instability
from scripts.papers.center import gap, published, simulated
from tests.support import utrecht

LEVELS = ("high", "medium", "low")
SEPARATE = {
    (3, 3, 2): (555, (99.6, 79.9, 62.0), (186.7, 235.4, 295.6), (75.8, 70.5, 68.3), True),
    (4, 5, 0): (555, (98.2, 73.4, 55.2), (189.6, 242.2, 310.2), (72.8, 56.8, None), False),
    (5, 4, 0): (570, (99.7, 90.0, 80.7), (183.7, 232.6, 292.7), (58.3, 71.0, None), True),
    (0, 0, 8): (720, (100.0, 89.3, 73.6), (184.3, 226.1, 254.6), (None, None, 72.0), True),
    (0, 0, 7): (630, (100.0, 77.3, 50.7), (189.1, 241.7, 392.7), (None, None, 82.3), False),
}


@pytest.mark.parametrize("staff", SEPARATE)
def test_utrecht_matches_a_separate_implementation(staff):
    thousands, answered, cct_s, busy, meets = SEPARATE[staff]
    [result] = dcsim.simulate(staff, 2000, replications=300, log=0).results
    value = {kpi: estimate["value"] for kpi, estimate in result["kpis"].items()}
    assert result["cost"] == 1000 * thousands
    assert all(target["met"] for target in result["targets"]) == meets
    for level, share, mean_s in zip(LEVELS, answered, cct_s, strict=True):
        assert 100 * value[f"answered_within_6s.{level}"] == pytest.approx(share, abs=0.5)
        assert value[f"cct_mean_s.{level}"] == pytest.approx(
            mean_s, rel=0.02 if mean_s > 390 else 0.01
        )
    for role, share in zip(result["staff"], busy, strict=True):
        assert value[f"busy.{role}"] == (share and pytest.approx(share / 100, abs=0.005))
    if staff == (3, 3, 2):
        assert value["call_taking_share.generalist"] == pytest.approx(0.47, abs=0.005)


def test_a_request_brings_the_known_work():
    center = utrecht().center
    by_queue = duty_per_request_s(center)[0]
    assert by_queue[center.serves[0]].sum() == pytest.approx(125.9, abs=0.1)
    assert by_queue[center.serves[1]].sum() == pytest.approx(122.8, abs=0.1)


@pytest.mark.parametrize("staff", [(0, 4, 3), (1, 4, 2), (2, 4, 1), (3, 0, 3)])
def test_a_staff_can_carry_its_load_on_paper_and_still_diverge(staff):
    experiment = utrecht()
    assert overload(bottlenecks(experiment.center, 2000), staff) is None
    assert "backlog" in instability(experiment, staff)


def test_a_staff_with_hour_long_waits_is_still_stable_and_says_to_run_longer():
    run = dcsim.simulate((3, 5, 0), 2000, log=0)
    assert run.results[0]["stable"]
    assert "close to its capacity" in run.warnings[0]
    long = dcsim.simulate((3, 5, 0), 2000, log=0, calls=200_000, warm_up="10d").results[0]
    assert 2700 < long["kpis"]["cct_mean_s.low"]["value"] < 4500


@pytest.mark.parametrize(
    ("staff", "reason"),
    [((2, 5, 0), "takes 2.91 agents"), ((5, 0, 0), "nobody serves dispatch"), ((0, 0, 5), "5.76")],
)
def test_an_overloaded_staff_is_told_why(staff, reason):
    assert reason in instability(utrecht(), staff)


def test_the_calibrated_model_is_near_all_40_rows_of_table_2_9():
    """The allowances are the separate implementation's largest differences, and our own noise."""
    allowed = {"answered_within_6s": (0.2, 2.8, 5.7), "cct_mean_s": (5, 11, 7)}
    rows = published("2.9")
    assert len(rows) == 40
    for row in rows:
        kpis = simulated(row, "utrecht-calibrated", replications=40)
        for kpi, theirs in row.kpis.items():
            measure, group = kpi.split(".")
            low, high = (gap(kpi, end, theirs) for end in kpis[kpi]["ci"])
            most = allowed[measure][LEVELS.index(group)] if measure in allowed else 3.5
            assert abs(low + high) / 2 <= most + (high - low), (row, kpi)
