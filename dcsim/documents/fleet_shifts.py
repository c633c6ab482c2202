"""The shifts of a fleet."""

from collections.abc import Sequence

from dcsim.documents.figures import measured_on, targets_table, verdict_on
from dcsim.documents.location import base_title
from dcsim.documents.parts import Document, Table
from dcsim.documents.road import add_road_evidence, lateness
from dcsim.documents.subject import Subject
from dcsim.documents.tiers import add_tiers, fleet_in, noun_for
from dcsim.results import labels
from dcsim.results.fleet_shifts import FleetSchedule, FleetSize, NoFleetSchedule
from dcsim.units import format_number
from dcsim.week import DAYS, HOURS


def document(run: Subject, results: Sequence[FleetSchedule | NoFleetSchedule]) -> Document:
    [result] = results
    title = f"{run.title(result['rate'], 'incidents')} in the region {result['region']}"
    if "constant" not in result or result["reason"]:
        return Document(title, [f"No shifts meet the targets: {result['reason']}."])
    said = Document(title, _headline(run, result))
    guard = "No hour of the day is late more than twice as often as the target allows."
    said.add(
        "Targets, over the week",
        lateness(run),
        targets_table(result["targets"]),
        guard * (not result["whole_week"]),
    )
    rows = [
        [
            shift["crew"] + f" ({shift['type']})" * ("types" in result),
            *(base_title(result["bases"], shift["base"]), shift["days"]),
            f"{shift['start']}–{shift['end']}",
            f"{shift['break_start']}–{shift['break_end']}" if shift["break_start"] else "",
        ]
        for shift in result["shifts"]
    ]
    said.add("The shifts", Table(["Ambulance", "Base", "Days", "Shift", "Break"], rows, 5))
    _add_unit_hours(said, result)
    add_tiers(said, run, result, with_targets=False)
    add_road_evidence(said, run, [result])
    said.add("", measured_on(result["incidents"], "incidents", result["replications"]))
    return said


def _add_unit_hours(said: Document, result: FleetSchedule) -> None:
    for name, hours in result.get("on_duty_by_hour", {}).items():
        rows = [[f"{hour:02}:00", *map(format_number, hours[hour::24])] for hour in range(24)]
        rows.append(
            ["In all", *(format_number(sum(hours[at : at + 24])) for at in range(0, HOURS, 24))]
        )
        title = "Unit-hours by hour of the week" + f", {name}" * ("types" in result)
        said.add(title, Table(["From", *(day[:3] for day in DAYS)], rows))


def _headline(run: Subject, result: FleetSchedule) -> list[str]:
    def hours(size: FleetSize | FleetSchedule) -> str:
        cost = f", at {run.rough_money(size['cost'])} a year" * (size["cost"] is not None)
        return f"{format_number(size['unit_hours'])} hours a week{cost}"

    constant = result["constant"]
    saving = 1 - (result["cost"] or result["unit_hours"]) / (
        constant["cost"] or constant["unit_hours"]
    )
    return [
        f"Put {fleet_in(result)} on shift for {hours(result)}.",
        *verdict_on(result["targets"], "That"),
        f"Then {run.late_share(result['kpis'])}. These shifts are the best found, and every "
        "ambulance returns to its own base.",
        "With these lengths of shift, a fleet that is the same around the clock takes "
        f"{labels.counted(constant['ambulances'], noun_for(result))} for {hours(constant)}"
        + (f", so the shifts save {saving:.0%}." if saving > 0 else "."),
    ]
