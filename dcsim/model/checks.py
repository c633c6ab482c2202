"""Checks that span sections: names that must exist, and chances that must add up."""

from collections.abc import Collection, Iterable, Mapping

from dcsim import limits
from dcsim.errors import InputError, listing, suggest
from dcsim.model.center import Block, HangUps, RequestStream, Role
from dcsim.model.fields import for_group
from dcsim.model.schema import Model
from dcsim.names import ALL, DEFAULT

Place = tuple[str, ...]

# Printed tables are rounded, so their rows add up to 100% only roughly.
_ROUNDING = 0.005


class MisfitError(InputError):
    """A value that is fine alone but does not fit the rest of the model."""

    def __init__(self, place: Place, cause: str) -> None:
        super().__init__(cause)
        self.place = place


def require_known(place: Place, name: str, known: Collection[str], kind: str) -> None:
    if name not in known:
        raise MisfitError(place, f"there is no {kind} {name!r}. {suggest(name, known)}")


def require_groups(
    place: Place,
    values: Mapping[str, object] | None,
    groups: Collection[str],
    needed: Iterable[str] | None = None,
    kind: str = "urgency",
) -> None:
    """A table by group names only real groups, and all that are needed (by default, every one)."""
    given = values or {}
    for name in given:
        if name != DEFAULT:
            require_known((*place, name), name, groups, kind)
    missing = [name for name in (groups if needed is None else needed) if name not in given]
    if missing and DEFAULT not in given:
        raise MisfitError(place, f"has no value for {kind} {listing(missing)}. Add one.")


def require_mix(place: Place, mix: Mapping[str, float], known: Collection[str], kind: str) -> None:
    for name in mix:
        require_known((*place, name), name, known, kind)
    if abs(sum(mix.values()) - 1) > _ROUNDING:
        raise MisfitError(place, f"the chances add up to {sum(mix.values()):.1%}, not to 100%.")


def require_distinct(place: Place, names: list[str]) -> None:
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise MisfitError(place, f"{listing(repeated)} is listed twice.")


def check_center(model: Model) -> None:
    require_distinct(("urgencies",), model.urgencies)
    queues = [name for own in model.queues for name in ([own] if isinstance(own, str) else own)]
    require_distinct(("queues",), queues)
    if len(queues) > limits.QUEUES:
        raise MisfitError(("queues",), f"has {len(queues)}, and may have {limits.QUEUES}.")
    sections = ("queues", "priorities", "streams", "roles")
    if not any(getattr(model, key) for key in (*sections, "blocks", "targets")):
        return
    for key in sections:
        if not getattr(model, key):
            raise MisfitError((key,), "is missing, and a dispatch center needs at least one.")
    for name, priority in model.priorities.items():
        require_known(("priorities", name, "queue"), priority.queue, model.queue_names, "queue")
    for name, stream in model.streams.items():
        _check_stream(model, ("streams", name), stream)
    if not any(stream.share for stream in model.streams.values()):
        raise MisfitError(("streams",), "every share is zero, so nobody calls.")
    if model.instructions:
        require_known(
            ("instructions", "queue"), model.instructions.queue, model.queue_names, "queue"
        )
        require_groups(("instructions", "duration"), model.instructions.duration, model.urgencies)
    if model.hang_ups:
        _check_hang_ups(model, model.hang_ups)
    require_groups(("pick_up",), model.pick_up, model.priorities, [], "priority")
    for queue in model.interruptible or ():
        require_known(("interruptible",), queue, model.queue_names, "queue")
    if model.between_calls and model.blocks:
        raise MisfitError(
            ("between_calls",), "would delay each dispatch. With blocks, lengthen `triage`."
        )
    for name, block in model.blocks.items():
        _check_block(model, name, block)
    _check_roles(model)
    _check_targets(model)


def _check_hang_ups(model: Model, hang_ups: HangUps) -> None:
    only_outgoing = {own.priority for own in model.streams.values() if own.outgoing}
    only_outgoing -= {own.priority for own in model.streams.values() if not own.outgoing}
    ringing = [name for name in model.priorities if name not in only_outgoing]
    for key in ("patience", "redial", "redial_after"):
        values = getattr(hang_ups, key)
        require_groups(("hang_ups", key), values, model.priorities, ringing, "priority")
    if call_back := hang_ups.call_back:
        place = ("hang_ups", "call_back")
        require_groups((*place, "share"), call_back.share, model.priorities, [], "priority")
        called = [name for name in ringing if for_group(call_back.share, name, 0.0)]
        for key in ("queue", "duration"):
            values = getattr(call_back, key)
            require_groups((*place, key), values, model.priorities, called, "priority")
        for queue in call_back.queue.values():
            require_known((*place, "queue"), queue, model.queue_names, "queue")


