"""Teams, from who answers what: their own lines, and those that they back up."""

import numpy as np
from scipy import special

from dcsim.arrays import Flags, Floats, Ints
from dcsim.files.logs.duty import Duty
from dcsim.fitting.floor.teams import LARGE_TEAM, Team
from dcsim.fitting.floor.timeline import Timeline, spans_at
from dcsim.fitting.lengths import FEWEST
from dcsim.units import HOUR_S
from dcsim.validation.answering import Takes, takes_of

_MOST_TEAMS = 6
# The agents with fewer calls than these join the team that they are most like.
_MOST_COMPARED = 150
# The share of the answered calls that must name their agent.
_NAMED = 0.8
# The share of all calls that a line must have to tell teams apart.
_LARGE_LINE = 0.04
# Two teams differ if one's odds of a line are so many times the other's, and beyond chance.
_CLEAR_ODDS, _CLEAR_DEVIANCE = 3.0, 30.0
# Of a line's calls that were due to a team: how many show its skill, and what share it then takes.
_TELLING, _NEVER, _SELDOM = 8, 0.03, 0.25
_LEAST_OVERFLOW_S = 3.0
# A call is answered at once if it waits at most this much longer than its line's quickest do.
_AT_ONCE_S = 5.0


def teams_by_skills(calls: Timeline, lines: int, duty: Duty | None) -> list[Team]:
    """Without clear differences, there is one. It has no agents if the log seldom names them."""
    agents = np.unique(calls.agent[calls.agent >= 0]).tolist()
    if not agents or (calls.agent >= 0).sum() < _NAMED * calls.is_answered.sum():
        return [Team([], np.ones(lines, bool))]
    takes = takes_of(calls.rang_s, calls.agent, calls.line, agents[-1] + 1, lines)
    groups = _with_the_late_apart(_alike_in_skills(takes, agents), calls)
    teams = [Team(group, np.ones(lines, bool)) for group in groups]
    if len(teams) == 1:
        return teams
    _find_skills(teams, calls, takes, duty)
    merged: dict[object, Team] = {}
    for team in teams:
        if (first := merged.setdefault((*team.is_own, *team.backup_s), team)) is not team:
            first.agents += team.agents
    return list(merged.values())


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
        elif sizes.min() < LARGE_TEAM * sizes.sum():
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


