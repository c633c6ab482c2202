"""How an episode goes, over its own hours: its KPIs, those of each hour, and the queue it leaves.

These ride along in a replication's tally, under the KPI's name with a tag.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats
from dcsim.center.kpis import of_calls
from dcsim.center.records import EventKind, Records
from dcsim.center.tables import Center
from dcsim.center.workload import Workload
from dcsim.estimation.estimates import Ratio, Sample
from dcsim.fleet.coverage import ROUNDING_S
from dcsim.fleet.setting import Setting
from dcsim.names import ALL
from dcsim.road.clocks import Responses
from dcsim.road.engine.run import RoadRecords
from dcsim.road.kpis import first_on_scene, never_reached
from dcsim.road.scenario import Scenario
from dcsim.road.workload import Incidents
from dcsim.sampling.arrivals import Arrivals
from dcsim.scenarios.covers import occurrences
from dcsim.units import HOUR_S
from dcsim.week import Window

Windows = tuple[Window, ...]
Ratios = dict[str, Ratio]
_TAG = "\t"
# The hours just after an episode may be its worst.
_AFTERMATH_HOURS = 2
RECOVERY_S = 36 * HOUR_S
"""An episode is followed at least so long after its end."""


class InHand(NamedTuple):
    """By call: when it came, when its wait ended, and when it was done with."""

    from_s: Floats
    taken_s: Floats
    until_s: Floats


def spans_of(windows: Windows) -> list[Windows]:
    """What is judged: each episode by itself, so that a mild one hides no other, and then all."""
    each: list[Windows] = [(window,) for window in windows]
    return [*each, windows] if len(windows) > 1 else each


def hours_of(windows: Windows) -> list[Window]:
    starts = {
        hour * HOUR_S
        for start_s, length_s in windows
        for hour in range(
            int(start_s // HOUR_S), math.ceil((start_s + length_s) / HOUR_S) + _AFTERMATH_HOURS
        )
    }
    return [Window(start_s, HOUR_S) for start_s in sorted(starts)]


def tagged(kpi: str, windows: Windows) -> str:
    """A KPI's name in a tally, over these hours or else over the week."""
    return f"{kpi}{_TAG}{windows}" if windows else kpi


def untagged(sample: Sample, *tag: object) -> Sample:
    """The KPIs with this tag, under their own names."""
    wanted = list(map(str, tag))
    names = {name: name.split(_TAG) for name in sample.names}
    return sample.renamed({name: kpi for name, (kpi, *own) in names.items() if own == wanted})


def _tallies(
    watched: Sequence[Windows],
    arrivals: Arrivals,
    ratios_of: Callable[[Flags], Ratios],
    side: str,
    in_hand: InHand,
) -> Iterator[tuple[str, Ratio]]:
    of_week_s, is_measured = arrivals.at_s - arrivals.monday_s, np.zeros(len(arrivals.at_s), bool)
    is_measured[arrivals.measured] = True
    for windows in watched:
        is_counted = is_measured & (arrivals.at_s < _followed(windows, arrivals)[1])
        during = is_counted & np.any([window.holds(of_week_s) for window in windows], axis=0)
        for kpi, ratio in (ratios_of(during) | _backlog(windows, arrivals, side, in_hand)).items():
            yield tagged(kpi, windows), ratio
        for hour in hours_of(windows):
            for kpi, ratio in ratios_of(is_counted & hour.holds(of_week_s)).items():
                yield f"{kpi}{_TAG}{hour}", ratio


def _followed(windows: Windows, arrivals: Arrivals) -> tuple[list[tuple[float, float]], float]:
    """The occurrences that the end of the calls does not cut short, and the time up to which calls
    belong to those."""
    first_s = min(window.start_s for window in windows)
    every = list(occurrences(Window(first_s, max(map(sum, windows)) - first_s), arrivals))
    if len(every) > 1 and every[-1][1] + RECOVERY_S > arrivals.end_s:
        return every[:-1], every[-1][0]
    return every, math.inf


