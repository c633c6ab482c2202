"""The result of `validate`: recorded beside simulated, for the center and for the road."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import tomlkit

from dcsim import limits
from dcsim.arrays import Floats, Ints
from dcsim.center.measures import ROUNDING_S, limits_of
from dcsim.center.replay import with_its_outgoing
from dcsim.center.roster import Staffing, crew_of
from dcsim.center.tables import Center
from dcsim.files.logs.call_log import CallLog
from dcsim.files.logs.duty import busy_units, fleet_duty
from dcsim.files.text import read_text
from dcsim.files.writing import write_text
from dcsim.model.schema import Model
from dcsim.model.targets import within_measure
from dcsim.names import ALL
from dcsim.notes import alert, note
from dcsim.results.columns import Json
from dcsim.results.validation import Check, Comparing, Curve, Slice
from dcsim.road.replay import logged_zones
from dcsim.road.scenario import Scenario
from dcsim.runtime.workers import Workers
from dcsim.sampling.replays import Replay
from dcsim.units import DAY_S, HOUR_S
from dcsim.validation.calls import latest
from dcsim.validation.checks import FEWEST, Pair, judged, percentile
from dcsim.validation.on_duty import agents_on, duty_by_role, logged_crews
from dcsim.validation.trials import center_trials, road_trials
from dcsim.wording import as_printed, mention

_OTHER_DEMAND = 0.1


@dataclass
class LogComparison:
    model: Model
    log: CallLog
    seed: int
    replications: int
    workers: Workers
    most_calls: int
    checks: list[Check] = field(default_factory=list)
    by_hour: dict[str, list[Check]] = field(default_factory=dict)
    by_area: dict[str, list[Check]] = field(default_factory=dict)
    curves: list[Curve] = field(default_factory=list)
    on_duty: dict[str, float] = field(default_factory=dict)
    unchecked: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.calls = latest(with_its_outgoing(self.model, self.log), self.most_calls)
        if self.calls.first_day > self.log.first_day:
            note(f"Only the log's days from {self.calls.first_day} on are compared with the model.")

    def add_center(self, staffing: Staffing | None) -> None:
        """Without a `staffing`, those work who were on duty in the log."""
        center, replay, log = Center(self.model), Replay.of(self.calls), self.calls
        whole = self.log.with_outgoing(self.log.outgoing)
        duty = None if staffing is not None else duty_by_role(center, whole)
        agents = duty and agents_on(duty, center, replay)
        if staffing is not None:
            agents = crew_of(staffing, replay.arrivals)
        if duty:
            self.on_duty["agents"] = round(float(duty.duty.on_duty.mean()), 2)
        played = center_trials(center, replay, agents, self.seed, self.replications, self.workers)
        unknown = np.full(len(replay.calls), np.nan)
        lines = list(self.model.priorities), replay.lines(self.model)
        urgencies = self.model.urgencies, replay.numbers("priority", self.model.urgencies)
        work_s = replay.seconds("triage", replay.seconds("handling", unknown))
        # On the road, triage counts as part of the response time.
        if agents is not None or not (log.has_road and self.model.road):
            self._add(replay, lines, Pair("handling_mean_s", work_s, played["handling"]))
        hung_up = replay.flags("hung_up")
        wait_s = replay.seconds("wait", unknown)
        if np.isnan(wait_s).all():
            self.unchecked.append("Answer times: the log does not record them.")
        if agents is None:
            self.unchecked.append(
                "Waiting in the center: the log does not say who was on duty. Name a column with "
                f"{mention('columns', agent='HEADER')}, or give {mention('staff')} or "
                f"{mention('roster')}."
            )
            return
        gave_up = np.zeros(len(wait_s), bool) if hung_up is None else hung_up
        pairs = [Pair("answer_mean_s", np.where(gave_up, np.nan, wait_s), played["answer"])]
        short_s = (self.model.hang_ups and self.model.hang_ups.short) or -1.0
        is_short = np.isnan(played["answer"]) & (played["patience"] <= short_s)
        for limit in limits_of(self.model, "answer_time") * (self.log.intervals is None):
            recorded = np.where(
                gave_up, np.where(wait_s <= short_s, np.nan, 0), _within(wait_s, limit)
            )
            simulated = np.where(is_short, np.nan, np.nan_to_num(_within(played["answer"], limit)))
            pairs.append(Pair(within_measure("answered", limit), recorded, simulated))
        if hung_up is not None:
            pairs.append(Pair("abandoned", hung_up.astype(float), played["abandoned"]))
        is_outgoing = log.flag("outgoing")[replay.calls]
        pairs = [pair.without(is_outgoing) for pair in pairs]
        self._add(replay, lines, *pairs)
        if log.has_dispatch and center.blocks and staffing is None:
            self.unchecked.append("Call-center time: the log does not count the dispatchers.")
        elif log.has_dispatch and center.blocks:
            self._add(
                replay, urgencies, Pair("cct_mean_s", replay.seconds("cct", unknown), played["cct"])
            )

    def add_road(self, scenario: Scenario, own_fleet: bool) -> None:
        """Compare the road's figures. Unless it has its `own_fleet`, as many ambulances work as did
        in the log."""
        replay, setting = Replay.of(self.calls, self.calls.flags["sent"]), scenario.setting
        duty = fleet_duty(self.calls)
        if duty and not own_fleet:
            crews = logged_crews(setting.service, scenario.crews, replay)
            on_duty = float(duty.on_duty.mean())
            scenario = Scenario(
                setting, crews, scenario.dispatch, scenario.relocation, scenario.rules
            )
        else:
            on_duty = scenario.on_duty
            if not own_fleet:
                self.unchecked.append("The fleet: the log names no units, so it is the model's.")
        self.on_duty["ambulances"] = round(on_duty, 2)
        played = road_trials(
            scenario.prepared(), replay, self.seed, self.replications, self.workers
        )
        zone, is_inside = logged_zones(replay, setting.region)
        urgency = replay.numbers("priority", self.model.urgencies)
        urgency = urgency if len(self.model.urgencies) > 1 else 0 * urgency
        is_reached = is_inside & ~((zone >= 0) & setting.region.is_cut_off[zone])
        recorded_s = np.where(
            is_reached, replay.seconds("response", np.full(len(zone), np.nan)), np.nan
        )
        target_s = np.where(urgency >= 0, setting.service.target_s[urgency], np.inf)
        times = of_ambulances = recorded_s, played["response"]
        if responders := [
            name for name, own in setting.service.units.items() if not own.transports
        ]:
            times = self._first_responses(responders, recorded_s, replay), played["first_response"]
        late = (np.where(np.isinf(target_s), np.nan, 1 - _within(own, target_s)) for own in times)
        pairs = [
            Pair("response_mean_s", *times),
            Pair("late", next(late), next(late)),
            Pair("response_p50_s", *times, percentile(0.5)),
            Pair("response_p90_s", *times, percentile(0.9)),
        ]
        self._add(replay, (self.model.urgencies, urgency), *pairs)
        if responders:
            self._add(
                replay,
                (self.model.urgencies, urgency),
                Pair("transport_response_mean_s", *of_ambulances),
                Pair("transport_response_p50_s", *of_ambulances, percentile(0.5)),
                Pair("transport_response_p90_s", *of_ambulances, percentile(0.9)),
            )
        area = np.where(zone >= 0, setting.region.area_of[zone], -1)
        for number, name in enumerate(setting.region.area_names):
            self.by_area[name] = [
                check for pair in pairs[:2] for check in pair.check(area == number)
            ]
        assert self.calls.jobs
        if np.isnan(self.calls.jobs.until_s).mean() > 0.5:
            self.unchecked.append("The busy fraction: the log does not say when units came free.")
            return
        busy = (duty.busy if duty else busy_units(self.calls)) / on_duty
        by_day = busy.reshape(-1, round(DAY_S / 60)).mean(axis=1)
        start, end = (
            round((at_s + replay.zero_s - self.calls.local_s.min() // DAY_S * DAY_S) / 60)
            for at_s in (replay.arrivals.start_s, replay.arrivals.end_s)
        )
        recorded = float(busy[start:end].mean())
        if duty and not own_fleet:
            recorded = float(duty.busy[start:end].sum() / duty.on_duty[start:end].sum())
        self.checks.append(
            judged("busy.ambulance", recorded, played["busy"][:, 0], by_day, len(replay.calls))
        )

    def _first_responses(
        self, responders: list[str], ambulance_s: Floats, replay: Replay
    ) -> Floats:
        """By call that an ambulance reached."""
        first_s = ambulance_s
        for name in responders:
            if name in self.calls.types:
                first_s = np.fmin(first_s, self.calls.types[name].seconds["response"][replay.calls])
            else:
                alert(
                    f"The log has no first responders of the type {name}, and the model sends them."
                )
        return np.where(np.isnan(ambulance_s), np.nan, first_s)

    def _add(self, replay: Replay, groups: tuple[list[str], Ints], *pairs: Pair) -> None:
        """The first pair is a time, which is drawn too."""
        names, of_call = groups
        among = {name: of_call == number for number, name in enumerate(names)}
        among = {name: own for name, own in among.items() if own.sum() >= FEWEST}
        among = (among if len(names) > 1 else {}) | {ALL: np.ones(len(of_call), bool)}
        for name, own in among.items():
            self.checks += [check for pair in pairs for check in pair.check(own, name)]
            if self.log.intervals is None and (name != ALL or len(among) == 1):
                self.curves += pairs[0].curve(own, name)
        hour = replay.arrivals.at_s // HOUR_S % 24
        for number in range(24):
            checks = (check for pair in pairs[:2] for check in pair.check(hour == number))
            self.by_hour.setdefault(f"{number:02}:00", []).extend(checks)

    def result(self) -> Comparing:
        first, last, fitted = self.calls.first_day, self.calls.last_day, self.model.log
        return {
            "first": first.isoformat(),
            "last": last.isoformat(),
            "calls": self.calls.calls,
            "replications": self.replications,
            "same_days": fitted.overlaps(first, last) if fitted else None,
            "checks": self.checks,
            "passed": bool(self.checks) and all(check["agrees"] for check in self.checks),
            "by_hour": list(_slices(self.by_hour)),
            "by_area": list(_slices(self.by_area)),
            "curves": self.curves,
            "on_duty": self.on_duty,
            "unchecked": as_printed(self.unchecked),
        }

    def mind_the_demand(self) -> None:
        """The calls are the log's, so no check can see that the model's own rate is off."""
        rate, own = Replay.of(self.calls).rate, self.model.rate
        if own and abs(rate / own - 1) > _OTHER_DEMAND + 2 / np.sqrt(self.calls.calls):
            alert(
                f"The log has {rate:,.0f} calls a day, and the model {own:,.0f}. These checks use "
                "the log's calls, and other commands the model's rate."
            )


def as_recorded(compared: Comparing) -> Json:
    """As a model file keeps it."""
    checks = compared["checks"]
    missed = [check["kpi"] for check in checks if not check["agrees"]]
    return {
        "first": compared["first"],
        "last": compared["last"],
        "checks": len(checks),
        "missed": missed,
    }


def _within(seconds: Floats, limit: Floats | float) -> Floats:
    return np.where(np.isnan(seconds), np.nan, seconds <= limit + ROUNDING_S)


def _slices(parts: dict[str, list[Check]]) -> Iterator[Slice]:
    return ({"name": name, "checks": checks} for name, checks in parts.items() if checks)


def record_in(model_file: Path, compared: Comparing) -> None:
    document = tomlkit.parse(read_text(model_file, limits.MODEL_BYTES))
    document.setdefault("log", tomlkit.table())["validation"] = as_recorded(compared)
    write_text(model_file, document.as_string(), force=True)
