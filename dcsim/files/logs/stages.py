"""The stages of a dispatched call, from the rows of its units.

The center's times are the first of any unit. On the road the response is that of the first
ambulance on the scene, and the later stages are those of the one that took the patient. Each type
of unit has its own stages too.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.files.logs.call_log import Labelled, TypeStages, Work
from dcsim.files.logs.specs import STAGES
from dcsim.names import name_of
from dcsim.notes import collecting, note
from dcsim.units import DAY_S

_OFTEN, _MATERIAL = 0.25, 0.05
_LONGEST_USUAL_CALL_S = 900
# A type is a first responder if it comes before the ambulance at this share of the incidents.
_FIRST_OFTEN, _FEWEST_FIRSTS = 0.03, 20
_MOST_TYPES = 8
_OF_A_TYPE = ("chute", "drive", "response", "treatment")


class RoadStages(NamedTuple):
    seconds: dict[str, Floats]
    flags: dict[str, Flags]
    jobs: Work
    first_unit: Ints


def center_stages(
    seconds: Mapping[str, Floats], after_s: Mapping[str, Floats], call_of: Ints
) -> dict[str, Floats]:
    def earliest(name: str) -> Floats:
        found = np.full(call_of.max() + 1, np.nan)
        np.fmin.at(found, call_of, after_s[name])
        return found

    cct_s, answered_s = earliest("dispatched"), np.nan_to_num(seconds.get("wait", 0.0))
    found = {"cct": cct_s, "sent": cct_s}
    talk_s = seconds.get("handling")
    if "entered" in after_s:
        entry_s = earliest("entered") - answered_s
    elif talk_s is not None:
        entry_s = talk_s
        if np.mean(talk_s > cct_s - answered_s) > _OFTEN and _is_a_call(talk_s):
            entry_s = np.where(talk_s > cct_s - answered_s, (cct_s - answered_s) * 2 / 3, talk_s)
            note(
                "Many calls go on after their dispatch, and the log has no time of entry. Theirs "
                "is taken to come after two thirds of the time to dispatch."
            )
    else:
        return found
    left_s = cct_s - answered_s - entry_s
    found |= {"triage": entry_s, "dispatch": left_s if "entered" in after_s else left_s.clip(0)}
    if talk_s is not None and _goes_on(talk_s, entry_s) and _is_a_call(talk_s):
        found |= {
            "entry": entry_s,
            "triage": np.where(entry_s < 0, entry_s, np.fmax(talk_s, entry_s)),
        }
    return found


def _goes_on(talk_s: Floats, entry_s: Floats) -> bool:
    is_known = (talk_s > 0) & (entry_s >= 0)
    return bool((talk_s - entry_s)[is_known].clip(0).sum() > _MATERIAL * entry_s[is_known].sum())


def _is_a_call(talk_s: Floats) -> bool:
    """A dispatch system's time of ending may be that of the whole incident."""
    if (usual_s := np.nanmedian(talk_s)) > _LONGEST_USUAL_CALL_S:
        note(
            f"The calls seem to last {usual_s / 60:,.0f} minutes, which is taken for the length of "
            "their incidents. Talk after the entry of an incident is left out."
        )
    return bool(usual_s <= _LONGEST_USUAL_CALL_S)


def transports(after_s: Mapping[str, Floats]) -> Flags:
    """By row."""
    unknown = np.full(len(after_s["on_scene"]), np.nan)
    left, arrived = (~np.isnan(after_s.get(name, unknown)) for name in ("transport", "at_hospital"))
    # Some systems stamp every unit that leaves the scene, with a patient or without.
    if left[~np.isnan(after_s["on_scene"])].mean() > 0.95 and arrived.sum() < 0.9 * left.sum():
        note(
            "Nearly every unit has a time of transport, so "
            + ("only those that reached a hospital count." if arrived.any() else "all count.")
        )
        return np.asarray(arrived if arrived.any() else left)
    return np.asarray(left | arrived)


