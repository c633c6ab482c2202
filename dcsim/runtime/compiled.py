"""Compile functions with numba, and keep the machine code in the user's cache folder."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import caching, event
from numba.cpython.unsafe.numbers import trailing_zeros

from dcsim.runtime.progress import announce

Function = TypeVar("Function", bound=Callable[..., Any])
_IMPORT = re.compile(r"from (dcsim[\w.]*) import (\([^)]*\)|.*)")

unsigned = cast(Callable[[int], int], np.uint64)
"""Marks an index as not negative, which spares numba its check for counting from the end."""
lowest_bit = cast(Callable[[int], int], trailing_zeros)


def _select(_: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    kind = numba.float64 if isinstance(if_true, numba.types.Float) else numba.int64
    return kind(numba.boolean, kind, kind), generate


select = cast(Callable[[Any, Any, Any], Any], numba.extending.intrinsic(_select))
"""`a if condition else b` for a condition that is a coin toss, which must not become a branch."""


@cache
def _cache_folder() -> str:
    """A folder named after the compiled code, and all that it imports.

    numba looks only at the function's own file, so after an update of a function that it calls or
    a constant that it reads, it would run the old code.
    """
    root = numba.config.CACHE_DIR or platformdirs.user_cache_dir("dcsim")
    return str(Path(root, digest_of(Path(__file__).parent.parent)))


def digest_of(package: Path) -> str:
    sources = {
        ".".join(("dcsim", *path.relative_to(package).with_suffix("").parts)).removesuffix(
            ".__init__"
        ): path.read_bytes()
        for path in package.rglob("*.py")
    }
    waiting = [name for name, text in sources.items() if b"dcsim.runtime.compiled" in text]
    reached = set[str]()
    while waiting:
        if (name := waiting.pop()) in sources and name not in reached and name != "dcsim":
            reached.add(name)
            for module, names in _IMPORT.findall(sources[name].decode()):
                waiting += [module, *(f"{module}.{one}" for one in re.findall(r"\w+", names))]
    return hashlib.sha256(b"".join(sources[name] for name in sorted(reached))).hexdigest()[:16]


class _ForgivingCache(caching.FunctionCache):  # type: ignore[misc]
    """numba's cache of machine code. If it is damaged or cannot be written, the code is compiled
    anew."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL, so threads run it in parallel.

    It may not allocate: leaving out numba's reference counting is what lets small functions over
    named arrays run as fast as one long loop.
    """
    dispatcher = numba.njit(nogil=True, error_model="numpy", _nrt=False)(function)
    shared = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_folder()
    # With no writable folder at all, compile anew in each process.
    with suppress(RuntimeError, AttributeError, OSError):
        dispatcher._cache = _ForgivingCache(function)
    numba.config.CACHE_DIR = shared
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Compile a helper into the compiled functions that call it."""
    return _helper(function, forceinline=True)


def outlined(function: Function) -> Function:
    """Compile a large helper once, however many compiled functions call it."""
    return _helper(function, forceinline=False)


def _helper(function: Function, **options: bool) -> Function:
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].__module__.startswith("dcsim."):
            self.announced = True
            announce("Compiling code that is used for the first time. This can take a minute.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _FirstCompilation())

# Having freed one block this large, glibc keeps smaller ones for reuse. Otherwise it hands each
# replication's arrays back to the system, and the page faults add half to the kernel's time.
np.empty(30_000_000, np.uint8)
