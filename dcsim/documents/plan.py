"""A joint plan."""

from collections.abc import Sequence

from dcsim.documents.figures import measured_on, targets_table, verdict_on
from dcsim.documents.location import base_title, per_base
from dcsim.documents.parts import Document, Doubtful, Missed, Table
from dcsim.documents.pictures import plan as pictures
from dcsim.documents.policy_names import relocating
from dcsim.documents.road import add_road_evidence
from dcsim.documents.subject import Subject
from dcsim.documents.tiers import add_tiers, center_targets, fleet_in, road_targets, types_in
from dcsim.errors import listing
from dcsim.results import labels
from dcsim.results.plan import FromToday, NoPlan, OneMore, Plan, Screened

_LATE = "late.all"


def document(run: Subject, results: Sequence[Plan | NoPlan]) -> Document:
    [result] = results
    answer = (
        _answer(run, result)
        if "bases" in result
        else [Missed(f"There is no plan: {result['reason']}.")]
    )
    said = Document(f"{run.title(result['rate'])} in the region {result['region']}", answer)
    if "bases" in result and "from_today" in result:
        way = result["from_today"]
        said.headline = [*_best_buy(run, way), *said.headline]
        said.add("What one more buys today", _next_euro(run, way["next_euro"]))
        said.add("From today to the plan, in order of worth", _steps(run, way))
    said.add("The ceiling", *_ceiling(result))
    if "bases" in result:
        table = _next_euro(run, result["next_euro"])
        said.add("What one more buys on top of the plan", pictures.next_euro(run, result), table)
    if result["frontier"]:
        title = "The frontier of cost against late arrivals, as screened"
        said.add(title, pictures.frontier(run, result), _designs(run, result["frontier"]))
    said.add("The finalists, on fresh calls", _designs(run, result.get("finalists", [])))
    if "bases" in result:
        said.add("Ambulances per base", per_base([result], result["new_bases"]))
        add_tiers(said, run, result)
        said.add("The center's targets", targets_table(center_targets(result)))
        said.add("What is proved, and what is not", *_certainty(run, result))
        add_road_evidence(said, run, [result])
        said.add("", measured_on(result["incidents"], "incidents", result["replications"]))
    return said


def _answer(run: Subject, result: Plan) -> list[str]:
    new = [base_title(result["bases"], id) for id in result["new_bases"]]
    goal = f"The limit is {labels.amount(_LATE, 1 - result['on_time'])}"
    if result["budget"] is not None:
        goal = f"That is the fewest found for {run.rough_money(result['budget'])}"
    doubt = Doubtful(
        "The plan is borderline: it meets that limit by the estimate, but not for sure."
    )
    return [
        f"The best plan found costs {run.rough_money(result['cost'])} a year. It has "
        f"{labels.staff_words(result['staff'])} on duty, "
        f"{fleet_in(result)} and "
        f"{labels.counted(len(new), 'new base') if new else 'no new base'}.",
        f"{labels.capital(relocating(result['relocation']))} ({result['relocation']}).",
        *[f"Keeping the center's seats filled takes {run.workforce(result)}."]
        * ("people" in result),
        f"On calls that the search never saw, {run.late_share(result['kpis'])}."
        + f" {goal}." * (result["budget"] is not None or not road_targets(result)),
        *verdict_on(road_targets(result), "Its fleet"),
        *[doubt] * (result["borderline"] and result["budget"] is None and not road_targets(result)),
        *(one for one in verdict_on(center_targets(result), "Its center") if type(one) is not str),
        *[f"The new bases are in {listing(new, most=40)}."] * bool(new),
    ]


def _ceiling(result: Plan | NoPlan) -> list[str]:
    own, best, target = (
        result["ceiling"]["own_bases"],
        result["ceiling"]["any_bases"],
        result["on_time"],
    )
    zones = listing((zone["zone"] for zone in result["ceiling"]["zones"]), most=10)
    return [
        "With unlimited ambulances and no wait in the center, the present bases reach "
        f"{own:.1%} in time.",
        f"The target of {labels.amount(_LATE, target)} lies above that. The zones that lose most "
        f"are {zones}." * (target > own),
        f"With a base in every zone, the ceiling is {best:.1%}." * (best > own),
    ]


def _certainty(run: Subject, result: Plan) -> list[str]:
    staff = labels.staff_counts(result["cheapest_staff"])
    proof = (
        f"Proved, with 95% confidence: no staff cheaper than {staff} meets the center's targets."
    )
    if not result.get("staff_is_proved", True):
        proof = f"Not proved: a staff cheaper than {staff} may meet the center's targets."
        if bound := result.get("staff_lower_bound"):
            proof += f" None under {run.money(bound)} does, at one salary for each seat."
    response = (
        "Borderline: the plan meets the response target by its estimate, but the interval reaches "
        "over the limit."
        if result["borderline"]
        else "Confirmed: the whole 95% interval meets the response target."
    )
    scope = f"{result['designs_screened']} designs were"
    return [
        proof,
        f"Borderline: {staff} meets the center's targets by the estimate only."
        * result["staff_is_borderline"],
        response * (result["budget"] is None),
        "Only the best found: the fleet, the sites of the bases and the policy. "
        f"{'Every combination of the choices was' if result['exhaustive'] else scope} screened.",
    ]


def _best_buy(run: Subject, way: FromToday) -> list[str]:
    gains = [own for own in way["next_euro"] if labels.is_beyond_noise(own["late_change"])]
    gains = [own for own in gains if (own["per_100k"]["value"] or 0) < 0]
    if not gains:
        return ["Today, no single addition lowers the late share beyond noise."]
    best = min(gains, key=lambda own: own["per_100k"]["value"] or 0)
    return [
        f"Today, the next money buys most as one more {best['one_more']}: for "
        f"{run.rough_money(best['cost'])} a year it changes the late share of "
        f"{labels.spoken(_LATE, way['late'])} by "
        f"{labels.figure(_LATE, best['late_change'], signed=True)}."
    ]


def _steps(run: Subject, way: FromToday) -> Table:
    rows = [
        [
            labels.capital(step["step"]),
            "+" * (step["cost"] > 0) + run.money(step["cost"]),
            labels.figure(_LATE, step["late_change"], signed=True),
            labels.figure(_LATE, step["late"]),
        ]
        for step in way["steps"]
    ]
    today = ["Today", "", "", labels.figure(_LATE, way["late"])]
    return Table(["Step", "Cost a year", "Change in late share", "Then late"], [today, *rows])


def _next_euro(run: Subject, additions: Sequence[OneMore]) -> Table:
    rows = [
        [
            addition["one_more"],
            run.money(addition["cost"]),
            *(
                labels.figure(_LATE, own, signed=True)
                for own in (addition["late_change"], addition["per_100k"])
            ),
        ]
        for addition in additions
    ]
    return Table(
        ["One more", "Cost", "Change in late share", f"For each {run.money(100_000)}"], rows
    )


def _designs(run: Subject, designs: Sequence[Screened]) -> Table:
    rows = [
        [
            *(labels.staff_counts(design["staff"]), design["placement"], design["relocation"]),
            *(
                types_in(design) or str(design["ambulances"]),
                str(len(design["new_bases"])),
                run.money(design["cost"]),
            ),
            labels.figure(_LATE, design["late"]),
        ]
        for design in designs
    ]
    headers = ["Staff", "Placement", "Relocation", "Ambulances", "New bases", "Cost", "Late"]
    return Table(headers, rows, 3)