def _check_stream(model: Model, place: Place, stream: RequestStream) -> None:
    require_known((*place, "priority"), stream.priority, model.priorities, "priority")
    require_mix((*place, "urgency"), stream.urgency, model.urgencies, "urgency")
    occurring = [urgency for urgency, chance in stream.urgency.items() if chance]
    for key in ("triage", "honored", "instructions"):
        require_groups((*place, key), getattr(stream, key), model.urgencies, occurring)
    require_groups((*place, "dispatch_after"), stream.dispatch_after, model.urgencies, [])
    if stream.dispatch_after and not model.blocks:
        raise MisfitError((*place, "dispatch_after"), "the model has no blocks, so no dispatch.")
    if any(stream.instructions.values()) and not model.instructions:
        raise MisfitError(
            (*place, "instructions"), "needs an [instructions] table with a queue and a duration."
        )


def _check_block(model: Model, name: str, block: Block) -> None:
    place, order = ("blocks", name), list(model.blocks)
    for key in ("delay", "contact", "end"):
        require_groups((*place, key), getattr(block, key), model.urgencies)
    contacted = [urgency for urgency in model.urgencies if for_group(block.contact, urgency)]
    require_groups((*place, "queue"), block.queue, model.urgencies, contacted)
    require_groups((*place, "duration"), block.duration, model.urgencies, contacted)
    for queue in (block.queue or {}).values():
        require_known((*place, "queue"), queue, model.queue_names, "queue")
    for target, chances in block.jump.items():
        require_known((*place, "jump", target), target, order, "block")
        require_groups((*place, "jump", target), chances, model.urgencies)
        if order.index(target) <= order.index(name):
            raise MisfitError(
                (*place, "jump", target),
                f"is a backward jump: {target!r} does not come after {name!r}. "
                "A jump goes to a later block.",
            )
    for urgency in model.urgencies:
        leaving = sum(for_group(chances, urgency) for chances in (block.end, *block.jump.values()))
        if leaving > 1 + 1e-9:
            raise MisfitError(
                place, f"for urgency {urgency}, end and jump add up to {leaving:.1%}, over 100%."
            )
    if name == order[0]:
        if any(chance != 1 for chance in block.contact.values()):
            raise MisfitError((*place, "contact"), "the first block is the dispatch: write 1.")
        if any(delay.mean_s for delay in block.delay.values()):
            raise MisfitError((*place, "delay"), "the first block is the dispatch and has none.")


def _check_role(model: Model, place: Place, role: Role) -> None:
    for key in ("queues", "backup"):
        for queue in getattr(role, key) or ():
            require_known((*place, key), queue, model.queue_names, "queue")
    if not role.served:
        raise MisfitError((*place, "queues"), "is empty. Name a queue here, or in `backup`.")
    if both := [repr(queue) for queue in role.backup or () if queue in role.queues]:
        raise MisfitError(
            (*place, "backup"), f"the role's own queues have {listing(both)} too. Choose one."
        )
    require_groups((*place, "pace"), role.pace, model.queue_names, [], "queue")


def _check_roles(model: Model) -> None:
    def unserved(roles: Iterable[str]) -> str:
        served = {queue for role in roles for queue in model.roles[role].served}
        return listing(repr(queue) for queue in model.queue_names if queue not in served)

    for name, role in model.roles.items():
        _check_role(model, ("roles", name), role)
    if queues := unserved(model.roles):
        raise MisfitError(("queues",), f"no role serves {queues}. Add it to a role's queues.")
    for name, roles in model.layouts.items():
        require_distinct(("layouts", name), roles)
        for role_name in roles:
            require_known(("layouts", name), role_name, model.roles, "role")
        if queues := unserved(roles):
            raise MisfitError(("layouts", name), f"none of its roles serves {queues}. Add a role.")


def _check_targets(model: Model) -> None:
    groups: dict[str, tuple[str, Iterable[str]]] = {
        "answer_time": ("priority", model.priorities),
        "abandoned": ("priority", model.priorities),
        "outgoing_wait": ("priority", model.priorities),
        "cct": ("urgency", model.urgencies),
        "busy": ("role", model.roles),
    }
    for name, target in model.targets.items():
        kind, known = groups[target.measure]
        require_known(("targets", name, "group"), target.group, [*known, ALL], kind)
        if target.measure == "cct" and not model.blocks:
            raise MisfitError(("targets", name), "the model has no blocks, so no dispatch to time.")
        if target.measure == "abandoned" and not model.hang_ups:
            raise MisfitError(("targets", name), "nobody hangs up without a [hang_ups] table.")
