"""What the words in a log's cells say became of a call."""

import re
from collections.abc import Collection, Sequence
from enum import IntEnum

from dcsim.files.logs.words import Words
from dcsim.files.sheet import key_of
from dcsim.week import unaccented


class CallOutcome(IntEnum):
    UNKNOWN = 0
    ANSWERED = 1
    HUNG_UP = 2
    NO_CALL = 3
    VOICEMAIL = 4


# The whole outcome, since a lost person or an abandoned vehicle was an answered call.
_WORDS = {
    CallOutcome.HUNG_UP: re.compile(
        r"(call|caller|queue|short)?(aban|abandon|abandoned|hang|hung|h[au]ngup|unanswered"
        r"|notanswered|noanswer|missed|lost|dropped|opgehangen|gemist|verlaten|onbeantwoord"
        r"|nietbeantwoord|aufgelegt|abgebrochen|verpasst|verloren|unbeantwortet|nichtangenommen"
        r"|abandonne|raccroche|manque|perdu|nonrepondu|abandonad[ao]|abandono|colgad[ao]|perdida"
        r"|nocontestada|noatendida)(call|bycaller|inqueue|before.*|while.*)?"
    ),
    CallOutcome.ANSWERED: re.compile(
        r"(call)?(agent|answer|answered|handled|connected|completed?|served|beantwoord|angenommen"
        r"|beantwortet|repondu|decroche|traite|contestada|atendida)(call|byagent)?"
    ),
    CallOutcome.NO_CALL: re.compile(r"(phantom|ghost|test)(call)?"),
    CallOutcome.VOICEMAIL: re.compile(r"(sent|left)?(to)?(voicemail|mailbox|messagerie|buzon.*)"),
}
_YES = {"1", "10", "x", "y", "yes", "true", "t", "j", "ja", "o", "oui", "s", "si", "waar", "wahr"}
_NO = {"", "0", "00", "n", "no", "false", "f", "nee", "nein", "non", "onwaar", "falsch"}
_INBOUND = re.compile(r"in|i|inbound|incoming|inkomend|eingehend|(an)?kommend|entrante?")
_NOT_INBOUND = re.compile(
    r"out|o|outbound|outgoing|uitgaand|(aus|ab)?gehend|manual|sortant|saliente|intern(al|e|a)?"
)


def _plain(text: str) -> str:
    return key_of(unaccented(text))


def is_yes_or_no(texts: Collection[str]) -> bool:
    return set(map(_plain, texts)) <= _YES | _NO


def outcome_of(text: str) -> CallOutcome:
    plain = _plain(text)
    return next(
        (outcome for outcome, words in _WORDS.items() if words.fullmatch(plain)),
        CallOutcome.UNKNOWN,
    )


def outcomes_of(texts: Sequence[str], header: Words) -> list[CallOutcome]:
    """A yes or a no answers the question in the header."""
    if not header.has("answered abandoned") or not is_yes_or_no(texts):
        return list(map(outcome_of, texts))
    return [
        CallOutcome.HUNG_UP
        if (_plain(text) in _YES) == header.has("abandoned")
        else CallOutcome.ANSWERED
        for text in texts
    ]


def is_inbound(text: str) -> bool | None:
    plain = _plain(text).removesuffix("call")
    return True if _INBOUND.fullmatch(plain) else False if _NOT_INBOUND.fullmatch(plain) else None


def is_internal(text: str) -> bool:
    return _plain(text).startswith("intern")


def are_outbound(texts: Sequence[str], header: Words) -> list[bool]:
    if header.has("inbound outbound") and is_yes_or_no(texts):
        return [(_plain(text) in _YES) == header.has("outbound") for text in texts]
    return [is_inbound(text) is False for text in texts]
