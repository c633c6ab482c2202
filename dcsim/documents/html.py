"""A document as one HTML file that needs no network."""

from collections.abc import Iterator
from functools import cache

import jinja2

from dcsim.documents.parts import Chart, Document


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("dcsim.documents"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["kind"] = lambda block: type(block).__name__
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates


def render(document: Document, written_at: float | None = None) -> str:
    """With `written_at`, the page reloads itself, and says when it is no longer being written."""
    sections = [
        (title, [part for one in blocks for part in (one if isinstance(one, Iterator) else [one])])
        for title, blocks in document.sections
    ]
    plotly = ""
    if any(isinstance(block, Chart) for _, blocks in sections for block in blocks):
        from plotly.offline import get_plotlyjs

        plotly = get_plotlyjs()
    page = _templates().get_template("page.html")
    drawn: set[str] = set()

    def is_first(key: str) -> bool:
        """The maps of one region share their shapes."""
        is_new = key not in drawn
        drawn.add(key)
        return is_new

    return page.render(
        is_first=is_first, page=document, sections=sections, plotly=plotly, written_at=written_at
    )
