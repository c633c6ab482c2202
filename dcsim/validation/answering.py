"""Who answered which line in a log, and which of a model's roles each agent is most like."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from dcsim.arrays import Floats, Ints
from dcsim.center.tables import TRIAGE, Center
from dcsim.files.logs.call_log import CallLog
from dcsim.notes import note
from dcsim.sampling.replays import Replay
from dcsim.units import HOUR_S

# How often an agent takes a line, against how often one would who had all lines alike.
_AS_A_BACKUP, _BY_EXCEPTION = 0.3, 0.01
_REST_S = 5 * HOUR_S
_CHANCE = 0.002


class Takes(NamedTuple):
    """By agent and line."""

    taken: Floats
    due: Floats
    """What they would have taken, had they answered the same mix as all others in those hours."""


def agent_of(log: CallLog) -> Ints:
    """By call: who first worked on it, or -1."""
    agent = np.full(len(log.local_s), -1)
    if log.tasks:
        order = np.argsort(-log.tasks.from_s, kind="stable")
        agent[log.tasks.call[order]] = log.tasks.who[order]
    return agent


def takes_of(at_s: Floats, agent: Ints, line: Ints, agents: int, lines: int) -> Takes:
    known = (agent >= 0) & (line >= 0)
    hours, hour = np.unique(at_s[known] // HOUR_S, return_inverse=True)
    mix, (taken, due) = np.zeros((len(hours), lines)), np.zeros((2, agents, lines))
    np.add.at(mix, (hour, line[known]), 1)
    np.add.at(taken, (agent[known], line[known]), 1)
    for number, shares in enumerate((mix / mix.sum(axis=1, keepdims=True).clip(1)).T):
        due[:, number] = np.bincount(agent[known], shares[hour], agents)
    return Takes(taken, due)


def by_skill_set(log: CallLog, line: Ints, lines: int) -> CallLog:
    """Agents may log in with other skills from one day to the next. Here an agent has another
    number on the days on which they clearly took nothing of a line that they otherwise take."""
    if not log.tasks or lines < 2 or not (named := log.tasks.who >= 0).any():
        return log
    who, call = log.tasks.who[named], log.tasks.call[named]
    order = np.lexsort((log.true_s[call], who))
    is_new = np.append(
        True, (np.diff(who[order]) > 0) | (np.diff(log.true_s[call][order]) > _REST_S)
    )
    day, agent = np.empty(len(who), np.int64), who[order][is_new]
    day[order] = is_new.cumsum() - 1
    taken, due = takes_of(log.local_s[call], day, line[call], len(agent), lines)
    lacks = np.zeros(taken.shape, bool)
    for _ in range(3):
        totals = np.zeros((2, who.max() + 1, lines))
        for total, own in zip(totals, (taken, due), strict=True):
            np.add.at(total, agent, own * ~lacks)
        # Their own rate on the other days, or that of all if they have had few.
        expected = due * ((totals[0] + 1) / (totals[1] + 1))[agent]
        lacks |= (special.pdtr(taken, expected) < _CHANCE) & (taken < 0.15 * expected)
    sets, number = np.unique(np.column_stack([lacks, agent]), axis=0, return_inverse=True)
    is_usual, renamed = ~sets[:, :-1].any(axis=1), log.tasks.who.copy()
    renamed[named] = np.where(is_usual, sets[:, -1], who.max() + 1 + np.arange(len(sets)))[
        number[day]
    ]
    return replace(log, tasks=log.tasks._replace(who=renamed))


def roles_of_agents(center: Center, log: CallLog) -> Ints:
    """By agent: the likeliest role, by the lines that they take and the length of their calls. Of
    roles that the log cannot tell apart, it is the first."""
    assert log.tasks
    replay, routing, model = Replay(log, np.arange(len(log.local_s))), center.routing, center.model
    agent, line, agents = agent_of(log), replay.lines(model), int(log.tasks.who.max()) + 1
    queue = [center.queues.index(own.queue) for own in model.priorities.values()]
    taken, due = takes_of(log.local_s, agent, line, agents, len(queue))
    skill = np.where(routing.is_own, 1, np.where(routing.is_backup, _AS_A_BACKUP, _BY_EXCEPTION))
    shares = due[:, None] * skill[:, queue] + 1e-9
    likelihood = (taken[:, None] * np.log(shares / shares.sum(axis=2, keepdims=True))).sum(axis=2)
    work_s = log.seconds.get("triage", log.seconds.get("handling"))
    if work_s is not None and (routing.pace != 1).any():
        known = (agent >= 0) & (line >= 0) & (work_s > 0)
        pace = routing.pace[:, queue][:, line[known]]
        # Against the log's own mean of each line, since a later log's calls may all be longer.
        guessed = likelihood.argmax(axis=1)[agent[known]]
        for _ in range(3):
            even_s = work_s[known] / pace[guessed, np.arange(len(guessed))]
            mean_s = np.bincount(line[known], even_s) / np.bincount(line[known]).clip(1)
            ratio = work_s[known] / mean_s[line[known]] / pace
            of_pace = [np.bincount(agent[known], -own, agents) for own in ratio + np.log(pace)]
            guessed = (likelihood + np.transpose(of_pace)).round(6).argmax(axis=1)[agent[known]]
        likelihood += np.transpose(of_pace)
    takes_calls = center.serves[:, center.queue_of[TRIAGE]]
    likelihood += 1e-3 * takes_calls.mean(axis=1)
    return np.asarray(
        np.where(takes_calls.any(axis=1), likelihood.round(6), -np.inf).argmax(axis=1)
    )


def at_the_usual_pace(center: Center, log: CallLog) -> CallLog:
    """A logged call has its agent's pace in it already, and a replay applies that of its own."""
    if not log.tasks or (log.tasks.who < 0).all():
        note("The log names no agents, so its calls are taken to have the length of a pace of 1.")
        return log
    model, line = center.model, Replay(log, np.arange(len(log.local_s))).lines(center.model)
    queue = np.array([center.queues.index(own.queue) for own in model.priorities.values()])
    by_skills = by_skill_set(log, line, len(queue))
    agent, role = agent_of(by_skills), roles_of_agents(center, by_skills)
    pace = np.where((agent >= 0) & (line >= 0), center.routing.pace[role[agent], queue[line]], 1)
    note("A logged call takes the pace of the agent who gets it, in place of its own agent's.")
    lengths = log.seconds.keys() & {"handling", "triage", "entry"}
    return replace(log, seconds=log.seconds | {name: log.seconds[name] / pace for name in lengths})
