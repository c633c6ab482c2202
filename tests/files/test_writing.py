"""An output is all old or all new, a file stays the file that it was, and nothing is cut off."""

import os
import stat
from contextlib import suppress
from functools import partialmethod
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dcsim
from dcsim.files.writing import Output, write_sheets, write_text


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


def contents(pattern="**/*"):
    return {str(path): path.read_bytes() for path in Path().glob(pattern) if path.is_file()}


@pytest.mark.parametrize("failing_step", range(7))
def test_no_step_of_a_replacement_shows_a_mix_and_a_failure_undoes_all(monkeypatch, failing_step):
    for name in ("gone", "table", "model"):
        Path(name).write_text("old")
    before, steps, replace = contents(), [], Path.replace

    def watched(source, target):
        # This is what a crash would leave.
        visible = contents("[!.]*")
        assert len(set(visible.values())) <= 1
        assert "model" not in visible or len(visible) == 3
        steps.append(target)
        if len(steps) - 1 == failing_step:
            raise KeyboardInterrupt
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", watched)
    with suppress(KeyboardInterrupt), Output(force=True) as output:
        output.remove(Path("gone"))
        for name in ("added", "table", "model"):
            output.text(Path(name), "new")
    after = dict.fromkeys(["added", "table", "model"], b"new")
    assert contents() == (after if failing_step == 6 else before)


@pytest.mark.parametrize("stop", ["full disk", "ctrl-c"])
def test_a_fit_that_fails_leaves_the_old_model_with_its_old_tables(monkeypatch, stop):
    def log(agents):
        random = np.random.default_rng(agents)
        times = pd.Timestamp("2026-03-02") + pd.to_timedelta(
            random.integers(604_800, size=1000), "s"
        )
        names = [f"Agent {number % agents:02}" for number in range(1000)]
        return pd.DataFrame(
            {"received": times, "talk": random.integers(30, 200, 1000), "agent": names}
        )

    def press(doing, *_):
        if contents("[!.]*") != before:
            raise KeyboardInterrupt

    dcsim.fit(log(2), "m.toml")
    before = contents()
    assert sorted(before) == ["m-roster.csv", "m.toml"]
    if stop == "full disk":
        monkeypatch.setattr(Path, "write_text", partialmethod(full_for_models, Path.write_text))
    with pytest.raises((dcsim.InputError, KeyboardInterrupt)):
        dcsim.fit(log(5), "m.toml", force=True, progress=press if stop == "ctrl-c" else None)
    assert contents() == before


def full_for_models(path, write_text, *arguments, **more):
    if path.suffix == ".toml":
        raise OSError(28, "No space left on device")
    return write_text(path, *arguments, **more)
