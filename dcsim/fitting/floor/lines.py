"""The streams and the lines of a log, and the order in which their names put them."""

import re
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Ints
from dcsim.files.logs.call_log import ONE_STREAM, CallLog, Labelled
from dcsim.fitting.floor.timeline import spans_at
from dcsim.fitting.groups import groups_of
from dcsim.fitting.lengths import FEWEST
from dcsim.model.requests import numbers
from dcsim.notes import note
from dcsim.week import unaccented

NO_TRIAGE = "no triage"
ONE_LINE = "any"
_MOST_LINES = 24
_EMERGENCY = re.compile(
    r"(?<![0-9])(9-?1-?1|1-?1-?2|999|000)(?![0-9])"
    r"|emerg|\bspoed|\bnotruf|\burgence|\balarm(lijn|nummer)"
)
_OTHER_THAN_EMERGENCY = re.compile(
    r"\b(non|not|no|niet|nicht|geen)[ _-]?(emerg|urg|spoed|911|112|notruf)"
    r"|\badm|(7|10|seven|ten)[ _-]?digit"
)
# Beside an emergency line or an admin line, these are the trunks on which 911 comes in.
_TRUNK = re.compile(
    r"^(wire(less|line)|land ?line|voip|cell(ular)?|mobile|tty|tdd|text)( calls?| trunks?)?$"
)
_AT_ONCE_S = 1.5


class Lines(NamedTuple):
    streams: Labelled
    names: list[str]
    of_stream: Ints
    rank: Ints
    """By line, as far as the names or the user say. 0 is first."""
    is_emergency: Flags
    is_outgoing: Flags
    are_priorities: bool
    """Whether the lines are the log's priorities, and not its streams."""

    @property
    def of_call(self) -> Ints:
        return self.of_stream[self.streams.of_call]

    @property
    def queues(self) -> list[str]:
        return [f"call_{name}"[:99] for name in self.names] if len(self.names) > 1 else ["calls"]


def _plain(name: str) -> str:
    return unaccented(name).lower().replace("_", " ")


def is_emergency(name: str) -> bool:
    return bool(_EMERGENCY.search(_plain(name))) and not is_administrative(name)


def is_administrative(name: str) -> bool:
    return bool(_OTHER_THAN_EMERGENCY.search(_plain(name)))


def follows_from_waiting(log: CallLog, priorities: Labelled) -> bool:
    """Some systems give a call its priority when it joins the queue. Such calls are hardly ever
    answered at once, and they come when others wait, which a real line's calls cannot know."""
    if "wait" not in log.seconds or log.intervals or log.reading.ranking:
        return False
    wait_s = log.seconds["wait"]
    found_a_queue = spans_at(log.true_s, log.true_s + wait_s, log.true_s) > 0
    if not FEWEST <= found_a_queue.sum() <= len(wait_s) - FEWEST:
        return False
    for number, name in enumerate(priorities.names):
        own = priorities.of_call == number
        if (
            FEWEST <= own.sum() < len(own)
            and np.mean(wait_s[own] < _AT_ONCE_S) < 0.2 * np.mean(wait_s[~own] < _AT_ONCE_S)
            and own[found_a_queue].mean() > max(2 * own[~found_a_queue].mean(), 0.1)
        ):
            note(
                f"Calls of priority {name!r} are hardly ever answered at once, and mostly come "
                "when others wait. So the priority seems to be given to those who join the queue, "
                "and the model does not take it for a line."
            )
            return True
    return False


class _Stream(NamedTuple):
    name: str
    line: str
    rank: int
    is_emergency: bool = False
    is_outgoing: bool = False


def lines_of(log: CallLog, priorities: Labelled | None, by_stream: bool) -> Lines:
    """The incoming calls' lines are their `priorities`, which are ranked, or their streams, or
    both. `log` has its outgoing calls, and each stream of those gets a line after the others."""
    is_outgoing = log.flag("outgoing")
    came = log.part(~is_outgoing) if is_outgoing.any() else log
    streams, index, by_stream = _incoming(came, priorities, by_stream)
    if "triage" in log.seconds and (is_blank := came.seconds["triage"] == 0).any():
        streams.append(streams[index[is_blank][0]]._replace(name=NO_TRIAGE))
        index = np.where(is_blank, len(streams) - 1, index)
    of_call = np.zeros(len(is_outgoing), np.int64)
    of_call[~is_outgoing] = index
    if is_outgoing.any():
        made = groups_of(log.part(is_outgoing), "stream", ONE_STREAM)
        of_call[is_outgoing] = len(streams) + made.of_call
        taken = {name for stream in streams for name in (stream.name, stream.line)}
        last = max(stream.rank for stream in streams) + 1
        names = [f"{name[:80]} (outgoing)" if name in taken else name for name in made.names]
        streams += [_Stream(name, name, last, is_outgoing=True) for name in names]
    lines = {own.line: own for own in sorted(streams, key=lambda stream: stream.rank)}
    return Lines(
        Labelled([stream.name for stream in streams], of_call),
        list(lines),
        numbers([stream.line for stream in streams], list(lines)),
        np.unique([line.rank for line in lines.values()], return_inverse=True)[1],
        np.array([line.is_emergency for line in lines.values()]),
        np.array([line.is_outgoing for line in lines.values()]),
        not by_stream,
    )


def _incoming(
    came: CallLog, priorities: Labelled | None, by_stream: bool
) -> tuple[list[_Stream], Ints, bool]:
    """A stream for each kind of call and priority that occur together; each call's; and whether
    the streams are the lines, which too many cannot be."""
    kinds = groups_of(came, "stream", ONE_STREAM)
    ranked = priorities or Labelled([ONE_LINE], np.zeros(len(came.local_s), np.int64))
    levels = len(ranked.names)
    pairs, index = np.unique(kinds.of_call * levels + ranked.of_call, return_inverse=True)
    by_stream = by_stream and len(kinds.names) > 1 and len(pairs) <= _MOST_LINES
    emergencies, streams = _emergencies_among(kinds.names), []
    for kind_number, rank in (divmod(pair, levels) for pair in pairs.tolist()):
        kind, priority = kinds.names[kind_number], ranked.names[rank]
        name = ", ".join([kind] * (len(kinds.names) > 1) + [priority] * (levels > 1))[:99] or kind
        if not by_stream:
            streams.append(_Stream(name, priority, rank, is_emergency(priority)))
        elif kind not in emergencies:
            streams.append(_Stream(name, name, rank + levels * bool(emergencies)))
        else:
            # Wireless and wireline 911 are one line, since the standard is for them together.
            line = "emergency" if len(emergencies) > 1 and not priorities else name
            streams.append(_Stream(name, line, rank, is_emergency=True))
    return streams, index, by_stream


def _emergencies_among(names: list[str]) -> list[str]:
    has_trunks = any(is_emergency(name) or is_administrative(name) for name in names)
    return [
        name for name in names if is_emergency(name) or (has_trunks and _TRUNK.match(_plain(name)))
    ]
