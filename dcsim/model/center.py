"""The sections of a model file that describe the dispatch center."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from dcsim import limits
from dcsim.errors import InputError
from dcsim.model.distributions import Distribution, no_time
from dcsim.model.fields import DEFAULT, ByGroup, Portion, PositiveMoney, Section, Share


class Priority(Section):
    """A telephone line. It decides who is answered first."""

    queue: str
    """Where its calls wait."""


class RequestStream(Section):
    """A kind of caller."""

    share: Portion
    """Its part of all requests. Shares are scaled to add up to 100%."""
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


class Role(Section):
    """A kind of agent. A task goes to the first role, in file order, that has an agent idle."""

    cost: PositiveMoney
    """Yearly cost of one person, or of one seat: see `cost_per`."""
    queues: Annotated[list[str], Field(min_length=1)]
    """The queues that it serves."""
    minimum: Annotated[int, Field(ge=0, le=limits.AGENTS)] = 0
    """Fewest to hire, in every layout that has the role."""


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
