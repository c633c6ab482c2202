"""Placements."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from operator import itemgetter

from dcsim.documents import policy_names
from dcsim.documents.changes import change_cell
from dcsim.documents.figures import INTERVALS, in_columns
from dcsim.documents.parts import Document, Doubtful, Missed, Table
from dcsim.documents.pictures import zones
from dcsim.documents.road import lateness, on_target
from dcsim.documents.subject import Subject
from dcsim.documents.tiers import add_tiers, allocation_by_type, fleet_in
from dcsim.errors import listing
from dcsim.names import ALL
from dcsim.results import labels
from dcsim.results.location import Located, LocatedAndTested, LocateResult, Site
from dcsim.results.plan import Plan

Placed = Located | LocatedAndTested
_SHOWN = 10


def document(run: Subject, results: Sequence[LocateResult]) -> Document:
    placed: list[Placed] = [result for result in results if "bases" in result]
    failures = [
        f"There is no answer for {result['label']}: {result['reason']}."
        for result in results
        if "reason" in result and result["reason"]
    ]
    title = f"{run.title(results[0]['rate'], 'incidents')} in the region {results[0]['region']}"
    said = Document(title, [*_headline(run, placed), *map(Missed, failures)])
    said.add("The setting", lateness(run))
    said.add("Ambulances per base", per_base(placed))
    for result in placed:
        if "posting_plan" in result:
            _add_postings(said, result)
        if "kpis" in result and result["kpis"]:
            add_tiers(said, run, result, f", by {result['label']}" * (len(placed) > 1))
    if tested := [(one["label"], one["kpis"]) for one in placed if "kpis" in one and one["kpis"]]:
        kpis = [run.late, "response_mean_s.all", "busy.ambulance", "late_spread.all"]
        is_posted = any("posting_plan" in result for result in placed)
        title = f"Simulated, if {policy_names.relocating(run.arguments['relocation'])}"
        title = "Simulated" if is_posted else title
        said.add(title, in_columns(tested, kpis), INTERVALS)
    for one in placed:
        late_map = zones.late_map(run, one) if "by_zone" in one else None
        homes = zones.allocation_map(run, one, one.get("unreached", []))
        said.add(one["label"], _by_formula(one, run.late), homes, late_map, *_tables(one, run.late))
    return said


def base_title(bases: Mapping[str, Site], id: str) -> str:
    name = bases[id]["name"]
    return id if name in ("", id) else f"{name} ({id})"


def per_base(results: Sequence[Placed | Plan], opened: Sequence[str] = ()) -> Table:
    """Under relocation, a base may be `opened` without being home to anybody."""
    columns = [
        (f"{result['label'] * (len(results) > 1)} {name}".strip() or "Ambulances", allocation)
        for result in results
        for name, allocation in allocation_by_type(result).items()
    ]
    bases = {
        id: base_title(own["bases"], id) for own in results for id in (*opened, *own["allocation"])
    }
    rows = [[name, *(str(own.get(id, "")) for _, own in columns)] for id, name in bases.items()]
    rows += [["In all", *(str(sum(own.values())) for _, own in columns)]] * bool(results)
    return Table(["Base", *(name for name, _ in columns)], rows)


def _add_postings(said: Document, result: Placed) -> None:
    for (kind, period), postings in groupby(result["posting_plan"], itemgetter("type", "period")):
        rows = [
            [
                str(posting["idle"]),
                ", ".join(
                    base_title(result["bases"], id) + f" ×{n}" * (n > 1)
                    for id, n in posting["bases"].items()
                ),
            ]
            for posting in postings
        ]
        title = "Posting plan" + "".join(f", {name}" for name in (kind, period) if name != ALL)
        said.add(title, Table(["Free", "Where they wait"], rows, 2, is_poster=True))


def _on_the_sites(result: Placed) -> list[str]:
    if not (sites := result.get("sites")):
        return []
    kpi, none = sites[0]["kpi"], result["building_none"]
    without = (
        f"With the same fleet placed anew on the present bases, {labels.phrase(kpi)} is "
        f"{labels.spoken(kpi, none['kpis'][kpi])}."
    )
    change = labels.figure(kpi, sites[0]["change"], signed=True)
    if sites[0]["is_worth_having"]:
        return [f"{without} Building changes that by {change}."]
    if worthy := [site for site in sites if site["is_worth_having"]]:
        rival = base_title(result["bases"], worthy[0]["new_bases"][-1])
        return [
            Doubtful(f"{without} This choice changes that by {change}, and {rival} does better.")
        ]
    return [Missed(f"No site is worth having. {without} The best changes that by {change}.")]


def _on_the_postings(result: Placed) -> list[str]:
    if not (changes := result.get("over_static")):
        return []
    clear = [kpi for kpi, change in changes.items() if labels.is_beyond_noise(change)]
    gains = [kpi for kpi in clear if ((changes[kpi]["value"] or 0) > 0) == ("_within_" in kpi)]
    told = listing(
        f"{labels.phrase(kpi)} by {labels.figure(kpi, changes[kpi], signed=True)}"
        for kpi in dict.fromkeys([next(iter(changes)), *clear])
    )
    sentence = f"Against units that return to their own base, the plan changes {told}."
    if not gains:
        return [Missed(f"{sentence} That is no gain, so the moves are not worth making.")]
    if gains != clear:
        return [Doubtful(f"{sentence} So it gains on some figures, and loses on others.")]
    return [sentence]


def _headline(run: Subject, placed: Sequence[Placed]) -> list[str]:
    """Of equal fleets, the one that simulates best goes first."""
    tested = [one for one in placed if "kpis" in one and one["kpis"] and "promises" not in one]
    if len(tested) < 2 or len({result["ambulances"] for result in tested}) > 1:
        return [text for one in placed for text in _sentences(run, one)]
    best, *rest = sorted(tested, key=lambda result: result["kpis"][run.late]["value"] or 0)
    close = [
        result["label"]
        for result in rest
        if labels.are_within_noise(result["kpis"][run.late], best["kpis"][run.late])
    ]
    verdict = (
        Doubtful(
            f"There is no clear winner: {best['label']} cannot be told from {listing(close, 'or')}."
        )
        if close
        else f"Ambulances are late least often when they are {policy_names.placed(best['label'])}."
    )
    others = [one for one in placed if all(one is not own for own in tested)]
    return [verdict, *_sentences(run, best), *(_sentence(run, one) for one in (*rest, *others))]


def _sentences(run: Subject, result: Placed) -> list[str]:
    if "kpis" not in result or not result["kpis"] or "promises" in result:
        return [_sentence(run, result)]
    has_other_limit = "max_late" in result and "is_cheapest" not in result
    sites, verdict = _on_the_sites(result), [] if has_other_limit else on_target(run, result)
    is_in_vain = any(type(text) is Missed for text in sites)
    told = [*sites, _sentence(run, result)] if is_in_vain else [_sentence(run, result), *sites]
    return [*told, *verdict, *_on_the_postings(result)]


def _sentence(run: Subject, result: Placed) -> str:
    fleet, late = fleet_in(result), run.late
    bases = labels.counted(len(result["allocation"]), "base")
    text = (
        f"{labels.capital(policy_names.placed(result['label']))}, the fleet has {fleet} on {bases}"
    )
    if "promises" in result:
        if "bound" in result:
            bound = f", the best found; at least {result['bound']} are needed"
            text += ", proved the fewest" if result["optimal"] else bound
        elif "before_post_processor" in result:
            text += f" ({result['before_post_processor']} before the post-processor)"
        kept = [bool(promise["kept"]) for promise in result["promises"].values()]
        return f"{text}. In simulation, {sum(kept)} of {len(kept)} zones get their reliability."
    if "kpis" in result and result["kpis"]:
        text += f". In simulation, {run.late_share(result['kpis'])}"
    if new := [base_title(result["bases"], id) for id in result.get("new_bases", [])]:
        text += f". The new {'bases are' if new[1:] else 'base is'} in {listing(new, most=20)}"
    if added := result.get("added"):
        more = _at_bases(result, result.get("added_by_type", {"": added}))
        text += f". To today's placement it adds {listing(more, most=20)}"
    if "is_cheapest" in result and "kpis" in result and not result["reason"]:
        cost = result.get("fleet_cost")
        text += ". It is the cheapest fleet found that meets the targets"
        text += f", at {run.rough_money(cost)} a year" * bool(cost)
    elif "max_late" in result and not result.get("reason"):
        limit = labels.amount(late, result["max_late"])
        text += f". It is the smallest fleet with at most {limit} late"
        text += (
            ", but only by the estimate: the limit lies within an interval" * result["borderline"]
        )
    return text + "."


def _at_bases(result: Placed, by_type: Mapping[str, Mapping[str, int]]) -> list[str]:
    return [
        " ".join(filter(None, [str(count), name, "at", base_title(result["bases"], id)]))
        for name, allocation in by_type.items()
        for id, count in allocation.items()
    ]


def _by_formula(result: Placed, late: str) -> str:
    if "busy_fraction" not in result:
        return ""
    text = (
        f"The formula of {result['label']} counts on a busy fraction of "
        f"{result['busy_fraction']:.2f}, and expects a coverage of "
        f"{result['expected_coverage']:.1%}"
    )
    if "expected_on_time" in result:
        text += f" and an on-time share of {result['expected_on_time']:.1%}"
    text += ". By that formula no placement is better" * result["optimal"]
    if "kpis" not in result or not result["kpis"]:
        return f"{text}. That is no forecast of late arrivals."
    return (
        f"{text}. That is no forecast: in simulation, {labels.cell(result['kpis'], late)} are late."
    )


def _closing(result: Placed, late: str) -> Table:
    rows = [
        [
            base_title(result["bases"], closure["base"]),
            labels.figure(late, closure["late"]),
            labels.figure(late, closure["late_change"], signed=True),
        ]
        for closure in result.get("closing_order", [])
    ]
    return Table(["If bases must close, in this order", "Then late", "Change from all open"], rows)


def _tables(result: Placed, late: str) -> list[Table]:
    fleets = [
        [str(fleet["ambulances"]), labels.cell(fleet["kpis"], late)]
        for fleet in result.get("fleets", [])
    ]
    ranking = [
        [
            listing(_at_bases(result, allocation_by_type(fleet))),
            *(labels.cell(fleet["kpis"], kpi) for kpi in (late, "response_mean_s.all")),
        ]
        for fleet in result.get("ranking", [])
    ]
    promises = [pair for pair in result.get("promises", {}).items() if pair[1]["kept"] is not None]
    promises.sort(key=lambda pair: (pair[1]["achieved"]["value"] or 0) - pair[1]["reliability"])
    kpi = "reliability.all"
    kept = [
        [zone, labels.amount(kpi, promise["reliability"]), labels.figure(kpi, promise["achieved"])]
        for zone, promise in promises
    ]
    broken = sum(not promise["kept"] for _, promise in promises)
    best = f"The best of {labels.counted(len(ranking), 'placement')}"
    sites = [
        [
            listing(base_title(result["bases"], id) for id in site["new_bases"]),
            labels.figure(site["kpi"], site["figure"]),
            change_cell(site["kpi"], {site["kpi"]: site["change"]}),
        ]
        for site in result.get("sites", [])
    ]
    measure = labels.title(result["sites"][0]["kpi"]) if sites else ""
    return [
        Table(["The best sites", measure, "Change from none (* is beyond noise)"], sites),
        _closing(result, late),
        Table(["Fleets that were tried", "Late"], fleets),
        *_first_rows(Table([best, "Late", "Mean response"], ranking), _SHOWN),
        *_first_rows(
            Table(["Zones, the worst first", "Promised", "Achieved"], kept), max(_SHOWN, broken)
        ),
    ]


def _first_rows(table: Table, count: int) -> list[Table]:
    rest = table._replace(rows=table.rows[count:], folded="The rest")
    return [table._replace(rows=table.rows[:count]), rest]
