"""Where to open new bases, beside the present ones."""

from collections.abc import Sequence

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.errors import InputError
from dcsim.fleet.setting import Setting
from dcsim.location import on_time
from dcsim.location.swaps import HEATS, PlacementSearch
from dcsim.road.screening import IncidentBatches
from dcsim.search.strategies import Heats
from dcsim.wording import mention

_SHORTLIST = 12


class Sites:
    """The candidate sites for new bases. They are numbered after the present bases. The formula
    spreads the fleet evenly over all."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.anywhere = setting, setting.with_free_bases(keep_own=True)
        self.own = len(setting.region.bases)
        self.most = len(self.anywhere.region.bases) - self.own
        self._model = on_time.model_of(self.anywhere)
        self._fleet = setting.fleet_for_load()
        self._busy = setting.busy_fraction(self._fleet)
        self._order: list[int] = []
        self._swaps: PlacementSearch | None = None

    def _gains(self, chosen: Sequence[int]) -> Floats:
        missing = np.ones(self.own + self.most)
        opened = [*np.flatnonzero(self.setting.capacities > 0), *chosen]
        missing[opened] = self._busy ** max(self._fleet / (len(opened) + 1), 1)
        is_free = (missing == 1) & (np.arange(len(missing)) >= self.own)
        return np.where(is_free, self._model.gains(missing), -np.inf)

    def one_by_one(self, count: int) -> list[int]:
        while len(self._order) < count:
            self._order.append(int(self._gains(self._order).argmax()))
        return self._order[:count]

    def together(self, count: int) -> list[int]:
        if count > self.most:
            raise InputError(f"{mention('add')} {count}: only {self.most} zones have no base yet.")
        chosen, before = self.one_by_one(count), None
        while chosen != before:
            before = list(chosen)
            for place, site in enumerate(before):
                gains = self._gains(chosen[:place] + chosen[place + 1 :])
                chosen[place] = int(gains.argmax()) if gains.max() > gains[site] + 1e-12 else site
        return chosen

    def by_simulation(self, chosen: list[int], placed: Ints, screen: IncidentBatches) -> list[int]:
        """Move each new base, with its ambulances, to the best of some likely sites."""
        chosen = list(chosen)
        for place in range(len(chosen)):
            [chosen[place]] = self.rivals(chosen, place, placed, screen, HEATS)
        return chosen

    def rivals(
        self, chosen: list[int], place: int, placed: Ints, screen: IncidentBatches, heats: Heats
    ) -> list[int]:
        """The sites that come through a race for the place of one of the chosen. `placed` is by
        type, and then by base: the present ones, and those chosen."""
        swaps = self._swaps = self._swaps or PlacementSearch(self.anywhere, screen)
        counts = np.zeros((len(placed), self.own + self.most), np.int64)
        counts[:, [*range(self.own), *chosen]] = placed
        moved, counts[:, chosen[place]] = counts[:, chosen[place]].copy(), 0
        gains = self._gains(chosen[:place] + chosen[place + 1 :])
        missing = np.power(self.setting.busy_fraction(placed.sum()), counts.sum(axis=0))
        as_placed = np.where(gains > -np.inf, self._model.gains(missing), -np.inf)
        liked = np.argsort(-np.array([gains, as_placed]))[:, :_SHORTLIST].ravel().tolist()
        sites = [site for site in dict.fromkeys([chosen[place], *liked]) if gains[site] > -np.inf]
        options = [(counts + np.outer(moved, np.arange(len(gains)) == s)).ravel() for s in sites]
        return [sites[number] for number in swaps.ranked(options, heats)]

    def opened(self, chosen: Sequence[int], minimum: int = 0) -> Setting:
        bases = self.anywhere.region.bases
        return self.setting.with_bases(
            [*bases[: self.own], *(bases[one]._replace(minimum=minimum) for one in chosen)]
        )
