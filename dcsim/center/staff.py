"""A staff, as a user writes it."""

from collections.abc import Mapping, Sequence

from dcsim import limits
from dcsim.center.crew import Staff
from dcsim.errors import InputError, listing, suggest
from dcsim.model.schema import Model
from dcsim.wording import mention


def staff_of(given: int | str | Sequence[int] | Mapping[str, int], model: Model) -> Staff:
    """From `3,3,2`, `call_taker=3,dispatcher=3`, or a list or a mapping like those."""
    roles, counts = (
        list(model.roles),
        _read_staff(given) if isinstance(given, str) else given,
    )
    if isinstance(counts, Mapping):
        for role in counts:
            if role not in roles:
                raise InputError(f"The model has no role {role!r}. {suggest(role, roles)}")
        counts = [counts.get(role, 0) for role in roles]
    counts = list(counts) if isinstance(counts, Sequence) else [counts]
    if len(counts) != len(roles):
        raise InputError(
            f"The staff needs a number for each role, in this order: {listing(roles)}. "
            f"That is {len(roles)}, and it has {len(counts)}. The roles are those of the "
            f"{mention('model')}."
        )
    staff = tuple(limits.whole("A number of agents", count, 0, limits.AGENTS) for count in counts)
    limits.require("The number of agents", sum(staff), 0, limits.AGENTS)
    return staff


def _read_staff(text: str) -> list[int] | dict[str, int]:
    parts = [part.rpartition("=") for part in text.strip("()[] ").split(",")]
    names = [name.strip() for name, _, _ in parts]
    try:
        counts = [int(count) for _, _, count in parts]
    except ValueError:
        counts = []
    if not counts or (any(names) and len(set(names) - {""}) < len(names)):
        raise InputError(f"{text!r} is not a staff. Write it like 3,3,2 or generalist=8.")
    return dict(zip(names, counts, strict=True)) if any(names) else counts
