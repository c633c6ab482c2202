"""What goes on around each call of a public function."""

import inspect
import os
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec

from dcsim.api.answer_files import ANSWER_FILES, has_answer, require_free_for, write_answer
from dcsim.api.arguments import each_named, plain, source_name
from dcsim.api.run import Run, given_only
from dcsim.files.inputs import tracking
from dcsim.files.sources import name_as_given, opened_with
from dcsim.notes import collecting
from dcsim.runtime.lazy import is_frame
from dcsim.runtime.own_modules import forgetting_the_folder

Arguments = ParamSpec("Arguments")
# These are recorded in another form, or do not bear on the result.
_NOT_AS_GIVEN = (
    "columns",
    "where",
    "from_",
    "to",
    "priorities",
    "crs",
    "model",
    "overrides",
    "workers",
    "progress",
    "resume_in",
    "file",
    "out",
    "force",
    "route_choice",
)


def makes_a_run(function: Callable[Arguments, Run]) -> Callable[Arguments, Run]:
    """Every note that is raised on the way becomes one of the run's warnings. `encoding` and
    `sheet` hold for every table that is read on the way, and those files are the run's inputs."""

    @wraps(function)
    def call(*given: Arguments.args, **named: Arguments.kwargs) -> Run:
        opening: dict[str, Any] = {key: named.get(key) for key in ("encoding", "sheet")}
        asked: dict[str, Any] = inspect.signature(function).bind(*given, **named).arguments
        # The model that `fit` writes is its own affair.
        out = asked.get("out") if function.__name__ in ANSWER_FILES else None
        if out is not None:
            require_free_for(function.__name__, Path(out), asked.get("force", False))
        with (
            collecting() as notes,
            tracking() as inputs,
            forgetting_the_folder(),
            opened_with(**opening),
        ):
            run = function(*given, **named)
        run.warnings, run._inputs = notes, list(inputs.values())
        run.arguments |= given_only(opening)
        if out is not None and has_answer(run):
            write_answer(run, Path(out), asked.get("force", False))
        return run

    return call


def records_its_arguments(function: Callable[Arguments, Run]) -> Callable[Arguments, Run]:
    """The run keeps them as they were given, but for those that the function records itself."""

    @wraps(function)
    def call(*given: Arguments.args, **named: Arguments.kwargs) -> Run:
        run = function(*given, **named)
        bound = inspect.signature(function).bind(*given, **named)
        bound.apply_defaults()
        as_given = {
            name: _recorded(name, value)
            for name, value in bound.arguments.items()
            if name not in _NOT_AS_GIVEN and value is not False
        }
        run.arguments = given_only(as_given) | run.arguments
        run.seed = run.arguments["seed"]
        return run

    return call


def _recorded(name: str, value: Any) -> Any:
    if is_frame(value):
        return name_as_given(value)
    if isinstance(value, Run | os.PathLike):
        return source_name(value)
    if name in ("dispatch", "relocation") and value is not None:
        from dcsim.policies.catalog import policy_name

        names = (one if isinstance(one, str) else policy_name(one) for one in each_named(value))
        return ",".join(names)
    return plain(value)
