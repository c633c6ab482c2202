"""The answer at one rate: the winner, the best of each layout, and the fate of every candidate."""

from collections.abc import Sequence
from contextlib import closing, suppress
from functools import partial

import numpy as np

from dcsim import defaults
from dcsim.center.assessment import calls_in, sample_json, staff_json, targets_json
from dcsim.center.crew import Staff
from dcsim.center.experiment import Experiment
from dcsim.center.load import overload
from dcsim.estimation.findings import Finding
from dcsim.notes import note
from dcsim.results import labels
from dcsim.results.center import Answer, Best, Considered, StaffSearch
from dcsim.results.shared import OverToday
from dcsim.runtime.workers import Workers
from dcsim.search.judge import Verdict
from dcsim.staffing.confirmation import Confirmation
from dcsim.staffing.feasibility import growing_staffs, impossibility
from dcsim.staffing.headroom import HeadroomSearch
from dcsim.staffing.search import Found, StaffingSearch, widest_margin
from dcsim.staffing.space import Layout, TooManyStaffsError
from dcsim.staffing.verdicts import StaffCandidate, StaffJudge
from dcsim.units import format_number

# A layout with more cheaper staffs than this lists only those that can carry their load.
_MOST_OVERLOADED_LISTED = 2_000
_MOST_LISTED = 20_000

