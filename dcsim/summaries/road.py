"""About the ambulances."""

from collections.abc import Sequence

from dcsim.api.run import Run
from dcsim.errors import listing
from dcsim.estimation.estimates import Json
from dcsim.results import labels
from dcsim.results.labels import Grid
from dcsim.units import format_money, format_number


def urgent(run: Run) -> str:
    """The urgency with the shortest target, of those that occurred."""
    targets = run.model["road"]["target"]
    kpis: Json = next((result["kpis"] for result in run.results if result.get("kpis")), {})
    occurred = [name for name in targets if kpis.get(f"late.{name}", {}).get("value") is not None]
    return str(min(occurred or targets, key=targets.get))


def headline_kpis(run: Run) -> list[str]:
    kpis = next(result["kpis"] for result in run.results if result.get("kpis"))
    measures = ("late", "response_mean_s", "response_p50_s", "response_p90_s")
    wanted = [f"{measure}.{urgency}" for urgency in run.model["urgencies"] for measure in measures]
    wanted += [
        "queued.all",
        "busy.ambulance",
        "relocations_per_day.all",
        "km_per_ambulance_day.all",
    ]
    wanted += ["overtime_per_ambulance_day_s.all", "late_spread.all"]
    wanted += ["allocation_cost.all"] * bool(run.model["road"]["emergencies"])
    return [kpi for kpi in wanted if kpis.get(kpi, {}).get("value") is not None]


def stage_kpis(run: Run) -> dict[str, str]:
    """The KPI of each stage by its name, in order. Together they make the mean response time."""
    stages = list(labels.STAGES)
    center = stages.index("cct")
    own = (
        [stage for stage in stages if stage != "cct"] if run.command != "road" else stages[center:]
    )
    return {labels.STAGES[stage]: f"{stage}_mean_s.{urgent(run)}" for stage in own}


def setting_sentences(run: Run) -> list[str]:
    first = run.results[0]
    noun = "requests" if run.command in ("ems", "plan") else "incidents"
    place = f" in the region {first['region']}" if "region" in first else ""
    sentences = [f"{run.model['name']}, {format_number(first['rate'])} {noun} a day{place}"]
    if first.get("staff") and run.command == "ems":
        how = ", the cheapest that meets its targets"
        if "staff" in run.arguments or "roster" in run.arguments:
            how = " on average" * ("roster" in run.arguments)
        cost = format_money(first["cost"], run.model["currency"])
        sentences.append(
            f"The center has {labels.staff_words(first['staff'])}{how}: {cost} a year."
        )
    if "sized_from_load" in first:
        sizes = listing(sorted({result["ambulances"] for result in run.results}), "or")
        why = (
            f", sized from a load that keeps {first['load']:.1f} busy"
            if first["sized_from_load"]
            else ""
        )
        if first["on_duty"] < first["ambulances"]:
            why += f", of which on average {format_number(first['on_duty'])} are on duty"
        sentences.append(f"The fleet has {sizes} ambulance{'s' * (sizes != '1')}{why}.")
    targets = run.model["road"]["target"]
    limits = listing(
        f"{format_number(s / 60)} min for {labels.named(name)}" for name, s in targets.items()
    )
    return [*sentences, f"An arrival is late after {limits}."]


def placement_sentence(result: Json, late: str) -> str:
    size = (
        f"{labels.counted(result['ambulances'], 'ambulance')} on "
        f"{labels.counted(len(result['allocation']), 'base')}"
    )
    if "promises" in result:
        kept = sum(bool(promise["kept"]) for promise in result["promises"].values())
        if "bound" in result:
            size += (
                ", proved the fewest"
                if result["optimal"]
                else f", the best found; at least {result['bound']} are needed"
            )
        elif "before_post_processor" in result:
            size += f" ({result['before_post_processor']} before the post-processor)"
        return (
            f"{result['label']}: {size}. In simulation, {kept} of {len(result['promises'])} zones "
            "get their reliability."
        )
    sentence = (
        f"{result['label']}: {size}, with an expected coverage of {result['expected_coverage']:.2%}"
    )
    if "expected_on_time" in result:
        sentence += f" and an expected on-time share of {result['expected_on_time']:.2%}"
    if "optimal" in result:
        sentence += f" at a busy fraction of {result['busy_fraction']:.2f}. "
        sentence += (
            "No placement has more" if result["optimal"] else "It is the best found, not proved so"
        )
    if "max_late" in result and not result["reason"]:
        sentence += (
            f". It is the smallest fleet with at most {labels.amount(late, result['max_late'])} "
            "late"
        )
        sentence += (
            ", but only by the estimate: the limit lies within an interval" * result["borderline"]
        )
    return sentence + "."


