"""What goes on around each request: it is made from keywords, answered, and kept with its run."""

import inspect
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from functools import wraps
from pathlib import Path
from typing import Any, NamedTuple, ParamSpec, TypeVar

from dcsim.api.answer_files import ANSWER_FILES, has_answer, require_free_for, write_answer
from dcsim.api.requests import STORED
from dcsim.api.requests.groups import POLICY
from dcsim.api.run import Run, new_run, source_name
from dcsim.estimation.findings import Finding
from dcsim.files.inputs import tracking
from dcsim.files.sources import name_as_given, opened_with
from dcsim.model.schema import Model
from dcsim.notes import collecting
from dcsim.options import Option, Options, each_named, options_of
from dcsim.results.columns import Json
from dcsim.results.kinds import Result
from dcsim.runtime.lazy import is_frame
from dcsim.runtime.own_modules import forgetting_the_folder
from dcsim.wording import Message, as_keyword, with_marks, worded

Keywords = ParamSpec("Keywords")
Asked = TypeVar("Asked", bound=Options)
Returned = TypeVar("Returned")


_IS_LEFT_FOR_LATER = ContextVar("whether the caller writes the answer's file", default=False)


@contextmanager
def leaving_the_file_for_later() -> Iterator[None]:
    """The terminal stores a run first, so that a file that cannot be written does not lose it."""
    token = _IS_LEFT_FOR_LATER.set(True)
    try:
        yield
    finally:
        _IS_LEFT_FOR_LATER.reset(token)


class Reply(NamedTuple):
    asked: Options
    """With the values that were worked out on the way, so that it repeats the run."""
    model: Model
    findings: Sequence[Finding[Result]]


def takes(
    request: Callable[Keywords, Asked],
) -> Callable[[Callable[[Asked], Returned]], Callable[Keywords, Returned]]:
    """A function of a request becomes a public one, whose parameters are the request's fields."""

    def publish(function: Callable[[Asked], Returned]) -> Callable[Keywords, Returned]:
        @wraps(function)
        def call(*given: Keywords.args, **named: Keywords.kwargs) -> Returned:
            with forgetting_the_folder():
                return function(request(*given, **named))

        assert isinstance(request, type)
        returned = function.__annotations__["return"]
        signature = inspect.signature(request).replace(return_annotation=returned)
        call.__signature__ = signature  # type: ignore[attr-defined]
        call.__annotations__ = {name: own.annotation for name, own in signature.parameters.items()}
        call.__annotations__["return"] = returned
        fields = map(_described, options_of(request))
        call.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Args:", *fields])
        return call

    return publish


def _described(option: Option) -> str:
    text = f"{option.name}: {option.help}" + f" By default {option.usually}." * bool(option.usually)
    indents = {"initial_indent": " " * 4, "subsequent_indent": " " * 8}
    return textwrap.fill(worded(with_marks(text), as_keyword), 88, **indents)  # type: ignore[arg-type]


def makes_a_run(answer: Callable[[Asked], Reply]) -> Callable[[Asked], Run]:
    """Every note that is raised on the way becomes one of the run's warnings, and every file that
    is read one of its inputs."""

    @wraps(answer)
    def make(asked: Asked) -> Run:
        command = next(name for name, requests in STORED.items() if type(asked) in requests)
        fields = vars(asked)
        out = fields["out"] if command in ANSWER_FILES else None
        if out is not None:
            require_free_for(command, Path(out), fields["force"])
        opening = opened_with(fields.get("encoding"), fields.get("sheet"))
        with collecting() as notes, tracking() as inputs, opening:
            settled, model, findings = answer(asked)
        run = new_run(command, arguments_of(settled), model, findings)
        run.warnings, run._inputs = list(map(Message, notes)), list(inputs.values())
        if out is not None and has_answer(run) and not _IS_LEFT_FOR_LATER.get():
            write_answer(run, Path(out), fields["force"])
        return run

    make.__annotations__ = answer.__annotations__ | {"return": Run}
    return make


def arguments_of(asked: Options) -> Json:
    """As a run keeps them."""
    values = ((option, getattr(asked, option.name)) for option in options_of(type(asked)))
    stored = {
        option.key: _as_json(option, value)
        for option, value in values
        if option.is_stored and value is not None and value is not False
    }
    return {key: value for key, value in stored.items() if value not in ({}, [])}


def _as_json(option: Option, value: Any) -> Any:
    if is_frame(value):
        return name_as_given(value)
    if isinstance(value, Run):
        return source_name(value)
    if isinstance(value, date):
        return str(value).removesuffix(" 00:00:00")
    if option.kind is POLICY:
        from dcsim.policies.catalog import policy_name

        names = (own if isinstance(own, str) else policy_name(own) for own in each_named(value))
        return ",".join(names)
    if option.kind.parsed_as is list and isinstance(value, str):
        return [value]
    return each_named(value) if option.kind.is_listed else value
