"""The stages of a dispatched call, from the rows of its units."""

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.files.logs.specs import STAGES
from dcsim.notes import note


def add_dispatch(
    seconds: dict[str, Floats], flags: dict[str, Flags], after_s: dict[str, Floats], call_of: Ints
) -> None:
    """The center's times are the first of any unit. The road's are those of the unit that
    transported, or else of the first on the scene."""
    count, unknown = call_of.max() + 1, np.full(len(call_of), np.nan)

    def earliest(name: str) -> Floats:
        found = np.full(count, np.nan)
        np.fmin.at(found, call_of, after_s.get(name, unknown))
        return found

    seconds["cct"], entered_s = earliest("dispatched"), earliest("entered")
    flags["dispatched"] = ~np.isnan(seconds["cct"])
    answered_s = np.nan_to_num(seconds.get("wait", np.zeros(count)))
    if "entered" in after_s:
        seconds["triage"], seconds["dispatch"] = entered_s - answered_s, seconds["cct"] - entered_s
    elif "handling" in seconds:
        seconds["triage"] = seconds["handling"]
        seconds["dispatch"] = np.maximum(seconds["cct"] - answered_s - seconds["handling"], 0)
    if "on_scene" not in after_s:
        return
    seconds["response"] = earliest("on_scene")
    left, arrived = (~np.isnan(after_s.get(name, unknown)) for name in ("transport", "at_hospital"))
    stayed = ~left & ~arrived
    # Some systems stamp every unit that leaves the scene, with a patient or without.
    if left[~np.isnan(after_s["on_scene"])].mean() > 0.95 and arrived.sum() < 0.9 * left.sum():
        stayed = ~arrived if arrived.any() else stayed
        note(
            "Nearly every unit has a time of transport, so "
            + ("only those that reached a hospital count." if arrived.any() else "all count.")
        )
    order = np.lexsort((after_s["on_scene"], stayed, np.isnan(after_s["dispatched"]), call_of))
    unit = order[np.searchsorted(call_of[order], np.arange(count))]
    at = {name: after_s.get(name, unknown)[unit] for name in STAGES}
    if not stayed.all():
        flags["transported"] = ~stayed[unit]
    stages = {
        "chute": at["en_route"] - at["dispatched"],
        "drive": at["on_scene"] - (at["en_route"] if "en_route" in after_s else at["dispatched"]),
        "treatment": np.where(stayed[unit], at["available"], at["transport"]) - at["on_scene"],
        "transport": at["at_hospital"] - at["transport"],
        "transfer": at["available"] - at["at_hospital"],
    }
    seconds |= {name: own for name, own in stages.items() if not np.isnan(own).all()}
