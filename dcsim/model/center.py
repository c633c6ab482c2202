"""The sections of a model file that describe the dispatch center."""

from typing import Annotated, Self

from pydantic import Field, Tag, model_validator

from dcsim import limits
from dcsim.errors import InputError
from dcsim.model.demand import HourlyFactors, HourlyRates
from dcsim.model.distributions import Distribution, no_time
from dcsim.model.fields import (
    FORMS,
    ByGroup,
    Name,
    Portion,
    PositiveMoney,
    Seconds,
    Section,
    Share,
    in_form,
)
from dcsim.names import DEFAULT

_MOST_AWAY = 0.9
_SHORTEST_AWAY_S = 10


def _is_a_share(value: object) -> bool:
    if isinstance(value, str) and "%" in value:
        return True
    try:
        return 0 <= float(value) <= 1  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return False


Rank = Annotated[
    Annotated[list[Name], Field(min_length=1), Tag(FORMS[0])] | Annotated[Name, Tag(FORMS[1])],
    in_form(lambda value: isinstance(value, list)),
]
ShareOrDuration = Annotated[
    Annotated[Share, Tag(FORMS[0])] | Annotated[Distribution, Tag(FORMS[1])], in_form(_is_a_share)
]


class Priority(Section):
    """A telephone line. It decides who is answered first."""

    queue: str
    """Where its calls wait."""
    head_start: Seconds | None = None
    """Within its rank, a call counts as having waited this much longer."""
    radio: bool | None = None
    """It is a radio channel. Its messages take none of the center's `lines`, and go on while the
    telephones are out."""


class RequestStream(Section):
    """A kind of caller."""

    share: Portion
    """Its part of all requests, over the whole week. Shares are scaled to add up to 100%."""
    priority: str
    """The line that it calls on."""
    urgency: dict[str, Share]
    """The chance of each urgency. They add up to 100%."""
    triage: ByGroup[Distribution]
    """Time on the telephone, by urgency."""
    honored: ByGroup[Share] = Field(default={DEFAULT: 1.0})
    """Chance that an ambulance is sent, by urgency."""
    instructions: ByGroup[Share] = Field(default={DEFAULT: 0.0})
    """Chance that an honored caller gets additional instructions, by urgency."""
    hourly: HourlyRates | None = None
    """A week of its own, in place of `demand.hourly`."""
    handling: HourlyFactors | None = None
    """Its own lengths of triage by the hour, in place of `demand.handling`."""
    outgoing: bool | None = None
    """Work that the center starts. It waits in the queue of its `priority`, but it does not ring,
    hang up or take a line, and is in no figure about answering. Its `honored` is 0 unless given."""
    dispatch_after: ByGroup[ShareOrDuration] | None = None
    """The part of triage, by urgency, after which the dispatch is queued while the call goes on: a
    share like `"30%"`, or a duration. Without it, the dispatch waits for the end of triage."""

    @model_validator(mode="before")
    @classmethod
    def _outgoing_work_sends_nobody(cls, table: object) -> object:
        is_outgoing = isinstance(table, dict) and table.get("outgoing") is True
        return {"honored": 0, **table} if isinstance(table, dict) and is_outgoing else table


class Instructions(Section):
    """Additional instructions, given while the ambulance is being dispatched."""

    queue: str
    """Their queue. Ranked first, it lets the call go on without a break."""
    duration: ByGroup[Distribution]
    """Time on the telephone, by urgency."""


class Block(Section):
    """A delay, then perhaps a contact. The first block's contact is the dispatch."""

    delay: ByGroup[Distribution] = Field(default_factory=no_time)
    """Time that passes first, by urgency. The first block has none."""
    contact: ByGroup[Share] = Field(default={DEFAULT: 0.0})
    """Chance of a contact with the center, by urgency. In the first block it is 100%."""
    queue: ByGroup[str] | None = None
    """Where the contact waits, by urgency."""
    duration: ByGroup[Distribution] | None = None
    """How long the contact takes, by urgency."""
    end: ByGroup[Share] = Field(default={DEFAULT: 0.0})
    """Chance that the sequence ends after this block, by urgency."""
    jump: dict[str, ByGroup[Share]] = Field(default={})
    """Chance of going on at a later block, by its name. What is left goes to the next block."""


