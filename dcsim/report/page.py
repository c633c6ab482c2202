"""The parts of a page, and the template that sets them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import jinja2

from dcsim.estimation.estimates import Json


class Table(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: int = 1
    folded: str = ""
    """With this, the table is closed until the reader opens it by that name."""


class Chart(NamedTuple):
    figure: Json
    caption: str


class Drawing(NamedTuple):
    """A template of our own, such as a map."""

    template: str
    data: Any
    caption: str = ""


class Code(NamedTuple):
    text: str
    folded: str = ""


Block = str | Table | Chart | Drawing | Code


class Section(NamedTuple):
    title: str
    blocks: Sequence[Block]


@dataclass
class Page:
    title: str
    answer: Sequence[str]
    sections: list[Section] = field(default_factory=list)
    warnings: Sequence[str] = ()
    written_at: float | None = None
    """With this, the page reloads itself, and says so when it is no longer being written."""

    def add(self, title: str, *blocks: Block | None) -> None:
        if kept := [
            block for block in blocks if block and (not isinstance(block, Table) or block.rows)
        ]:
            self.sections.append(Section(title, kept))


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("dcsim.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["kind"] = lambda block: type(block).__name__
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates


def render(page: Page) -> str:
    plotly = ""
    if any(isinstance(block, Chart) for section in page.sections for block in section.blocks):
        from plotly.offline import get_plotlyjs

        plotly = get_plotlyjs()
    return _templates().get_template("page.html").render(page=page, plotly=plotly)
