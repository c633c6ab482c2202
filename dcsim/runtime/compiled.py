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
from numba.core import caching, codegen, compiler, event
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


class _HelperLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A helper's code, which is only ever linked into its callers. numba would optimize it and make
    machine code of it, and of all that it calls, at every level of calling."""

    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()
        for function in self._final_module.functions:
            if not function.is_declaration:
                if function.linkage.name == "external":
                    self._shared_module.get_function(function.name).linkage = "linkonce_odr"
                function.linkage = "available_externally"


class _HelperCompiler(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, _HelperLibrary(target.codegen(), "helper"), *others)


_AS_A_HELPER = {"no_cpython_wrapper": True, "_nrt": False, "pipeline_class": _HelperCompiler}


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL, so threads run it in parallel.

    It may not allocate: leaving out numba's reference counting is what lets small functions over
    named arrays run as fast as one long loop.
    """
    return _cached(function, _nrt=False)


def allocating(function: Function) -> Function:
    """Likewise, for a function that makes arrays. Only such a function may call it."""
    return _cached(function, _nrt=True)


def inlined(function: Function) -> Function:
    """Compile a helper into the compiled functions that call it."""
    return _jitted(function, forceinline=True, **_AS_A_HELPER)


def outlined(function: Function) -> Function:
    """Compile a large helper once, however many compiled functions call it."""
    return _jitted(function, forceinline=False, **_AS_A_HELPER)


def reducing(function: Function) -> Function:
    """Compile a helper that takes a sum or a minimum in any order, and so several terms at once."""
    liberties = {"reassoc", "nnan", "nsz"}
    return _jitted(function, fastmath=liberties, **_AS_A_HELPER)


def _cached(function: Function, **options: bool) -> Function:
    dispatcher: Any = _jitted(function, nogil=True, **options)
    shared = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_folder()
    # With no writable folder at all, compile anew in each process.
    with suppress(RuntimeError, AttributeError, OSError):
        dispatcher._cache = _ForgivingCache(function)
    numba.config.CACHE_DIR = shared
    return cast(Function, dispatcher)


def _jitted(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    for_types = dispatcher.get_call_template
    # numba would compile it again for every constant that it is called with.
    dispatcher.get_call_template = lambda kinds, keywords: for_types(
        tuple(map(numba.types.unliteral, kinds)), keywords
    )
    return cast(Function, dispatcher)


@reducing
def weighed(values: Any, weights: Any) -> float:
    """The sum of the products."""
    total = 0.0
    for index in range(len(values)):
        total += values[index] * weights[index]
    return total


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
