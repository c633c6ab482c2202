"""The time in which agents take no calls: measured in the log, and then set so that its waits come
out. A log shows who was on duty only roughly, and this takes up the difference."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import optimize

from dcsim.arrays import Flags
from dcsim.center.replay import with_its_outgoing
from dcsim.center.tables import Center
from dcsim.files.logs.call_log import CallLog
from dcsim.fitting.draft import Draft
from dcsim.fitting.floor.finding import FittedFloor
from dcsim.fitting.floor.idleness import Pauses
from dcsim.fitting.floor.teams import Team
from dcsim.fitting.lengths import Fitted, fit_duration
from dcsim.model.loading import as_table, model_from
from dcsim.model.schema import Model
from dcsim.names import DEFAULT
from dcsim.results.columns import Json
from dcsim.runtime.workers import Workers
from dcsim.sampling.replays import Replay
from dcsim.units import HOUR_S
from dcsim.validation.calls import latest
from dcsim.validation.on_duty import agents_on, duty_by_role
from dcsim.validation.trials import Measures, center_trials

_CALLS = 60_000
_PLAYED_CALLS = 150_000
_FEWEST_WAITS = 100
_SEED = 7919
_SDS = 2.5
_NUDGE, _UNKNOWN = 0.05, 0.1
_MOST_AWAY, _LEAST_AWAY = 0.6, 0.005
_LEAST_BETWEEN_S = 3.0
# With so many pauses seen, a role's own spells away are known apart from the others'.
_ENOUGH_PAUSES = 300


class Openings(NamedTuple):
    """The places in a draft for what is known only once the rest has been simulated."""

    between: Draft
    pick_up: Draft
    away: list[Draft]
    """By role."""


class _Setting(NamedTuple):
    between_s: float = 0.0
    away: float = 1.0
    pick_up: float = 1.0
    """Both multiply what was measured."""


class Calibration:
    def __init__(self, floor: FittedFloor, came: CallLog, model: Model, workers: Workers) -> None:
        self.floor, self.model, self.workers = floor, model, workers
        self.replay = Replay.of(latest(with_its_outgoing(model, came), _CALLS))
        log = self.replay.log
        self._came = self.replay.calls[~log.flag("outgoing")[self.replay.calls]]
        self._hung_up = log.flag("hung_up")[self._came]
        waits_s = log.seconds.get("wait", np.nan * log.local_s)[self._came]
        self._waits_s, self._is_unlike = np.where(self._hung_up, np.nan, waits_s), self._came < 0
        self.pauses = floor.pauses(floor.teams)
        self.away = list(map(self._away_of, floor.teams))
        """By role."""
        self._played = cache(self._play)

    def _away_of(self, team: Team) -> Pauses | None:
        """With few pauses seen, they are like those of the teams that have the same work."""
        if self.model.blocks:
            return None
        pauses = self.floor.pauses([team])
        if pauses.seen < _ENOUGH_PAUSES:
            alike = [own for own in self.floor.teams if (own.is_own & team.is_own).any()]
            own, pauses = pauses, self.floor.pauses(alike or [team])
            if own.tells_against(pauses):
                return None
        return pauses if pauses.show_spells else None

    def write(self, draft: Draft, openings: Openings) -> None:
        setting = _Setting()
        if any(self.away) and self.pauses.between_s >= _LEAST_BETWEEN_S:
            setting = _Setting(between_s=round(self.pauses.between_s, 1))
        by_role = duty_by_role(self._center(setting), self.floor.log)
        is_known = ~np.isnan(self._waits_s)
        if by_role and not self.model.blocks and is_known.sum() >= _FEWEST_WAITS:
            self._agents = agents_on(by_role, self._center(setting), self.replay)
            self._is_unlike = self._in_unlike_hours(self._played(setting))
            setting = self._fitted(setting, draft)
            if count := self._is_unlike.sum():
                why = f"{count:,} calls are left out of the waits that the model is set to: their "
                openings.between.admit("roles", f"{why}hours swamp the model, and not the center.")
        if setting.between_s:
            why = "agents take no call for a while after each, though the log has no such work."
            openings.between.find("between_calls", why)
            openings.between.set("between_calls", setting.between_s)
        self._write_pick_ups(openings.pick_up, setting)
        found = zip(openings.away, self.floor.teams, self.away, self._aways(setting), strict=False)
        for opening, team, own, rule in found:
            if team.agents and not team.is_own.any():
                opening.admit(
                    "queues", "it takes calls only after a wait, so its own work is not in the log."
                )
                draft.cautions["center"].append(
                    "A role only backs up the lines of others. Its own work, such as the radio, is "
                    "not in the log, so the model has it free too often. Add that work as a stream."
                )
            if own and rule:
                opening.find(
                    "away",
                    f"after {own.spells:,} of {own.seen:,} calls that ended while a caller waited"
                    + ", in all the roles with its lines" * (own != self.floor.pauses([team]))
                    + ", "
                    f"the agent took nothing for about {own.length_s:,.0f} s. That suggests "
                    f"{own.share:.0%} of the time, and the log's waits come out at "
                    f"{rule['share']:.0%}.",
                )
                opening.set("away", rule)

    def _write_pick_ups(self, draft: Draft, setting: _Setting) -> None:
        for name, fitted in (found := self._pick_ups(setting)).items():
            assert fitted.facts
            key = ["pick_up", *[name] * (len(found) > 1)]
            if not fitted.table:
                draft.set(key, 0)
                continue
            draft.find(
                ".".join(key),
                f"callers who found an agent idle waited {fitted.facts['mean_s']['value']:,.1f} s."
                + f" That is {setting.pick_up:.0%} of the log's, so that all waits come out."
                * (setting.pick_up < 1),
            )
            draft.set(key, fitted.table, fitted.note)

    def _pick_ups(self, setting: _Setting) -> dict[str, Fitted]:
        return {
            DEFAULT if line is None else self.floor.lines.names[line]: fitted
            for line, own_s in self.floor.pick_up_s.items()
            if (fitted := fit_duration(own_s * setting.pick_up))
        }

    def _aways(self, setting: _Setting) -> list[Json | None]:
        return [
            {"share": share, "length": {"distribution": "exponential", "mean": round(own.length_s)}}
            if own and (share := round(min(own.share * setting.away, _MOST_AWAY), 3)) >= _LEAST_AWAY
            else None
            for own in self.away
        ]

    def _center(self, setting: _Setting) -> Center:
        table = as_table(self.model)
        table["between_calls"] = setting.between_s
        if found := self._pick_ups(setting):
            table["pick_up"] = {name: fitted.table for name, fitted in found.items()}
        for role, rule in zip(table["roles"].values(), self._aways(setting), strict=False):
            role["away"] = rule
        return Center(model_from(table))

    def _play(self, setting: _Setting) -> Measures:
        count = min(max(_PLAYED_CALLS // len(self.replay.calls), 3), 30)
        center, came = self._center(setting), ~self.replay.log.flag("outgoing")[self.replay.calls]
        played = center_trials(center, self.replay, self._agents, _SEED, count, self.workers)
        return {name: own[:, came] for name, own in played.items()}

    def _excess(self, setting: _Setting) -> float:
        """How much more the model's callers wait and hang up than the log's, as a logarithm."""
        played, kept = self._played(setting), ~self._is_unlike
        waits_s = np.nanmean(played["answer"][:, kept]), np.nanmean(self._waits_s[kept])
        excess = math.log((waits_s[0] + 1) / (waits_s[1] + 1))
        if self.model.hang_ups:
            shares = played["abandoned"][:, kept].mean(), self._hung_up[kept].mean()
            excess += math.log((shares[0] + 0.005) / (shares[1] + 0.005))
        return excess

    def _noise(self, setting: _Setting) -> float:
        """How much that excess differs from one log to the next."""
        played = self._played(setting)
        logs = np.log(
            (np.nanmean(played["answer"], axis=1) + 1) * (played["abandoned"].mean(axis=1) + 0.005)
        )
        return float(logs.std(ddof=1))

    def _in_unlike_hours(self, played: Measures) -> Flags:
        """The calls of hours that swamp the model every time, and did not swamp the center. Those
        were no usual calls, but a burst of short ones, and would outweigh many days."""
        hour = np.unique(self.replay.log.local_s[self._came] // HOUR_S, return_inverse=True)[1]
        logged_s = np.bincount(hour, np.nan_to_num(self._waits_s))
        least_s = np.min(
            [np.bincount(hour, own) for own in np.nan_to_num(played["answer"])], axis=0
        )
        is_unlike = (least_s > 4 * logged_s) & (least_s - logged_s > 0.01 * logged_s.sum())
        return np.asarray(is_unlike[hour] & (is_unlike.mean() < 0.03))

    def _solved(self, setting_at: Callable[[float], _Setting], most: float) -> _Setting | None:
        """The setting up to the `most` at which the waits come out, if they get long enough."""

        def excess(value: float) -> float:
            return self._excess(setting_at(value))

        if excess(0) >= 0:
            return setting_at(0)
        if excess(most) < 0:
            return None
        return setting_at(float(optimize.brentq(excess, 0, most, xtol=most / 500)))

    def _fitted(self, measured: _Setting, draft: Draft) -> _Setting:
        length_s = float(np.nanmean(self._played(measured)["handling"]))
        if shares := [own.share for own in self.away if own]:
            found = self._solved(
                lambda factor: measured._replace(away=factor), _MOST_AWAY / max(shares)
            )
        elif self._excess(measured) > -_SDS * self._noise(measured):
            found = measured
        else:
            found = self._solved(lambda time_s: _Setting(round(time_s, 1)), 2 * length_s)
        if found is None:
            draft.cautions["center"].append(
                "The log's waits are far longer than its agents explain, so the model's are too "
                "short. Were all who are counted taking these calls?"
            )
            return measured
        calls, played = self.floor.calls, self._played(found)
        ringing_s = np.take(
            [own.mean() for own in self.floor.ringing_s], calls.line[~calls.is_outgoing]
        ).mean()
        if self._excess(found) > _NUDGE and ringing_s > np.nanmean(played["answer"]) / 2:
            # Part of what looked like ringing is then the queue's own doing.
            least = found
            return self._solved(lambda part: least._replace(pick_up=max(part, 0.01)), 1) or least
        if found.between_s or any(self._aways(found)):
            longer = found._replace(between_s=found.between_s + _NUDGE * length_s)
            waits, longer_waits = (
                np.log(np.nanmean(self._played(own)["answer"], axis=1) + 1)
                for own in (found, longer)
            )
            error = _NUDGE * waits.std(ddof=1) / max(np.mean(longer_waits - waits), 1e-9)
            draft.between_error = min(float(error), _UNKNOWN)
        return found
