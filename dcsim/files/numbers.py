"""Numbers with either decimal mark. All of a file's numbers together settle which it uses."""

import math
import re
from collections.abc import Iterable

_SPACES = str.maketrans({"−": "-", **dict.fromkeys(" \xa0\u202f'\u2019")})
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_WRITTEN = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+|[0-9]+)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(?:[eE][+-]?[0-9]{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}


def decimal_mark(cells: Iterable[str], delimiter: str) -> str | None:
    """The mark that some number leaves no doubt of. `None` where 1.250 could be either."""
    has_comma = False
    for cell in cells:
        if "." in cell or "," in cell:
            text = cell.translate(_SPACES).removesuffix("%")
            fitting = [mark for mark, form in _WRITTEN.items() if form.fullmatch(text)]
            if len(fitting) == 1:
                return fitting[0]
            has_comma |= bool(fitting) and "," in text
    return "." if delimiter != ";" and not has_comma else None


def read_number(cell: str, mark: str | None) -> float:
    """Raises a `ValueError` that says what is wrong."""
    text = cell.translate(_SPACES)
    scale = 100 if text.endswith("%") else 1
    text = text.removesuffix("%")
    if mark is None and _EITHER.fullmatch(text):
        raise ValueError(f"{cell!r} could have decimals or thousands. Write it without grouping")
    mark = mark or ("," if "," in text else ".")
    if not _WRITTEN[mark].fullmatch(text):
        raise ValueError(f"{cell!r} is not a number like 12{mark}5" if text else "it is empty")
    number = float(text.replace("," if mark == "." else ".", "").replace(",", ".")) / scale
    if not math.isfinite(number):
        raise ValueError(f"{cell!r} is too large")
    return number


def read_degrees(cell: str) -> float:
    """A coordinate has no thousands, so its only mark is the decimal one."""
    return read_number(cell.removesuffix("°"), "," if "," in cell else ".")


_PAIR = re.compile(
    r"[(\[]?\s*([-+−0-9.,]+?)\s*(?:;|,\s|,(?=[-+−]?[0-9]+\.)|\s)\s*([-+−0-9.,]+)\s*[)\]]?"
)


def read_location(cell: str) -> tuple[float, float]:
    """Latitude and longitude from `(52.1, 5.2)`, or from `POINT (5.2 52.1)`."""
    is_wkt = cell.upper().startswith("POINT")
    pair = _PAIR.fullmatch(cell[5:].strip() if is_wkt else cell) if len(cell) < 100 else None
    if not pair:
        raise ValueError(f"{cell!r} is not a location like (52.09, 5.12)")
    first, second = map(read_degrees, pair.groups())
    return (second, first) if is_wkt else (first, second)
