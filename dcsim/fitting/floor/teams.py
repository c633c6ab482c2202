"""Roles, from who answers what and how long they take: skills, backups and pace."""

import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from dcsim.arrays import Flags, Floats, Ints
from dcsim.files.logs.duty import Duty
from dcsim.fitting.floor.timeline import Timeline, spans_at
from dcsim.units import HOUR_S
from dcsim.validation.answering import Takes, takes_of

ONE_ROLE = "call_taker"
_MOST_TEAMS = 6
# The agents with fewer calls than these join the team that they are most like.
_MOST_COMPARED = 150
_NAMED = 0.8
_FEWEST = 30
# The share of all calls that a line must have to tell teams apart, and that a team must answer.
_LARGE_LINE, _LARGE_TEAM = 0.04, 0.03
# Two teams differ if one's odds of a line are so many times the other's, and beyond chance.
_CLEAR_ODDS, _CLEAR_DEVIANCE = 3.0, 30.0
_NEVER, _SELDOM = 0.03, 0.25
_SLOWER, _SDS = 1.15, 4.0
_LEAST_OVERFLOW_S = 3.0


@dataclass
class Team:
    agents: list[int]
    is_own: Flags
    """By line."""
    backup_s: dict[int, float] = field(default_factory=dict)
    pace: dict[int, float] = field(default_factory=dict)
    """Both by line, where it has one."""
    is_slower: bool = False
    calls: int = 0
    yields: int = 0
    """For how many of its own lines it is the second choice."""


def teams_of(calls: Timeline, lines: int, duty: Duty | None) -> list[Team]:
    """In the order in which they get a call. Without clear differences, there is one."""
    agents = np.unique(calls.agent[calls.agent >= 0]).tolist()
    everyone = Team(agents, np.ones(lines, bool), calls=int(calls.is_answered.sum()))
    if len(agents) < 2 or (calls.agent >= 0).sum() < _NAMED * everyone.calls:
        return [everyone]
    takes = takes_of(calls.rang_s, calls.agent, calls.line, agents[-1] + 1, lines)
    groups = _alike_in_skills(takes, agents)
    teams = [Team(group, np.ones(lines, bool)) for group in groups]
    if len(teams) > 1:
        teams = _with_skills(teams, calls, takes, duty)
    teams = _with_paces(teams, calls)
    for team in teams:
        team.calls = int(np.isin(calls.agent, team.agents).sum())
    return sorted(teams, key=lambda team: (team.yields, team.is_slower, -team.calls))


def _alike_in_skills(takes: Takes, agents: list[int]) -> list[list[int]]:
    """Join the most alike, until all that are left differ clearly."""
    is_large = takes.taken.sum(axis=0) >= _LARGE_LINE * takes.taken.sum()
    agents = sorted(agents, key=lambda agent: -takes.taken[agent].sum())
    taken, due = (own[agents[:_MOST_COMPARED]][:, is_large] for own in takes)
    groups = [[agent] for agent in agents[:_MOST_COMPARED]]
    while len(groups) > 1:
        deviance, odds = _differences(taken, due)
        is_clear = (deviance > _CLEAR_DEVIANCE) & (odds > _CLEAR_ODDS)
        may_join, sizes = ~np.eye(len(groups), dtype=bool), taken.sum(axis=1)
        if (may_join & ~is_clear).any():
            may_join &= ~is_clear
        elif sizes.min() < _LARGE_TEAM * sizes.sum():
            may_join &= (sizes == sizes.min())[:, None]
        elif len(groups) <= _MOST_TEAMS:
            break
        one, other = divmod(int(np.where(may_join, deviance, np.inf).argmin()), len(groups))
        taken[one], due[one] = taken[one] + taken[other], due[one] + due[other]
        groups[one] += groups[other]
        del groups[other]
        taken, due = np.delete(taken, other, axis=0), np.delete(due, other, axis=0)
    for agent in agents[_MOST_COMPARED:]:
        shares = takes.due[agent, is_large] * (taken + 1) / (due + 1) + 1e-9
        shares /= shares.sum(axis=1, keepdims=True)
        groups[int((np.log(shares) @ takes.taken[agent, is_large]).argmax())].append(agent)
    return groups


