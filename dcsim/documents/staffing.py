"""A search for the cheapest staff, a sweep of them, or what a budget buys."""

from collections import Counter
from collections.abc import Sequence

from dcsim.documents.figures import INTERVALS, add_month, in_rows, measured_on, targets_table
from dcsim.documents.parts import Document, Doubtful, Missed, Table
from dcsim.documents.pictures import center
from dcsim.documents.simulation import add_center_figures, hanging_up, one_salary_each
from dcsim.documents.subject import Subject
from dcsim.errors import listing
from dcsim.results import labels
from dcsim.results.center import Best, Considered, Simulation, StaffSearch
from dcsim.results.shared import Standing
from dcsim.units import format_number
from dcsim.wording import mention

_MOST_CANDIDATES = 1000
_HEADROOM = "Headroom, requests a day"
_MONEY = ("Cost", "People", "Payroll")
_RULED_OUT = {
    "unstable": "cannot carry the load",
    "misses": "missed a target in simulation",
    "borderline": "came too close to a limit to tell",
    "dominated": "had no more of any role than one that failed",
    "dropped": "fell clearly short on the first calls",
}


def document(run: Subject, results: Sequence[StaffSearch]) -> Document:
    if len(results) > 1:
        return _sweep(run, results)
    [result] = results
    said = Document(run.title(result["rate"]), _answer(run, result))
    if result["staff"] is None:
        return said
    said.add("Targets", targets_table(result["targets"]))
    add_month(said, result.get("month"))
    rows = [[name, *_cells(run, best)] for name, best in result["by_layout"].items()]
    layouts = Table(["Layout", "Staff", *_MONEY, _HEADROOM], rows, 2)
    said.add("The cheapest staff of each layout", layouts, _legend(run))
    rows = [
        [
            labels.staff_counts(candidate["staff"]),
            candidate["verdict"] + ", borderline" * candidate["borderline"],
            candidate["reason"] or "",
            run.money(candidate["cost"]),
        ]
        for candidate in result["candidates"][:_MOST_CANDIDATES]
    ]
    simulated = [candidate for candidate in result["candidates"] if candidate["targets"]]
    said.add(
        "Why nothing cheaper will do"
        if _is_proved(result)
        else "The cheaper staffs that were tried",
        *_proof(run, result),
        center.cost_against_targets(run, simulated, result["staff"]),
        Table(["Staff", "Verdict", "Why", "Cost"], rows, 3, folded="Every candidate"),
    )
    add_center_figures(said, run, result["kpis"])
    said.add("", measured_on(result["calls"], "calls", result["replications"]), _method(result))
    return said


def _method(result: StaffSearch) -> str | None:
    if "confirmed_calls" not in result:
        return None
    steps = Counter(candidate["proposed_by"] for candidate in result["candidates"])
    tried, calls = steps.total() - steps[None], result["confirmed_calls"]
    searched = f"Optuna proposed {steps['optuna']:,} of the {labels.counted(tried, 'staff')} tried"
    if not calls:
        return f"{searched}. No replication is stored, so the salabim model played none."
    return (
        f"{searched}, and the salabim model played the winner on {calls:,} calls, and agrees with "
        "the kernel on every task."
    )


def _answer(run: Subject, result: StaffSearch) -> list[str]:
    if result["staff"] is None:
        return [Missed(f"No staff meets the targets: {result['reason']}.")]
    calls = f"{result['calls']:,} simulated calls"
    headroom = f"It keeps doing so up to {_headroom(result)} requests a day."
    return [
        f"Have {run.on_duty(result['staff'], result)}.{one_salary_each(run, result['cost'])}",
        Doubtful(
            f"It is borderline: after {calls} it is too close to a limit to be sure. By the "
            "estimate, it meets every target."
        )
        if result["borderline"]
        else f"It meets every target, with 95% confidence, on {calls}.",
        *[headroom] * (result["headroom_rate"] is not None),
        *hanging_up(result["kpis"]),
        *_unproved(run, result),
    ]


