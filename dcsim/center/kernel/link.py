"""A road beside the center. It gets each call that is dispatched, and its crews bring the contacts.

The center's loop keeps the time of both. At one instant the road's events come after the center's
own, and before the waiting tasks are placed.
"""

from collections.abc import Callable

import numpy as np

from dcsim.center.kernel.placing import join_queue
from dcsim.center.kernel.state import CenterState
from dcsim.center.kernel.tasks import become, has_step, new_task, record
from dcsim.center.records import NO_QUEUE, EventKind
from dcsim.runtime.compiled import inlined
from dcsim.runtime.structs import Row, Struct, Vector


class Contact(Row):
    """A block of a call has ended. It may or may not have a task."""

    call: int
    step: int


class Inbox(Struct):
    contacts: Vector[Contact]
    count: int = 0


class Link(Struct):
    """Both hooks say when the road's next event is due."""

    hand_over: Callable[[int, float], float] | None
    """Takes a call, and the time."""
    advance: Callable[[], float] | None
    """Handles one event."""
    inbox: Inbox
    due_s: float


NO_LINK = Link(hand_over=None, advance=None, inbox=Inbox(contacts=Contact.table(0)), due_s=np.inf)


@inlined
def road_is_due(state: CenterState, link: Link, now: float) -> None:
    link.due_s = link.advance() if link.advance else np.inf
    for index in range(link.inbox.count):
        call, step = link.inbox.contacts[index].call, link.inbox.contacts[index].step
        if has_step(state, call, step):
            task = new_task(state, call)
            become(state, task, EventKind.FOLLOW_UP, step, state.work_s[step, call], now)
            join_queue(state, task)
        elif state.passes:
            record(state, EventKind.NO_CONTACT.value, call, step, NO_QUEUE, now, now)
    link.inbox.count = 0
