"""Policies on the road, alone or with a center, and the evidence that other documents have too."""

from collections.abc import Sequence
from typing import cast

from dcsim.documents.changes import change_cell
from dcsim.documents.figures import (
    add_month,
    in_columns,
    in_rows,
    measured_on,
    targets_table,
    verdict_on,
)
from dcsim.documents.parts import Document, Doubtful, Missed, Table
from dcsim.documents.pictures import road as pictures
from dcsim.documents.pictures import zones
from dcsim.documents.pictures.playback import playback
from dcsim.documents.policy_names import working
from dcsim.documents.simulation import add_center_figures
from dcsim.documents.subject import Subject
from dcsim.documents.tiers import add_tiers, center_targets, noun_for, road_targets, types_in
from dcsim.errors import listing
from dcsim.results import labels
from dcsim.results.road import Compared, EmsResult, Entrant, NoCenter, Played, RoadResult
from dcsim.results.shared import Figure, Kpis
from dcsim.units import format_number

_SIDE_BY_SIDE = 3
_MOST_CURVES = 6
_WORST_AREAS = 5
_OVERTIME = "overtime_per_ambulance_day_s.all"


def document(run: Subject, results: Sequence[RoadResult | EmsResult | NoCenter]) -> Document:
    first, played = results[0], [result for result in results if "dispatch" in result]
    if "dispatch" not in first:
        return Document(run.title(first["rate"]), [f"There is no answer: {first['reason']}."])
    said = opening(run, played, _center(run, first) if "staff" in first else "")
    if not (stable := [result for result in played if result["stable"]]):
        return said
    of_center = center_targets(stable[0])
    if any(target["met"] is False for target in of_center):
        said.headline = [*said.headline, *verdict_on(of_center, "The center")]
    best, few = stable[0], [run.late, f"response_mean_s.{run.urgent}", "relocations_per_day.all"]
    many = len(stable) > _SIDE_BY_SIDE
    said.add(
        "Results",
        in_rows("", _named(stable), [*few, "busy.ambulance"]) if many else None,
        in_columns(_named(stable[:_MOST_CURVES]), _main_kpis(run, best), "More figures" * many),
    )
    for result in stable[:_MOST_CURVES]:
        add_tiers(said, run, result, f", under {result['label']}" * (len(stable) > 1))
    if len(stable) > 1:
        title = f"Difference from {best['label']}, on the same incidents"
        said.add(title, pictures.differences(stable, few[:2]), _differences(stable, few))
    if len({result["minimum_gain"] for result in stable}) > 1:
        said.add("Late arrivals against relocations", pictures.trade(stable, run.late))
    add_month(said, best.get("month") if len(stable) == 1 else None)
    add_road_evidence(said, run, stable)
    if "staff" in best:
        said.add("The center's targets", targets_table(of_center))
        add_center_figures(said, run, best["kpis"])
    said.add("", measured_on(best["incidents"], "incidents", best["replications"]))
    return said


def _named(results: Sequence[Played]) -> list[tuple[str, Kpis]]:
    return [(result["label"], result["kpis"]) for result in results]


def lateness(run: Subject) -> str:
    targets = run.model.late_after.items()
    limits = (f"{format_number(s / 60)} min for {labels.named(name)}" for name, s in targets)
    return f"An arrival is late after {listing(limits)}."


def opening(run: Subject, results: Sequence[Compared], center: str = "") -> Document:
    """Who does best, and in what setting."""
    first, stable = results[0], [result for result in results if result["stable"]]
    title = run.title(first["rate"], "requests" if center else "incidents")
    failures = [
        Missed(f"There is no answer for {result['label']}: {result['reason']}.")
        for result in results
        if result["reason"]
    ]
    answer = _answer(run, stable) if stable else []
    said = Document(f"{title} in the region {first['region']}", [*answer, *failures])
    sizes = listing(sorted({result["ambulances"] for result in results}), "or")
    why = f", sized from a load that keeps {first['load']:.1f} busy" * first["sized_from_load"]
    if first["on_duty"] < first["ambulances"]:
        why += f", of which on average {format_number(first['on_duty'])} are on duty"
    types = f" ({types_in(first)})" * ("types" in first and " " not in sizes)
    fleet = f"The fleet has {sizes} {noun_for(first)}{'s' * (sizes != '1')}{types}{why}."
    said.add("The setting", center, fleet, lateness(run))
    return said


