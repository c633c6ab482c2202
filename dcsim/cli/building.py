"""Make a command from its requests: each field becomes an option, or an argument."""

import inspect
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from dcsim.api.requests import STORED
from dcsim.api.requests.groups import WorkerOptions
from dcsim.api.requests.runs import ClusterOptions, TerminalOptions
from dcsim.options import IN_PYTHON_ONLY, Option, Options, options_of
from dcsim.runtime.lazy import import_without
from dcsim.wording import flag_of

if TYPE_CHECKING:
    from dcsim.api.run import Run

Given = dict[str, Any]
"""The fields that the user has given a value, with a run in place of each `run:ID`."""


def command(name: str, *requests: type[Options]) -> Callable[[Callable[..., None]], click.Command]:
    """The function gets one of each request. Its docstring is the command's help."""

    def build(function: Callable[..., None]) -> click.Command:
        def answer(given: Given) -> None:
            function(*(request(**_own(request, given)) for request in requests))

        return _command(
            name, [own for kind in requests for own in options_of(kind)], function, answer
        )

    return build


def storing(name: str) -> Callable[[Callable[[Given], "Run"]], click.Command]:
    """A command whose answer is a run. Its function calls the API with what is given."""
    first, *others = STORED[name]
    optional = [own._replace(default=None) for kind in others for own in options_of(kind)]
    groups = [*[ClusterOptions] * issubclass(first, WorkerOptions), TerminalOptions]
    options = [*options_of(first), *optional, *(own for kind in groups for own in options_of(kind))]

    def build(function: Callable[[Given], "Run"]) -> click.Command:
        def answer(given: Given) -> None:
            import_without("sqlite_utils", "pandas")
            from dcsim.cli.session import carry_out

            carry_out(name, function, given)

        return _command(name, options, function, answer)

    return build


def _own(request: type[Options], given: Given) -> Given:
    return {own.name: given[own.name] for own in options_of(request) if own.name in given}


def _command(
    name: str, options: Sequence[Option], documented: object, answer: Callable[[Given], None]
) -> click.Command:
    declared: dict[str, Option] = {}
    for option in options:
        if option.kind is not IN_PYTHON_ONLY:
            declared.setdefault(option.name, option)

    def callback(**values: Any) -> None:
        source = click.get_current_context().get_parameter_source
        given = {
            key: own for key, own in values.items() if source(key) is not ParameterSource.DEFAULT
        }
        for key in (key for key in given if declared[key].kind.may_be_a_run):
            from dcsim.api.run import run_or_text

            given[key] = run_or_text(given[key], given.get("db"))
        answer(given)

    parameters = list(
        map(_parameter, sorted(declared.values(), key=lambda own: not own.is_argument))
    )
    return click.Command(
        name, params=parameters, callback=callback, help=inspect.getdoc(documented)
    )


def _parameter(option: Option) -> click.Parameter:
    kind, settings = option.kind, dict[str, Any](required=option.is_required)
    has_default = isinstance(option.default, str | int | float) and kind.parsed_as is not bool
    if has_default:
        settings["default"] = option.default
    if kind.choices:
        settings["type"] = click.Choice(kind.choices)
    elif kind.parsed_as is not bool:
        settings["type"] = {int: int, tuple: int, float: float}.get(kind.parsed_as, str)
    if option.is_argument:
        shown = kind.metavar if settings["type"] is int else option.name.upper()
        shown = shown if option.is_required else f"[{shown}]"
        count = -1 if kind.parsed_as is tuple else 1
        return click.Argument([option.name], metavar=shown, nargs=count, **settings)
    if kind.parsed_as is bool:
        settings["is_flag"] = True
    if option.bare is not None:
        settings |= {"is_flag": False, "flag_value": option.bare}
    if kind.parsed_as in (list, dict):
        settings |= {"multiple": True, "callback": _pairs if kind.parsed_as is dict else None}
    usual = option.usually or (has_default and option.default)
    help = (
        option.help
        + " Repeatable." * ("multiple" in settings)
        + f"  [default: {usual}]" * bool(usual)
    )
    flags = [flag_of(option.name), option.name]
    return click.Option(flags, metavar=kind.metavar or None, help=help, **settings)


def _pairs(_: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    """Read a repeated `KEY=VALUE` option."""
    found = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise click.BadParameter(f"{text!r} is not {option.metavar}.")
        found[key.strip()] = value
    return found
