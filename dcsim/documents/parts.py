"""What a document is made of."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dcsim.notes import ALERT
from dcsim.results.columns import Json


class Missed(str):
    """A sentence or a cell that tells of a missed target, and must not look like a met one."""


class Doubtful(str):
    """One that is too close to call."""


class Table(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: int = 1
    """How many of its columns are words, and not figures."""
    folded: str = ""
    """With this, it is a detail: the page opens it by that name, and the terminal leaves it out."""
    is_poster: bool = False
    """Whether it is for the wall. The page then shows it open, and prints it on its own sheet."""


class Code(NamedTuple):
    """Lines that are shown as they are, and may be copied."""

    text: str
    folded: str = ""


class Chart(NamedTuple):
    figure: Json
    caption: str


class Drawing(NamedTuple):
    """A template of our own, such as a map."""

    template: str
    data: Any
    caption: str = ""


Pictures = Iterator[Chart | Drawing]
Block = str | Table | Code | Pictures


class DocumentSection(NamedTuple):
    title: str
    blocks: Sequence[Block]


@dataclass
class Document:
    title: str
    headline: Sequence[str]
    """The answer, and what goes with it."""
    sections: list[DocumentSection] = field(default_factory=list)
    notes: Sequence[str] = ()

    @property
    def alerts(self) -> list[str]:
        """The notes that could change the answer."""
        return [text for text in self.notes if text.startswith(ALERT)]

    @property
    def lesser_notes(self) -> list[str]:
        return [text for text in self.notes if not text.startswith(ALERT)]

    def add(self, title: str, *blocks: Block | None) -> None:
        """Whatever is empty is left out. Without a title, it goes on from the section before."""
        if kept := [
            block for block in blocks if block and (not isinstance(block, Table) or block.rows)
        ]:
            self.sections.append(DocumentSection(title, kept))