def _differences(taken: Floats, due: Floats) -> tuple[Floats, Floats]:
    """For each two groups: Poisson's deviance of taking them for one, and their odds ratio."""
    fit = special.xlogy(taken, taken / due.clip(1e-9)).sum(axis=1)
    both, both_due = taken[:, None] + taken, due[:, None] + due
    joined = special.xlogy(both, both / both_due.clip(1e-9)).sum(axis=2)
    rates = np.log((taken + 1) / (due + 1))
    return 2 * (fit[:, None] + fit - joined), np.exp(np.ptp(rates[:, None] - rates, axis=2))


def _with_skills(teams: list[Team], calls: Timeline, takes: Takes, duty: Duty | None) -> list[Team]:
    taken, due = (np.array([own[team.agents].sum(axis=0) for team in teams]) for own in takes)
    serves = (due < 8) | (taken > _NEVER * due + 1)
    serves[taken.argmax(axis=0), np.arange(taken.shape[1])] = True
    idle = _idle_at_each_ring(teams, calls, duty)
    for number, team in enumerate(teams):
        team.is_own, is_theirs = serves[number].copy(), np.isin(calls.agent, team.agents)
        main = int(np.argmax(taken[number] * np.minimum(taken[number] / due[number].clip(1), 1)))
        for line in np.flatnonzero(
            serves[number] & (serves.sum(axis=0) > 1) & (due[number] >= 8)
        ).tolist():
            rivals = serves[:, line] & (np.arange(len(teams)) != number)
            took = is_theirs & (calls.line == line)
            after_s = _overflow_s(calls, took, (calls.line == line) & ~is_theirs)
            is_second = idle is not None and _is_second_choice(
                calls, line, took, idle[number], idle[rivals]
            )
            is_seldom = taken[number, line] < _SELDOM * due[number, line]
            if line != main and (
                after_s or is_seldom or (is_second and _yields(calls, is_theirs, line, main))
            ):
                team.is_own[line], team.backup_s[line] = (
                    False,
                    after_s or _passed_over_s(calls, is_theirs, line),
                )
            else:
                team.yields += is_second
    for line in np.flatnonzero(~np.any([team.is_own for team in teams], axis=0)).tolist():
        team = teams[taken[:, line].argmax()]
        team.is_own[line] = True
        del team.backup_s[line]
    merged: dict[object, Team] = {}
    for team in teams:
        first = merged.setdefault((*team.is_own, *team.backup_s), team)
        first.agents += team.agents * (first is not team)
    return list(merged.values())


def _overflow_s(calls: Timeline, took: Flags, others_took: Flags) -> float:
    """How much longer their quickest answers of a line took than those of the others."""
    waits_s = [
        calls.wait_s[own & calls.is_answered & ~calls.is_outgoing] for own in (took, others_took)
    ]
    if min(map(len, waits_s)) < _FEWEST:
        return 0.0
    theirs_s, usual_s = (np.quantile(own, 0.05) for own in waits_s)
    return float(round(theirs_s - usual_s)) if theirs_s - usual_s >= _LEAST_OVERFLOW_S else 0.0


def _passed_over_s(calls: Timeline, is_theirs: Flags, line: int) -> float:
    """How long they let a line wait while they are idle, which a call that they answer at once
    shows. It is 0 if that is rare beside how often they take the line."""
    at_once = is_theirs & calls.is_answered & ~calls.is_outgoing & (calls.wait_s < 1.5)
    waited_s = calls.longest_wait_s(calls.line == line, calls.left_s[at_once], _LEAST_OVERFLOW_S)
    waited_s = waited_s[waited_s > _LEAST_OVERFLOW_S]
    if len(waited_s) < max(_FEWEST, (is_theirs & (calls.line == line)).sum() / 2):
        return 0.0
    return float(round(np.quantile(waited_s, 0.75)))


