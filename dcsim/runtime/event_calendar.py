"""Calendars: which of a fixed number of slots is due first.

A calendar is a knock-out tree. Its leaves are the slots, and every other node repeats the earlier
of its two children, so node 1 is the first due. Unlike a heap's, its updates take no branch that
depends on the times, and it is mispredicted branches that bound the kernel's speed.
"""

from typing import NamedTuple

import numpy as np

from dcsim.runtime.compiled import inlined, select, unsigned
from dcsim.runtime.structs import Vector


class EventCalendar(NamedTuple):
    """The future event list: for each slot, when it is due."""

    at_s: Vector[float]
    slot: Vector[int]
    """Both by node."""


def new_calendar(slots: int) -> EventCalendar:
    leaves = 1 << max(slots - 1, 0).bit_length()
    return EventCalendar(np.full(2 * leaves, np.inf), np.arange(-leaves, leaves, dtype=np.int64))


@inlined
def first_due_s(calendar: EventCalendar) -> float:
    return calendar.at_s[1]


@inlined
def first_due(calendar: EventCalendar) -> int:
    return calendar.slot[1]


@inlined
def first_of_those_due(calendar: EventCalendar) -> int:
    """Of slots that are due at the same time, the one with the lowest number."""
    node, leaves = 1, len(calendar.at_s) >> 1
    while node < leaves:
        node = 2 * node + (calendar.at_s[unsigned(2 * node)] > calendar.at_s[unsigned(node)])
    return node - leaves


@inlined
def due_s(calendar: EventCalendar, slot: int) -> float:
    return calendar.at_s[unsigned((len(calendar.at_s) >> 1) + slot)]


@inlined
def schedule(calendar: EventCalendar, slot: int, at_s: float) -> None:
    """Infinity clears the slot."""
    node = (len(calendar.at_s) >> 1) + slot
    calendar.at_s[unsigned(node)] = at_s
    while node > 1:
        rival = unsigned(node ^ 1)
        slot = select(calendar.at_s[rival] < at_s, calendar.slot[rival], slot)
        at_s = earlier(calendar.at_s[rival], at_s)
        node >>= 1
        calendar.at_s[unsigned(node)], calendar.slot[unsigned(node)] = at_s, slot


@inlined
def earlier(one_s: float, other_s: float) -> float:
    """The earlier time, or the second if the first is NaN."""
    return one_s if one_s < other_s else other_s
