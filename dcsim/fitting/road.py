"""The ambulances' part of a fitted model."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from dcsim.arrays import Flags, Floats, Ints
from dcsim.errors import listing
from dcsim.files.logs.call_log import CallLog, Labelled
from dcsim.files.logs.duty import fleet_duty
from dcsim.files.sources import Frame
from dcsim.fitting import fleet
from dcsim.fitting.draft import Draft, rounded
from dcsim.fitting.driving import Calibrated, Logged, calibrate
from dcsim.fitting.hours import ObservedHours
from dcsim.fitting.tiers import Changes, TierDraft
from dcsim.fleet.crews import read_shifts
from dcsim.fleet.service import Service
from dcsim.fleet.setting import Setting, setting_in
from dcsim.model.fields import Section
from dcsim.model.road import Driving
from dcsim.model.schema import Model
from dcsim.model.tiers import Dispatching
from dcsim.policies.dispatch.closest import Closest
from dcsim.policies.relocation.static import Static
from dcsim.region.loading import straight_km, times_by_distance
from dcsim.region.travel import Travel
from dcsim.road.replay import logged_zones
from dcsim.road.scenario import Scenario
from dcsim.runtime.workers import Workers
from dcsim.sampling.replays import Replay
from dcsim.validation.calls import latest
from dcsim.validation.on_duty import logged_crews
from dcsim.validation.trials import Measures, road_trials
from dcsim.wording import mention

_CALLS = 20_000
_PLAYED_CALLS = 60_000
# Validation meets other replications than calibration did.
_SEED = 7919
_WORTH_CORRECTING = 0.02
_LITTLE_DISTANCE = 0.3
_SECTIONS: dict[str, type[Section]] = {"driving": Driving, "dispatch": Dispatching}


def has_stages(log: CallLog) -> bool:
    return all(
        stage in log.seconds and not np.isnan(log.seconds[stage]).all()
        for stage in ("response", "treatment")
    )


@dataclass
class RoadDraft:
    """The road's section of a fitted model. It is written as the log has it, and then `calibrate`
    corrects what simulation shows."""

    draft: Draft
    log: CallLog
    urgencies: Labelled
    usual: ObservedHours

    def write(self, rate: float) -> None:
        draft, log = self.draft, self.log
        sent, reached = log.flags["sent"], ~np.isnan(log.seconds["response"])
        canceled = log.flags.get("canceled", ~sent & sent)
        if not log.has_dispatch:
            draft.set("rate", rounded(rate * sent.mean(), 6), "Incidents a day.")
            counts = np.bincount(self.urgencies.of_call[sent], minlength=len(self.urgencies.names))
            shares = (counts / counts.sum()).round(6).tolist()
            draft.set("urgency", dict(zip(self.urgencies.names, shares, strict=True)))
        elif (log.flags["dispatched"] & ~sent).any():
            why = "The other dispatched calls got no ambulance."
            draft.set("needed", self._shares(sent, log.flags["dispatched"]), why)
        self._tiers = TierDraft(draft, log, self.urgencies)
        responders_s = (log.types[name].seconds["response"] for name in self._tiers.responders)
        first_s = functools.reduce(np.fmin, responders_s, log.seconds["response"])
        targets = {
            name: f"{math.ceil(np.quantile(own, 0.9) / 60) or 1}min"
            for number, name in enumerate(self.urgencies.names)
            if len(own := first_s[reached & (self.urgencies.of_call == number)])
        }
        draft.assume(
            "target", targets, "the time in which the log reached 90%. Put in your own norms."
        )
        self._fleet, self._cct = draft.place(), draft.place()
        self._sent_s = np.where(reached, log.seconds.get("sent", np.nan), np.nan)
        self._stage(self._cct, "cct", self._sent_s)
        for key in ("chute", "treatment"):
            self._stage(draft, key, log.seconds.get(key))
        self._transfer = draft.place()
        self._stage(
            self._transfer, "transfer", log.seconds.get("transfer", log.seconds.get("away"))
        )
        if "transported" in log.flags:
            draft.set("transported", self._shares(log.flags["transported"], sent & ~canceled))
        else:
            why = "the log shows no transports, so the treatment runs until the ambulance is free."
            draft.assume("transported", 0, why)
        if canceled.any():
            draft.set("canceled", self._shares(canceled, sent), "No ambulance reached these.")
        if "canceled_after" in log.seconds:
            draft.duration(
                "canceled_after", log.seconds["canceled_after"], self._as_one, title="canceled job"
            )
        if "second_unit" in log.flags:
            second = log.flags["second_unit"]
            draft.section("road", "second_unit")
            draft.set("share", self._shares(second & ~canceled, sent & ~canceled))
            draft.set(
                "canceled",
                self._shares(
                    log.flags.get("second_canceled", ~sent) & ~canceled, second & ~canceled
                ),
            )
            stay_s = log.seconds.get("second_stay", log.seconds["treatment"])
            draft.duration("stay", stay_s, self._as_one, title="second unit's stay")
        if self._tiers.is_needed:
            self._tiers.write()
        draft.section("road", "driving")
        self._driving = draft.place()

    @property
    def _as_one(self) -> Labelled:
        return Labelled(["any"], 0 * self.urgencies.of_call)

    def _shares(self, some: Flags, among: Flags) -> dict[str, float]:
        names, of_call = self.urgencies
        part, whole = (
            np.bincount(of_call[own], minlength=len(names)) for own in (some & among, among)
        )
        return dict(zip(names, (part / np.maximum(whole, 1)).round(4).tolist(), strict=True))

    def _stage(self, draft: Draft, key: str, seconds: Floats | None) -> None:
        if seconds is None or np.isnan(seconds).all():
            draft.assume(key, 0, "the log does not have it, so it is part of the next stage.")
        else:
            draft.duration(key, seconds, self.urgencies)

    def calibrate(
        self, drafted: Callable[[], Model], folder: Path, shifts_file: str, workers: Workers
    ) -> pd.DataFrame:
        """Give the table of shifts. `drafted` gives the model as it is written so far."""
        service = Service(drafted())
        setting = setting_in(folder, service, None, service.rate or 1)
        log = latest(self.log, _CALLS)
        replay, tiers = Replay.of(log, log.flags["sent"]), self._tiers
        shifts = self._write_fleet(setting, replay, shifts_file)
        crews = logged_crews(service, read_shifts(Frame(shifts), setting), replay)
        count = 2 * min(max(_PLAYED_CALLS // len(replay.calls) // 2, 2), 15)

        def play(changes: Changes) -> Measures:
            own = _changed(setting, changes)
            scenario = Scenario(own, crews, Closest(), Static(), own.service.road.relocation)
            return road_trials(scenario, replay, _SEED, count, workers)

        found = tiers.calibrate_preferences(replay, play)
        found |= self._calibrate_driving(
            setting, replay, lambda own: play(found | {"driving": own})
        )
        # The paces must not make up for what has just been corrected.
        corrected = Service(drafted()).road
        found |= {"cct": corrected.cct, "transfer": corrected.transfer}

        def play_at(paces: dict[str, float]) -> Measures:
            units = service.units.items()
            paced = {
                name: own.model_copy(update={"pace": paces.get(name, 1.0)}) for name, own in units
            }
            return play(found | {"units": paced})

        tiers.calibrate_paces(replay, play_at)
        return shifts

    def _write_fleet(self, setting: Setting, replay: Replay, shifts_file: str) -> pd.DataFrame:
        """Type by type, each in the room that those before it leave."""
        tables, on_duty, shares, tiers = [], 0.0, {}, self._tiers
        for name in [*tiers.carriers, *tiers.responders]:
            seats = self._seats(setting, replace(replay, log=replay.log.of_type(name)))
            tables.append(fleet.shifts_table(setting, seats, name if tiers.is_needed else None))
            shares[name] = rounded(seats.sum(axis=1).mean(), 3)
            on_duty += seats.sum(axis=1).mean()
            taken = zip(setting.region.bases, seats.max(axis=0), strict=True)
            setting = setting.with_bases(
                [base._replace(capacity=base.capacity - held, minimum=0) for base, held in taken]
            )
        self._fleet.set("shifts", shifts_file)
        why = "The mean on duty, for commands that place a fleet anew."
        self._fleet.set("ambulances", max(round(on_duty), 1), why)
        if tiers.is_needed:
            self._fleet.set("types", shares)
        return pd.concat(tables, ignore_index=True)

    def _seats(self, setting: Setting, replay: Replay) -> Ints:
        is_first = not self._fleet.text
        if duty := fleet_duty(replay.log):
            seats, has_homes, crowded = fleet.logged_seats(setting, replay, duty, self.usual)
            if crowded:
                self.draft.cautions["road"].append(
                    f"The log shows more units than there is room for at {listing(crowded)}, so "
                    "the model has some of them elsewhere. Raise that `capacity`, and fit again."
                )
            if is_first:
                self._fleet.comment("As many in each hour of the week as the log's unit ids show.")
            if not has_homes and not self._fleet.assumed:
                why = "the log does not show where units wait, so they fill the bases by need."
                self._fleet.admit("shifts", why)
            return seats
        seats = fleet.assumed_seats(setting, replay, is_whole_fleet=not self._tiers.is_needed)
        if is_first:
            self._fleet.admit(
                "shifts", "the log names no units, so the fleet is sized from the load."
            )
            self.draft.cautions["road"].append(
                f"The log names no units, so the fleet of {seats[0].sum()} ambulances is assumed. "
                f"Fit it again with {mention('columns', unit='HEADER')}, or put in your own "
                "road.shifts."
            )
        return seats

    def _calibrate_driving(
        self, setting: Setting, replay: Replay, play: Callable[[Driving], Measures]
    ) -> Changes:
        zone, is_inside = logged_zones(replay, setting.region)
        drive_s, response_s = (
            np.where(is_inside, replay.seconds(name, np.full(len(zone), np.nan)), np.nan)
            for name in ("drive", "response")
        )
        if not np.nansum(drive_s):
            self._driving.admit("start", "the log has no drives, so these are Utrecht's times.")
            return {}
        names, by_distance = self.urgencies.names, setting.travel.source == "distance"
        urgency = replay.numbers("priority", names) if len(names) > 1 else np.zeros(len(zone))
        found = calibrate(
            Logged(drive_s, response_s, urgency.astype(float), bool((zone >= 0).mean() > 0.5)),
            names,
            lambda within: (
                straight_km(setting.region, within) if by_distance else setting.travel.siren_s
            ),
            by_distance,
            play,
        )
        self._write_driving(found, by_distance)
        self._take_the_wait_out_of_cct(found.played)
        self._keep_the_time_away(found.played)
        return {"driving": found.driving}

    def _write_driving(self, found: Calibrated, by_distance: bool) -> None:
        draft = self._driving
        draft.comment("Calibrated by simulating the log's incidents, with these bases and shifts.")
        for key, value in found.driving.items():
            if key != "to_scene":
                draft.set(key, value)
        for name, (start_s, slope, *_) in zip(self.urgencies.names, found.drives, strict=True):
            if own := found.driving["to_scene"].get(name):
                said = f"About {start_s:,.0f} s, and {slope:,.0f} s for each km." * by_distance
                draft.set(["to_scene", name], own, said)
        if found.explained < _LITTLE_DISTANCE:
            self.draft.cautions["road"].append(
                "The log's drives hardly lengthen with the distance from these bases. Ambulances "
                "may wait elsewhere, and then the model understates what a base is worth."
            )

    def _take_the_wait_out_of_cct(self, played: Measures) -> None:
        """The log's time to dispatch has the wait for an ambulance in it, and the model adds
        that."""
        wait_s = float(np.nanmean(played["wait"]))
        if (
            np.isnan(self._sent_s).all()
            or wait_s < _WORTH_CORRECTING * np.nanmean(self._sent_s) + 1
        ):
            return
        corrected_s = self._sent_s.copy()
        for number in range(len(self.urgencies.names)):
            rows = np.flatnonzero((self.urgencies.of_call == number) & ~np.isnan(corrected_s))
            waits_s = played["wait"][played["urgency"] == number]
            if len(rows) and len(waits_s):
                corrected_s[rows] = _less_waiting(corrected_s[rows], waits_s)
        self._cct.anew().comment(
            f"Without the wait for an ambulance, of {wait_s:,.0f} s on average."
        )
        self._stage(self._cct, "cct", corrected_s)

    def _keep_the_time_away(self, played: Measures) -> None:
        """The model drives to the nearest hospital, and real crews may go further."""
        away_s, transport_s = self.log.seconds.get("away"), played["transport"]
        if away_s is None or np.isnan(away_s).all() or np.isnan(transport_s).all():
            return
        left_s = max(float(np.nanmean(away_s) - np.nanmean(transport_s)), 0)
        logged_s = self.log.seconds.get("transfer", away_s)
        logged_s = logged_s if np.nansum(logged_s) else away_s
        if abs(np.nanmean(logged_s) - left_s) > _WORTH_CORRECTING * np.nanmean(away_s):
            self._transfer.anew().comment(
                f"With the model's drive to the hospital of {np.nanmean(transport_s):,.0f} s, an "
                f"ambulance is then away as long as in the log: {np.nanmean(away_s):,.0f} s."
            )
            self._stage(
                self._transfer,
                "transfer",
                logged_s * left_s / max(float(np.nanmean(logged_s)), 1e-9),
            )


def _less_waiting(logged_s: Floats, waits_s: Floats) -> Floats:
    """Those that waited are mostly among the longest. They get a time like that of the others."""
    count = min(round(np.mean(waits_s > 0) * len(logged_s)), len(logged_s) // 2)
    order, goal_s = np.argsort(logged_s), logged_s.mean() - waits_s.mean()
    like_others = np.quantile(
        logged_s[order[: len(order) - count]], (np.arange(count) + 0.5) / max(count, 1)
    )
    cut_s = logged_s.copy()
    cut_s[order[len(order) - count :]] = like_others
    kept = np.clip((goal_s - cut_s.mean()) / max(logged_s.mean() - cut_s.mean(), 1e-9), 0, 1)
    return np.asarray(cut_s + kept * (logged_s - cut_s))


def _changed(setting: Setting, changes: Changes) -> Setting:
    road = setting.service.road.model_copy(
        update={
            key: _SECTIONS[key].model_validate(own) if key in _SECTIONS else own
            for key, own in changes.items()
        }
    )
    travel = setting.travel
    if travel.source == "distance":
        siren_s = times_by_distance(setting.region, road.driving)
        travel = Travel(travel.source, setting.region, siren_s, road.driving)
    service = Service(setting.service.model.model_copy(update={"road": road}))
    return replace(setting, service=service, travel=travel)
