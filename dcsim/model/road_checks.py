"""Checks of the road's section against itself and the rest of the model."""

from dcsim import week
from dcsim.model.checks import (
    MisfitError,
    Place,
    require_distinct,
    require_groups,
    require_known,
    require_mix,
)
from dcsim.model.road import MOST_TYPES, Road
from dcsim.model.schema import Model
from dcsim.names import ALL

_MOST_BITS = 62
_BY_URGENCY = (
    *("cct", "chute", "treatment", "transported", "transfer"),
    *("cleaned", "cleaning", "siren", "siren_transport"),
    *("needed", "canceled", "canceled_after"),
)


def check_road(model: Model, road: Road) -> None:
    if road.urgency is not None:
        require_mix(("road", "urgency"), road.urgency, model.urgencies, "urgency")
    elif not model.streams and len(model.urgencies) > 1:
        raise MisfitError(
            ("road", "urgency"), "is missing, and there is no center to take it from."
        )
    if "ambulance" in model.roles:
        raise MisfitError(
            ("roles", "ambulance"), "beside [road], that name is taken. Choose another."
        )
    if road.treatment is None and "treatment" not in model.blocks:
        raise MisfitError(("road", "treatment"), "is missing, and no block has that name. Add it.")
    _check_urgencies(model.urgencies, road)
    _check_targets(model, road)
    _check_types(model, road)
    _check_plans(model.urgencies, road)
    _check_periods(road)


def _check_urgencies(urgencies: list[str], road: Road) -> None:
    for key, values in road:
        if values is not None and key in _BY_URGENCY:
            require_groups(("road", key), values, urgencies)
    require_groups(("road", "by_telephone"), road.by_telephone, urgencies, needed=())
    for key, values in road.second_unit or ():
        require_groups(("road", "second_unit", key), values, urgencies)
    for section in ("dispatch", "mutual_aid"):
        for key, values in getattr(road, section) or ():
            require_groups(("road", section, key), values, urgencies, needed=())
    for urgency in road.driving.to_scene or ():
        require_known(("road", "driving", "to_scene", urgency), urgency, urgencies, "urgency")
    for key in ("meal_interrupted_by", "wind_down_except"):
        for urgency in getattr(road.crews, key, ()):
            require_known(("road", "crews", key), urgency, urgencies, "urgency")
    if road.crews and len(urgencies) > _MOST_BITS:
        raise MisfitError(("road", "crews"), f"is for a model of at most {_MOST_BITS} urgencies.")
    if road.crews and road.crews.wind_down_except and not road.crews.wind_down:
        raise MisfitError(("road", "crews", "wind_down_except"), "needs a `wind_down` too.")


def _check_targets(model: Model, road: Road) -> None:
    for urgency in road.target:
        require_known(("road", "target", urgency), urgency, model.urgencies, "urgency")
    for name, target in (road.targets or {}).items():
        place = ("road", "targets", name)
        require_known((*place, "group"), target.group, [*model.urgencies, ALL], "urgency")
        if target.measure == "mutual_aid" and not road.mutual_aid:
            raise MisfitError(place, "no neighbor helps without a [road.mutual_aid] table.")
        if target.at_most is None and not target.limit_s:
            raise MisfitError(place, "its time must be above zero.")
    if not model.late_after:
        raise MisfitError(("road", "target"), "is missing. Add it, or a time in road.targets.")


def _check_types(model: Model, road: Road) -> None:
    if road.types and not any(road.types.values()):
        raise MisfitError(("road", "types"), "every share is zero.")
    if len(road.unit_types) > MOST_TYPES:
        raise MisfitError(("road", "units"), f"with road.types, that is over {MOST_TYPES} types.")
    for name, unit in (road.units or {}).items():
        if name in model.roles:
            raise MisfitError(("road", "units", name), "a role has that name. Choose another.")
        if unit.chute:
            require_groups(("road", "units", name, "chute"), unit.chute, model.urgencies)
        if unit.stay:
            require_groups(("road", "units", name, "stay"), unit.stay, model.urgencies)


def _check_plans(urgencies: list[str], road: Road) -> None:
    def require_types(place: Place, types: list[str]) -> None:
        require_distinct(place, types)
        for name in types:
            require_known(place, name, road.unit_types, "ambulance type")

    for name, emergency in road.emergencies.items():
        place = ("road", "emergencies", name)
        require_known((*place, "urgency"), emergency.urgency, urgencies, "urgency")
        if emergency.send and emergency.served_by:
            raise MisfitError(place, "has both `served_by` and `send`. Keep one.")
        require_types((*place, "served_by"), emergency.served_by or [])
        require_types((*place, "mismatch"), list(emergency.mismatch))
        for types in emergency.send or ():
            require_types((*place, "send"), types)
    for name, transfer in (road.transfers or {}).items():
        place = ("road", "transfers", name)
        require_known((*place, "urgency"), transfer.urgency, urgencies, "urgency")
        require_types((*place, "served_by"), transfer.served_by or [])
        if name in road.emergencies:
            raise MisfitError(place, "an emergency has that name. Choose another.")


def _check_periods(road: Road) -> None:
    periods = road.periods.values()
    require_distinct(
        ("road", "periods"), [week.format_time_of_day(period.start) for period in periods]
    )
    if periods and not any(period.rate for period in periods):
        raise MisfitError(("road", "periods"), "every rate is zero.")
    if len({period.ambulances is None for period in periods}) > 1:
        raise MisfitError(("road", "periods"), "give `ambulances` in every period, or in none.")