def _center(run: Subject, result: EmsResult) -> str:
    how = "on average" if "roster" in run.arguments else "at all times"
    is_found = "staff" not in run.arguments and "roster" not in run.arguments
    center = f"The center has {run.on_duty(result['staff'] or {}, result, how)}."
    return center + " That is the cheapest staff that was found to meet its targets." * is_found


def _answer(run: Subject, results: Sequence[Compared]) -> list[str]:
    late, first = run.late, results[0]
    best, *rest = sorted(results, key=lambda result: result["kpis"][late]["value"] or 0)

    def way(result: Compared) -> str:
        differs = len({own["ambulances"] for own in results}) > 1 or not rest
        return (
            f"with {labels.counted(result['ambulances'], noun_for(result))}, " * differs
            + f"if {working(result)}"
        )

    share, target = run.late_share(best["kpis"]), on_target(run, best)
    sentences = [f"{labels.capital(way(best))}, {share}.", *target]
    if not rest:
        return sentences
    if close := [result for result in rest if _is_tied(result, best, first, late)]:
        others = listing((result["label"] for result in close), "or", most=5)
        sentences.insert(
            0, Doubtful(f"There is no clear winner: {best['label']} cannot be told from {others}.")
        )
    else:
        sentences[0] = f"Arrivals are late least often {way(best)}. Then {share}."
    if (other := rest[0] if best is first else first) not in close:
        sentences.append(
            f"{labels.capital(way(other))}, {labels.spoken(late, other['kpis'][late])} are late."
        )
    return sentences


def _is_tied(result: Compared, best: Compared, first: Compared, late: str) -> bool:
    """Differences are paired with the first alone, but a tournament has them with its best."""
    ranks = cast(Entrant, result).get("ranks", {})
    if late in ranks and result["ambulances"] == best["ambulances"]:
        return ranks[late]["ties_best"]
    none: Figure = {"value": 0.0, "ci": [0.0, 0.0]}
    own, bests = (none if each is first else each["difference"][late] for each in (result, best))
    return labels.are_within_noise(own, bests)


def on_target(run: Subject, result: Played) -> list[str]:
    if targets := road_targets(result):
        return verdict_on(targets, "That")
    limit, figure = 1 - run.road.on_time, result["kpis"][run.late]
    low, high = figure["ci"] or [figure["value"] or 0] * 2
    target = f"the target of at most {labels.amount(run.late, limit)}"
    if low <= limit <= high and high - low > limit:
        return [Doubtful(f"The simulation is too short to say whether that meets {target}.")]
    if low <= limit <= high and low < high:
        return [Doubtful(f"That is too close to {target} to say whether it is met.")]
    return [Missed(f"That misses {target}.") if low > limit else f"That meets {target}."]


def _main_kpis(run: Subject, result: Played) -> list[str]:
    measures = ("late", "response_mean_s", "response_p50_s", "response_p90_s")
    wanted = [f"{measure}.{urgency}" for urgency in run.model.urgencies for measure in measures]
    wanted += ["mutual_aid.all", "by_telephone.all", "interrupted_breaks_per_ambulance_day.all"]
    wanted += ["queued.all", "busy.ambulance", "hours_lost_per_day.all", "relocations_per_day.all"]
    wanted += ["km_per_ambulance_day.all", _OVERTIME, "late_spread.all"]
    wanted += ["allocation_cost.all"] * any(
        own.mismatch or own.weight != 1 for own in run.road.emergencies.values()
    )
    kpis = result["kpis"]
    return [kpi for kpi in wanted if kpi in kpis and kpis[kpi]["value"] is not None]


