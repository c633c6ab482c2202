"""The section of a model file that states the service as it is."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, Tag, model_validator

from dcsim import limits
from dcsim.errors import InputError
from dcsim.model.fields import FORMS, Section, in_form

STAFF, FLEET, POLICIES = ("staff", "roster"), ("placement", "shifts"), ("dispatch", "relocation")
"""The keys of each part of a service."""


def _built_in(name: str) -> str:
    if ":" in name or "," in name:
        raise InputError("names one policy from `dcsim policies`, and no code.")
    return name


Count = Annotated[int, Field(ge=0, le=limits.AGENTS)]
_Counts = Annotated[dict[str, Count], Tag(FORMS[0])]
_A_TABLE = in_form(lambda value: isinstance(value, dict))
_OneValue = Annotated[
    Annotated[str, Tag(FORMS[0])] | Annotated[Count, Tag(FORMS[1])],
    in_form(lambda value: isinstance(value, str)),
]
_InRoleOrder = Annotated[
    Annotated[list[Count], Tag(FORMS[0])] | Annotated[_OneValue, Tag(FORMS[1])],
    in_form(lambda value: isinstance(value, list)),
]
Policy = Annotated[str, AfterValidator(_built_in)]


class Today(Section):
    """The service as it is. A command that is given no staff, fleet or policy takes these, and a
    search says what its answer gains over them."""

    staff: Annotated[_Counts | Annotated[_InRoleOrder, Tag(FORMS[1])], _A_TABLE] | None = None
    """Agents on duty at all times, like `"3,3,2"` or `{ call_taker = 3 }`."""
    roster: str | None = None
    """Or a table of their shifts."""
    placement: Annotated[_Counts | Annotated[str, Tag(FORMS[1])], _A_TABLE] | None = None
    """Ambulances that are always on duty: a table with their number at each base, or like
    `{ North = 2, East = 1 }`, or with their types `{ "North:ALS" = 1, "North:BLS" = 2 }`."""
    shifts: str | None = None
    """Or a table of their shifts."""
    dispatch: Policy | None = None
    """A policy from `dcsim policies`."""
    relocation: Policy | None = None
    """Likewise."""

    @model_validator(mode="after")
    def _states_each_part_once(self) -> Self:
        for first, second in (STAFF, FLEET):
            if None not in (getattr(self, first), getattr(self, second)):
                raise InputError(f"has both `{first}` and `{second}`. Keep one.")
        return self
