"""A file of scenarios."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self, TypeVar

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from dcsim import limits, week
from dcsim.errors import InputError, suggest
from dcsim.model.fields import Name, PositiveSeconds, Section, TimeOfDay
from dcsim.units import DAY_S, WEEK_S

T = TypeVar("T")
TODAY = "Today"

Some = Annotated[list[T], BeforeValidator(lambda one: one if isinstance(one, list) else [one])]
"""One, or a list of them."""
Id = Annotated[str, BeforeValidator(lambda one: str(one) if type(one) is int else one)]
Count = Annotated[int, Field(ge=1, le=limits.AMBULANCES)]


class EpisodeHours(Section):
    """Something that lasts for some hours. Every simulated week has it once."""

    start: Annotated[float, BeforeValidator(week.parse_time_of_week)]
    """Like `"Wed 14:00"`."""
    length: Annotated[PositiveSeconds, Field(ge=60, le=6 * DAY_S)]
    """Like `"4h"`, up to six days."""

    @property
    def window(self) -> week.Window:
        return week.Window(self.start, self.length)


class Surge(EpisodeHours):
    """More calls. Those that would have come anyway stay as they were."""

    factor: Annotated[float, Field(ge=1, le=50)]
    """How many times the usual calls come."""
    streams: Some[str] | None = None
    """Only the calls of these."""
    zones: Some[Id] | None = None
    """Only those from these zones, by id, name or area."""


class Absence(EpisodeHours):
    """Agents who are away."""

    role: str | None = None
    """Theirs, if the center has several."""
    count: Count = 1
    """How many."""


class HospitalOutage(EpisodeHours):
    """A hospital takes no new patients. They go to the nearest other one."""

    hospital: Id
    """Its id or name."""


class WardChanges(Section):
    """How a hospital takes patients."""

    bays: Count | None = None
    """How many handovers it has at once."""
    handover: str | None = None
    """Their mean length, like `"30min"`, or a change like `"+20min"`."""
    share: float | str | None = None
    """Its part of all patients."""


class Place(Section):
    """Where a base or a hospital is to be."""

    id: Id
    """A new one; or to move one, its id or name."""
    zone: Id | None = None
    """A zone of the region, by id or name."""
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    """Or its latitude."""
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None
    """And its longitude."""

    @model_validator(mode="after")
    def _is_somewhere(self) -> Self:
        if (self.lat is None) != (self.lon is None) or (self.zone is None) == (self.lat is None):
            raise InputError("needs a `zone`, or else a `lat` and a `lon`.")
        return self


class NewHospital(Place, WardChanges):
    """A hospital that opens."""


class Hours(Section):
    """Some hours of the week. Without any, all of them."""

    days: str = "Mon-Sun"
    """Like `"Mon-Fri"`."""
    start: TimeOfDay = 0.0
    """Like `"08:00"`."""
    end: TimeOfDay | None = None
    """On the next day, if it is not after the start."""

    @property
    def spans(self) -> tuple[tuple[float, float], ...] | None:
        days = week.parse_days(self.days)
        length_s = week.length_between(self.start, self.start if self.end is None else self.end)
        if (len(days), length_s) == (7, DAY_S):
            return None
        return tuple((day * DAY_S + self.start, length_s) for day in days)


class Addition(Hours):
    """Ambulances that are added."""

    base: Id
    """Their home, by id or name."""
    count: Count = 1
    """How many."""
    type: str | None = None
    """Their type, if the model has several."""


class CrewSelection(Section):
    """Some of today's ambulances."""

    base: Id | None = None
    """Those of this base."""
    count: Count = 1
    """How many of those."""
    type: str | None = None
    """Of this type. It is needed where the base has types that differ."""
    crew: Id | None = None
    """Or one, by its name."""

    @model_validator(mode="after")
    def _names_some(self) -> Self:
        if (self.base is None) == (self.crew is None):
            raise InputError("needs a `base`, or else a `crew`.")
        return self


class Removal(CrewSelection, Hours):
    """Ambulances that are taken off duty, for good or in some hours."""


class Transfer(CrewSelection):
    """Ambulances that get another home, or other hours."""

    to: Id | None = None
    """Their new base."""
    by: str | None = None
    """How much later their shifts start, like `"+2h"` or `"-90min"`."""


class RoadClosure(Section):
    """A road that closes, in both directions."""

    way: Id | None = None
    """Its id in OpenStreetMap, as the column `way` of the links has it."""
    nodes: Annotated[list[Id], Field(min_length=2, max_length=2)] | None = None
    """Or the two ends of one link."""

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if (self.way is None) == (self.nodes is None):
            raise InputError("needs a `way`, or else two `nodes`.")
        return self


class Merger(Section):
    """Another center, whose calls and agents join today's."""

    model: str
    """Its model: a bundled one, or a file."""
    rate: float | None = None
    """Its requests a day, if they are not its model's."""
    staff: str | list[int] | dict[str, int] | None = None
    """Its agents. Without them, those of its `[today]`, or else the cheapest staff that meets its
    targets."""


