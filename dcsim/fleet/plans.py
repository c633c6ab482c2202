"""Response plans: which units each type of emergency gets, and which types stand in for another."""

from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from dcsim.model.road import Road
from dcsim.model.tiers import Emergency, UnitType


class EmergencyKind(NamedTuple):
    """A type of emergency, or of booked transfer."""

    name: str
    urgency: int
    share: float
    """Of the incidents of its urgency. A booked transfer has none."""
    plan: tuple[tuple[str, ...], ...]
    """The types for each unit that is sent. The leading unit, which is to transport, is first."""
    is_ranked: bool
    """Whether those stand in order of preference."""
    transported: float
    weight: float
    mismatch: Mapping[str, float]

    @property
    def served_by(self) -> tuple[str, ...]:
        return self.plan[0]

    @property
    def responders(self) -> set[str]:
        """The types that can stop its clock."""
        return set().union(*self.plan)


class Purpose(IntEnum):
    """Why a unit is sent."""

    LEADING = 0
    SUPPORTING = 1
    BACKUP = 2
    """It is called for by a leading unit that cannot transport the patient whom it finds."""
    SECOND = 3
    """That of `road.second_unit`. It takes no patient, and is never stood down."""


class Slot(NamedTuple):
    """A place for one unit in a response plan."""

    kind: int
    purpose: Purpose
    types: tuple[str, ...]


class Tier(NamedTuple):
    """Types that serve the same calls alike. Their cover is planned together."""

    types: tuple[str, ...]
    peers: tuple[str, ...]
    """The types that count as cover in their place, themselves included."""


def kinds_of(
    road: Road,
    urgencies: Sequence[str],
    units: Mapping[str, UnitType],
    transported: Sequence[float],
) -> Iterator[EmergencyKind]:
    """The emergencies by urgency, and then the transfers."""
    for number, urgency in enumerate(urgencies):
        own = {name: e for name, e in road.emergencies.items() if e.urgency == urgency and e.share}
        own = own or {urgency: Emergency(urgency=urgency)}
        total = sum(emergency.share for emergency in own.values())
        for name, emergency in own.items():
            plan = emergency.send or [emergency.served_by or list(units)]
            yield EmergencyKind(
                name,
                number,
                emergency.share / total,
                _leading_first(plan, units),
                bool(emergency.send or emergency.served_by),
                transported[number] if emergency.transported is None else emergency.transported,
                emergency.weight,
                emergency.mismatch,
            )
    for name, transfer in (road.transfers or {}).items():
        types = transfer.served_by or [own for own, unit in units.items() if unit.transports]
        number = urgencies.index(transfer.urgency)
        yield EmergencyKind(name, number, 0.0, (tuple(types),), bool(transfer.served_by), 1, 1, {})


def _leading_first(
    plan: Sequence[Sequence[str]], units: Mapping[str, UnitType]
) -> tuple[tuple[str, ...], ...]:
    def sureness(types: Sequence[str]) -> tuple[bool, bool]:
        transports = [units[name].transports for name in types]
        return all(transports), any(transports)

    slots = [tuple(types) for types in plan]
    return (slots.pop(slots.index(max(slots, key=sureness))), *slots)


def slots_of(
    kinds: Sequence[EmergencyKind], units: Mapping[str, UnitType], has_second: bool
) -> Iterator[Slot]:
    """The leading ones come first, so that each has the number of its kind."""
    yield from (Slot(number, Purpose.LEADING, own.served_by) for number, own in enumerate(kinds))
    for number, kind in enumerate(kinds):
        yield from (Slot(number, Purpose.SUPPORTING, types) for types in kind.plan[1:])
        carriers = tuple(name for name in kind.served_by if units[name].transports)
        if carriers and carriers != kind.served_by:
            yield Slot(number, Purpose.BACKUP, carriers)
        if has_second:
            yield Slot(number, Purpose.SECOND, carriers or kind.served_by)


def tiers_of(
    kinds: Sequence[EmergencyKind], units: Mapping[str, UnitType], strictest: int
) -> list[Tier]:
    """Those that transport come first, and of those the ones that serve the most urgent calls."""
    alike: dict[object, list[str]] = {}
    for name, unit in units.items():
        serves = tuple(name in types for kind in kinds for types in kind.plan)
        traits = unit.transports, unit.on_call, unit.pace, repr(unit.chute)
        alike.setdefault((serves, traits), []).append(name)
    urgent = [kind for kind in kinds if kind.urgency == strictest and kind.share]
    tiers = [Tier(tuple(own), _peers(own, urgent, units)) for own in alike.values()]

    def precedence(tier: Tier) -> tuple[bool, bool, bool]:
        name = tier.types[0]
        is_urgent = any(name in kind.responders for kind in urgent)
        return units[name].on_call, not units[name].transports, not is_urgent

    return sorted(tiers, key=precedence)


def _peers(
    types: Sequence[str], urgent: Sequence[EmergencyKind], units: Mapping[str, UnitType]
) -> tuple[str, ...]:
    """Those that can do all its most urgent work. Any unit of a plan can be first on the scene, but
    only one that transports can stand in for an ambulance."""
    name, transports = types[0], units[types[0]].transports
    stand_ins = [
        {own for own in slot if units[own].transports} if transports else kind.responders
        for kind in urgent
        for slot in kind.plan
        if name in slot
    ]
    peers = set.intersection(*stand_ins) if stand_ins else set(types)
    return tuple(own for own in units if own in peers)