def stages_by_type(
    after_s: Mapping[str, Floats],
    call_of: Ints,
    unit: Ints,
    types: Labelled,
    is_ambulance: Flags,
    ambulances: RoadStages,
) -> dict[str, TypeStages]:
    """Of the ambulances' types, and of the others that often come before an ambulance."""
    count, ambulance_s = len(types.names), ambulances.seconds.get("response")
    if ambulance_s is None:
        return {}
    is_sooner = after_s["on_scene"] < ambulance_s[call_of]
    carries, sooner = (np.bincount(types.of_call, own, count) for own in (is_ambulance, is_sooner))
    weights = np.where(carries > 0, carries + len(call_of), sooner)
    least = max(_FIRST_OFTEN * np.count_nonzero(~np.isnan(ambulance_s)), _FEWEST_FIRSTS)
    kinds = [
        kind
        for kind in np.argsort(-weights, kind="stable")
        if carries[kind] or sooner[kind] >= least
    ]
    if np.count_nonzero(carries) > _MOST_TYPES // 2:
        kinds = [kind for kind in kinds if not carries[kind]]
    if len(kinds) < 2 and all(carries[kinds]):
        return {}
    found = {}
    for kind in kinds[: _MOST_TYPES - 1]:
        with collecting():
            own = road_stages(after_s, call_of, unit, types.of_call == kind)
        seconds = {name: own.seconds[name] for name in _OF_A_TYPE if name in own.seconds}
        seconds = {name: np.where((s < 0) | (s > DAY_S), np.nan, s) for name, s in seconds.items()}
        if "response" in seconds:
            name = name_of(types.names[kind].removesuffix("…") or "numbered")
            found[name] = TypeStages(
                bool(carries[kind]), seconds, own.flags["sent"], own.jobs, own.first_unit
            )
    return found


def road_stages(
    after_s: Mapping[str, Floats], call_of: Ints, unit: Ints, is_ambulance: Flags
) -> RoadStages:
    count, took = call_of.max() + 1, transports(after_s)
    at = {name: after_s.get(name, np.full(len(call_of), np.nan)) for name in STAGES}
    begins = next((name for name in ("dispatched", "en_route") if name in after_s), None)
    sent_s = at[begins] if begins else np.zeros(len(call_of))
    came = ~np.isnan(at["on_scene"]) | took
    is_job = is_ambulance & (came | ~np.isnan(sent_s))

    def first(among: Flags, *keys: np.ndarray) -> Ints:
        """Each call's first row by these keys, of which the last counts most; or -1."""
        rows = np.flatnonzero(among)
        rows = rows[np.lexsort([*(key[rows] for key in keys), call_of[rows]])]
        calls, places = np.unique(call_of[rows], return_index=True)
        found = np.full(count, -1)
        found[calls] = rows[places]
        return found

    def of(rows: Ints, values: Floats) -> Floats:
        return np.where(rows >= 0, values[rows], np.nan)

    quickest = first(is_job, sent_s, at["on_scene"], ~came)
    main = first(is_job, sent_s, at["on_scene"], ~took, ~came)
    is_extra = is_job & (main[call_of] != np.arange(len(call_of)))
    second, is_sent = first(is_extra, sent_s, ~came), main >= 0
    if (more := int(is_extra.sum() - (second >= 0).sum())) > 0.02 * is_job.sum():
        note(f"{more:,} jobs are of a third or later ambulance to one incident. The model has two.")
    job_s, rolling_s = at["available"] - sent_s, at["en_route"] if "en_route" in after_s else sent_s
    flags = {
        "canceled": is_sent & ~came[main],
        "transported": is_sent & took[main],
        "second_unit": second >= 0,
        "second_canceled": (second >= 0) & ~came[second],
    }
    seconds = {
        "sent": of(quickest, sent_s),
        "chute": of(quickest, at["en_route"] - at["dispatched"]),
        "drive": of(quickest, at["on_scene"] - rolling_s),
        "response": of(quickest, at["on_scene"]),
        "treatment": of(main, np.where(took, at["transport"], at["available"]) - at["on_scene"]),
        "transport": of(main, np.where(took, at["at_hospital"] - at["transport"], np.nan)),
        "transfer": of(main, np.where(took, at["available"] - at["at_hospital"], np.nan)),
        "away": of(main, np.where(took, at["available"] - at["transport"], np.nan)),
        "canceled_after": of(
            np.where(flags["canceled"], main, second), np.where(came, np.nan, job_s)
        ),
        "second_stay": of(second, at["available"] - at["on_scene"]),
    }
    return RoadStages(
        {name: own for name, own in seconds.items() if not np.isnan(own).all()},
        {"sent": is_sent} | {name: own for name, own in flags.items() if own.any()},
        Work._make(own[is_job] for own in (call_of, unit, sent_s, at["available"])),
        np.where(is_sent, unit[quickest], -1),
    )