_NO_STAFF: Best = {
    "staff": None,
    "cost": None,
    "people": None,
    "payroll": None,
    "proved": False,
    "lower_bound": None,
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


def steady(experiment: Experiment) -> Experiment:
    """The same center, rate and seed, as a search for a constant staff samples them by default."""
    center, rate, seed = experiment.center, experiment.rate, experiment.seed
    return Experiment(center, rate, calls_for(rate), defaults.WARM_UP_S, seed)


def usual_search(
    experiment: Experiment, layouts: Sequence[Layout], workers: Workers
) -> StaffSearch:
    """The search with its defaults, for a result that needs a staff and is given none."""
    return cheapest_staff(steady(experiment), layouts, defaults.REPLICATIONS, workers).result


def cheapest_staffs(
    experiments: Sequence[Experiment],
    layouts: Sequence[Layout],
    replications: int,
    workers: Workers,
) -> list[Finding[StaffSearch]]:
    search = partial(cheapest_staff, layouts=layouts, replications=replications)
    return list(workers.map(search, experiments, doing="Searching rates", where="processes"))


def cheapest_staff(
    experiment: Experiment,
    layouts: Sequence[Layout],
    replications: int,
    workers: Workers | None = None,
    log: int = 0,
) -> Finding[StaffSearch]:
    """The winner's first `log` replications are stored, as the salabim components play them."""
    judge = StaffJudge(experiment, workers or Workers(1), replications)
    with closing(Confirmation(experiment, log, judge.workers)) as confirmation:
        return _searched(judge, layouts, confirmation)


def _searched(
    judge: StaffJudge, layouts: Sequence[Layout], confirmation: Confirmation
) -> Finding[StaffSearch]:
    experiment, reason = judge.experiment, impossibility(judge.experiment)
    best = dict.fromkeys(layouts, Found(None))
    if not reason:
        # A wide layout starts from what its narrower ones have found.
        *narrower, widest = sorted(layouts, key=lambda layout: int(layout.hired.sum()))
        for layout in narrower:
            best[layout] = StaffingSearch(judge, layout).cheapest()
        best[widest] = StaffingSearch(judge, widest).cheapest(on_lead=confirmation.expect)
    found = [own.best for own in best.values() if own.best]
    _settle_the_rest(judge)
    lowest = min((candidate.cost for candidate in found), default=None)
    winner = widest_margin(judge, [c for c in found if c.cost == lowest]) if found else None
    if winner:
        confirmation.expect(winner.staff)
    answers = {candidate: _answer_json(judge, candidate) for candidate in dict.fromkeys(found)}

    def answer(candidate: StaffCandidate | None, bound: int) -> Best:
        if candidate is None:
            return _NO_STAFF
        return {**answers[candidate], "proved": bound >= candidate.cost, "lower_bound": bound}

    candidates = _candidates_json(judge, best)
    result: StaffSearch = {
        "label": f"{format_number(experiment.rate)} a day",
        "rate": experiment.rate,
        **answer(winner, min((own.lower_bound for own in best.values() if own.best), default=0)),
        "reason": None if winner else reason or _why_ample_staff_fails(judge, layouts[0]),
        "by_layout": {layout.name: answer(*own) for layout, own in best.items()},
        "nearest_cheaper": _nearest_cheaper(candidates, winner.cost) if winner else None,
        "candidates": candidates,
        "confirmed_calls": confirmation.calls if winner else 0,
        **OverToday(),
    }
    if not winner:
        return Finding(result)
    return Finding(result, winner.sample, confirmation.tables(winner.staff))


def mind_the_doubts(search: StaffSearch) -> None:
    """Note what is unsure about the staff, for a result that does not show the search."""
    staff = labels.staff_words(search["staff"] or {})
    if search["borderline"]:
        note(f"The staff of {staff} is borderline: it meets the targets by the estimate only.")
    if not search["proved"]:
        note(
            f"The staff of {staff} is the cheapest found, and a cheaper one is not ruled out. "
            "`dcsim staffing` says why."
        )


def _settle_the_rest(judge: StaffJudge) -> None:
    """Staffs that were tried on the way, and on which the answer does not depend."""
    for candidate in judge.tried.values():
        if candidate.verdict in (None, Verdict.DROPPED):
            is_ruled_out = judge.dominator(candidate.staff)
            candidate.verdict = Verdict.DOMINATED if is_ruled_out else Verdict.DROPPED


def _answer_json(judge: StaffJudge, candidate: StaffCandidate) -> Answer:
    staff, sample = candidate.staff, candidate.sample
    return {
        **staff_json(judge.model, staff),
        "borderline": candidate.borderline,
        **HeadroomSearch(judge.experiment, staff, sample, judge.workers).as_json(),
        **sample_json(judge.experiment, sample),
    }


def _candidates_json(judge: StaffJudge, best: dict[Layout, Found]) -> list[Considered]:
    """Every staff that was simulated, or is no dearer than its layout's best; dearest first."""
    staffs = set(judge.tried)
    for layout, (candidate, bound) in best.items():
        for needs, most in (((), _MOST_OVERLOADED_LISTED), (judge.needs, _MOST_LISTED)):
            with suppress(TooManyStaffsError):
                rows = layout.within(bound if candidate else -1, needs, most)
                staffs.update(map(tuple, rows[np.any(rows, axis=1)].tolist()))
                break
    order = sorted(staffs, key=lambda staff: (judge.model.cost_of(staff), staff), reverse=True)
    return [entry for staff in order if (entry := _candidate_json(judge, staff))]


def _candidate_json(judge: StaffJudge, staff: Staff) -> Considered | None:
    """Nothing for a staff that was neither tried nor ruled out."""
    tried = judge.tried.get(staff)
    entry: Considered = {
        **staff_json(judge.model, staff),
        "verdict": Verdict.UNSTABLE.value,
        "borderline": bool(tried and tried.borderline),
        "reason": tried.instability if tried else overload(judge.needs, staff),
        "calls": calls_in(tried.sample) if tried else 0,
        "margin": None,
        "targets": [],
        "proposed_by": tried.proposed_by.value if tried else None,
    }
    if entry["reason"]:
        # Where callers hang up, too few agents are stable, and lose too many.
        loses = (
            not tried and judge.experiment.center.loses_callers and "nobody" not in entry["reason"]
        )
        return entry | {"verdict": Verdict.MISSES.value} if loses else entry
    if not tried or tried.verdict is Verdict.DOMINATED:
        if not (failure := judge.dominator(staff)):
            return None
        reason = f"{','.join(map(str, failure.staff))} fails, with at least as many of every role"
        return entry | {"verdict": Verdict.DOMINATED.value, "reason": reason}
    targets = targets_json(judge.model, tried.sample)
    misses = [
        f"{labels.label(t['kpi'])}: {labels.figure(t['kpi'], t)}, and must be {labels.demand(t)}"
        for t in targets
        if t["name"] in (tried.shortfalls or ())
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
    dearest_first = sorted(cheaper, key=lambda c: (c["reason"] or "").startswith("nobody serves"))
    return max(measured, key=lambda c: c["margin"] or 0, default=next(iter(dearest_first), None))


def _why_ample_staff_fails(judge: StaffJudge, layout: Layout) -> str:
    *_, ample = growing_staffs(judge.experiment.center, judge.experiment.rate, layout)
    entry = _candidate_json(judge, ample)
    assert entry
    return f"even {labels.staff_words(entry['staff'])} would not do ({entry['reason']})"
