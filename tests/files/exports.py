"""Synthetic exports, written from calls whose true figures are known."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

import dcsim

MONDAY = datetime(2026, 3, 9)


def times(count=300, days=7, seed=1):
    seconds = np.sort(np.random.default_rng(seed).choice(days * 86_400, count, replace=False))
    return [MONDAY + timedelta(seconds=int(one)) for one in seconds]


def after(at, seconds):
    return at + timedelta(seconds=seconds)


def write(header, rows, name="log.csv"):
    lines = [header] * bool(header) + [",".join(map(str, row)) for row in rows]
    Path(name).write_text("\n".join(lines) + "\n", "utf-8")
    return name


class Fitted(dict):
    def __init__(self, header, rows, **options):
        run = dcsim.fit(write(header, rows), "model.toml", force=True, **options)
        kpis = {name[:-4]: figure["value"] for name, figure in run.results[0]["kpis"].items()}
        super().__init__(run.results[0] | kpis)
        self.model, self.said = run.model, " ".join(run.warnings)
