"""How long each team takes, and which agents are clearly slower than the rest of theirs."""

import math
from dataclasses import replace

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.fitting.floor.teams import LARGE_TEAM, Team
from dcsim.fitting.floor.timeline import Timeline
from dcsim.fitting.lengths import FEWEST
from dcsim.units import HOUR_S

_SLOWER, _SDS = 1.15, 4.0


def with_paces(teams: list[Team], calls: Timeline) -> list[Team]:
    work_s = calls.ended_s - calls.left_s
    known = (calls.agent >= 0) & (work_s > 0)
    if not known.any() or not teams[0].agents:
        return teams
    agent, line = calls.agent[known], calls.line[known]
    ratio = _without_line_and_hour(work_s[known], agent, line, calls.rang_s[known])
    teams = [part for team in teams for part in _split_by_pace(team, agent, ratio)]
    members = [np.isin(agent, team.agents) for team in teams]
    found: list[dict[int, tuple[float, float]]] = [{} for _ in teams]
    for number in np.unique(line).tolist():
        of_teams = [own & (line == number) for own in members]
        # A line's usual length is that of the team that answers most of it as their own.
        claims = [
            (team.is_own[number] and own.any(), not team.is_slower, own.sum())
            for team, own in zip(teams, of_teams, strict=True)
        ]
        usual = of_teams[claims.index(max(claims))]
        for theirs, ratios in zip(of_teams, found, strict=True):
            if theirs is not usual and theirs.any():
                ratios[number] = _log_ratio(ratio, agent, theirs, usual)
    return [replace(team, pace=_clear_paces(own)) for team, own in zip(teams, found, strict=True)]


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
    judged = sorted((own for own in team.agents if counts[own] >= FEWEST), key=means.__getitem__)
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
            and min(sizes) > LARGE_TEAM * len(agent)
            and between > best
        ):
            best, slower = between, groups[1]
    if not slower:
        return [team]
    faster = [own for own in team.agents if own not in slower]
    return [replace(team, agents=faster), replace(team, agents=slower, is_slower=True)]


def _log_ratio(ratio: Floats, agent: Ints, theirs: Flags, usual: Flags) -> tuple[float, float]:
    """And its variance. Agents differ anyway, so it is judged by them too."""
    if min(theirs.sum(), usual.sum()) < FEWEST:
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
