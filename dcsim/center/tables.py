"""A model's center as numbered tables, which is how workloads, engines and KPIs read it.

A request's *steps* are triage, additional instructions, and then one for each block.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.errors import InputError
from dcsim.model.center import HangUps
from dcsim.model.demand import Demand
from dcsim.model.distributions import Family
from dcsim.model.fields import ALL, DEFAULT, for_group
from dcsim.model.requests import Requests, numbers
from dcsim.model.schema import Model
from dcsim.sampling.durations import Durations
from dcsim.week import HOURS

TRIAGE, INSTRUCTIONS, DISPATCH = 0, 1, 2
"""Steps. Block `b` is step `DISPATCH + b`."""


class BlockTable(NamedTuple):
    delay: Durations
    contact: Floats


class HangUpTable(NamedTuple):
    patience: Durations
    redial: Floats
    pause: Durations
    attempts: int


def _handling_factors(demand: Demand | None) -> Floats | None:
    """By hour of the week. The mean over all calls is 1."""
    if not demand or not demand.handling:
        return None
    factors = np.resize(demand.handling, HOURS)
    return np.asarray(factors / np.average(factors, weights=np.resize(demand.hourly, HOURS)))


class Center(Requests):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        kinds = self.kinds
        self._priority_names = [stream.priority for _, stream, _ in kinds]
        self.stream: Ints = numbers([name for name, *_ in kinds], list(model.streams))
        self.priority: Ints = numbers(self._priority_names, list(model.priorities))
        self.instructed: Floats = np.array([for_group(s.instructions, u) for _, s, u in kinds])
        self.blocks = [
            BlockTable(self._durations(block.delay, otherwise=0.0), self.by_kind(block.contact))
            for block in model.blocks.values()
        ]
        self.hang_ups = self._hang_up_table(model.hang_ups) if model.hang_ups else None
        self.loses_callers = bool(model.hang_ups or model.lines)

        later = [model.instructions, *model.blocks.values()]
        self.work = [
            Durations([for_group(s.triage, u) for _, s, u in kinds]),
            *(self._durations(step.duration if step else None) for step in later),
        ]
        self.between_s = model.between_calls or 0.0
        self.mean_work_s: Floats = np.array([step.means() for step in self.work])
        """By step and kind."""
        self.mean_work_s[TRIAGE] += self.between_s
        self.handling = _handling_factors(model.demand)
        self.queue_of: Ints = np.array(
            [
                numbers([model.priorities[p].queue for p in self._priority_names], model.queues),
                *(self._queues(step.queue if step else None) for step in later),
            ]
        )
        """The rank of each task's queue, by step and kind."""
        self.serves: Flags = np.array(
            [[queue in role.queues for queue in model.queues] for role in model.roles.values()]
        )
        """By role and queue."""
        can_do = self.serves[:, self.queue_of] & (self.task_chances() > 0)
        takes_calls, dispatches = can_do[:, :DISPATCH], can_do[:, DISPATCH:]
        self.does_both = np.asarray(takes_calls.any(axis=(1, 2)) & dispatches.any(axis=(1, 2)))
        """By role: whether it takes calls and dispatches."""
        self._require_measurable_targets()

    def _require_measurable_targets(self) -> None:
        dispatched = {u for u, h in zip(self.urgency_names, self.honored, strict=True) if h}
        for name, target in self.model.targets.items():
            occurring = dispatched if target.measure == "cct" else set(self._priority_names)
            if target.measure != "busy" and not (occurring and target.group in {ALL, *occurring}):
                raise InputError(
                    f"targets.{name}: no call ever counts toward {target.kpi}, so it cannot be "
                    "measured. Change its group, or the streams."
                )

    def _hang_up_table(self, hang_ups: HangUps) -> HangUpTable:
        priorities = self._priority_names
        redial = np.array([for_group(hang_ups.redial, priority) for priority in priorities])
        return HangUpTable(
            Durations([for_group(hang_ups.patience, priority) for priority in priorities]),
            redial,
            Durations([for_group(hang_ups.redial_after, priority) for priority in priorities]),
            hang_ups.attempts if redial.any() else 1,
        )

    def task_chances(self) -> Floats:
        """The chance that a request has each task, by step and kind, if nobody hangs up."""
        visits = zip(self.visit_chances(), self.blocks, strict=True)
        contacts = [reached * block.contact for reached, block in visits]
        return np.array([np.ones(len(self.share)), self.honored * self.instructed, *contacts])

    def _durations(
        self, values: Mapping[str, Family] | None, otherwise: float = math.nan
    ) -> Durations:
        given = values or {}
        return Durations([given.get(u, given.get(DEFAULT)) for u in self.urgency_names], otherwise)

    def _queues(self, values: Mapping[str, str] | str | None) -> Ints:
        given = {DEFAULT: values} if isinstance(values, str) else values or {}
        unused = self.model.queues[-1]
        names = [given.get(urgency, given.get(DEFAULT, unused)) for urgency in self.urgency_names]
        return numbers(names, self.model.queues)
