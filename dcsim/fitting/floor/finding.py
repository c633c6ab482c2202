"""All the rules of a log's floor, found in the order in which one rests on another."""

from dataclasses import dataclass

import numpy as np

from dcsim.arrays import Flags, Floats
from dcsim.files.logs.call_log import CallLog, Labelled
from dcsim.files.logs.duty import center_duty
from dcsim.fitting import handling
from dcsim.fitting.floor import weeks
from dcsim.fitting.floor.call_backs import CallBacks, call_backs_among
from dcsim.fitting.floor.idleness import Pauses, is_a_pick_up, pauses_of, pick_ups_s
from dcsim.fitting.floor.lines import Lines, follows_from_waiting, is_emergency, lines_of
from dcsim.fitting.floor.order import Order, holds_of, order_of, with_outgoing_ranked
from dcsim.fitting.floor.paces import with_paces
from dcsim.fitting.floor.skills import teams_by_skills
from dcsim.fitting.floor.teams import Team, names_of
from dcsim.fitting.floor.timeline import Timeline
from dcsim.fitting.hours import ObservedHours
from dcsim.validation.answering import agent_of, by_skill_set

_OWN_PICK_UP = 0.25


@dataclass
class Lengths:
    """Of triage."""

    seconds: Floats | None
    """By call, at the usual pace and without the factor of its hour."""
    by_hour: Floats | None
    own_by_hour: dict[int, Floats]
    """By stream, for those that have factors of their own."""