def _with_the_late_apart(groups: list[list[int]], calls: Timeline) -> list[list[int]]:
    """Agents who only back up may have the others' mix of lines. What tells them apart is that they
    answer nothing at once, in hours in which the others do."""
    named = calls.is_answered & ~calls.is_outgoing & (calls.agent >= 0)
    agent, line, wait_s = calls.agent[named], calls.line[named], calls.wait_s[named]
    at_once = np.zeros(len(agent))
    for own in (line == number for number in np.unique(line)):
        at_once[own] = wait_s[own] <= np.quantile(wait_s[own], 0.05) + _AT_ONCE_S
    hour = np.unique(calls.rang_s[named] // HOUR_S, return_inverse=True)[1]
    usual = (np.bincount(hour, at_once) / np.bincount(hour))[hour]
    answered, taken, due = (
        np.bincount(agent, own, calls.agent.max() + 1) for own in (None, at_once, usual)
    )
    is_late = (due >= _TELLING) & (taken <= _NEVER * due)
    parted = []
    for group in groups:
        late, rest = ([one for one in group if is_late[one] == own] for own in (True, False))
        is_a_team = rest and answered[late].sum() >= max(LARGE_TEAM * len(agent), FEWEST)
        parted += [rest, late] if is_a_team else [group]
    return parted


def _differences(taken: Floats, due: Floats) -> tuple[Floats, Floats]:
    """For each two groups: Poisson's deviance of taking them for one, and their odds ratio."""
    fit = special.xlogy(taken, taken / due.clip(1e-9)).sum(axis=1)
    both, both_due = taken[:, None] + taken, due[:, None] + due
    joined = special.xlogy(both, both / both_due.clip(1e-9)).sum(axis=2)
    rates = np.log((taken + 1) / (due + 1))
    return 2 * (fit[:, None] + fit - joined), np.exp(np.ptp(rates[:, None] - rates, axis=2))


def _find_skills(teams: list[Team], calls: Timeline, takes: Takes, duty: Duty | None) -> None:
    """A line stays a team's own unless the log shows otherwise."""
    taken, due = (np.array([own[team.agents].sum(axis=0) for team in teams]) for own in takes)
    serves = (due < _TELLING) | (taken > _NEVER * due + 1)
    serves[taken.argmax(axis=0), np.arange(taken.shape[1])] = True
    may_be_backup = serves & (serves.sum(axis=0) > 1) & (due >= _TELLING)
    idle = _idle_at_each_ring(teams, calls, duty)
    for number, team in enumerate(teams):
        team.is_own, is_theirs = serves[number].copy(), np.isin(calls.agent, team.agents)
        keenness = taken[number] / due[number].clip(1)
        main = int(np.argmax(taken[number] * keenness.clip(max=1)))
        for line in np.flatnonzero(may_be_backup[number]).tolist():
            rivals = serves[:, line] & (np.arange(len(teams)) != number)
            took = is_theirs & (calls.line == line)
            after_s = _overflow_s(calls, took, (calls.line == line) & ~is_theirs)
            is_second = idle is not None and _is_second_choice(
                calls, line, took, idle[number], idle[rivals]
            )
            yields = is_second and _yields(calls, is_theirs, line, main)
            if after_s or (line != main and (yields or keenness[line] < _SELDOM)):
                team.is_own[line] = False
                team.backup_s[line] = after_s or _passed_over_s(calls, is_theirs, line)
            else:
                team.yields += is_second
    for line in np.flatnonzero(~np.any([team.is_own for team in teams], axis=0)).tolist():
        busiest = teams[taken[:, line].argmax()]
        busiest.is_own[line] = True
        del busiest.backup_s[line]


def _overflow_s(calls: Timeline, took: Flags, others_took: Flags) -> float:
    """How much longer their quickest answers of a line took than those of the others."""
    waits_s = [
        calls.wait_s[own & calls.is_answered & ~calls.is_outgoing] for own in (took, others_took)
    ]
    if min(map(len, waits_s)) < FEWEST:
        return 0.0
    theirs_s, usual_s = (np.quantile(own, 0.05) for own in waits_s)
    return float(round(theirs_s - usual_s)) if theirs_s - usual_s >= _LEAST_OVERFLOW_S else 0.0


def _passed_over_s(calls: Timeline, is_theirs: Flags, line: int) -> float:
    """How long they let a line wait while they are idle, which a call that they answer at once
    shows. It is 0 if that is rare beside how often they take the line."""
    at_once = is_theirs & calls.is_answered & ~calls.is_outgoing & (calls.wait_s < 1.5)
    waited_s = calls.longest_wait_s(calls.line == line, calls.left_s[at_once], _LEAST_OVERFLOW_S)
    waited_s = waited_s[waited_s > _LEAST_OVERFLOW_S]
    if len(waited_s) < max(FEWEST, (is_theirs & (calls.line == line)).sum() / 2):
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
    return bool(fair >= FEWEST and took[had_a_choice].sum() < fair / 2)


def _yields(calls: Timeline, is_theirs: Flags, line: int, main: int) -> bool:
    """Whether they put their main line first, even when the other has waited longer."""
    took, took_main = (is_theirs & (calls.line == own) for own in (line, main))
    passed_main = calls.longest_wait_s(calls.line == main, calls.left_s[took], 10.0) > 10
    other_s = calls.longest_wait_s(calls.line == line, calls.left_s[took_main], 10.0)
    overtook = int((other_s > calls.wait_s[took_main] + 1).sum())
    return overtook >= FEWEST / 2 and passed_main.sum() < 0.2 * overtook
