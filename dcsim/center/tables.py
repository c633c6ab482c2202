"""A model's center as numbered tables, which is how workloads, engines and KPIs read it.

A request's *steps* are triage, additional instructions, and then one for each block.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.center.routing import Routing
from dcsim.errors import InputError
from dcsim.model.center import HangUps
from dcsim.model.distributions import Family
from dcsim.model.fields import for_group
from dcsim.model.requests import Requests, numbers
from dcsim.model.schema import Model
from dcsim.names import ALL, DEFAULT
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


class CallBackTable(NamedTuple):
    share: Floats
    duration: Durations
    queue: Ints


class EntryTable(NamedTuple):
    """When the dispatch is queued: after this share of triage, or this time if that is sooner."""

    share: Floats
    after: Durations


class Center(Requests):
    """Its tables are by kind of request, unless they say otherwise."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        kinds = self.kinds
        self.queues = model.queue_names
        self._priority_names = [stream.priority for _, stream, _ in kinds]
        self.stream: Ints = numbers([name for name, *_ in kinds], list(model.streams))
        self.priority: Ints = numbers(self._priority_names, list(model.priorities))
        self.is_radio: Flags = np.array(
            [bool(model.priorities[own].radio) for own in self._priority_names]
        )
        self.needs_a_line = ~(self.is_outgoing | self.is_radio)
        self.instructed: Floats = np.array([for_group(s.instructions, u) for _, s, u in kinds])
        self.blocks = [
            BlockTable(self._durations(block.delay, otherwise=0.0), self.by_kind(block.contact))
            for block in model.blocks.values()
        ]
        self.hang_ups = self._hang_up_table(model.hang_ups) if model.hang_ups else None
        self.call_backs = self._call_back_table(model.hang_ups) if model.hang_ups else None
        self.loses_callers = bool(model.hang_ups or model.lines)
        self.pick_up = self._of_callers(model.pick_up, 0.0) if model.pick_up else None
        self.entry = self._entry_table()

        later = [model.instructions, *model.blocks.values()]
        self.work = [
            Durations([for_group(s.triage, u) for _, s, u in kinds]),
            *(self._durations(step.duration if step else None) for step in later),
        ]
        self.between_s = model.between_calls or 0.0
        self.mean_work_s: Floats = np.array([step.means() for step in self.work])
        """By step and kind."""
        self.mean_work_s[TRIAGE] += self.between_s
        self.mean_pick_up_s: Floats = self.pick_up.means() if self.pick_up else 0 * self.share
        self.handling = self._handling_factors()
        self.queue_of: Ints = np.array(
            [
                numbers([model.priorities[p].queue for p in self._priority_names], self.queues),
                *(self._queues(own.queue if own else None, self.urgency_names) for own in later),
            ]
        )
        """Each task's queue, by step and kind."""
        self._route()
        self.serves: Flags = self.routing.is_own | self.routing.is_backup
        """By role and queue."""
        can_do = self.serves[:, self.queue_of] & (self.task_chances() > 0)
        takes_calls, dispatches = can_do[:, :DISPATCH], can_do[:, DISPATCH:]
        self.does_both = np.asarray(takes_calls.any(axis=(1, 2)) & dispatches.any(axis=(1, 2)))
        """By role: whether it takes calls and dispatches."""
        self._require_measurable_targets()

    def _route(self) -> None:
        lines = [self.model.priorities[name] for name in self._priority_names]
        head_start_s = np.zeros(self.queue_of.shape)
        head_start_s[TRIAGE] = [line.head_start or 0.0 for line in lines]
        tasks = list(
            zip(self.queue_of.ravel().tolist(), head_start_s.ravel().tolist(), strict=True)
        )
        called = self.call_backs.queue.tolist() if self.call_backs else []
        self.routing = Routing(self.model, [*tasks, *((queue, 0.0) for queue in called)])
        lanes = {task: self.routing.lane_of(*task) for task in set(tasks)}
        self.lane_of: Ints = np.reshape([lanes[task] for task in tasks], self.queue_of.shape)
        """By step and kind."""
        self.call_back_lane: Ints = np.array(list(map(self.routing.lane_of, called)), np.int64)

    @cached_property
    def starts_work(self) -> Flags:
        """Whether the center may ring out for it, as outgoing work or as a call-back."""
        return self.is_outgoing | (self.call_backs.share > 0 if self.call_backs else False)

    @cached_property
    def is_plain(self) -> bool:
        """Whether it has none but the thesis's rules, beside hang-ups and one common week."""
        has_head_starts = any(lane.head_start_s for lane in self.routing.lanes)
        others = self.pick_up, self.entry, self.mix, self.model.interruptible
        has_others = has_head_starts or any(rule is not None for rule in others)
        return self.routing.is_fixed and not has_others and not self.starts_work.any()

    def _require_measurable_targets(self) -> None:
        priorities = np.array(self._priority_names)
        occurring = {
            "cct": np.array(self.urgency_names)[self.honored > 0],
            "outgoing_wait": priorities[self.starts_work],
        }
        for name, target in self.model.targets.items():
            groups = occurring.get(target.measure, priorities[~self.is_outgoing]).tolist()
            if target.measure != "busy" and not (groups and target.group in (ALL, *groups)):
                raise InputError(
                    f"targets.{name}: no call ever counts toward {target.kpi}, so it cannot be "
                    "measured. Change its group, or the streams."
                )

    def _hang_up_table(self, hang_ups: HangUps) -> HangUpTable:
        redial = self._chance_for_callers(hang_ups.redial)
        return HangUpTable(
            self._of_callers(hang_ups.patience),
            redial,
            self._of_callers(hang_ups.redial_after),
            hang_ups.attempts if redial.any() else 1,
        )

    def _call_back_table(self, hang_ups: HangUps) -> CallBackTable | None:
        rule = hang_ups.call_back
        if not rule or not (share := self._chance_for_callers(rule.share)).any():
            return None
        queue = self._queues(rule.queue, self._priority_names)
        return CallBackTable(share, self._of_callers(rule.duration), queue)

    def _entry_table(self) -> EntryTable | None:
        if not any(stream.dispatch_after for _, stream, _ in self.kinds):
            return None
        parts = [for_group(s.dispatch_after, u, 1.0) for _, s, u in self.kinds]
        return EntryTable(
            np.array([1.0 if isinstance(part, Family) else part for part in parts]),
            Durations([part if isinstance(part, Family) else None for part in parts]),
        )

    def _handling_factors(self) -> Floats | None:
        """By hour of the week and kind. The mean over a kind's calls is 1."""
        weeks = [stream.handling or self.demand.handling for _, stream, _ in self.kinds]
        if not any(weeks):
            return None
        factors = np.array([np.resize(week or [1.0], HOURS) for week in weeks]).T
        return np.asarray(factors / np.average(factors, axis=0, weights=self.weeks))

    def task_chances(self) -> Floats:
        """The chance that a request has each task, by step and kind, if nobody hangs up."""
        visits = zip(self.visit_chances(), self.blocks, strict=True)
        contacts = [reached * block.contact for reached, block in visits]
        return np.array([np.ones(len(self.share)), self.honored * self.instructed, *contacts])

    def _chance_for_callers(self, by_priority: Mapping[str, float]) -> Floats:
        chances = [for_group(by_priority, name, 0.0) for name in self._priority_names]
        return np.where(self.is_outgoing, 0.0, chances)

    def _of_callers(
        self, by_priority: Mapping[str, Family], otherwise: float = math.nan
    ) -> Durations:
        """A duration that outgoing work does not have."""
        lines = zip(self._priority_names, self.is_outgoing, strict=True)
        families = [
            None if is_outgoing else by_priority.get(name, by_priority.get(DEFAULT))
            for name, is_outgoing in lines
        ]
        return Durations(families, otherwise)

    def _durations(
        self, values: Mapping[str, Family] | None, otherwise: float = math.nan
    ) -> Durations:
        given = values or {}
        return Durations([given.get(u, given.get(DEFAULT)) for u in self.urgency_names], otherwise)

    def _queues(self, values: Mapping[str, str] | str | None, groups: Sequence[str]) -> Ints:
        given, unused = {DEFAULT: values} if isinstance(values, str) else values, self.queues[-1]
        return numbers([for_group(given, group, unused) for group in groups], self.queues)