def _idle_at_each_ring(teams: list[Team], calls: Timeline, duty: Duty | None) -> Ints | None:
    """By team and call."""
    if not duty or not (shifts := duty.shifts):
        return None
    found = []
    for team in teams:
        on_duty, is_theirs = np.isin(shifts.who, team.agents), np.isin(calls.agent, team.agents)
        present = spans_at(shifts.from_s[on_duty], shifts.until_s[on_duty], calls.rang_s)
        taken_s = np.maximum(calls.rang_s, calls.left_s - np.nanmedian(calls.wait_s))[is_theirs]
        found.append(present - spans_at(taken_s, calls.ended_s[is_theirs], calls.rang_s))
    return np.array(found).clip(0)


def _is_second_choice(calls: Timeline, line: int, took: Flags, idle: Ints, rivals: Ints) -> bool:
    """Whether a call that found both them and others idle went to the others."""
    had_a_choice = (calls.line == line) & (calls.agent >= 0) & (idle > 0) & rivals.any(axis=0)
    fair = (idle[had_a_choice] / (idle + rivals.sum(axis=0))[had_a_choice]).sum()
    return bool(fair >= _FEWEST and took[had_a_choice].sum() < fair / 2)


def _yields(calls: Timeline, is_theirs: Flags, line: int, main: int) -> bool:
    """Whether they put their main line first, even when the other has waited longer."""
    took, took_main = (is_theirs & (calls.line == own) for own in (line, main))
    passed_main = calls.longest_wait_s(calls.line == main, calls.left_s[took], 10.0) > 10
    other_s = calls.longest_wait_s(calls.line == line, calls.left_s[took_main], 10.0)
    overtook = int((other_s > calls.wait_s[took_main] + 1).sum())
    return overtook >= _FEWEST / 2 and passed_main.sum() < 0.2 * overtook


def _with_paces(teams: list[Team], calls: Timeline) -> list[Team]:
    """A line's length is that of the team that answers most of it as their own."""
    work_s = calls.ended_s - calls.left_s
    known = (calls.agent >= 0) & (work_s > 0)
    if not known.any():
        return teams
    agent, line = calls.agent[known], calls.line[known]
    ratio = _without_line_and_hour(work_s[known], agent, line, calls.rang_s[known])
    teams = [part for team in teams for part in _split_by_pace(team, agent, ratio)]
    members = [np.isin(agent, team.agents) for team in teams]
    for team, is_theirs in zip(teams, members, strict=True):
        found = {}
        for number in np.unique(line[is_theirs]).tolist():
            sizes = [
                (own & (line == number)).sum() * t.is_own[number] * (1e-6 if t.is_slower else 1)
                for t, own in zip(teams, members, strict=True)
            ]
            if (usual := members[int(np.argmax(sizes))]) is not is_theirs:
                found[number] = _log_ratio(
                    ratio, agent, is_theirs & (line == number), usual & (line == number)
                )
        team.pace = _clear_paces(found)
    return teams


