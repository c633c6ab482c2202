"""The one way in which a command gives its answer, so that its notes are never left behind."""

import json
from collections.abc import Sequence
from typing import Any

import click

from dcsim.documents.parts import Document
from dcsim.documents.terminal import Screen, warn


def tell(
    document: Document,
    results: Sequence[object],
    as_json: bool,
    indent: int | None = 2,
    **more: Any,
) -> None:
    if as_json:
        whole = {"run_id": None, **more, "results": results, "warnings": document.notes}
        click.echo(json.dumps(whole, indent=indent, allow_nan=False))
        warn(document.notes)
    else:
        Screen().show(document)
