"""Two centers as one: the calls of both, under the rules of the first."""

import math

import numpy as np

from dcsim.errors import InputError, listing
from dcsim.model.demand import Demand
from dcsim.model.fields import for_group
from dcsim.model.loading import as_table, model_from
from dcsim.model.schema import Model
from dcsim.names import DEFAULT
from dcsim.notes import alert, note
from dcsim.results.columns import Json
from dcsim.week import HOURS

_RULES = (
    *("blocks", "instructions", "hang_ups", "targets", "roles", "queues", "priorities"),
    *("interruption", "interruptible", "pick_up"),
)


def merged(ours: Model, our_rate: float, theirs: Model, their_rate: float) -> Model:
    for kind in ("priorities", "urgencies", "roles"):
        if strange := [
            repr(one) for one in getattr(theirs, kind) if one not in getattr(ours, kind)
        ]:
            raise InputError(
                f"its {kind} must be among today's, which are {listing(getattr(ours, kind))}. It "
                f"has {listing(strange)}. Rename those in its model."
            )
    if differing := [key for key in _RULES if getattr(ours, key) != getattr(theirs, key)]:
        alert(f"The merged center keeps today's {listing(differing)}, where the other's differ.")
    rate = our_rate + their_rate
    if ours.has_weeks_by_stream or theirs.has_weeks_by_stream:
        ours, theirs = _with_weeks_by_stream(ours), _with_weeks_by_stream(theirs)
    parts = (ours, our_rate / rate), (theirs, their_rate / rate)
    table: Json = as_table(ours) | {"rate": rate, "streams": _streams(parts)}
    if ours.demand or theirs.demand:
        table["demand"] = _demand([(model.demand or Demand(), weight) for model, weight in parts])
    if ours.between_calls or theirs.between_calls:
        table["between_calls"] = sum((model.between_calls or 0) * weight for model, weight in parts)
    table["lines"] = ours.lines + theirs.lines if ours.lines and theirs.lines else None
    if ours.road:
        note("The other center's calls take none of today's ambulances.")
        needed = ours.road.needed or {DEFAULT: 1.0}
        table["road"]["needed"] = {
            u: for_group(needed, u) * our_rate / rate for u in ours.urgencies
        }
    return model_from(table, source="The merged model")


def _with_weeks_by_stream(model: Model) -> Model:
    """Each stream keeps the week that it had, whatever the merged center's is."""
    demand = model.demand or Demand()
    streams = {
        name: own.model_copy(
            update={
                "hourly": own.hourly or demand.hourly,
                "handling": own.handling or demand.handling or [1.0],
            }
        )
        for name, own in model.streams.items()
    }
    return model.model_copy(update={"streams": streams})


def _streams(parts: tuple[tuple[Model, float], ...]) -> Json:
    """Streams that are the same in both stay one."""
    if parts[0][0].streams == parts[1][0].streams:
        return dict(as_table(parts[0][0])["streams"])
    streams: Json = {}
    for model, weight in parts:
        whole = sum(stream.share for stream in model.streams.values())
        for name, table in as_table(model)["streams"].items():
            share = table["share"] / whole * weight
            if name in streams and streams[name] == table | {"share": streams[name]["share"]}:
                streams[name]["share"] += share
            else:
                streams[f"{name[:80]} (merged)" if name in streams else name] = table | {
                    "share": share
                }
    return streams


def _demand(parts: list[tuple[Demand, float]]) -> Json:
    """The two are taken to have their bursts at different times."""
    hourly = [np.resize(one.hourly, HOURS) / np.mean(one.hourly) * weight for one, weight in parts]
    lengths = dict.fromkeys(name for one, _ in parts for name in one.busy_factor)
    table: Json = {
        "hourly": np.sum(hourly, axis=0).tolist(),
        "busy_factor": {
            name: math.hypot(*(one.busy_factor.get(name, 0) * weight for one, weight in parts))
            for name in lengths
        },
    }
    if lengths:
        note(
            "The merged centers are taken to have their bursts at different times. A storm hits "
            "both."
        )
    if any(one.handling for one, _ in parts):
        factors = [np.resize(one.handling or [1.0], HOURS) for one, _ in parts]
        factors = [
            own / np.average(own, weights=calls) for own, calls in zip(factors, hourly, strict=True)
        ]
        table["handling"] = np.average(factors, axis=0, weights=np.add(hourly, 1e-9)).tolist()
    if any(one.together for one, _ in parts):
        groups = np.zeros(max(len(one.together or [1]) for one, _ in parts))
        for demand, weight in parts:
            own = np.array(demand.together or [1.0])
            groups[: len(own)] += weight * own / (own @ np.arange(1, len(own) + 1))
        table["together"] = groups.tolist()
    return table
