"""A document as one HTML file that needs no network."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import jinja2

from dcsim.documents.parts import Block, Chart, Document
from dcsim.errors import InputError
from dcsim.wording import Wording, as_flag, as_keyword, worded


def templates_of(wording: Wording, *packages: str) -> jinja2.Environment:
    def in_its_words(value: object) -> object:
        """A macro's output has been through here already."""
        is_text = isinstance(value, str | InputError) and not hasattr(value, "__html__")
        return worded(value, wording) if is_text else value

    templates = jinja2.Environment(
        loader=jinja2.ChoiceLoader(
            [jinja2.PackageLoader(one) for one in (*packages, "dcsim.documents")]
        ),
        autoescape=True,
        finalize=in_its_words,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["kind"] = lambda block: type(block).__name__
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates


_templates = cache(templates_of)


def laid_out(document: Document, pictures: bool = True) -> dict[str, Any]:
    """What `document.html` needs."""

    def parts(block: Block) -> Iterable[object]:
        return [block] if not isinstance(block, Iterator) else block if pictures else []

    sections = [
        (title, [part for block in blocks for part in parts(block)])
        for title, blocks in document.sections
    ]
    drawn: set[str] = set()

    def is_first(key: str) -> bool:
        """The maps of one region share their shapes."""
        is_new = key not in drawn
        drawn.add(key)
        return is_new

    has_charts = any(isinstance(block, Chart) for _, blocks in sections for block in blocks)
    return {"page": document, "sections": sections, "is_first": is_first, "has_charts": has_charts}


def plotly_script() -> str:
    from plotly.offline import get_plotlyjs

    return str(get_plotlyjs())


def render(document: Document, written_at: float | None = None) -> str:
    """With `written_at`, the page reloads itself, and says when it is no longer being written."""
    parts = laid_out(document)
    plotly = plotly_script() if parts["has_charts"] else ""
    page = _templates(as_flag).get_template("page.html")
    return page.render(parts, plotly=plotly, written_at=written_at, nonce="")


def render_plain(document: Document) -> str:
    """A part of somebody else's page, without scripts or pictures."""
    return (
        _templates(as_keyword)
        .get_template("notebook.html")
        .render(laid_out(document, pictures=False))
    )
