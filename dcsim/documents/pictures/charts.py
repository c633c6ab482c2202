"""Charts as plotly's plain figures. Series differ in dash, symbol or pattern, besides color."""

import html
from collections.abc import Sequence
from typing import Any

from dcsim.documents.parts import Chart
from dcsim.results import labels
from dcsim.results.columns import Json
from dcsim.results.shared import Figure, Standing

# Okabe and Ito's colors, which stay apart under the common kinds of color blindness.
COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "star")
_PATTERNS = ("", "/", ".", "\\", "x", "-", "+")

FROM_ZERO = {"rangemode": "tozero"}

Values = Sequence[Any]


def text(words: object) -> str:
    """Plotly reads some tags in any text, and fills in what stands between `%{` and `}`."""
    return html.escape(str(words), quote=False).replace("%{", "%&#123;")


def _plain(values: Values) -> list[Any]:
    return [
        text(value) if isinstance(value, str) else None if value is None else round(float(value), 4)
        for value in values
    ]


def axis_title(kpi: str) -> str:
    unit = labels.scale_and_unit(kpi)[1].strip()
    return labels.title(kpi) + f" ({unit})" * bool(unit)


def scaled(kpi: str, estimates: Sequence[Figure]) -> tuple[list[float | None], Json]:
    """The values, in the unit in which they are shown, and their error bars."""
    scale = labels.scale_and_unit(kpi)[0]
    values = [
        None if estimate["value"] is None else estimate["value"] * scale for estimate in estimates
    ]
    up, down = (
        [
            abs(estimate["ci"][side] - (estimate["value"] or 0)) * scale if estimate["ci"] else 0
            for estimate in estimates
        ]
        for side in (1, 0)
    )
    return values, {
        "array": _plain(up),
        "arrayminus": _plain(down),
        "thickness": 1,
        "width": 2,
        "color": "#555",
    }


def line(index: int, name: str, x: Values, y: Values, shape: str = "linear", **more: Any) -> Json:
    style = {
        "color": COLORS[index % len(COLORS)],
        "dash": _DASHES[index % len(_DASHES)],
        "shape": shape,
    }
    return {
        "type": "scatter",
        "mode": "lines",
        "name": text(name),
        "x": _plain(x),
        "y": _plain(y),
        "line": style,
        **more,
    }


def banded(index: int, name: str, x: Values, kpi: str, estimates: Sequence[Figure]) -> list[Json]:
    """A line, in the band of its intervals."""
    scale = labels.scale_and_unit(kpi)[0]
    known = [(at, figure["ci"]) for at, figure in zip(x, estimates, strict=True) if figure["ci"]]
    outline = [*((at, ci[0]) for at, ci in known), *((at, ci[1]) for at, ci in reversed(known))]
    fill: Json = {
        "fill": "toself",
        "fillcolor": COLORS[index % len(COLORS)] + "33",
        "hoverinfo": "skip",
        "showlegend": False,
    }
    band = line(index, "", [at for at, _ in outline], [end * scale for _, end in outline], **fill)
    return [band | {"mode": "none"}, line(index, name, x, scaled(kpi, estimates)[0])]


def points(
    index: int, name: str, x: Values, y: Values, notes: Values = (), size: int = 9, **more: Any
) -> Json:
    marker = {
        "color": COLORS[index % len(COLORS)],
        "symbol": _SYMBOLS[index % len(_SYMBOLS)],
        "size": size,
    }
    return line(index, name, x, y, marker=marker, text=_plain(notes), **more) | {"mode": "markers"}


def bars(index: int, name: str, rows: Values, lengths: Values, **more: Any) -> Json:
    pattern = {
        "shape": _PATTERNS[index % len(_PATTERNS)],
        "fgcolor": "white",
        "bgcolor": COLORS[index % len(COLORS)],
        "solidity": 0.25,
        "size": 6,
    }
    marker = {"color": COLORS[index % len(COLORS)], "pattern": pattern}
    return {
        "type": "bar",
        "orientation": "h",
        "name": text(name),
        "y": _plain(rows),
        "x": _plain(lengths),
        "marker": marker,
        **more,
    }


def limit(value: float, name: str, axis: str = "y") -> Json:
    other = "x" if axis == "y" else "y"
    label = {
        "text": text(name),
        "textposition": "end",
        "font": {"size": 12},
        "textangle": 0,
        "xanchor": "right",
        "yanchor": "bottom" if axis == "y" else "top",
    }
    place = {
        f"{axis}0": value,
        f"{axis}1": value,
        f"{other}ref": "paper",
        f"{other}0": 0,
        f"{other}1": 1,
    }
    return {
        "type": "line",
        **place,
        "line": {"color": "#222", "width": 1.5, "dash": "dash"},
        "label": label,
    }


def target_line(target: Standing) -> Json:
    return limit(target["limit"] * labels.scale_and_unit(target["kpi"])[0], labels.demand(target))


def dots(kpi: str, names: Values, estimates: Sequence[Figure]) -> list[Json]:
    """A row for each name, with its estimate and its interval."""
    values, errors = scaled(kpi, estimates)
    return [points(0, "", values, names, error_x=errors)]


def chart(
    caption: str,
    traces: Sequence[Json],
    x: str,
    y: str = "",
    rows: int = 0,
    xaxis: Json | None = None,
    yaxis: Json | None = None,
    **more: Any,
) -> Chart:
    """With `rows`, the vertical axis names that many things, from the top down."""
    grid = {"gridcolor": "#e8e8e8", "zeroline": False, "automargin": True, "fixedrange": True}
    named = (
        {
            "type": "category",
            "autorange": "reversed",
            "showgrid": False,
            "dtick": 1,
            "ticksuffix": " ",
        }
        if rows
        else {}
    )
    has_legend = (
        sum(trace.get("showlegend", True) and bool(trace.get("name")) for trace in traces) > 1
    )
    # Set upright, a long title would not fit beside a low chart on a phone.
    heading = {
        "text": text(y),
        "xref": "container",
        "x": 0,
        "font": {"size": 13},
        "yref": "paper",
        "y": 1,
        "yanchor": "bottom",
        "pad": {"b": 8},
    }
    layout = {
        "height": (90 + 26 * rows if rows else 340) + 45 * has_legend,
        "margin": {"l": 10, "r": 14, "t": 30 if y else 10, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#222"},
        "title": heading,
        "xaxis": {
            "title": {"text": text(x), "standoff": 8, "font": {"size": 13}},
            **grid,
            **(xaxis or {}),
        },
        "yaxis": {**grid, **named, **(yaxis or {})},
        "showlegend": has_legend,
        "legend": {
            "orientation": "h",
            "yref": "container",
            "y": 0,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        **more,
    }
    return Chart({"data": list(traces), "layout": layout}, caption)