def _without_line_and_hour(work_s: Floats, agent: Ints, line: Ints, at_s: Floats) -> Floats:
    """Each call's length against that of its line and its hour of the day, fitted beside the
    agents' own paces, so that a night shift does not look slow for its longer calls."""
    groups = [line * 24 + (at_s // HOUR_S % 24).astype(np.int64), agent * (line.max() + 1) + line]
    factors = np.ones((2, len(work_s)))
    for which in (0, 1) * 10:
        rest, group = work_s / factors[1 - which], groups[which]
        factors[which] = (np.bincount(group, rest) / np.bincount(group).clip(1))[group]
    return np.asarray(work_s / factors[0])


def _split_by_pace(team: Team, agent: Ints, ratio: Floats) -> list[Team]:
    """In two, if its agents fall into a faster and a slower group with a clear gap between."""
    counts = np.bincount(agent, minlength=max(team.agents) + 1)
    means = np.bincount(agent, ratio, len(counts)) / counts.clip(1)
    judged = sorted((own for own in team.agents if counts[own] >= _FEWEST), key=means.__getitem__)
    best, slower, spread = 0.0, list[int](), float(ratio.std())
    for cut in range(1, len(judged)):
        groups = judged[:cut], judged[cut:]
        fast, slow = (np.average(means[own], weights=counts[own]) for own in groups)
        sizes = [counts[own].sum() for own in groups]
        within = sum(
            counts[own] @ (means[own] - mean) ** 2
            for own, mean in zip(groups, (fast, slow), strict=True)
        )
        between = (slow - fast) ** 2 / (1 / sizes[0] + 1 / sizes[1])
        # Any spread can be cut in two, but for a bell curve that explains under two thirds.
        is_gap = between > max(4 * within, (_SDS + 1) ** 2 * spread**2) and len(judged) > 3
        if (
            is_gap
            and slow > _SLOWER * fast
            and min(sizes) > _LARGE_TEAM * len(agent)
            and between > best
        ):
            best, slower = between, groups[1]
    if not slower:
        return [team]
    faster = [own for own in team.agents if own not in slower]
    return [replace(team, agents=faster), replace(team, agents=slower, is_slower=True)]


def _log_ratio(ratio: Floats, agent: Ints, theirs: Flags, usual: Flags) -> tuple[float, float]:
    """And its variance. Agents differ anyway, so it is judged by them too."""
    if min(theirs.sum(), usual.sum()) < _FEWEST:
        return 0.0, math.inf
    variance = 0.0
    for own in (theirs, usual):
        pulls = (ratio[own] / ratio[own].mean() - 1) / own.sum()
        by_agent = np.bincount(agent[own], pulls)
        variance += float(max(pulls @ pulls, by_agent @ by_agent))
    return math.log(ratio[theirs].mean() / ratio[usual].mean()), variance


def _clear_paces(found: dict[int, tuple[float, float]]) -> dict[int, float]:
    """One pace for all their lines, unless those clearly differ."""
    measured = [own for own in found.values() if own[1] < math.inf]
    if not measured:
        return {}
    weights = 1 / np.array([variance for _, variance in measured]).clip(1e-12)
    common = float(np.average([value for value, _ in measured], weights=weights))
    if all(abs(value - common) < 3 * math.sqrt(variance) + 0.03 for value, variance in measured):
        found = dict.fromkeys(found, (common, 1 / weights.sum()))
    return {
        line: round(min(max(math.exp(value), 0.05), 20), 2)
        for line, (value, variance) in found.items()
        if abs(value) > max(_SDS * math.sqrt(variance), math.log(_SLOWER))
    }


def names_of(
    teams: list[Team], calls: Timeline, lines: list[str], is_emergency: Flags
) -> list[str]:
    """The largest with the emergency line is the call takers. Another team that has much of
    one line is named for it."""
    largest = max(teams, key=lambda t: (not t.is_slower, (t.is_own & is_emergency).any(), t.calls))
    names = {id(largest): ONE_ROLE}
    for team in (team for team in teams if team is not largest):
        own = np.bincount(calls.line[np.isin(calls.agent, team.agents)], minlength=len(lines))
        is_alike = (team.is_own == largest.is_own).all() and team.backup_s == largest.backup_s
        usual = np.bincount(calls.line, minlength=len(lines)) / len(calls.line)
        main = int(np.argmax(own / max(own.sum(), 1) - usual))
        is_specialist = not is_alike and own[main] > max(0.4, 1.5 * usual[main]) * own.sum()
        name = f"{lines[main][:70]}_agent" if is_specialist else ONE_ROLE
        name = f"slower_{name}" if team.is_slower else name
        numbered = itertools.chain([name], (f"{name}_{n}" for n in itertools.count(2)))
        names[id(team)] = next(own for own in numbered if own not in names.values())
    return [names[id(team)] for team in teams]
