"""About the center."""

from collections import Counter

from dcsim.api.run import Run
from dcsim.errors import listing
from dcsim.estimation.estimates import Json
from dcsim.results import labels
from dcsim.results.labels import Grid
from dcsim.units import HOUR_S, format_money, format_number
from dcsim.week import format_time_of_week


def staff_sentence(run: Run, result: Json) -> str:
    if "agent_hours" in result:
        return (
            f"A roster of {format_number(result['agent_hours'])} agent-hours a week: "
            f"on average {labels.staff_words(result['staff'])}"
        )
    return (
        f"{labels.capital(labels.staff_words(result['staff']))}: "
        f"{format_money(result['cost'], run.model['currency'])} a year"
    )


def hours_sentence(result: Json) -> str:
    missed = [one["start"] for one in result["intervals"] if one["missed"]]
    close = sum(bool(one["close"]) and not one["missed"] for one in result["intervals"])
    verdict = (
        f"{len(missed)} of the week's 168 hours miss a target: {listing(missed, most=6)}"
        if missed
        else "No hour of the week misses a target"
    )
    return f"{verdict}." + f" {close} meet them only within noise." * bool(close)


def fit_sentences(result: Json) -> list[str]:
    first, last = (result[key].replace("T", " ")[:16] for key in ("first", "last"))
    sentences = [
        f"{result['label']} has {result['calls']:,} calls in {result['rows']:,} rows, from "
        f"{first} to {last}: {result['rate']:,.0f} a day."
    ]
    busiest = max(range(len(result["hourly"])), key=result["hourly"].__getitem__)
    sentences.append(
        f"The busiest hour starts on {format_time_of_week(busiest * HOUR_S)}, with "
        f"{result['hourly'][busiest]:.1f} calls."
    )
    if result["busy_factor"] and result["dispersion"]:
        sentences.append(
            f"An hour's count varies {result['dispersion']:.1f} times as much as Poisson's, and "
            "the model has those bursts."
        )
    return sentences


def roster_sentences(run: Run) -> list[str]:
    [result] = run.results
    if result["reason"]:
        return [f"No roster meets the targets: {result['reason']}."]
    where = "over the week as a whole" if result["whole_week"] else "in every hour"
    shifts, cost = (
        sum(shift["count"] for shift in result["shifts"]),
        format_money(result["cost"], run.model["currency"]),
    )
    parts = listing(
        f"{need:.2f} as {labels.words(role)}" for role, need in result["full_time"].items() if need
    )
    sentences = [
        f"Employ {result['people']} people for {format_number(result['agent_hours'])} agent-hours "
        f"a week, in {labels.counted(shifts, 'shift')}: {cost} a year.",
        f"That meets the targets {where}. At {result['shrinkage']:.0%} shrinkage and "
        f"{result['contract_hours']:g} hours a week, it is {parts}.",
        f"The hours themselves need {result['needed_hours']:,}; the rest is what whole shifts add.",
    ]
    if result["erlang_c_hours"]:
        sentences.append(
            "Erlang C, which knows no bursts and counts call taking alone, asks for "
            f"{result['erlang_c_hours']:,}."
        )
    return sentences


def title(run: Run, rate: float) -> str:
    return f"{run.model['name']}, {format_number(rate)} requests a day"


def _money(run: Run, amount: int) -> str:
    return format_money(amount, run.model["currency"])


def order_sentence(run: Run) -> str:
    return (
        f"Staff is given as {', '.join(map(labels.words, run.model['roles']))}. "
        "Headroom is the rate "
        "up to which it meets the targets. A * is borderline: "
        "so near a limit that the estimate decided."
    )


def verdict_sentence(result: Json) -> str:
    if not result["stable"]:
        return f"This staff is unstable: {result['reason']}."
    missed = [labels.label(target["kpi"]) for target in result["targets"] if target["met"] is False]
    if missed:
        return f"It misses the target on {'; and on '.join(missed)}."
    return "It meets every target." if result["targets"] else ""


def answer_sentences(run: Run, result: Json) -> list[str]:
    if result["staff"] is None:
        return [f"No staff meets the targets: {result['reason']}."]
    sentences = [
        f"Hire {labels.staff_words(result['staff'])}: {_money(run, result['cost'])} a year.",
        labels.certainty(result),
    ]
    has_headroom = result["headroom_rate"] is not None
    return (
        sentences
        + [f"Headroom: it does so up to {labels.headroom(result)} requests a day."] * has_headroom
        + ["These are seats, always filled, at one salary each. `dcsim schedule` gives the people."]
    )


