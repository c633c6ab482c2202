"""A joint plan."""

from collections.abc import Sequence

from dcsim.documents.figures import measured_on, targets_table, verdict_on
from dcsim.documents.location import base_title
from dcsim.documents.parts import Document, Doubtful, Missed, Table
from dcsim.documents.pictures import plan as pictures
from dcsim.documents.policy_names import relocating
from dcsim.documents.road import add_road_evidence
from dcsim.documents.subject import Subject
from dcsim.errors import listing
from dcsim.results import labels
from dcsim.results.plan import NoPlan, Plan, Screened

_LATE = "late.all"


def document(run: Subject, results: Sequence[Plan | NoPlan]) -> Document:
    [result] = results
    answer = (
        _answer(run, result)
        if "bases" in result
        else [Missed(f"There is no plan: {result['reason']}.")]
    )
    said = Document(f"{run.title(result['rate'])} in the region {result['region']}", answer)
    said.add("The ceiling", *_ceiling(result))
    if "bases" in result:
        said.add("What one more buys", pictures.next_euro(run, result), _next_euro(run, result))
    if result["frontier"]:
        title = "The frontier of cost against late arrivals, as screened"
        said.add(title, pictures.frontier(run, result), _designs(run, result["frontier"]))
    said.add("The finalists, on fresh calls", _designs(run, result.get("finalists", [])))
    if "bases" in result:
        # Under relocation, a base is used without being home to anybody.
        homes = dict.fromkeys(result["new_bases"], 0) | result["allocation"]
        rows = [[base_title(result["bases"], id), str(count)] for id, count in homes.items()]
        said.add("Ambulances per base", Table(["Base", "Ambulances"], rows))
        said.add("The center's targets", targets_table(result["targets"]))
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
        f"{labels.counted(result['ambulances'], 'ambulance')} and "
        f"{labels.counted(len(new), 'new base') if new else 'no new base'}.",
        f"{labels.capital(relocating(result['relocation']))} ({result['relocation']}).",
        *[f"Keeping the center's seats filled takes {run.workforce(result)}."]
        * ("people" in result),
        f"On calls that the search never saw, {run.late_share(result['kpis'])}. {goal}.",
        *[doubt] * (result["borderline"] and result["budget"] is None),
        *(one for one in verdict_on(result["targets"], "Its center") if type(one) is not str),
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


def _next_euro(run: Subject, result: Plan) -> Table:
    rows = [
        [
            addition["one_more"],
            run.money(addition["cost"]),
            *(
                labels.figure(_LATE, own, signed=True)
                for own in (addition["late_change"], addition["per_100k"])
            ),
        ]
        for addition in result["next_euro"]
    ]
    return Table(
        ["One more", "Cost", "Change in late share", f"For each {run.money(100_000)}"], rows
    )


def _designs(run: Subject, designs: Sequence[Screened]) -> Table:
    rows = [
        [
            *(labels.staff_counts(design["staff"]), design["placement"], design["relocation"]),
            *(str(design["ambulances"]), str(len(design["new_bases"])), run.money(design["cost"])),
            labels.figure(_LATE, design["late"]),
        ]
        for design in designs
    ]
    headers = ["Staff", "Placement", "Relocation", "Ambulances", "New bases", "Cost", "Late"]
    return Table(headers, rows, 3)