def _backlog(windows: Windows, arrivals: Arrivals, side: str, in_hand: InHand) -> Ratios:
    """It has recovered once it has no more calls in hand than it usually has."""
    came_s, taken_s, done_s = (np.sort(np.nan_to_num(own, nan=np.inf)) for own in in_hand)
    looks_s = np.linspace(arrivals.start_s, arrivals.end_s, 500)

    def counts(left_s: Floats, at_s: Floats) -> Floats:
        return np.searchsorted(came_s, at_s, "right") - np.searchsorted(left_s, at_s, "right") * 1.0

    usual = math.ceil(np.median(counts(done_s, looks_s)))
    longest, recoveries_s = [], []
    for start_s, end_s in _followed(windows, arrivals)[0]:
        later_s = np.append(end_s, done_s[(done_s > end_s) & np.isfinite(done_s)])
        is_calm = np.append(counts(done_s, later_s)[:-1] <= usual, True)
        recovered_s = later_s[is_calm.argmax()]
        moments_s = came_s[(came_s >= start_s) & (came_s <= recovered_s)]
        longest.append(counts(taken_s, moments_s).max(initial=0))
        recoveries_s.append(recovered_s - end_s)
    return {
        f"longest_queue.{side}": Ratio(float(sum(longest)), len(longest)),
        f"recovery_mean_s.{side}": Ratio(float(sum(recoveries_s)), len(longest)),
    }


def center_tallies(
    watched: Sequence[Windows], center: Center, workload: Workload, records: Records
) -> Ratios:
    if not watched:
        return {}
    wanted = {target.kpi for target in center.model.targets.values()} | {
        f"answer_mean_s.{ALL}",
        f"lost.{ALL}",
    }

    def ratios_of(calls: Flags) -> Ratios:
        found = of_calls(center, workload, records, np.flatnonzero(calls))
        return {kpi: ratio for kpi, ratio in found.items() if kpi in wanted}

    at_s, spells = workload.arrivals.at_s, records.spells
    spells = spells[spells["kind"] <= EventKind.DISPATCH]
    # A caller who is never answered is in the queue for their first try.
    patience_s = workload.patience_s[0] if len(workload.patience_s) else 0
    gone_s = workload.rings_s + np.where(records.hang_ups > 0, patience_s, 0)
    taken_s = np.where(np.isnan(records.answered_s), gone_s, records.answered_s)
    done_s = taken_s.copy()
    np.maximum.at(done_s, spells["call"], spells["ended_s"])
    return dict(
        _tallies(watched, workload.arrivals, ratios_of, "center", InHand(at_s, taken_s, done_s))
    )


def road_tallies(
    watched: Sequence[Windows], scenario: Scenario, incidents: Incidents, records: RoadRecords
) -> Ratios:
    if not watched:
        return {}
    jobs, missed = (
        records.jobs[first_on_scene(incidents, records)],
        never_reached(scenario, incidents),
    )
    response_s = np.append(jobs["arrived_s"] - jobs["received_s"], missed * np.nan)
    urgency = incidents.urgency[of_job := np.append(jobs["incident"], missed)]
    is_late = ~(response_s <= scenario.setting.service.target_s[urgency] + ROUNDING_S)

    def ratios_of(calls: Flags) -> Ratios:
        own, reached_s = calls[of_job], response_s[calls[of_job] & ~np.isnan(response_s)]
        ratios = {
            kpi: Ratio(int((is_late & those).sum()), int(those.sum()), True)
            for kpi, number in late_kpis(scenario.setting).items()
            for those in [own & (urgency == number)]
        }
        ratios |= Responses.of(scenario.setting, incidents, records, calls).of_targets()
        return ratios | {f"response_mean_s.{ALL}": Ratio(float(reached_s.sum()), len(reached_s))}

    is_job = ~np.isnan(records.at("dispatched"))
    came_s, taken_s, done_s = (
        records.at(mark)[is_job] for mark in ("dispatched", "assigned", "free")
    )
    in_hand = InHand(came_s, np.fmin(taken_s, done_s), done_s)
    return dict(_tallies(watched, incidents.arrivals, ratios_of, "road", in_hand))


def late_kpis(setting: Setting) -> Mapping[str, int]:
    """Of the urgencies that occur and have a target."""
    service = setting.service
    return {
        f"late.{name}": number
        for number, name in enumerate(service.urgencies)
        if name in service.road.target and service.occurs[number]
    }
