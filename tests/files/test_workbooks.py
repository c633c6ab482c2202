"""Workbooks with cells far outside their tables, in each format that calamine reads."""

import struct
import zipfile
from pathlib import Path

import pytest
import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from dcsim import InputError
from dcsim.files.table import read_table
from dcsim.files.workbook import read_sheets

TABLE = {(0, 0): "id", (0, 1): "demand", (1, 0): "a", (1, 1): "7", (2, 0): "b", (2, 1): "8"}
ROWS = [(1, ["id", "demand"]), (2, ["a", "7"]), (3, ["b", "8"])]
LAST = (1_048_575, 16_383)


def xlsx(sheets):
    with xlsxwriter.Workbook("book") as book:
        for cells in sheets:
            sheet = book.add_worksheet()
            for (row, column), text in cells.items():
                sheet.write(row, column, text, book.add_format({"bold": True}))


def by_row(cells):
    for row in sorted({row for row, _ in cells}):
        yield row, sorted((column, text) for (own, column), text in cells.items() if own == row)


def pack(parts):
    with zipfile.ZipFile("book", "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def unusual_xlsx(sheets):
    """With a prefix, and with a reference only where a cell does not follow the one before."""

    def cell(row, column, text):
        reference = f" r = '{xl_rowcol_to_cell(row, column)}'" * (column > 1)
        value = f"<x:is><x:t>{text}</x:t></x:is>" if text else ""
        return f'<x:c t="inlineStr"{reference}>{value}</x:c>'

    xlsx([{}] * len(sheets))
    with zipfile.ZipFile("book") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for number, cells in enumerate(sheets, 1):
        rows = "".join(
            f'<x:row r="{row + 1}">{"".join(cell(row, *each) for each in own)}</x:row>'
            for row, own in by_row(cells)
        )
        parts[f"xl/worksheets/sheet{number}.xml"] = (
            '<x:worksheet xmlns:x="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
            f"<x:sheetData>{rows}</x:sheetData></x:worksheet>"
        )
    pack(parts)


def ods(sheets):
    def gap(tag, kind, count):
        return f'<table:{tag} table:number-{kind}-repeated="{count}"></table:{tag}>' * (count > 0)

    content = ""
    for number, cells in enumerate(sheets, 1):
        content, next_row = content + f'<table:table table:name="Sheet{number}">', 0
        for row, own in by_row(cells):
            content += gap("table-row", "rows", row - next_row) + "<table:table-row>"
            next_row, next_column = row + 1, 0
            for column, text in own:
                value = (
                    f' office:value-type="string"><text:p>{text}</text:p' if text else "><!-- --"
                )
                content += gap("table-cell", "columns", column - next_column)
                content += f"<table:table-cell{value}></table:table-cell>"
                next_column = column + 1
            content += "</table:table-row>"
        content += "</table:table>"
    pack(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{content}</office:document-content>",
        }
    )


def xlsb(sheets):
    def record(kind, content=b""):
        head = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
        return bytes([*head, len(content)]) + content

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    parts, names, links = {}, b"", ""
    for number, cells in enumerate(sheets, 1):
        data = record(129) + record(148, bytes(16)) + record(145)
        for row, own in by_row(cells):
            data += record(0, struct.pack("<I", row) + bytes(13))
            for column, text in own:
                place = struct.pack("<II", column, 0)
                data += record(6, place + wide(text)) if text else record(1, place)
        parts[f"xl/worksheets/sheet{number}.bin"] = data + record(146) + record(130)
        names += record(
            156, struct.pack("<II", 0, number) + wide(f"r{number}") + wide(f"Sheet{number}")
        )
        links += (
            f'<Relationship Id="r{number}" Target="worksheets/sheet{number}.bin" Type="http://'
            'schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/>'
        )
    parts["xl/workbook.bin"] = record(131) + record(143) + names + record(144) + record(132)
    parts["xl/_rels/workbook.bin.rels"] = f"<Relationships>{links}</Relationships>"
    pack(parts)


def rows_of(write, *sheets):
    write(sheets)
    return [list(sheet.rows()) for sheet in read_sheets(Path("book")).values()]


each_format = pytest.mark.parametrize("write", [xlsx, unusual_xlsx, ods, xlsb])


@each_format
def test_stray_cells_are_left_out_and_named(write, notes):
    strays = [{(5_000, 701): "x"}, {(1, 701): "x", (1_048_575, 0): " x"}, {LAST: "x"}]
    assert rows_of(write, *(TABLE | cells for cells in strays)) == [ROWS] * 3
    [said] = notes
    assert "4 stray cells" in said and "ZZ5001, ZZ2, A1048576 and XFD1048576" in said


@each_format
def test_a_cell_with_only_a_format_is_no_cell(write, notes):
    assert rows_of(write, TABLE | {LAST: ""}) == [ROWS]
    assert not notes


@each_format
def test_a_row_or_a_column_beyond_a_gap_is_read(write, notes):
    [rows] = rows_of(write, TABLE | {(5_000, 0): "c", (5_000, 1): "9"})
    assert rows == [*ROWS, (5_001, ["c", "9"])]
    [rows] = rows_of(write, TABLE | {(0, 99): "name", (1, 99): "A"})
    assert [cells[-1] for _, cells in rows] == ["name", "A", ""]
    assert not notes


@each_format
def test_too_much_is_refused_before_calamine_allocates_it(write, monkeypatch):
    monkeypatch.setattr("dcsim.files.workbook.CalamineWorkbook", None)
    block = {(15_000 + row, 700 + column): "x" for row in (0, 1) for column in (0, 1)}
    with pytest.raises(InputError, match=f"{2 * (15_002 * 702 - 10):,} empty cells"):
        rows_of(write, *[TABLE | block] * 8)
    with pytest.raises(InputError, match="a sheet of 1,048,576 by 702 cells"):
        rows_of(write, TABLE | block | {(LAST[0], 0): "x", (LAST[0], 1): "x"})


def test_a_repeated_value_counts_each_time(monkeypatch):
    monkeypatch.setattr("dcsim.files.workbook.CalamineWorkbook", None)
    cell = '<table:table-cell table:number-columns-repeated="999" office:value-type="float"/>'
    row = f'<table:table-row table:number-rows-repeated="99999">{cell}</table:table-row>'
    pack({"content.xml": f"<table:table>{row}</table:table>"})
    with pytest.raises(InputError, match="99,999 by 999"):
        read_sheets(Path("book"))


@pytest.mark.parametrize("chunk", [1, 7, 50])
def test_a_table_with_a_stray_formula_reads_like_a_clean_one_in_chunks_of_any_size(
    chunk, monkeypatch
):
    monkeypatch.setattr("dcsim.files.used_range._CHUNK", chunk)
    xlsx([TABLE | {(9, 9): "", (20_000, 701): "=1/0"}])
    table = read_table(Path("book"), {"id": [], "demand": []}, ["id"], 9)
    assert (table.ids(), table.numbers("demand").tolist()) == (["a", "b"], [7, 8])