class Changes(Section):
    """A scenario. It may combine any of these."""

    rate: float | str | None = None
    """Requests a day, or a change like `"+6%"`. For the road alone, a number is incidents."""
    set: dict[str, Any] = Field(default={})
    """Any keys of the model, as `--set` takes them."""
    staff: str | list[int] | dict[str, int | str] | None = None
    """Another staff, or changes by role like `{ dispatcher = "+1" }`."""
    roster: str | None = None
    """A table of the agents' shifts."""
    lines: Annotated[int, Field(ge=1, le=limits.AGENTS)] | None = None
    """Telephone lines. A caller who finds none free gets a busy tone."""
    merge: (
        Annotated[
            Merger, BeforeValidator(lambda one: {"model": one} if isinstance(one, str) else one)
        ]
        | None
    ) = None
    """The name of a model, or a table."""
    surge: Some[Surge] = Field(default=[])
    absent: Some[Absence] = Field(default=[])
    telephones_out: Some[EpisodeHours] = Field(default=[])
    """Nobody gets through. Callers keep trying, and their wait runs from their first try."""
    hospital_out: Some[HospitalOutage] = Field(default=[])
    close_bases: Some[Id] = Field(default=[])
    """By id or name. Their ambulances go to the nearest base that has room."""
    open_bases: Some[Place] = Field(default=[])
    """A new base is empty until ambulances are added or moved to it."""
    move_bases: Some[Place] = Field(default=[])
    close_hospitals: Some[Id] = Field(default=[])
    """By id or name."""
    open_hospitals: Some[NewHospital] = Field(default=[])
    move_hospitals: Some[Place] = Field(default=[])
    hospitals: dict[str, WardChanges] = Field(default={})
    """By id or name, or `all`."""
    add_ambulances: Some[Addition] = Field(default=[])
    remove_ambulances: Some[Removal] = Field(default=[])
    move_ambulances: Some[Transfer] = Field(default=[])
    shifts: str | None = None
    """A table of the ambulances' shifts, in place of today's."""
    close_roads: Some[RoadClosure] = Field(default=[])
    dispatch: str | None = None
    """A policy from `dcsim policies`."""
    relocation: str | None = None
    """Likewise."""
    restaff: bool = False
    """Also find the cheapest staff and fleet that restore the targets."""

    @property
    def windows(self) -> tuple[week.Window, ...]:
        episodes = (*self.surge, *self.absent, *self.telephones_out, *self.hospital_out)
        joined: list[week.Window] = []
        for start_s, length_s in sorted(episode.window for episode in episodes):
            end_s = start_s + length_s
            if joined and start_s <= sum(joined[-1]):
                start_s, end_s = joined[-1].start_s, max(end_s, sum(joined.pop()))
            joined.append(week.Window(start_s, end_s - start_s))
        # The last may run on into the next week's first.
        while len(joined) > 1 and sum(joined[-1]) >= joined[0].start_s + WEEK_S:
            end_s, start_s = max(sum(joined.pop(0)) + WEEK_S, sum(joined[-1])), joined[-1].start_s
            joined[-1] = week.Window(start_s, min(end_s - start_s, WEEK_S))
        return tuple(joined)

    @property
    def lasting(self) -> "Changes | None":
        """The changes that hold all week, if there are any."""
        lasting = self.without(EPISODES)
        return None if lasting.without(["restaff"]) == Changes() else lasting

    def without(self, keys: Sequence[str]) -> "Changes":
        return Changes.model_construct(**{key: own for key, own in self if key not in keys})

    def given(self, keys: tuple[str, ...]) -> list[str]:
        return [key for key in keys if getattr(self, key)]


EPISODES = ("surge", "absent", "telephones_out", "hospital_out")
OF_THE_CENTER = ("staff", "roster", "lines", "merge", "absent", "telephones_out")
OF_THE_MAP = (
    *("close_bases", "open_bases", "move_bases", "close_hospitals", "open_hospitals"),
    *("move_hospitals", "hospitals", "close_roads"),
)
OF_THE_ROAD = (
    *(*OF_THE_MAP, "hospital_out", "add_ambulances", "remove_ambulances", "move_ambulances"),
    *("shifts", "dispatch", "relocation"),
)


class ScenarioFile(Section):
    """A file for `dcsim what-if`."""

    scenarios: Annotated[dict[Name, Changes], Field(min_length=1, max_length=limits.SCENARIOS)]


def scenarios_in(table: Mapping[str, Any], source: str) -> dict[str, Changes]:
    try:
        scenarios = ScenarioFile.model_validate(table).scenarios
    except ValidationError as error:
        raise InputError("\n".join(_explained(source, one) for one in error.errors()[:5])) from None
    if TODAY.lower() in map(str.lower, scenarios):
        raise InputError(f"{source}: today is always simulated, so name that scenario otherwise.")
    return scenarios


def _explained(source: str, fault: Any) -> str:
    _, *place = fault["loc"]
    if not place:
        return (
            f'{source} needs from 1 to {limits.SCENARIOS} tables like [scenarios."Next year"], '
            "and nothing else."
        )
    keys = [
        key for key in place[1:] if isinstance(key, str) and "[" not in key and key not in _TYPES
    ]
    cause = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "extra_forbidden":
        holders = (
            Surge,
            Absence,
            HospitalOutage,
            NewHospital,
            Addition,
            Transfer,
            RoadClosure,
            Merger,
        )
        known = (
            Changes.model_fields
            if len(keys) == 1
            else {k for holder in holders for k in holder.model_fields}
        )
        cause = f"there is no such key. {suggest(keys[-1], sorted(known))}"
    elif fault["type"] == "missing":
        cause = "is missing."
    return f"{source}: scenario {place[0]!r}" + f", {'.'.join(keys)}" * bool(keys) + f": {cause}"


_TYPES = ("str", "int", "float")