class Away(Section):
    """Spells in which an agent on duty takes nothing. They start between tasks."""

    share: Share
    """Of the time on duty."""
    length: Distribution
    """Of one spell."""

    @model_validator(mode="after")
    def _leaves_time_to_work(self) -> Self:
        if self.share > _MOST_AWAY:
            raise InputError(f"its share is {self.share:.0%}, and may be at most {_MOST_AWAY:.0%}.")
        if self.length.mean_s < _SHORTEST_AWAY_S:
            raise InputError(
                f"its length must be {_SHORTEST_AWAY_S} s or more on average. Write it with its "
                'unit, like "5min".'
            )
        return self


class Role(Section):
    """A kind of agent. A task goes to the first role, in file order, that has an agent idle."""

    cost: PositiveMoney
    """Yearly cost of one person, or of one seat: see `cost_per`."""
    queues: list[str]
    """The queues that it serves. A role that is only a `backup` has none."""
    minimum: Annotated[int, Field(ge=0, le=limits.AGENTS)] = 0
    """Fewest to hire, in every layout that has the role."""
    backup: dict[str, Seconds] | None = None
    """Queues that it also serves, each with a wait. It takes such a task only when no role that has
    the queue in `queues` is idle, when nothing of its own waits, and once the task has waited that
    long. It interrupts nothing for it."""
    pace: ByGroup[Annotated[float, Field(ge=0.05, le=20)]] | None = None
    """Multiplies the length of its work, so 1.3 is 30% slower: one number, or by queue."""
    away: Away | None = None

    @property
    def served(self) -> list[str]:
        """Its own queues, and then those that it backs up."""
        return [*self.queues, *(self.backup or ())]


class FixedPost(Section):
    """Work that is paid for whatever the demand, like a supervisor's. It takes no calls."""

    cost: PositiveMoney
    """Yearly, as a role's."""
    seats: Annotated[float, Field(ge=0, le=limits.AGENTS)] = 0
    """How many are on duty at all times."""
    people: Annotated[float, Field(ge=0, le=limits.AGENTS)] = 0
    """Full-time jobs that need no relief, like a manager's. `cost` is then that of one of them."""

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if not self.seats and not self.people:
            raise InputError("a post needs its `seats`, or its `people`.")
        return self


class CallBack(Section):
    """The center rings a caller who hung up. That is work, and leads to no dispatch."""

    share: ByGroup[Share] = Field(default={DEFAULT: 1.0})
    """Chance after each hang-up, by priority. A priority that a table leaves out has none."""
    queue: ByGroup[str]
    """Where the call-back waits, by priority."""
    duration: ByGroup[Distribution]
    """How long it takes, by priority."""

    @model_validator(mode="before")
    @classmethod
    def _by_key(cls, table: object) -> object:
        """From a table for each priority, like `call_back.911 = { queue = …, duration = … }`."""
        if not isinstance(table, dict) or not table or table.keys() & cls.model_fields.keys():
            return table
        if not all(isinstance(rule, dict) for rule in table.values()):
            return table
        by_key: dict[str, dict[str, object]] = {}
        for priority, rule in table.items():
            for key, value in {"share": 1, **rule}.items():
                by_key.setdefault(key, {})[priority] = value
        return by_key


class HangUps(Section):
    """Callers who do not wait for ever."""

    patience: ByGroup[Distribution]
    """How long a caller waits for an answer, by priority."""
    redial: ByGroup[Share] = Field(default={DEFAULT: 0.0})
    """Chance of calling again after hanging up, by priority."""
    redial_after: ByGroup[Distribution] = Field(default_factory=no_time)
    """Time from hanging up to calling again, by priority."""
    attempts: Annotated[int, Field(ge=1, le=10)] = 3
    """Most calls that one caller makes."""
    short: Seconds | None = None
    """A caller who is gone for good within this time of the first ring is left out of the share
    that is answered in time. Without it, every caller who is never answered counts as late."""
    call_back: CallBack | None = None
