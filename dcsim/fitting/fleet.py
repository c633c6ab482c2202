"""The ambulances of a fitted model: how many are on duty in each hour, and at which bases."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcsim.arrays import Floats, Ints
from dcsim.files.logs.duty import Duty, busy_units, counted_in
from dcsim.fitting.homes import homes_of
from dcsim.fitting.hours import ObservedHours
from dcsim.fleet.setting import Setting
from dcsim.location.nested import in_order_of_need
from dcsim.road.replay import logged_zones
from dcsim.sampling.replays import Replay
from dcsim.units import HOUR_S
from dcsim.validation.on_duty import runs_of
from dcsim.week import DAYS, HOURS, format_time_of_day


class Seats(NamedTuple):
    counts: Ints
    """By hour of the week and base."""
    has_homes: bool
    """Whether the log shows those bases."""
    crowded: list[str]
    """The bases that have no room for all the units that it shows there."""


def logged_seats(setting: Setting, replay: Replay, duty: Duty, usual: ObservedHours) -> Seats:
    log = replay.log
    counts = usual.mean_week(duty.on_duty, duty.at_s).round().astype(np.int64)
    assert duty.shifts and log.first_unit is not None
    drive_s = replay.seconds("drive", np.full(len(replay.calls), np.nan))
    far = setting.travel.siren_s[setting.region.base_zones]
    zone = logged_zones(replay, setting.region)[0]
    homes = homes_of(log.first_unit[replay.calls], zone, drive_s, far)
    if not homes:
        busy = float(duty.busy.sum() / duty.on_duty.sum())
        return Seats(_in_order(setting, counts, busy), False, [])
    home = np.array([homes.get(unit, -1) for unit in duty.shifts.who.tolist()])
    shares = np.column_stack(
        [
            usual.mean_week(counted_in(duty, home == base), duty.at_s) + 1e-6 * (home == base).sum()
            for base in range(len(far))
        ]
    )
    is_crowded = shares.mean(axis=0) > setting.capacities + 0.5
    crowded = [base.title for base in setting.region.bases if is_crowded[base.number]]
    return Seats(_shared_out(counts, shares, setting.capacities), True, crowded)


def assumed_seats(setting: Setting, replay: Replay, is_whole_fleet: bool) -> Ints:
    """A fleet that is always on duty, and as large as was nearly ever at work at once."""
    busy = busy_units(replay.log)
    for_load = setting.fleet_for_load() if is_whole_fleet else math.ceil(2 * busy.mean())
    count = max(for_load, 1, int(np.quantile(busy, 0.999)), setting.minimums.sum())
    count = int(min(count, setting.capacities.sum()))
    return _in_order(setting, np.full(HOURS, count), setting.busy_fraction(count))


def _in_order(setting: Setting, counts: Ints, busy: float) -> Ints:
    order = in_order_of_need(setting, max(int(counts.max()), 1), min(max(busy, 0.1), 0.9))
    return np.array([np.bincount(order[:n], minlength=len(setting.region.bases)) for n in counts])


def _shared_out(counts: Ints, shares: Floats, capacities: Floats) -> Ints:
    seats = np.zeros(shares.shape, np.int64)
    for own, count, wanted in zip(seats, counts, shares, strict=True):
        for _ in range(count):
            own[np.where(own < capacities, wanted - own, -np.inf).argmax()] += 1
    return seats


def shifts_table(setting: Setting, seats: Ints, kind: str | None = None) -> pd.DataFrame:
    """A crew works whenever its base has more than so many. Those that work most come first."""
    crews = [
        (base, seats[:, base.number] > rank)
        for base in setting.region.bases
        for rank in range(seats[:, base.number].max())
    ]
    rows = []
    for number, (base, works) in enumerate(sorted(crews, key=lambda one: -one[1].sum()), 1):
        days: dict[tuple[float, float], list[str]] = {}
        for day, hours in zip(DAYS, works.reshape(7, 24), strict=True):
            for span in runs_of(hours, HOUR_S):
                days.setdefault(span, []).append(day[:3])
        rows += [
            {
                "crew": f"A{number}" if kind is None else f"{kind} {number}",
                **({} if kind is None else {"type": kind}),
                "base": base.id,
                "days": "Mon-Sun" if len(own) == len(DAYS) else ", ".join(own),
                "start": format_time_of_day(start_s),
                "end": format_time_of_day(start_s + length_s),
            }
            for (start_s, length_s), own in days.items()
        ]
    return pd.DataFrame(rows)