def _too_close(result: StaffSearch) -> list[Considered]:
    """The cheaper staffs that only their estimates rejected."""
    cost = result["cost"] or 0
    return [
        candidate
        for candidate in result["candidates"]
        if candidate["borderline"] and candidate["cost"] < cost
    ]


def _is_proved(result: StaffSearch) -> bool:
    """Earlier releases stored as proved what was too close to tell."""
    return result.get("proved", True) and not _too_close(result)


def _unproved(run: Subject, result: StaffSearch) -> list[str]:
    if _is_proved(result):
        return []
    close, cost = _too_close(result), result["cost"] or 1
    bound = min([result.get("lower_bound") or cost, *(candidate["cost"] for candidate in close)])
    left = (
        f"None under {run.money(bound)} will do, so at most {1 - bound / cost:.1%} is left to save."
    )
    if not close:
        return [
            "This is the best found: there are too many staffs to rule out all cheaper ones. "
            f"{left}"
        ]
    staffs = listing((labels.staff_words(candidate["staff"]) for candidate in close), "or", most=3)
    return [
        Doubtful(
            f"It is not proved the cheapest: {staffs} may do. That is too close to a limit to "
            f"tell, and misses it by the estimate only. {left}"
        )
    ]


def _headroom(answer: Best | Simulation) -> str:
    """`2,010 ± 12`."""
    rate, interval = answer["headroom_rate"], answer["headroom_ci"]
    if rate is None:
        return "–"
    reach = f" ± {format_number(max(rate - interval[0], interval[1] - rate))}" if interval else ""
    return format_number(rate) + reach


def _cells(run: Subject, best: Best | Simulation) -> list[str]:
    if best["staff"] is None:
        return ["none will do", "", "", "", ""]
    staff = labels.staff_counts(best["staff"]) + " *" * bool(best.get("borderline"))
    staff += " ?" * (best.get("proved") is False)
    paid = [str(best.get("people", "–")), run.money(best.get("payroll"))]
    return [staff, run.money(best["cost"]), *paid, _headroom(best)]


def _legend(run: Subject) -> str:
    return (
        f"Staff is given as {', '.join(map(labels.words, run.model.roles))}. Headroom is the rate "
        "up to which it meets the targets. A * is borderline: so near a limit that the estimate "
        "decided. A ? is the best found, without a proof."
        + " Cost counts one salary for each seat."
        * (run.model.cost_per != "seat")
    )


def _proof(run: Subject, result: StaffSearch) -> list[str]:
    nearest = result["nearest_cheaper"]
    if nearest is None:
        return ["No cheaper staff both keeps to the roles' minimums and could carry the load."]
    cheaper = [
        candidate for candidate in result["candidates"] if candidate["cost"] < (result["cost"] or 0)
    ]
    sentences = [
        f"{'The nearest' if one == nearest else 'Also near'} is {labels.staff_words(one['staff'])}"
        f", at {run.money(one['cost'])}. {labels.capital(one['reason'] or '')}."
        + " That is borderline, and decided by the estimate."
        * one["borderline"]
        for one in [
            nearest,
            *(
                candidate
                for candidate in cheaper
                if candidate["borderline"] and candidate != nearest
            ),
        ]
    ]
    verdicts = Counter(
        "borderline" if candidate["borderline"] else candidate["verdict"] for candidate in cheaper
    )
    parts = listing(f"{verdicts[key]:,} {why}" for key, why in _RULED_OUT.items() if verdicts[key])
    return [*sentences, f"Of {labels.counted(len(cheaper), 'cheaper staff')} considered, {parts}."]


