"""The answer at one rate: the winner, the best of each layout, and the fate of every candidate."""

from collections.abc import Sequence

import numpy as np

from dcsim import defaults
from dcsim.center.assessment import calls_in, sample_json, staff_json, targets_json
from dcsim.center.crew import Staff
from dcsim.center.experiment import Experiment
from dcsim.center.load import overload
from dcsim.estimation.findings import Finding
from dcsim.results import labels
from dcsim.results.center import Best, Considered, StaffSearch
from dcsim.runtime.workers import Workers
from dcsim.staffing.feasibility import growing_staffs, impossibility
from dcsim.staffing.headroom import Headroom
from dcsim.staffing.search import Search, widest_margin
from dcsim.staffing.space import Layout, TooManyStaffsError
from dcsim.staffing.verdicts import Candidate, Judge, Verdict
from dcsim.units import format_number

# A layout with more cheaper staffs than this lists only those that can carry their load.
_MOST_OVERLOADED_LISTED = 2_000

_NO_STAFF: Best = {
    "staff": None,
    "cost": None,
    "borderline": False,
    "headroom_rate": None,
    "headroom_ci": None,
    "replications": 0,
    "calls": 0,
    "targets": [],
    "kpis": {},
}


def calls_for(rate: float) -> int:
    """A large center's replications are longer, or their warm-up would be most of the work."""
    return max(defaults.CALLS, round(2.5 * rate))


def cheapest_staff(
    experiment: Experiment,
    layouts: Sequence[Layout],
    replications: int,
    workers: Workers | None = None,
) -> Finding[StaffSearch]:
    judge = Judge(experiment, workers or Workers(1), replications)
    reason = impossibility(experiment)
    best: dict[Layout, Candidate | None] = dict.fromkeys(layouts)
    if not reason:
        # A wide layout starts from what its narrower ones have found.
        for layout in sorted(layouts, key=lambda layout: int(layout.hired.sum())):
            best[layout] = Search(judge, layout).cheapest()
        _settle_the_rest(judge)
    found = [candidate for candidate in best.values() if candidate]
    lowest = min((candidate.cost for candidate in found), default=None)
    winner = widest_margin(judge, [c for c in found if c.cost == lowest]) if found else None
    answers = {candidate: _answer_json(judge, candidate) for candidate in dict.fromkeys(found)}
    candidates = _candidates_json(judge, best)
    result: StaffSearch = {
        "label": f"{format_number(experiment.rate)} a day",
        "rate": experiment.rate,
        **(answers[winner] if winner else _NO_STAFF),
        "reason": None if winner else reason or _why_ample_staff_fails(judge, layouts[0]),
        "by_layout": {
            layout.name: answers[candidate] if candidate else _NO_STAFF
            for layout, candidate in best.items()
        },
        "nearest_cheaper": _nearest_cheaper(candidates, winner.cost) if winner else None,
        "candidates": candidates,
    }
    return Finding(result, winner.sample) if winner else Finding(result)


def _settle_the_rest(judge: Judge) -> None:
    """Staffs that were tried on the way get a verdict as firm as the others'."""
    for candidate in list(judge.candidates.values()):
        while candidate.verdict is None:
            if judge.dominator(candidate.staff):
                candidate.verdict = Verdict.DOMINATED
            else:
                judge.look(candidate)


def _answer_json(judge: Judge, candidate: Candidate) -> Best:
    staff, sample = candidate.staff, candidate.sample
    return {
        **staff_json(judge.model, staff),
        "borderline": candidate.borderline,
        **Headroom(judge.experiment, staff, sample, judge.workers).as_json(),
        **sample_json(judge.experiment, sample),
    }


def _candidates_json(judge: Judge, best: dict[Layout, Candidate | None]) -> list[Considered]:
    """Every staff that was simulated, or is no dearer than its layout's best; dearest first."""
    staffs = set(judge.candidates)
    for layout, candidate in best.items():
        if candidate:
            try:
                rows = layout.within(candidate.cost, most=_MOST_OVERLOADED_LISTED)
            except TooManyStaffsError:
                rows = layout.within(candidate.cost, judge.needs)
            staffs.update(map(tuple, rows[np.any(rows, axis=1)].tolist()))
    order = sorted(staffs, key=lambda staff: (judge.model.cost_of(staff), staff), reverse=True)
    return [_candidate_json(judge, staff) for staff in order]


def _candidate_json(judge: Judge, staff: Staff) -> Considered:
    tried = judge.candidates.get(staff)
    entry: Considered = {
        **staff_json(judge.model, staff),
        "verdict": Verdict.UNSTABLE.value,
        "borderline": bool(tried and tried.borderline),
        "reason": tried.instability if tried else overload(judge.needs, staff),
        "calls": calls_in(tried.sample) if tried else 0,
        "margin": None,
        "targets": [],
    }
    if entry["reason"]:
        return entry
    if not tried or tried.verdict is Verdict.DOMINATED:
        failure = judge.dominator(staff)
        assert failure, f"nothing rules out {staff}"
        reason = f"{','.join(map(str, failure.staff))} fails, with at least as many of every role"
        return entry | {"verdict": Verdict.DOMINATED.value, "reason": reason}
    targets = targets_json(judge.model, tried.sample)
    misses = [
        f"{labels.label(t['kpi'])}: {labels.figure(t['kpi'], t)}, and must be {labels.demand(t)}"
        for t in targets
        if t["name"] in tried.missed
    ]
    return entry | {
        "verdict": str(tried.verdict),
        "reason": "; ".join(misses) or None,
        "margin": tried.margin,
        "targets": targets,
    }


def _nearest_cheaper(candidates: list[Considered], cost: int) -> Considered | None:
    """The cheaper staff that comes closest to the targets, or else the dearest of them."""
    cheaper = [candidate for candidate in candidates if candidate["cost"] < cost]
    measured = [candidate for candidate in cheaper if candidate["margin"] is not None]
    return max(measured, key=lambda c: c["margin"] or 0, default=next(iter(cheaper), None))


def _why_ample_staff_fails(judge: Judge, layout: Layout) -> str:
    *_, ample = growing_staffs(judge.experiment.center, judge.experiment.rate, layout)
    entry = _candidate_json(judge, ample)
    return f"even {labels.staff_words(entry['staff'])} would not do ({entry['reason']})"
