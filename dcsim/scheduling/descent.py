"""Make a roster cheaper, a few shifts at a time, for as long as it holds.

A move bears only on the hours around it, so one simulation judges many at once. Moves are screened
on a few weeks, and the promising ones must then hold on many others.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.scheduling.judge import RosterEstimate, RosterJudge
from dcsim.scheduling.moves import ShiftMove, apart, moves_of, with_all
from dcsim.scheduling.shifts import ShiftMenu
from dcsim.staffing.space import Layout

_SCREENINGS = 70
_MOST_SPENT = 0.9


class Holding(NamedTuple):
    """A roster that meets the targets."""

    counts: Ints
    """By span and role."""
    tried: RosterEstimate


class Descent:
    def __init__(
        self,
        start: Holding,
        menu: ShiftMenu,
        layout: Layout,
        is_allowed: Callable[[Ints], Flags],
        screen: RosterJudge,
        weeks: RosterJudge,
    ) -> None:
        self.best, self.menu, self.layout, self._is_allowed = start, menu, layout, is_allowed
        self._screen, self._weeks, self._screenings = screen, weeks, _SCREENINGS
        self._too_few: dict[int, list[Ints]] = defaultdict(list)
        self._rejected: set[object] = set()

    def in_every_hour(self) -> Holding:
        """A start is moved when nothing can be saved, since that may free another shift."""
        moved = False
        while self._screenings > 0:
            moves = self._moves()
            if batch := apart([move for move in moves if move.saving > 0], self.best.counts):
                self._keep(self._screened(batch))
            elif not moved and (batch := apart(self._toward_the_tightest(moves), self.best.counts)):
                moved = True
                self._keep(self._screened(batch))
            else:
                break
        return self.best

    def _moves(self) -> list[ShiftMove]:
        """The simplest and largest savings first."""
        counts = self.best.counts
        moves = [move for move in moves_of(counts, self.menu, self.layout) if self._is_open(move)]
        return sorted(moves, key=lambda move: (len(move.changes), -move.saving))

    def _is_open(self, move: ShiftMove) -> bool:
        if move.changes in self._rejected:
            return False
        on_duty = self.menu.on_duty(move.applied(self.best.counts))
        is_hopeless = any(
            (on_duty[hour] <= failed).all()
            for hour in np.flatnonzero(move.hours).tolist()
            for failed in self._too_few[hour]
        )
        if is_hopeless or not self._is_allowed(on_duty)[move.hours].all():
            self._rejected.add(move.changes)
        return move.changes not in self._rejected

    def _toward_the_tightest(self, moves: list[ShiftMove]) -> list[ShiftMove]:
        def relief(move: ShiftMove) -> float:
            (old, *_), (new, *_) = move.changes
            return float((self.menu.touches[old] - self.menu.touches[new]) @ self.best.tried.worst)

        return sorted((move for move in moves if relief(move) > 0), key=relief, reverse=True)

    def _trying(self, weeks: RosterJudge, moves: list[ShiftMove]) -> RosterEstimate:
        self._screenings -= weeks is self._screen
        roster = self.menu.roster(with_all(self.best.counts, moves))
        return weeks.trying(roster, f"Improving the shifts ({self.layout.name})")

    def _screened(self, batch: list[ShiftMove]) -> list[ShiftMove]:
        tried = self._trying(self._screen, batch)
        return self._passing(batch, tried.surely_failing)

    def _passing(self, batch: list[ShiftMove], is_failing: Flags) -> list[ShiftMove]:
        on_duty = self.menu.on_duty(with_all(self.best.counts, batch))
        for move in batch:
            for hour in np.flatnonzero(move.hours & is_failing).tolist():
                self._too_few[hour].append(on_duty[hour])
            if (move.window & is_failing).any():
                self._rejected.add(move.changes)
        return [move for move in batch if not (move.window & is_failing).any()]

    def _keep(self, batch: list[ShiftMove]) -> None:
        while batch:
            tried = self._trying(self._weeks, batch)
            if not tried.failing.any():
                self.best = Holding(with_all(self.best.counts, batch), tried)
                return
            passing = self._passing(batch, tried.failing)
            if len(passing) == len(batch):
                # A backlog has reached beyond its window: blame the last move before it.
                first = int(tried.failing.argmax())
                culprit = min(
                    batch,
                    key=lambda move: ((first - np.flatnonzero(move.hours)) % len(move.hours)).min(),
                )
                self._rejected.add(culprit.changes)
                passing = [move for move in batch if move is not culprit]
            batch = passing

    def over_the_week(self) -> Holding:
        """Spend the week's allowance on the moves that save most for it."""
        harms: dict[object, Floats] = {}
        while moves := [move for move in self._moves() if move.saving > 0]:
            if unknown := [move for move in moves if move.changes not in harms]:
                harms |= self._harms(unknown)
            known = [move for move in moves if move.changes in harms]
            known.sort(key=lambda move: harms[move.changes].max() / move.saving)
            if not (batch := self._affordable(known, harms)):
                break
            while batch and (tried := self._trying(self._weeks, batch)).of_week.min() < 0:
                self._rejected.add(batch[-1].changes)
                batch = batch[: len(batch) // 2]
            if batch:
                self.best = Holding(with_all(self.best.counts, batch), tried)
                changed = np.any([move.hours for move in batch], axis=0)
                for move in moves:
                    if (move.hours & changed).any():
                        harms.pop(move.changes, None)
            self._screenings -= 3
            if self._screenings <= -_SCREENINGS:
                break
        return self.best

    def _harms(self, moves: list[ShiftMove]) -> dict[object, Floats]:
        before, found = self._trying(self._screen, []).harm, dict[object, Floats]()
        for _ in range(max(self._screenings // 3, 2)):
            if not (batch := apart([m for m in moves if m.changes not in found], self.best.counts)):
                break
            change = self._trying(self._screen, batch).harm - before
            found |= {move.changes: change[:, move.window].sum(axis=1) for move in batch}
        return found

    def _affordable(self, moves: list[ShiftMove], harms: dict[object, Floats]) -> list[ShiftMove]:
        spare, chosen = _MOST_SPENT * self.best.tried.of_week, []
        fitting = [move for move in moves if (harms[move.changes] <= spare).all()]
        # The dearer half may cost less once the cheaper moves are known, so it waits.
        for move in apart(fitting[: len(fitting) // 2 + 1], self.best.counts):
            if (harms[move.changes] <= spare).all():
                spare = spare - harms[move.changes].clip(0)
                chosen.append(move)
        return chosen
