"""A result on the map of its region."""

import math
from bisect import bisect_right
from collections.abc import Sequence

from dcsim.documents.parts import Drawing, Pictures
from dcsim.documents.pictures.maps import LAND, Map, title_of
from dcsim.documents.subject import Subject
from dcsim.results import labels
from dcsim.results.location import Located
from dcsim.results.road import Played
from dcsim.results.shared import Figure

_LATE_EDGES = (0.02, 0.05, 0.1, 0.25, 0.5)
_LATE_FILLS = ("#fff7ec", "#fee0b6", "#fdbb84", "#f5844f", "#cf3f25", "#7f0000")
_LATE_NAMES = ("under 2%", "2–5%", "5–10%", "10–25%", "25–50%", "50% or more")
_FEWEST_INCIDENTS = 20
_BETTER, _WORSE, _SAME = "#9ecae1", "#fdae6b", "#f0f0f0"


def _map_of(run: Subject, result: object) -> Map:
    return Map(run.table("places", result=run.number_of(result)), run.table("outlines"))


def _by_zone(result: Played, kpi: str) -> dict[str, Figure]:
    """The zones with enough incidents to say anything."""
    figures = {
        zone["zone"]: zone["kpis"][kpi]
        for zone in result["by_zone"]
        if zone.get("urgent_incidents", zone["incidents"]) >= _FEWEST_INCIDENTS
    }
    return {zone: figure for zone, figure in figures.items() if figure["value"] is not None}


def late_map(run: Subject, result: Played) -> Pictures:
    late = run.late
    region, shares = _map_of(run, result), _by_zone(result, late)
    shades = {
        str(zone.id): {
            "fill": _LATE_FILLS[bisect_right(_LATE_EDGES, share["value"] or 0)],
            "title": f"{title_of(zone)}: {labels.figure(late, share)} late",
        }
        for zone in region.zones.itertuples()
        if (share := shares.get(str(zone.id)))
    }
    legend = [*zip(_LATE_FILLS, _LATE_NAMES, strict=True)]
    legend += [(LAND, f"under {_FEWEST_INCIDENTS} incidents: too few to say")] * (
        len(shades) < len(region.zones)
    )
    caption = f"{labels.title(late)}: {result['label']}. Darker is later."
    yield Drawing("map.html", region.drawing(shades, legend=legend), caption)


def change_map(run: Subject, before: Played, after: Played, caption: str = "") -> Pictures:
    region, was, now = _map_of(run, after), _by_zone(before, run.late), _by_zone(after, run.late)
    shades = {}
    for zone in region.zones.itertuples():
        if (old := was.get(str(zone.id))) and (new := now.get(str(zone.id))):
            change = (new["value"] or 0) - (old["value"] or 0)
            noise = math.hypot(*((ci[1] - ci[0]) / 2 if ci else 1 for ci in (old["ci"], new["ci"])))
            fill, mark = (_BETTER, "▼") if change < 0 else (_WORSE, "▲")
            title = f"{title_of(zone)}: {100 * change:+.1f} ± {100 * noise:.1f} points"
            shade = {"fill": fill, "mark": mark} if abs(change) > noise else {"fill": _SAME}
            shades[str(zone.id)] = shade | {"title": title}
    legend = [(_BETTER, "▼ fewer late"), (_SAME, "within noise"), (_WORSE, "▲ more late")]
    caption = caption or f"From {before['label']} to {after['label']}."
    yield Drawing("map.html", region.drawing(shades, legend=legend), caption)


def allocation_map(
    run: Subject, result: Played | Located, unreached: Sequence[str] = ()
) -> Pictures:
    if run.table("places", 1, result=run.number_of(result)).empty:
        return
    region, shades = _map_of(run, result), {id: {"fill": _WORSE, "mark": "×"} for id in unreached}
    counts = {id: result["allocation"].get(id, 0) for id in region.bases["id"]}
    legend = [(_WORSE, "× no base reaches it in time")] * bool(unreached)
    caption = f"The number in a base is how many ambulances it is home to: {result['label']}."
    yield Drawing("map.html", region.drawing(shades, counts, legend), caption)