def answer_sentences(run: Run) -> list[str]:
    late, results = f"late.{urgent(run)}", [one for one in run.results if not one.get("reason")]
    if not results:
        return [f"There is no answer: {run.results[0]['reason']}."]
    if run.command == "locate":
        return [placement_sentence(one, late) for one in results]
    first, best = results[0], min(results, key=lambda one: one["kpis"][late]["value"] or 0)
    share = f"{labels.cell(best['kpis'], late)} of arrivals of {labels.named(urgent(run))} are late"
    if len(results) == 1:
        return [
            f"With {labels.counted(best['ambulances'], 'ambulance')} under {best['label']}, "
            f"{share}."
        ]
    other = (
        first
        if best is not first
        else min(results[1:], key=lambda one: one["kpis"][late]["value"] or 0)
    )
    change = (best if other is first else other)["difference"][late]
    gap = labels.figure(late, change, signed=True).lstrip("+-")
    noise = "" if labels.is_beyond_noise(change) else ", which is within noise"
    return [
        f"{best['label']} does best: {share}.",
        f"That is {gap} fewer than under {other['label']}{noise}.",
    ]


def differences_table(results: Sequence[Json], kpis: Sequence[str]) -> Grid:
    def shown(result: Json, kpi: str) -> str:
        difference = result["difference"][kpi]
        return labels.figure(kpi, difference, signed=True) + (
            " *" if labels.is_beyond_noise(difference) else ""
        )

    rows = [[one["label"], *(shown(one, kpi) for kpi in kpis)] for one in results[1:]]
    return ["(* is beyond noise)", *labels.headings(kpis)], rows, 1


def crews_table(results: Sequence[Json]) -> Grid:
    named = {
        "busy": "busy.ambulance",
        "overtime": "overtime_per_ambulance_day_s.all",
        "relocations": "relocations_per_ambulance_day.all",
    }
    kpis = {name: kpi for name, kpi in named.items() if kpi in results[0]["kpis"]}
    alike = [one for one in results if one["ambulances"] == results[0]["ambulances"]]
    rows = [
        [own[0]["crew"], *(labels.cell(one["kpis"], kpi) for one in own for kpi in kpis.values())]
        for own in zip(*(one["by_crew"] for one in alike), strict=True)
    ]
    return ["Crew", *(f"{one['label']}: {name}" for one in alike for name in kpis)], rows, 1


def rivals(results: Sequence[Json], size: int) -> list[Json]:
    own = (one for one in results if one["ambulances"] == size and one["ranks"])
    return sorted(own, key=lambda one: [rank["rank"] for rank in one["ranks"].values()])


def ranking_table(results: Sequence[Json], size: int) -> Grid:
    order, moves = rivals(results, size), "relocations_per_day.all"
    kpis = list(order[0]["ranks"])
    rows = [
        [
            f"{one['dispatch']} + {one['relocation']}",
            *(f"{labels.cell(one['kpis'], k)} {labels.place(one['ranks'][k])}" for k in kpis),
            labels.cell(one["kpis"], moves),
        ]
        for one in order
    ]
    return ["Dispatch + relocation", *labels.headings([*kpis, moves])], rows, 1


def base_title(result: Json, id: str) -> str:
    name = result["bases"][id]["name"]
    return id if name in ("", id) else f"{name} ({id})"


def allocation_table(results: Sequence[Json], late: str) -> Grid:
    bases = {id: base_title(result, id) for result in results for id in result["allocation"]}
    rows = [
        [
            title,
            *(str(one["allocation"].get(id, "")) for one in results),
        ]
        for id, title in bases.items()
    ]
    rows.append(["In all", *(str(one["ambulances"]) for one in results)])
    if any(one.get("kpis") for one in results):
        for kpi in (late, "response_mean_s.all", "busy.ambulance", "late_spread.all"):
            rows.append(
                [
                    *labels.headings([kpi]),
                    *(labels.cell(one.get("kpis", {}), kpi) for one in results),
                ]
            )
    return ["Base", *(one["label"] for one in results)], rows, 1


def placement_tables(result: Json, late: str, most: int) -> dict[str, Grid]:
    fleets = [
        [str(one["ambulances"]), labels.cell(one["kpis"], late)] for one in result.get("fleets", [])
    ]
    names = {id: base_title(result, id) for id in result.get("bases", {})}
    ranking = [
        [
            listing(f"{n} at {names.get(id, id)}" for id, n in one["allocation"].items()),
            *(labels.cell(one["kpis"], k) for k in (late, "response_mean_s.all")),
        ]
        for one in result.get("ranking", [])[:most]
    ]
    promises = [
        (zone, one) for zone, one in result.get("promises", {}).items() if one["kept"] is not None
    ]
    promises.sort(key=lambda pair: pair[1]["achieved"]["value"] - pair[1]["reliability"])
    kept = [
        [
            zone,
            labels.amount("reliability.all", one["reliability"]),
            labels.figure("reliability.all", one["achieved"]),
        ]
        for zone, one in promises[: max(most, sum(not one["kept"] for _, one in promises))]
    ]
    tables: dict[str, Grid] = {
        "the fleets that were tried": (["Ambulances", "Late"], fleets, 1),
        f"the best of {labels.counted(len(result.get('ranking', [])), 'placement')}": (
            ["Placement", "Late", "Mean response"],
            ranking,
            1,
        ),
        "reliability by zone, the worst for its promise first": (
            ["Zone", "Promised", "Achieved"],
            kept,
            1,
        ),
    }
    return {f"{result['label']}: {title}": grid for title, grid in tables.items() if grid[1]}
