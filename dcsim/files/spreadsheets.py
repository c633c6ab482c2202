"""Write tables for a spreadsheet, with text as text."""

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

FORMULA_START = r"^(?='*[=+\-@\t\r])"
"""Where a spreadsheet would take a CSV cell for a formula, unless an apostrophe comes first."""

_SHEET_ROWS, _SHEET_COLUMNS, _CELL = 1_048_575, 16_384, 32_767
_CUT = " [cut off: a cell holds no more. CSV and JSON have it whole.]"


def write_csv(path: Path, frame: "pd.DataFrame") -> None:
    safe = frame.replace(FORMULA_START, "'", regex=True)
    safe.columns = frame.columns.astype(str).str.replace(FORMULA_START, "'", regex=True)
    text = safe.to_csv(index=False, lineterminator="\n")
    # Excel needs the mark to read UTF-8, and other programs are better off without it.
    path.write_text(text, "utf-8" if text.isascii() else "utf-8-sig", newline="")


def _write_text(sheet: Any, row: int, column: int, text: str, *more: Any) -> Any:
    return sheet.write_string(
        row, column, text if len(text) <= _CELL else text[: _CELL - len(_CUT)] + _CUT, *more
    )


def write_workbook(path: Path, sheets: Mapping[str, "pd.DataFrame"]) -> None:
    import xlsxwriter

    book = xlsxwriter.Workbook(path, {"constant_memory": True})
    bold, wrapped = map(book.add_format, ({"bold": True}, {"text_wrap": True, "valign": "top"}))
    for name, frame in sheets.items():
        corners = itertools.product(
            range(0, max(len(frame.columns), 1), _SHEET_COLUMNS),
            range(0, max(len(frame), 1), _SHEET_ROWS),
        )
        for page, (left, top) in enumerate(corners, 1):
            part = frame.iloc[top : top + _SHEET_ROWS, left : left + _SHEET_COLUMNS]
            sheet = book.add_worksheet(name if page == 1 else f"{name} {page}")
            # `write` would make formulas and links of some texts.
            sheet.add_write_handler(str, _write_text)
            sheet.write_row(0, 0, list(map(str, part.columns)), bold)
            sheet.freeze_panes(1, int(len(frame.columns) > 7))
            sheet.repeat_rows(0)
            sheet.repeat_columns(0)
            sheet.set_landscape()
            part = part.astype(object).where(part.notna(), None)
            for column, header in enumerate(part):
                texts = [header, *(cell for cell in part[header][:100] if isinstance(cell, str))]
                lines = [line for text in texts for line in str(text).splitlines()]
                width = min(max([10, *map(len, lines)]) + 2, 60)
                sheet.set_column(
                    column,
                    column,
                    width,
                    wrapped if any("\n" in str(text) for text in texts) else None,
                )
            for row, cells in enumerate(part.itertuples(index=False), 1):
                sheet.write_row(row, 0, cells)
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None