class FittedFloor:
    def __init__(self, came: CallLog, priorities: Labelled | None, hours: ObservedHours) -> None:
        """`priorities` are those of a telephone log that has several."""
        self.log = log = came.with_outgoing(came.outgoing)
        self._is_telephone = not (log.has_dispatch or log.has_road)
        seconds = handling.triage_s(log)
        self.lines = lines = self._lines(came, priorities, seconds)
        by_skills = by_skill_set(log, lines.of_call, len(lines.names))
        self.calls = calls = Timeline.of(by_skills, lines.of_call, seconds)
        self.teams = self._teams(by_skills, calls, len(lines.names))
        self.roles = names_of(self.teams, calls, lines.names, lines.is_emergency)
        self.is_own: Flags = self._by_call([team.is_own for team in self.teams], True)
        """By call and line: whether its agent has that line among their own."""
        self.pick_up_s = self._pick_ups()
        """By line, and under `None` for the others."""
        usual_s, none_s = self.pick_up_s.get(None, np.zeros(1)), np.zeros(1)
        self.ringing_s: list[Floats] = [
            none_s if is_outgoing else self.pick_up_s.get(line, usual_s)
            for line, is_outgoing in enumerate(lines.is_outgoing)
        ]
        """The same, for every line."""
        self.order = self._order()
        self.holds = holds_of(calls, self.order.rank)
        self.call_backs = self._call_backs()
        """By outgoing line."""
        self.lengths = self._lengths(None if seconds is None else seconds - self.holds.within_s)
        self._find_weeks(hours)

    @property
    def _has_waits(self) -> bool:
        return "wait" in self.log.seconds and not self.log.intervals

    def part_of_stream(self, stream: int) -> float:
        """What is left of it beside the call-backs."""
        found = self.call_backs.get(self.lines.of_stream.item(stream))
        return 1 - found.part if found else 1.0

    @property
    def requests_per_call(self) -> float:
        """With the outgoing work, for each call that comes in."""
        totals = np.sum(self.counts, axis=1)
        return float(totals.sum() / totals[~self.lines.is_outgoing[self.lines.of_stream]].sum())

    def people_in(self, team: Team) -> int:
        """One who logs in with other skills on some days is in two teams."""
        return len(np.unique(agent_of(self.log)[np.isin(self.calls.agent, team.agents)]))

    def pauses(self, teams: list[Team]) -> Pauses:
        among = np.isin(self.calls.agent, [agent for team in teams for agent in team.agents])
        return pauses_of(self.calls, self.is_own, among, self.ringing_s)

    def _lines(self, came: CallLog, priorities: Labelled | None, seconds: Floats | None) -> Lines:
        """Beside priorities, streams are lines only if their names or agents set them apart."""
        if priorities and follows_from_waiting(came, priorities):
            priorities = None
        by_stream = self._is_telephone
        if priorities and by_stream:
            streams = lines_of(self.log, None, True)
            calls = Timeline.of(self.log, streams.of_call, seconds)
            by_stream = any(map(is_emergency, streams.streams.names)) or not all(
                team.is_own[~streams.is_outgoing].all()
                for team in self._teams(self.log, calls, len(streams.names))
            )
        return lines_of(self.log, priorities, by_stream)

    def _teams(self, log: CallLog, calls: Timeline, lines: int) -> list[Team]:
        """In the order in which they get a call."""
        if not self._is_telephone:
            calls = calls._replace(agent=np.full(len(calls.agent), -1))
        elif not self._has_waits:
            # Skills and paces show without them.
            work_s = handling.triage_s(self.log)
            ended_s = calls.rang_s + (np.nan if work_s is None else work_s)
            calls = calls._replace(
                left_s=calls.rang_s, ended_s=ended_s, is_answered=~self.log.flag("hung_up")
            )
        teams = with_paces(teams_by_skills(calls, lines, center_duty(log)), calls)
        for team in teams:
            team.calls = int(np.isin(calls.agent, team.agents).sum())
        return sorted(teams, key=lambda team: (team.yields, team.is_slower, -team.calls))

    def _by_call(self, by_team: list[np.ndarray], otherwise: float | bool) -> np.ndarray:
        """By call and line: what its agent's team has."""
        team = np.full(self.calls.agent.max() + 2, len(by_team))
        for number, own in enumerate(self.teams):
            team[own.agents] = number
        return np.array([*by_team, np.full(len(self.lines.names), otherwise)])[
            team[self.calls.agent]
        ]

    def _pick_ups(self) -> dict[int | None, Floats]:
        if not self._has_waits:
            return {}
        calls, lines = self.calls, range(len(self.lines.names))
        samples = {n: pick_ups_s(calls, self.is_own[:, n], calls.line == n) for n in lines}
        found = {line: own for line, own in samples.items() if own is not None}
        chosen: dict[int | None, Floats] = {}
        if found:
            middle = sorted(found.values(), key=np.mean)[len(found) // 2]
            chosen = {line: own for line, own in found.items() if _differs(own, middle)}
            chosen[None] = np.concatenate([found[line] for line in found.keys() - chosen.keys()])
        elif (own := pick_ups_s(calls, calls.line >= 0, calls.line >= 0)) is not None:
            chosen[None] = own
        return chosen if any(map(is_a_pick_up, chosen.values())) else {}

    def _order(self) -> Order:
        lines = self.lines
        order = Order(lines.rank, np.zeros(len(lines.names)), 0, 1.0, lines.rank < 0)
        if not self._has_waits or len(lines.names) < 2:
            return order
        if not (self.log.reading.ranking and lines.are_priorities):
            ringing_s = np.array([np.quantile(own, 0.95) for own in self.ringing_s])
            order = order_of(self.calls, self.is_own, lines.rank, ringing_s)
        rank = with_outgoing_ranked(self.calls, self.is_own, order.rank, lines.is_outgoing)
        return order._replace(rank=rank)

    def _call_backs(self) -> dict[int, CallBacks]:
        """A model has one kind of call-back for each line, so the largest that fits is taken."""
        found: dict[int, CallBacks] = {}
        for line in np.flatnonzero(self.lines.is_outgoing).tolist() * self._has_waits:
            name, lines = self.lines.names[line], len(self.lines.names)
            own = call_backs_among(self.calls, self.calls.line == line, name, lines)
            if own and not any((own.share * other.share).any() for other in found.values()):
                found[line] = own
        return found

    def _lengths(self, seconds: Floats | None) -> Lengths:
        if seconds is None:
            return Lengths(None, None, {})
        log, stream, lines = self.log, self.lines.streams.of_call, range(len(self.lines.names))
        paces = [np.array([team.pace.get(line, 1.0) for line in lines]) for team in self.teams]
        seconds = seconds / self._by_call(paces, 1.0)[np.arange(len(stream)), self.calls.line]
        # Lines of different lengths come at different hours, which is no change in their handling.
        known = ~np.isnan(seconds) * log.weights
        mean_s = np.bincount(stream, np.nan_to_num(seconds) * known) / np.bincount(
            stream, known
        ).clip(1e-9)
        relative = seconds / mean_s[stream].clip(1e-9)
        common, own_by_hour = handling.by_hour_of_day(log, relative), {}
        streams = {
            n: np.where(stream == n, relative, np.nan)
            for n in np.unique(stream[known > 0]).tolist()
        }
        left = (
            own if common is None else handling.without_the_hours(log, own, common)
            for own in streams.values()
        )
        if len(streams) > 1 and any(handling.by_hour_of_day(log, own) is not None for own in left):
            fitted = {number: handling.by_hour_of_day(log, own) for number, own in streams.items()}
            own_by_hour = {number: own for number, own in fitted.items() if own is not None}
            rest = np.where(np.isin(stream, [*own_by_hour]), np.nan, relative)
            common = None if np.isnan(rest).all() else handling.by_hour_of_day(log, rest)
        for number in np.unique(stream[known > 0]).tolist():
            if (factors := own_by_hour.get(number, common)) is not None:
                own = np.where(stream == number, seconds, np.nan)
                seconds = np.where(
                    stream == number, handling.without_the_hours(log, own, factors), seconds
                )
        return Lengths(seconds, common, own_by_hour)

    def _find_weeks(self, hours: ObservedHours) -> None:
        streams = self.lines.streams
        self.counts = [
            weeks.counts_of(self.log, streams.of_call == number, hours)
            * self.part_of_stream(number)
            for number in range(len(streams.names))
        ]
        """By stream, in each of the usual hours."""
        self.own_weeks, self.common_week = weeks.own_weeks(self.counts, hours)


def _differs(ours_s: Floats, usual_s: Floats) -> bool:
    noise_s = ours_s.std() / len(ours_s) ** 0.5
    return bool(
        abs(ours_s.mean() - usual_s.mean()) > max(_OWN_PICK_UP * usual_s.mean(), 1, 4 * noise_s)
    )
