"""The agents that each hour needs, found by simulating the whole week.

An hour's staff bears mostly on that hour and the next. So one simulation tries a change in every
third hour at once, and each of those changes is kept or taken back by itself.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from dcsim import limits
from dcsim.arrays import Flags, Floats, Ints
from dcsim.center.load import load_by_role, open_queues
from dcsim.center.roster import Roster
from dcsim.scheduling.judge import RosterEstimate, RosterJudge
from dcsim.staffing.space import Layout
from dcsim.week import HOURS

_APART = 3
_TURNS = [np.arange(HOURS) % _APART == turn for turn in range(_APART)]
_MOST_REPAIRS = 60


class NoRosterError(Exception):
    pass


class Strides:
    """An hour that keeps failing gets ever more agents at once, up to an eighth of what it has."""

    def __init__(self) -> None:
        self._last = np.zeros(HOURS, np.int64)

    def next(self, is_short: Flags, seats: Ints) -> Ints:
        most = np.maximum(seats.sum(axis=1) // 8, 1)
        self._last = np.clip(2 * self._last, 1, most) * is_short
        return self._last


def with_minimums(seats: Floats, layout: Layout, minimum: int) -> Ints:
    """Each role has its own, and the cheapest role makes up that of all together."""
    raised = np.maximum(seats, layout.minimum).astype(np.int64)
    cheapest = np.where(layout.hired, layout.costs, np.inf).argmin()
    raised[:, cheapest] += np.maximum(minimum - raised.sum(axis=1), 0)
    return np.asarray(raised)


class Seats:
    """Seats are by hour of the week and role."""

    def __init__(self, weeks: RosterJudge, layout: Layout, minimum: int) -> None:
        self.weeks, self.layout, self.minimum = weeks, layout, minimum
        center, demand = weeks.experiment.center, weeks.experiment.demand
        self.rates: Floats = (
            np.resize(demand.hourly, HOURS) / np.mean(demand.hourly) * weeks.experiment.rate
        )
        self._serves, self._is_open = center.serves, open_queues(center)

    def trying(self, seats: Ints, doing: str = "Finding each hour's staff") -> RosterEstimate:
        limits.require(
            "The number of agents that an hour needs",
            int(seats.sum(axis=1).max()),
            0,
            limits.AGENTS,
        )
        return self.weeks.trying(Roster.of_seats(seats), f"{doing} ({self.layout.name})")

    def allowed(self, seats: Ints) -> Flags:
        """By hour: the minimums hold, and somebody serves every queue that is open."""
        return np.asarray(
            self.layout.allows(seats)
            & (seats.sum(axis=1) >= self.minimum)
            & ~self._unserved(seats).any(axis=1)
        )

    def _unserved(self, seats: Floats | Ints) -> Flags:
        """By hour and queue."""
        return np.asarray(self._is_open & ~((seats > 0) @ self._serves))

    def first_guess(self) -> Ints:
        """Square-root staffing, with each queue given to its cheapest role."""
        center, layout = self.weeks.experiment.center, self.layout
        prices, hours = np.where(layout.hired, layout.costs, np.inf), np.arange(HOURS)[:, None]
        load = self.rates[:, None] * [load_by_role(center, prices, hour)[0] for hour in hours]
        seats = np.ceil(load + 1.5 * np.sqrt(load))
        for hour in np.flatnonzero(self._unserved(seats).any(axis=1)):
            # Call-backs have no load that is known beforehand.
            has_a_queue = load_by_role(center, prices)[1]
            seats[hour] += has_a_queue & (center.serves & self._unserved(seats)[hour]).any(axis=1)
        return with_minimums(seats, layout, self.minimum)

    def best_additions(self, seats: Ints, tried: RosterEstimate, more: Ints) -> Ints:
        """This many more agents in each hour: of the role that helps it most for its cost."""
        roles, one = np.flatnonzero(self.layout.hired), np.eye(seats.shape[1], dtype=np.int64)
        if len(roles) == 1:
            return np.outer(more, one[roles[0]])
        short = np.minimum(tried.margins, 0.2).sum(axis=0)
        helps = [
            (
                np.minimum(self.trying(seats + np.outer(more, one[role])).margins, 0.2).sum(axis=0)
                - short
            )
            / self.layout.costs[role]
            for role in roles
        ]
        return np.asarray(one[roles[np.argmax(helps, axis=0)]] * more[:, None])

    def repaired(self, seats: Ints) -> Ints:
        strides = Strides()
        for _ in range(_MOST_REPAIRS):
            tried = self.trying(seats)
            if not tried.failing.any():
                return seats
            short = self.with_spill(seats, tried)
            seats = seats + self.best_additions(seats, tried, strides.next(short, seats))
        raise NoRosterError(tried.failing)

    def with_spill(self, seats: Ints, tried: RosterEstimate) -> Flags:
        """The failing hours; and the hour after one, if its last calls then find nobody."""
        is_left = self._unserved(np.roll(seats, -1, axis=0)).any(axis=1)
        is_stranding = tried.failing & (tried.worst < -3) & is_left
        return np.asarray(tried.failing | np.roll(is_stranding, 1))

    def trimmed(self, seats: Ints) -> Ints:
        """Make every saving that leaves its hour, and those beside it, within the targets."""
        sizes = [2**power for power in range(int(seats.max() // 8).bit_length(), -1, -1)]
        for saving in (size * one for size in sizes for one in self._savings()):
            is_open = np.ones(HOURS, bool)
            for turn in itertools.cycle(_TURNS):
                is_open &= self.allowed(seats + saving)
                if not is_open.any():
                    break
                if (hours := is_open & turn).any():
                    failing = self.trying(seats + np.outer(hours, saving)).failing
                    is_open &= ~(hours & (failing | np.roll(failing, 1) | np.roll(failing, -1)))
                    seats = seats + np.outer(hours & is_open, saving)
        return seats

    def _savings(self) -> Iterator[Ints]:
        """One agent fewer; and one or two agents replaced by a cheaper one who covers for them."""
        serves, one = (
            self.weeks.experiment.center.serves,
            np.eye(len(self.layout.costs), dtype=np.int64),
        )
        roles = sorted(np.flatnonzero(self.layout.hired), key=lambda role: -self.layout.costs[role])
        yield from (-one[role] for role in roles)
        for gone in [*itertools.combinations(roles, 2), *itertools.combinations(roles, 1)]:
            for new in roles:
                change = one[new] - one[list(gone)].sum(axis=0)
                if (
                    new not in gone
                    and change @ self.layout.costs < 0
                    and all((serves[new] & serves[role]).any() for role in gone)
                ):
                    yield change
