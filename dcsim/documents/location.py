"""Placements."""

from collections.abc import Mapping, Sequence

from dcsim.documents import policy_names
from dcsim.documents.figures import INTERVALS, in_columns
from dcsim.documents.parts import Document, Doubtful, Missed, Table
from dcsim.documents.pictures import zones
from dcsim.documents.road import lateness, on_target
from dcsim.documents.subject import Subject
from dcsim.errors import listing
from dcsim.results import labels
from dcsim.results.location import Located, LocatedAndTested, LocateResult, Site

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
    bases = {id: base_title(one["bases"], id) for one in placed for id in one["allocation"]}
    rows = [
        [name, *(str(one["allocation"].get(id, "")) for one in placed)]
        for id, name in bases.items()
    ]
    rows += [["In all", *(str(one["ambulances"]) for one in placed)]] * bool(placed)
    said.add("Ambulances per base", Table(["Base", *(one["label"] for one in placed)], rows))
    if tested := [(one["label"], one["kpis"]) for one in placed if "kpis" in one and one["kpis"]]:
        kpis = [run.late, "response_mean_s.all", "busy.ambulance", "late_spread.all"]
        title = f"Simulated, if {policy_names.relocating(run.arguments['relocation'])}"
        said.add(title, in_columns(tested, kpis), INTERVALS)
    for one in placed:
        late_map = zones.late_map(run, one) if "by_zone" in one else None
        homes = zones.allocation_map(run, one, one.get("unreached", []))
        said.add(one["label"], _by_formula(one, run.late), homes, late_map, *_tables(one, run.late))
    return said


def base_title(bases: Mapping[str, Site], id: str) -> str:
    name = bases[id]["name"]
    return id if name in ("", id) else f"{name} ({id})"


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
    if "kpis" in result and result["kpis"] and not result.keys() & {"promises", "max_late"}:
        return [_sentence(run, result), *on_target(run, result["kpis"])]
    return [_sentence(run, result)]


def _sentence(run: Subject, result: Placed) -> str:
    fleet, late = labels.counted(result["ambulances"], "ambulance"), run.late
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
        more = (f"{n} at {base_title(result['bases'], id)}" for id, n in added.items())
        text += f". To today's placement it adds {listing(more, most=20)}"
    if "max_late" in result and not result.get("reason"):
        limit = labels.amount(late, result["max_late"])
        text += f". It is the smallest fleet with at most {limit} late"
        text += (
            ", but only by the estimate: the limit lies within an interval" * result["borderline"]
        )
    return text + "."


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
            listing(
                f"{n} at {base_title(result['bases'], id)}" for id, n in fleet["allocation"].items()
            ),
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
    return [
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
