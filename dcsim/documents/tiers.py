"""What a result says of a fleet with several types, two clocks, or targets of its own."""

from collections.abc import Mapping
from typing import Any

from dcsim.documents.figures import targets_table
from dcsim.documents.parts import Document, Table
from dcsim.documents.subject import Subject
from dcsim.errors import listing
from dcsim.results import labels
from dcsim.results.road import Played
from dcsim.results.shared import Counts, Standing

_CLOCKS = {
    "response_mean_s": "First unit: mean",
    "response_p90_s": "90th percentile",
    "transport_response_mean_s": "Transporting unit: mean",
    "transport_response_p90_s": "90th percentile",
    "mutual_aid": "To a neighbor",
    "by_telephone": "By telephone",
}


def road_targets(result: Played) -> list[Standing]:
    return [own for own in result.get("targets", []) if labels.is_of_the_road(own["kpi"])]


def center_targets(result: Played) -> list[Standing]:
    return [own for own in result.get("targets", []) if not labels.is_of_the_road(own["kpi"])]


def noun_for(result: Mapping[str, Any]) -> str:
    return "unit" if "types" in result else "ambulance"


def types_in(result: Mapping[str, Any]) -> str:
    """`2 ALS and 3 BLS`, or nothing for a fleet of one type."""
    types = result.get("types", {})
    return (
        listing((f"{count} {name}" for name, count in types.items()), most=len(types))
        if types
        else ""
    )


def allocation_by_type(result: Mapping[str, Any]) -> dict[str, Counts]:
    """A fleet of one type stands under no name."""
    return dict(result.get("allocation_by_type", {"": result["allocation"]}))


def fleet_in(result: Mapping[str, Any]) -> str:
    """`5 units (2 ALS and 3 BLS)`."""
    size = labels.counted(result["ambulances"], noun_for(result))
    return f"{size} ({types_in(result)})" if "types" in result else size


def add_tiers(
    said: Document, run: Subject, result: Played, which: str = "", with_targets: bool = True
) -> None:
    kpis, urgencies = result["kpis"], run.model.urgencies
    if with_targets:
        said.add(f"The fleet's targets{which}", targets_table(road_targets(result)))
    measures = [measure for measure in _CLOCKS if f"{measure}.all" in kpis]
    rows = [
        [labels.words(name), *(labels.cell(kpis, f"{measure}.{name}") for measure in measures)]
        for name in urgencies
        if kpis[f"response_mean_s.{name}"]["value"] is not None
    ]
    if any(not measure.startswith("response") for measure in measures):
        said.add(
            f"By urgency{which}", Table(["Urgency", *map(_CLOCKS.__getitem__, measures)], rows)
        )
    loads = [
        [name, str(count), labels.cell(kpis, f"busy.{name}")]
        for name, count in result.get("types", {}).items()
    ]
    said.add(f"By type of unit{which}", Table(["Type", "Units", "Busy"], loads))
