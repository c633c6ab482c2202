"""A file that is replaced stays the file that it was, and a workbook loses nothing."""

import os
import stat
from pathlib import Path

import pandas as pd
import pytest

from dcsim.files.writing import write_sheets, write_text


@pytest.mark.skipif(os.name == "nt", reason="links and modes are POSIX's")
def test_force_writes_through_a_link_and_keeps_the_mode():
    Path("real.txt").touch(0o600)
    Path("link.txt").symlink_to("real.txt")
    write_text(Path("link.txt"), "new", force=True)
    assert Path("link.txt").is_symlink()
    assert Path("real.txt").read_text() == "new"
    assert stat.S_IMODE(os.stat("real.txt").st_mode) == 0o600


def test_columns_that_do_not_fit_on_a_sheet_go_on_the_next():
    write_sheets(Path("wide.xlsx"), {"wide": pd.DataFrame([range(16_390)])}, force=False)
    sheets = pd.read_excel("wide.xlsx", None, engine="calamine")
    assert pd.concat(sheets.values(), axis=1).iloc[0].tolist() == list(range(16_390))