def _sweep(run: Subject, results: Sequence[StaffSearch]) -> Document:
    unmet: dict[str, list[str]] = {}
    for result in results:
        if result["reason"]:
            unmet.setdefault(result["reason"], []).append(format_number(result["rate"]))
    failures = [
        f"No staff meets the targets at {listing(rates)} a day: {reason}."
        for reason, rates in unmet.items()
    ]
    said = Document(f"{run.model.name}: staff against demand", failures)
    if found := [result for result in results if result["staff"]]:
        least, most = (
            f"{run.workforce(result) or run.money(result['cost'])} at "
            f"{format_number(result['rate'])}"
            for result in (found[0], found[-1])
        )
        said.headline = [f"The cheapest staff takes {least} requests a day, and {most}.", *failures]
        if unsure := [
            result["rate"] for result in found if result["borderline"] or not _is_proved(result)
        ]:
            rates = listing(map(format_number, unsure))
            said.headline = [
                *said.headline,
                f"At {rates} a day, the staff is borderline or is not proved the cheapest.",
            ]
        said.add("Cost against rate", center.cost_against_rate(run, results))
        table, legend = _sweep_table(run, found), f"{_legend(run)} {INTERVALS}"
        said.add("The cheapest staff of each layout, cheapest first", table, legend)
    return said


def _sweep_table(run: Subject, results: Sequence[StaffSearch]) -> Table:
    kpis = list(dict.fromkeys([*(target.kpi for target in run.model.targets.values()), "busy.all"]))
    rows = []
    for result in results:
        found = [(name, best) for name, best in result["by_layout"].items() if best["staff"]]
        found.sort(key=lambda pair: (pair[1]["cost"], pair[1]["staff"] != result["staff"]))
        for place, (name, best) in enumerate(found):
            figures = (labels.cell(best["kpis"], kpi) for kpi in kpis)
            rate = "" if place else format_number(result["rate"])
            rows.append([rate, name, *_cells(run, best), *figures])
    return Table(
        ["Rate", "Layout", "Staff", *_MONEY, "Headroom", *map(labels.title, kpis)], rows, 3
    )


def budget(run: Subject, results: Sequence[Simulation]) -> Document:
    title, buys = (
        run.title(run.arguments["rate"]),
        f"{run.money(run.arguments['budget'])} a year buys",
    )
    if not results:
        return Document(
            title, [f"{buys} no stable staff. Leave out {mention('budget')} to find one."]
        )
    meeting = sum(
        all(target["met"] is not False for target in result["targets"]) for result in results
    )
    full = f"{buys} {labels.counted(len(results), 'stable staff')} with no room for another agent."
    said = Document(title, [full, f"The targets are met by {meeting or 'none'}."])
    if run.model.cost_per != "seat":
        best = run.on_duty(results[0]["staff"], results[0])
        said.headline = [
            *said.headline,
            f"That budget counts one salary for each seat. The first is {best}.",
        ]
    rows = [[*_cells(run, result), _standing(result["targets"])] for result in results]
    tables = [Table(["Staff", *_MONEY, _HEADROOM, "Targets"], rows)]
    for starts in (("answered_within",), ("cct_mean_s",), ("busy", "call_taking_share")):
        own = (kpi for kpi in results[0]["kpis"] if kpi.startswith(starts))
        if kpis := [kpi for kpi in own if not kpi.endswith(".all")]:
            tables.append(
                in_rows("Staff", [(result["label"], result["kpis"]) for result in results], kpis)
            )
    said.add("The staffs", *tables, f"{_legend(run)} {INTERVALS}")
    said.add("Cost against each target", center.cost_against_targets(run, results, None))
    return said


def _standing(targets: Sequence[Standing]) -> str:
    missed = [target for target in targets if target["met"] is False]
    is_clear = any(t["clear"] for t in missed) if missed else all(t["clear"] for t in targets)
    verdict = f"misses {listing(target['name'] for target in missed)}" if missed else "met"
    verdict += "" if is_clear else ", within noise"
    return Missed(verdict) if missed else verdict
