"""A model file being written: TOML with a comment on where each value comes from."""

import textwrap
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import tomlkit

from dcsim.arrays import Flags, Floats
from dcsim.errors import printable
from dcsim.files.logs.call_log import Labelled
from dcsim.fitting.lengths import FEWEST, fit_duration
from dcsim.model.log import Topic
from dcsim.results.fit import FittedDuration
from dcsim.week import DAYS
from dcsim.wording import as_flag, worded

_WIDTH = 98


def dotted(*names: str) -> str:
    return ".".join(tomlkit.key(name).as_string() for name in names)


def inline(value: Any) -> str:
    if isinstance(value, dict):
        return (
            "{ "
            + ", ".join(f"{dotted(key)} = {inline(item)}" for key, item in value.items())
            + " }"
        )
    if isinstance(value, list):
        text = ", ".join(map(inline, value))
        if len(text) > _WIDTH and isinstance(value[0], str) and " " in value[0]:
            return "[\n" + "".join(f"    {inline(one)},\n" for one in value) + "]"
        is_long = len(text) > _WIDTH and not isinstance(value[0], str)
        return (
            "[\n" + textwrap.indent(textwrap.fill(text, _WIDTH - 4), "    ") + "\n]"
            if is_long
            else f"[{text}]"
        )
    return str(tomlkit.item(value).as_string())


class Draft:
    def __init__(self, section: tuple[str, ...] = ()) -> None:
        self._lines: list[str | Draft] = []
        self._section = section
        self._assumed: list[str] = []
        self._found: list[str] = []
        self._durations: list[FittedDuration] = []
        self.cautions: dict[Topic, list[str]] = defaultdict(list)
        """What the model's results will say at their top."""
        self.costs: dict[str, int] = {}
        """Those that are assumed, by role."""
        self.between_error = 0.0
        """Of the time in which agents take no calls, as a share of a call's length."""

    def _all(self) -> list["Draft"]:
        return [self, *(line for line in self._lines if isinstance(line, Draft))]

    @property
    def text(self) -> str:
        return "".join(f"{line}\n" if isinstance(line, str) else line.text for line in self._lines)

    @property
    def assumed(self) -> list[str]:
        return [text for draft in self._all() for text in draft._assumed]

    @property
    def found(self) -> list[str]:
        return [text for draft in self._all() for text in draft._found]

    @property
    def durations(self) -> list[FittedDuration]:
        return [own for draft in self._all() for own in draft._durations]

    def place(self) -> "Draft":
        """For keys that are known only once the rest has been simulated."""
        self._lines.append(own := Draft(self._section))
        return own

    def anew(self) -> "Draft":
        self._lines, self._assumed, self._durations = [], [], []
        return self

    def comment(self, text: str) -> None:
        self._lines += [
            f"# {line}" for line in textwrap.wrap(printable(worded(text, as_flag)), _WIDTH)
        ]

    def raw(self, *lines: str) -> None:
        self._lines += lines

    def section(self, *names: str, about: str = "") -> None:
        self._section = names
        self.raw("")
        self.comment(about)
        self.raw(f"[{dotted(*names)}]")

    def set(self, key: str | Sequence[str], value: Any, note: str = "") -> None:
        self.comment(note)
        self.raw(f"{dotted(*([key] if isinstance(key, str) else key))} = {inline(value)}")

    def assume(self, key: str, value: Any, why: str) -> None:
        self.admit(key, why)
        self.set(key, value)

    def admit(self, key: str, why: str) -> None:
        self._assumed.append(f"{'.'.join([*self._section, key])}: {worded(why, as_flag)}")
        self.comment(f"ASSUMED: {why}")

    def find(self, key: str, evidence: str) -> None:
        """A rule of the floor that the log shows."""
        self._found.append(f"{'.'.join([*self._section, key])}: {evidence}")
        self.comment(f"FOUND: {evidence}")

    def week(self, key: str, hourly: Floats) -> None:
        self.raw(f"{key} = [")
        for number, half in enumerate(hourly.reshape(14, 12)):
            rates = " ".join(f"{rate:.4g}," for rate in half)
            self.raw(f"    {rates}  # {DAYS[number // 2][:3]} {12 * (number % 2):02}:00")
        self.raw("]")

    def duration(
        self, key: str, seconds: Floats, groups: Labelled, own: Flags | None = None, title: str = ""
    ) -> None:
        """A distribution for each group with enough calls, and a pooled one for the rest."""
        own = np.ones(len(seconds), bool) if own is None else own
        known, title = own & ~np.isnan(seconds), title or key
        counts, occurring = (
            np.bincount(groups.of_call[flags], minlength=len(groups.names))
            for flags in (known, own)
        )
        large = np.flatnonzero((counts >= FEWEST) & (np.count_nonzero(occurring) > 1))
        parts: list[tuple[tuple[str, ...], str, Flags]] = [
            ((key, groups.names[n]), f"{title}, {groups.names[n]}", known & (groups.of_call == n))
            for n in large
        ]
        rest = known & ~np.isin(groups.of_call, large)
        pooled = next(
            flags
            for flags in (rest, known, ~np.isnan(seconds))
            if flags.sum() >= min(FEWEST, (~np.isnan(seconds)).sum())
        )
        if len(large) < (len(groups.names) if own.all() else np.count_nonzero(occurring)):
            parts.append(
                ((key, "default") if parts else (key,), title + ", the rest" * bool(parts), pooled)
            )
        for place, name, flags in parts:
            fitted = fit_duration(seconds[flags])
            assert fitted and fitted.facts
            if flags is not pooled or (flags <= own).all():
                self._durations.append({"name": name, **fitted.facts})
            else:
                fitted = fitted._replace(
                    note=f"Too few of its own, so from all calls. {fitted.note}"
                )
            self.set(place, fitted.table, fitted.note)


def rounded(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")
