"""Users' own modules: found in the current folder, and sent along to wherever the work is done."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

from dcsim.runtime.confinement import require_leave_to_import

_TRAVELLING: set[str] = set()


def import_own(name: str) -> ModuleType:
    """The folder stays on the path until the call ends, for workers and for later imports."""
    require_leave_to_import(name)
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    return import_module(name)


@contextmanager
def forgetting_the_folder() -> Iterator[None]:
    """Leave the calling program's path as it was."""
    folder = os.getcwd()
    was_there = folder in sys.path
    try:
        yield
    finally:
        if not was_there and folder in sys.path:
            sys.path.remove(folder)


def send_along(module: str) -> None:
    """No worker of a cluster has the user's files."""
    if module in sys.modules and not module.startswith(("dcsim.", "__main__")):
        _TRAVELLING.add(module)


def packed(task: object) -> bytes:
    """The task, with the code of the modules that travel."""
    import cloudpickle

    # The registry is the whole process's, so only what is put in here is taken out again.
    names = (_TRAVELLING & sys.modules.keys()) - cloudpickle.list_registry_pickle_by_value()
    for name in names:
        cloudpickle.register_pickle_by_value(sys.modules[name])
    try:
        return bytes(cloudpickle.dumps(task))
    finally:
        for name in names:
            cloudpickle.unregister_pickle_by_value(sys.modules[name])
