"""The streams and the lines of a log, and the order in which their names put them."""

import re
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Ints
from dcsim.files.logs.call_log import ONE_STREAM, CallLog, Labelled
from dcsim.fitting.floor.timeline import spans_at
from dcsim.fitting.groups import groups_of
from dcsim.fitting.lengths import FEWEST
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


def lines_of(log: CallLog, priorities: Labelled | None, by_stream: bool) -> Lines:
    """The incoming calls' lines are their `priorities`, which are ranked, or their streams, or
    both. `log` has its outgoing calls, and each stream of those gets a line after the others."""
    is_outgoing = log.flag("outgoing")
    came = log.part(~is_outgoing) if is_outgoing.any() else log
    kinds = groups_of(came, "stream", ONE_STREAM)
    ranked = priorities or Labelled([ONE_LINE], np.zeros(len(came.local_s), np.int64))
    pairs, index = np.unique(
        kinds.of_call * len(ranked.names) + ranked.of_call, return_inverse=True
    )
    kind, priority = np.divmod(pairs, len(ranked.names))
    streams = [
        _stream_name(kinds, ranked, *pair)
        for pair in zip(kind.tolist(), priority.tolist(), strict=True)
    ]
    tells = any(is_emergency(name) or is_administrative(name) for name in kinds.names)
    is_urgent = np.array(
        [is_emergency(name) or bool(tells and _TRUNK.match(_plain(name))) for name in kinds.names]
    )[kind]
    by_stream = by_stream and len(kinds.names) > 1 and len(streams) <= _MOST_LINES
    if by_stream:
        # Wireless and wireline 911 are one line, since the standard is for all of them together.
        together = "emergency" if is_urgent.sum() > 1 and not priorities else None
        line = [
            together if together and own else name
            for name, own in zip(streams, is_urgent, strict=True)
        ]
        rank = priority + len(ranked.names) * (~is_urgent & is_urgent.any())
    else:
        line, rank = [ranked.names[own] for own in priority], priority
        is_urgent = np.array([is_emergency(name) for name in line])
    if "triage" in log.seconds and (is_blank := came.seconds["triage"] == 0).any():
        first = index[is_blank][0]
        streams, line = [*streams, NO_TRIAGE], [*line, line[first]]
        rank, is_urgent = np.append(rank, rank[first]), np.append(is_urgent, is_urgent[first])
        index = np.where(is_blank, len(streams) - 1, index)
    of_call, incoming = np.zeros(len(is_outgoing), np.int64), len(streams)
    of_call[~is_outgoing] = index
    if is_outgoing.any():
        made = groups_of(log.part(is_outgoing), "stream", ONE_STREAM)
        own = [
            f"{name[:80]} (outgoing)" if name in (*streams, *line) else name for name in made.names
        ]
        of_call[is_outgoing], streams, line = incoming + made.of_call, streams + own, line + own
        rank = np.append(rank, np.full(len(own), rank.max() + 1))
        is_urgent = np.append(is_urgent, np.zeros(len(own), bool))
    names = list(dict.fromkeys(line[stream] for stream in np.argsort(rank, kind="stable")))
    first_stream = np.array([line.index(name) for name in names])
    return Lines(
        Labelled(streams, of_call),
        names,
        np.array([names.index(name) for name in line]),
        np.unique(rank[first_stream], return_inverse=True)[1],
        is_urgent[first_stream],
        first_stream >= incoming,
        not by_stream,
    )


def _stream_name(kinds: Labelled, priorities: Labelled, kind: int, priority: int) -> str:
    if len(priorities.names) == 1:
        return kinds.names[kind]
    line = priorities.names[priority]
    return f"{kinds.names[kind]}, {line}"[:99] if len(kinds.names) > 1 else line
