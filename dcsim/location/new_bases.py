"""Where to open new bases, beside the present ones."""

from collections.abc import Sequence

import numpy as np

from dcsim.arrays import Floats
from dcsim.errors import InputError
from dcsim.fleet.setting import Setting
from dcsim.location import on_time
from dcsim.location.swaps import PlacementSearch
from dcsim.road.screening import IncidentBatches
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

    def by_simulation(
        self, chosen: list[int], counts: Sequence[int], screen: IncidentBatches
    ) -> list[int]:
        """Move each new base, with its ambulances, to the best of some likely sites."""
        swaps, placed = (
            PlacementSearch(self.anywhere, screen),
            np.zeros(self.own + self.most, np.int64),
        )
        placed[[*range(self.own), *chosen]] = counts
        chosen = list(chosen)
        for place, site in enumerate(chosen):
            others = chosen[:place] + chosen[place + 1 :]
            gains = self._gains(others)
            busy = self.setting.busy_fraction(placed.sum())
            placed[site], moved = 0, placed[site]
            as_placed = np.where(
                gains > -np.inf, self._model.gains(np.power(busy, placed)), -np.inf
            )
            liked = (
                one for own in (gains, as_placed) for one in np.argsort(-own)[:_SHORTLIST].tolist()
            )
            sites = [one for one in dict.fromkeys([site, *liked]) if gains[one] > -np.inf]
            options = [placed + moved * (np.arange(len(placed)) == site) for site in sites]
            winner = swaps.race(options)
            placed, chosen[place] = (
                winner,
                next(s for s, one in zip(sites, options, strict=True) if one is winner),
            )
        return chosen

    def opened(self, chosen: Sequence[int], minimum: int = 0) -> Setting:
        bases = self.anywhere.region.bases
        return self.setting.with_bases(
            [*bases[: self.own], *(bases[one]._replace(minimum=minimum) for one in chosen)]
        )
