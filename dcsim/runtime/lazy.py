"""Libraries that are imported when they are first used.

A search does not need pandas, and need not wait for it. OR-Tools cannot be installed everywhere.
"""

import importlib
import sys
from typing import TYPE_CHECKING, Any, TypeGuard

from dcsim.errors import InputError

__all__ = ["cp_model", "is_frame", "pd", "pywraplp"]

_NO_ORTOOLS = (
    "A named roster needs OR-Tools, which cannot be imported: {}. Try `pip install ortools`. If "
    "there is none for this computer, install dcsim under Python 3.11 to 3.14 on macOS, on Linux "
    "(x86-64 or ARM64) or on Windows (x86-64). Every other command works without it."
)


class _OnFirstUse:
    def __init__(self, module: str, refusal: str = "") -> None:
        self._module, self._refusal = module, refusal

    def __getattr__(self, name: str) -> Any:
        try:
            return getattr(importlib.import_module(self._module), name)
        except ImportError as error:
            if not self._refusal:
                raise
            # Tools that inspect a module's contents ask each object for names like `__wrapped__`.
            kind = AttributeError if name.startswith("_") else InputError
            raise kind(self._refusal.format(error)) from None


if TYPE_CHECKING:
    import pandas as pd
    from ortools.linear_solver import pywraplp
    from ortools.sat.python import cp_model
else:
    pd = _OnFirstUse("pandas")
    cp_model = _OnFirstUse("ortools.sat.python.cp_model", _NO_ORTOOLS)
    pywraplp = _OnFirstUse("ortools.linear_solver.pywraplp", _NO_ORTOOLS)


def is_frame(value: object) -> TypeGuard["pd.DataFrame"]:
    return "pandas" in sys.modules and isinstance(value, pd.DataFrame)


def import_without(module: str, extra: str) -> None:
    """Import a library, and keep it from loading an `extra` that it can do without."""
    if extra in sys.modules:
        return
    sys.modules[extra] = None  # type: ignore[assignment]
    try:
        importlib.import_module(module)
    finally:
        del sys.modules[extra]