def staff_cells(run: Run, best: Json) -> list[str]:
    if best["staff"] is None:
        return ["none will do", "", ""]
    staff = labels.staff_counts(best["staff"]) + " *" * best.get("borderline", False)
    return [staff, _money(run, best["cost"]), labels.headroom(best)]


_RULED_OUT = {
    "unstable": "cannot carry the load",
    "misses": "missed a target in simulation",
    "dominated": "had no more of any role than one that failed",
}


def proof_sentences(run: Run, result: Json) -> list[str]:
    nearest, sentences = result["nearest_cheaper"], []
    if nearest is None:
        return ["No cheaper staff both keeps to the roles' minimums and could carry the load."]
    cheaper = [one for one in result["candidates"] if one["cost"] < result["cost"]]
    for one in [nearest, *(one for one in cheaper if one["borderline"] and one != nearest)]:
        lead = "The nearest is" if one == nearest else "Also near is"
        doubt = " That is borderline, and decided by the estimate." * one["borderline"]
        sentences.append(
            f"{lead} {labels.staff_words(one['staff'])}, at {_money(run, one['cost'])}. "
            f"{labels.capital(one['reason'])}.{doubt}"
        )
    verdicts = Counter(one["verdict"] for one in cheaper)
    parts = [f"{verdicts[key]:,} {why}" for key, why in _RULED_OUT.items() if verdicts[key]]
    return [
        *sentences,
        f"Of {labels.counted(len(cheaper), 'cheaper staff')} considered, {listing(parts)}.",
    ]


def sweep_table(run: Run) -> Grid:
    kpis = list(
        dict.fromkeys([*(t["kpi"] for one in run.results for t in one["targets"]), "busy.all"])
    )
    rows = []
    for result in run.results:
        found = [(name, best) for name, best in result["by_layout"].items() if best["staff"]]
        found.sort(key=lambda pair: (pair[1]["cost"], pair[1]["staff"] != result["staff"]))
        for place, (name, best) in enumerate(found):
            rate = "" if place else format_number(result["rate"])
            rows.append(
                [
                    rate,
                    name,
                    *staff_cells(run, best),
                    *(labels.cell(best["kpis"], kpi) for kpi in kpis),
                ]
            )
    return ["Rate", "Layout", "Staff", "Cost", "Headroom", *labels.headings(kpis)], rows, 3


def budget_sentence(run: Run) -> str:
    budget = _money(run, run.arguments["budget"])
    if not run.results:
        return f"{budget} a year buys no stable staff. Leave out --budget to find one."
    meeting = sum(
        all(target["met"] is not False for target in one["targets"]) for one in run.results
    )
    return (
        f"{budget} a year buys {labels.counted(len(run.results), 'stable staff')} with no room for "
        f"another agent. The targets are met by {meeting or 'none'}."
    )


def budget_tables(run: Run) -> list[Grid]:
    rows = [[*staff_cells(run, one), _standing(one["targets"])] for one in run.results]
    tables: list[Grid] = [(["Staff", "Cost", "Headroom, requests a day", "Targets"], rows, 1)]
    for starts in (("answered_within",), ("cct_mean_s",), ("busy", "call_taking_share")):
        if kpis := [
            kpi
            for kpi in run.results[0]["kpis"]
            if kpi.startswith(starts) and not kpi.endswith(".all")
        ]:
            rows = [
                [one["label"], *(labels.cell(one["kpis"], kpi) for kpi in kpis)]
                for one in run.results
            ]
            tables.append((["Staff", *labels.headings(kpis)], rows, 1))
    return tables


def _standing(targets: list[Json]) -> str:
    missed = [target for target in targets if target["met"] is False]
    is_clear = any(t["clear"] for t in missed) if missed else all(t["clear"] for t in targets)
    verdict = f"misses {listing(target['name'] for target in missed)}" if missed else "met"
    return verdict + ("" if is_clear else ", within noise")


def durations_table(result: Json) -> Grid:
    rows = [
        [
            one["name"],
            one["family"],
            one["best_family"] or "–",
            f"{one['distance']:.1%}" if one["best_family"] else "–",
            f"{one['count']:,}",
            labels.figure("mean_s.all", one["mean_s"]),
        ]
        for one in result["durations"]
    ]
    return ["Of", "Used", "Best family", "Its largest gap", "Calls", "Mean"], rows, 3
