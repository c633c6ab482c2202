"""pandas, imported when it is first used. A search does not need it, and need not wait."""

import importlib
import sys
from typing import TYPE_CHECKING, Any, TypeGuard

__all__ = ["is_frame", "pd"]


class _OnFirstUse:
    def __getattr__(self, name: str) -> Any:
        return getattr(importlib.import_module("pandas"), name)


if TYPE_CHECKING:
    import pandas as pd
else:
    pd = _OnFirstUse()


def is_frame(value: object) -> TypeGuard["pd.DataFrame"]:
    return "pandas" in sys.modules and isinstance(value, pd.DataFrame)
