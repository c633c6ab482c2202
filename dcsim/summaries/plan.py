"""About a joint plan."""

from dcsim.api.run import Run
from dcsim.errors import listing
from dcsim.estimation.estimates import Json
from dcsim.results import labels
from dcsim.results.labels import Grid
from dcsim.summaries.road import base_title, setting_sentences, urgent
from dcsim.units import format_money


def title(run: Run) -> str:
    return setting_sentences(run)[0]


def _money(run: Run, amount: float) -> str:
    return format_money(amount, run.model["currency"])


def ceiling_sentences(run: Run) -> list[str]:
    [result] = run.results
    roof, target = result["ceiling"], result["on_time"]
    sentences = [
        "With unlimited ambulances and no wait in the center, the present bases reach "
        f"{roof['own_bases']:.1%} in time."
    ]
    if target > roof["own_bases"]:
        zones = listing((one["zone"] for one in roof["zones"]), most=10)
        sentences.append(
            f"The target of {labels.amount('late.all', target)} lies above that. "
            f"The zones that lose most are {zones}."
        )
    if roof["any_bases"] > roof["own_bases"]:
        sentences.append(f"With a base in every zone, the ceiling is {roof['any_bases']:.1%}.")
    return sentences


def answer_sentences(run: Run) -> list[str]:
    [result] = run.results
    if result["reason"]:
        return [f"There is no plan: {result['reason']}."]
    kpi, new = f"late.{urgent(run)}", [base_title(result, id) for id in result["new_bases"]]
    goal = f"the limit is {labels.amount(kpi, 1 - result['on_time'])}"
    if result["budget"] is not None:
        goal = f"the fewest found for {_money(run, result['budget'])}"
    return [
        f"For {_money(run, result['cost'])} a year: {labels.staff_words(result['staff'])}; "
        f"{labels.counted(result['ambulances'], 'ambulance')}; "
        f"{labels.counted(len(new), 'new base')}; relocation by {result['relocation']}.",
        f"In the closed loop, {labels.figure(kpi, result['kpis'][kpi])} of "
        f"arrivals of {labels.named(urgent(run))} are late; {goal}.",
        *[f"The new bases are in {listing(new, most=40)}."] * bool(new),
    ]


def certainty_sentences(run: Run) -> list[str]:
    [result] = run.results
    sure = "by the estimate only" if result["staff_is_borderline"] else "with 95% confidence"
    sentences = [
        f"Proved, {sure}: no staff cheaper than {labels.staff_counts(result['cheapest_staff'])} "
        "meets the center's targets."
    ]
    if result["budget"] is None:
        sentences.append(
            "Borderline: the plan meets the response target by its estimate, but the interval "
            "reaches over the limit."
            if result["borderline"]
            else (
                "Confirmed, on calls that the search never saw: "
                "the whole 95% interval meets the response target."
            )
        )
    scope = (
        "Every combination of the choices was screened"
        if result["exhaustive"]
        else f"{result['designs_screened']} designs were screened"
    )
    return [
        *sentences,
        f"Only the best found: the fleet, the sites of the bases and the policy. {scope}.",
    ]


def _design(run: Run, one: Json) -> list[str]:
    return [
        labels.staff_counts(one["staff"]),
        one["placement"],
        one["relocation"],
        str(one["ambulances"]),
        str(len(one["new_bases"])),
        _money(run, one["cost"]),
        labels.figure("late.all", one["late"]),
    ]


def tables(run: Run) -> dict[str, Grid]:
    [result] = run.results
    headers = ["Staff", "Placement", "Relocation", "Ambulances", "New bases", "Cost", "Late"]
    buys = [
        [
            one["one_more"],
            _money(run, one["cost"]),
            *(
                labels.figure("late.all", one[key], signed=True)
                for key in ("late_change", "per_100k")
            ),
        ]
        for one in result.get("next_euro", [])
    ]
    # Under relocation, a base is used without being home to anybody.
    homes = dict.fromkeys(result.get("new_bases", []), 0) | (result["allocation"] or {})
    found: dict[str, Grid] = {
        "What one more buys": (
            ["One more", "Cost", "Change in late share", f"For each {_money(run, 100_000)}"],
            buys,
            1,
        ),
        "The frontier of cost against late arrivals, as screened": (
            headers,
            [_design(run, one) for one in result["frontier"]],
            3,
        ),
        "The finalists, in the closed loop": (
            headers,
            [_design(run, one) for one in result.get("finalists", [])],
            3,
        ),
        "Ambulances per base": (
            ["Base", "Ambulances"],
            [[base_title(result, id), str(n)] for id, n in homes.items()],
            1,
        ),
    }
    return {title: grid for title, grid in found.items() if grid[1]}
