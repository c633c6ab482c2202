"""Every policy by name, and how one is made from a name, a class of the user's, or an object."""

import dataclasses
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from pydantic import TypeAdapter, ValidationError

from dcsim.errors import InputError, suggest
from dcsim.files.inputs import used
from dcsim.model.road import Road
from dcsim.runtime.own_modules import import_own, send_along

Decision = Literal["dispatch", "relocation"]

CATALOG: dict[Decision, dict[str, str]] = {
    "dispatch": {
        "closest": "dispatch.closest:Closest",
        "auction": "dispatch.auction:Auction",
        "markov": "markov:Markov",
        "andersson": "dispatch.andersson:Andersson",
        "lee-2011": "dispatch.lee_2011:Lee2011",
        "lee-2014": "dispatch.lee_2014:Lee2014",
        "lee-2017": "dispatch.lee_2017:Lee2017",
        "mayorga": "dispatch.mayorga:Mayorga",
        "bandara": "dispatch.bandara:Bandara",
        "jagtenberg": "dispatch.jagtenberg:Jagtenberg",
        "carvalho": "dispatch.carvalho:Carvalho",
    },
    "relocation": {
        "static": "relocation.static:Static",
        "nearest": "relocation.nearest:Nearest",
        "dmclp": "relocation.dmclp:Dmclp",
        "dmexclp": "relocation.dmexclp:Dmexclp",
        "compliance": "relocation.compliance:Compliance",
        "penalty": "relocation.penalty:Penalty",
        "on-time": "relocation.on_time:OnTime",
        "on-time-anywhere": "relocation.on_time:OnTimeAnywhere",
        "voronoi": "relocation.voronoi:Voronoi",
        "markov": "markov:Markov",
        "andersson": "relocation.andersson:Andersson",
        "lee-2017": "relocation.lee_2017:Lee2017",
        "carvalho": "relocation.carvalho:Carvalho",
    },
}

PARTNERS = {
    "auction": "voronoi",
    "markov": "markov",
    "andersson": "andersson",
    "lee-2011": "nearest",
    "lee-2014": "nearest",
    "lee-2017": "lee-2017",
    "carvalho": "carvalho",
}
"""The relocation that a dispatch policy's paper goes with, if that is not `static`."""


_METHODS = {"dispatch": ("dispatch", "dispatcher"), "relocation": ("relocate", "relocator")}
"""That of a policy in Python, and that of a compiled one."""


def built_in(decision: Decision, name: str) -> Any:
    module, _, attribute = CATALOG[decision][name].partition(":")
    return getattr(import_module(f"dcsim.policies.{module}"), attribute)


def parameter_fields(kind: Any) -> list[dataclasses.Field[Any]]:
    """Of a built-in policy. It may keep in others what it has prepared."""
    return [field for field in dataclasses.fields(kind) if not field.name.startswith("_")]


def policy_name(policy: object) -> str:
    """As an option would name it."""
    kind = type(policy)
    place = f"{kind.__module__}:{kind.__qualname__}"
    names = (
        name
        for own in CATALOG.values()
        for name, home in own.items()
        if f"dcsim.policies.{home}" == place
    )
    return next(names, place)


def parameters_of(policy: object) -> dict[str, object]:
    """Those that an object shows, if they are plain values."""
    if dataclasses.is_dataclass(policy):
        found = {one.name: getattr(policy, one.name) for one in dataclasses.fields(policy)}
    else:
        found = getattr(policy, "__dict__", {})
    plain = str | int | float | None
    return {key: own for key, own in found.items() if isinstance(own, plain) and key[0] != "_"}


def make_policy(decision: Decision, given: object, road: Road) -> Any:
    """A policy, from its name or from an object. Only the caller's argument can name code to
    import. The model gives parameters alone."""
    policy = _construct(decision, given, road) if isinstance(given, str) else given
    methods = _METHODS[decision]
    if isinstance(policy, type) or not any(callable(getattr(policy, own, 0)) for own in methods):
        raise InputError(
            f"{given} is no {decision} policy: that is an object with a method {methods[0]}."
        )
    send_along(type(policy).__module__)
    return policy


def _construct(decision: Decision, name: str, road: Road) -> Any:
    for key in road.policies:
        if ":" not in key and not any(key in own for own in CATALOG.values()):
            raise InputError(
                f"road.policies: there is no policy {key!r}. {suggest(key, CATALOG['relocation'])}"
            )
    if decision == "relocation" and name.lower().endswith((".csv", ".xlsx")):
        return built_in(decision, "compliance")(table=name)
    parameters = road.policies.get(name, {})
    if ":" in name:
        kind = _imported(name)
        try:
            return kind(**parameters)
        except TypeError as error:
            raise InputError(f"Cannot make the policy {name}: {error}.") from None
    if name not in CATALOG[decision]:
        raise InputError(
            f"There is no {decision} policy {name!r}. {suggest(name, CATALOG[decision])} "
            "Name one of your own as module:Class."
        )
    # A name can stand for a dispatch and a relocation policy, each with its own parameters.
    known = {
        one: [f.name for f in parameter_fields(built_in(one, name))]
        for one in CATALOG
        if name in CATALOG[one]
    }
    allowed = [key for keys in known.values() for key in keys]
    for key in parameters:
        if key not in allowed:
            raise InputError(f"road.policies.{name}.{key}: unknown key. {suggest(key, allowed)}")
    try:
        own = {key: value for key, value in parameters.items() if key in known[decision]}
        return TypeAdapter(built_in(decision, name)).validate_python(own)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first.get("ctx", {}).get("error") or f"{first['msg'].removeprefix('Input ')}."
        raise InputError(f"road.policies.{name}.{first['loc'][0]}: {cause}") from None


def _imported(name: str) -> Any:
    module, _, attribute = name.partition(":")
    try:
        own = import_own(module.removesuffix(".py"))
        if own.__file__:
            used(Path(own.__file__), may_keep=False)
        return getattr(own, attribute)
    except InputError:
        raise
    except (ImportError, AttributeError, SyntaxError, ValueError, TypeError) as error:
        raise InputError(
            f"Cannot load the policy {name}: {error}. Its module must be in this folder, or "
            "installed."
        ) from None
