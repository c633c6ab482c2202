"""The model: everything that dcsim knows about a service."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from dcsim import limits
from dcsim.errors import InputError, listing
from dcsim.model.center import (
    Block,
    FixedPost,
    HangUps,
    Instructions,
    Priority,
    Rank,
    RequestStream,
    Role,
)
from dcsim.model.demand import Demand
from dcsim.model.distributions import Distribution
from dcsim.model.fields import ByGroup, Name, Rate, Seconds, Section
from dcsim.model.log import Log, Topic
from dcsim.model.road import Road
from dcsim.model.schedule import Schedule
from dcsim.model.targets import Target
from dcsim.model.today import Today
from dcsim.notes import alert
from dcsim.units import format_money
from dcsim.wording import with_marks

FORMAT = 1


class Model(Section):
    """A model file, with all that it extends and every override applied."""

    format: Literal[1] = 1
    """Version of the file format."""
    name: Name = "Unnamed model"
    """What results call the model."""
    caveat: Annotated[str, Field(max_length=1000)] | None = None
    """What is approximate or assumed in it. Every result says so at its top."""
    currency: Annotated[str, Field(max_length=5)] = "€"
    """Sign or code printed before costs."""
    cost_per: Literal["person", "seat"] | None = None
    """What a role's `cost` pays for: one full-time `person`, or a `seat` that is always filled. A
    file that sets a role's cost does not inherit this."""
    rate: Rate | None = None
    """Requests a day, where `--rate` is not given."""
    urgencies: Annotated[list[Name], Field(min_length=1, max_length=limits.GROUPS)]
    """The outcomes of triage, most urgent first."""
    queues: Annotated[list[Rank], Field(max_length=limits.QUEUES)] = Field(default=[])
    """Every queue of the center, highest rank first. Those of an inner list share one rank, in
    which the longest waiting goes first."""
    interruption: bool = True
    """Whether a task may interrupt one of a lower rank."""
    interruptible: list[str] | None = None
    """The only queues whose tasks may be put on hold. Without it, all may."""
    pick_up: ByGroup[Distribution] | None = None
    """The ringing that even an idle agent takes to answer, by priority. It is part of the answer
    time, and the agent is taken meanwhile. A priority that a table leaves out has none."""
    lines: Annotated[int, Field(ge=1, le=limits.AGENTS)] | None = None
    """How many callers can wait or talk at once. One more gets a busy tone, and rings again only as
    `hang_ups` says. Without it, any number can."""
    between_calls: Seconds | None = None
    """Time after each call in which the agent takes no other, though no log shows it as work. It
    counts as busy. Only for a center without blocks."""
    answered_within: Annotated[list[Seconds], Field(max_length=10)] = Field(default=[])
    """Answer times to report the share within, besides those of the targets."""
    priorities: Annotated[dict[Name, Priority], Field(max_length=limits.GROUPS)] = Field(default={})
    streams: Annotated[dict[Name, RequestStream], Field(max_length=limits.GROUPS)] = Field(
        default={}
    )
    demand: Demand | None = None
    instructions: Instructions | None = None
    hang_ups: HangUps | None = None
    blocks: Annotated[dict[Name, Block], Field(max_length=limits.BLOCKS)] = Field(default={})
    roles: Annotated[dict[Name, Role], Field(max_length=limits.ROLES)] = Field(default={})
    posts: Annotated[dict[Name, FixedPost], Field(max_length=limits.GROUPS)] | None = None
    layouts: Annotated[dict[Name, list[str]], Field(max_length=limits.GROUPS)] = Field(default={})
    """The roles that may be hired, by the layout's name. Without any, all roles may."""
    targets: Annotated[dict[Name, Target], Field(max_length=limits.GROUPS)] = Field(default={})
    schedule: Schedule | None = None
    road: Road | None = None
    today: Today | None = None
    log: Log | None = None

    @property
    def rank_of(self) -> dict[str, int]:
        """By queue, in their order. The highest rank is 0."""
        ranks = ([own] if isinstance(own, str) else own for own in self.queues)
        return {queue: rank for rank, queues in enumerate(ranks) for queue in queues}

    @property
    def queue_names(self) -> list[str]:
        return list(self.rank_of)

    @property
    def has_weeks_by_stream(self) -> bool:
        return any(stream.hourly or stream.handling for stream in self.streams.values())

    @property
    def follows_the_week(self) -> bool:
        """Whether one hour's calls may differ from another's."""
        return bool(self.demand) or self.has_weeks_by_stream

    @property
    def hiring_layouts(self) -> dict[str, list[str]]:
        return self.layouts or {"any": list(self.roles)}

    @property
    def late_after(self) -> dict[str, float]:
        """The response time after which an arrival is late, for each urgency that has one."""
        return self.road.late_after(self.urgencies) if self.road else {}

    def require_targets(self) -> None:
        if not self.targets:
            raise InputError(f"The model {self.name!r} has no targets to staff for. Add [targets].")

    def caution(self, about: Topic) -> None:
        """Raise what `fit` has left in doubt."""
        for text in self.log.cautions.get(about, ()) if self.log else ():
            alert(with_marks(text))
        assumed = self.log.assumed_costs if self.log and about == "center" else {}
        if roles := [name for name, role in self.roles.items() if role.cost == assumed.get(name)]:
            costs = (
                f"{format_money(assumed[role], self.currency)} for a"
                + "n" * (role[0] in "aeiouAEIOU")
                + f" {role.replace('_', ' ')}"
                for role in roles
            )
            alert(f"The yearly cost of {listing(costs)} is assumed. Put your own in the model.")

    def cost_of(self, staff: Sequence[float]) -> int:
        """Each agent on duty, given in role order, at the `cost` of the role."""
        return round(
            sum(count * role.cost for count, role in zip(staff, self.roles.values(), strict=True))
        )