def _differences(results: Sequence[Compared], kpis: Sequence[str]) -> Table:
    rows = [
        [result["label"], *(change_cell(kpi, result["difference"]) for kpi in kpis)]
        for result in results[1:]
    ]
    return Table(["(* is beyond noise)", *map(labels.title, kpis)], rows)


def add_road_evidence(said: Document, run: Subject, results: Sequence[Played]) -> None:
    few, late = results[:_SIDE_BY_SIDE], run.late
    said.add("Response times", pictures.curves(run, results[:_MOST_CURVES]))
    said.add("Late arrivals by the hour", pictures.by_hour(run, few))
    stages = _stages(run)
    rows = [
        [name, *(labels.cell(result["kpis"], k) for result in few)] for name, k in stages.items()
    ]
    table = Table([f"Mean, {labels.named(run.urgent)}", *(result["label"] for result in few)], rows)
    said.add("Where the response time goes", pictures.stages(results, stages), table)
    said.add(
        "Late arrivals by zone",
        *(zones.late_map(run, result) for result in few),
        *_areas(few, late),
    )
    if len(results) > 1:
        best = min(results[1:], key=lambda result: result["kpis"][late]["value"] or 0)
        said.add("The change by zone", zones.change_map(run, results[0], best))
    said.add("Where the ambulances are based", zones.allocation_map(run, results[0]))
    said.add("At the hospitals", *map(hospitals_table, few))
    said.add("Crews, for each 24 hours on duty", _crews(results[:2]))
    said.add("A simulated day", playback(run, few))


def hospitals_table(result: Played) -> Table:
    named = [(hospital["hospital"], hospital["kpis"]) for hospital in result.get("by_hospital", ())]
    return in_rows(result["label"], named, list(named[0][1]) if named else [])


def _stages(run: Subject) -> dict[str, str]:
    """The KPI of each stage by its name, in order. Together they make the mean response time."""
    stages = list(labels.STAGES)
    center = stages.index("cct")
    own = (
        [stage for stage in stages if stage != "cct"]
        if run.command in ("ems", "plan")
        else stages[center:]
    )
    return {labels.capital(labels.STAGES[stage]): f"{stage}_mean_s.{run.urgent}" for stage in own}


def _areas(results: Sequence[Played], late: str) -> list[Table]:
    areas, labelled = results[0]["by_area"], [result["label"] for result in results]
    rows = [
        [own[0]["area"], *(labels.cell(one["kpis"], late) for one in own)]
        for own in zip(*(result["by_area"] for result in results), strict=True)
    ]
    counts = [(area["kpis"][late]["value"] or 0) * area["incidents"] for area in areas]
    worst = sorted((n for n in range(len(areas)) if counts[n]), key=lambda n: -counts[n])
    return [
        Table(
            ["Areas with most late arrivals", *labelled], [rows[n] for n in worst[:_WORST_AREAS]]
        ),
        Table(["Area", *labelled], rows, folded="The late share of each area"),
    ] * (len(areas) > 1)


def _crews(results: Sequence[Played]) -> Table:
    named = {
        "busy": "busy.ambulance",
        "overtime": _OVERTIME,
        "relocations": "relocations_per_ambulance_day.all",
    }
    kpis = {name: kpi for name, kpi in named.items() if kpi in results[0]["kpis"]}
    alike = [result for result in results if len(result["by_crew"]) == len(results[0]["by_crew"])]
    rows = [
        [own[0]["crew"], *(labels.cell(one["kpis"], kpi) for one in own for kpi in kpis.values())]
        for own in zip(*(result["by_crew"] for result in alike), strict=True)
    ]
    headers = ["Crew", *(f"{result['label']}: {name}" for result in alike for name in kpis)]
    return Table(headers, rows, folded="Each crew" * ("overtime" not in kpis))
