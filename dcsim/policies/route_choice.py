"""Route choice, after chapter 5 of Van Buuren's thesis: to a base by the way that covers most.

A route's value is the marginal coverage along it, discounted over time. It is a sum over zones
of the fleet's need there and the route's discounted time within reach. Only the need changes.
"""

from collections.abc import Iterator
from functools import cache, cached_property, lru_cache
from itertools import cycle

import numpy as np
from numpy.typing import NDArray

from dcsim.arrays import Flags, Floats, Ints
from dcsim.errors import InputError
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.fleet.view import Ambulance, FleetView
from dcsim.fleet.viewing import Viewer
from dcsim.model.road import RouteChoice
from dcsim.region.network import RoadTravel, way
from dcsim.region.places import Base
from dcsim.region.travel import Route
from dcsim.region.ways import Tree
from dcsim.runtime.compiled import compiled
from dcsim.units import DAY_S
from dcsim.wording import mention

_MOST_CELLS = 250_000_000
_MAIN_LENGTH = 0.1


class RouteChooser:
    def __init__(self, setting: Setting, ambulances: float) -> None:
        travel, rules = setting.travel, setting.service.road.route_choice
        if not isinstance(travel, RoadTravel) or rules is None:
            raise InputError(
                f"Route choice needs a road network. Add {mention('travel', 'roads')}."
            )
        if travel.zones * len(travel.points) > _MOST_CELLS:
            raise InputError(f"Route choice takes at most {_MOST_CELLS:,} zones times road nodes.")
        self._atlas = _atlas(_SameNetwork(travel), rules)
        self._siren = setting.service.siren[setting.service.strictest]
        # Per second: how soon a particular ambulance gets its next incident.
        self._discount = setting.rate / DAY_S / ambulances

    def steer(self, viewer: Viewer, fleet: Fleet, number: int, place: int) -> None:
        """Put a unit that is about to set out on its route."""
        view = viewer.view(fleet)
        viewer.set_route(
            fleet, number, self.choose(view.ambulances[number], viewer.base(place), view)
        )

    def choose(self, ambulance: Ambulance, base: Base, fleet: FleetView) -> Route:
        coverage, busy = fleet.coverage, fleet.busy_fraction
        others = [fleet.zone_of(one) for one in fleet.idle if one.number != ambulance.number]
        need = coverage.demand * (1 - busy) * busy ** coverage.counts(others)
        reach_s, discount = coverage.reach_s / fleet.traffic, self._discount * fleet.traffic
        routes, presence = self._atlas.options(
            fleet.spot_of(ambulance), base.zone, self._siren, reach_s, discount
        )
        return routes[int((presence @ need).argmax())]


class _SameNetwork(str):
    """A network that equals its copies, so that a worker keeps its atlas between replications."""

    travel: RoadTravel

    def __new__(cls, travel: RoadTravel) -> "_SameNetwork":
        same = super().__new__(cls, travel.fingerprint)
        same.travel = travel
        return same


@lru_cache(maxsize=1)
def _atlas(network: _SameNetwork, rules: RouteChoice) -> "Atlas":
    return Atlas(network.travel, rules)


class Atlas:
    def __init__(self, travel: RoadTravel, rules: RouteChoice) -> None:
        self.travel, self.rules = travel, rules
        self.options = lru_cache(maxsize=4096)(self._options)
        self._to_zones_s = cache(self._table)

    @cached_property
    def is_decision_point(self) -> Flags:
        """By spot: whether it is a junction on a main road."""
        _, origins, targets, km, _, normal_s = self.travel.network
        on_road = np.minimum(origins, targets) >= self.travel.zones
        kmh = np.round(km / np.maximum(normal_s, 1e-3) * 3600)[on_road]
        least = self.rules.main_road_kmh
        if least is None:
            least = np.quantile(kmh, 1 - _MAIN_LENGTH, weights=km[on_road], method="inverted_cdf")
        ends = np.array([origins[on_road], targets[on_road]])
        size = len(self.travel.points)
        neighbors = np.bincount(np.unique(np.sort(ends, axis=0), axis=1).ravel(), minlength=size)
        return np.asarray(
            (neighbors >= 3) & (np.bincount(ends[:, kmh >= least].ravel(), minlength=size) > 0)
        )

    def _table(self, siren: bool) -> NDArray[np.uint16]:
        """By spot and zone, in whole seconds."""
        table = np.empty((len(self.travel.points), self.travel.zones), np.uint16)
        for zone in range(self.travel.zones):
            table[:, zone] = np.minimum(self.travel.times_to(zone, siren).round(), 65_535)
        return table

    def _options(
        self, origin: int, zone: int, siren: bool, reach_s: float, discount: float
    ) -> tuple[list[Route], Floats]:
        routes = [self.travel.route_along(spots) for spots in self.route_set(origin, zone)]
        presence = np.zeros((len(routes), self.travel.zones))
        for route, own in zip(routes, presence, strict=True):
            assert route.progress is not None and route.spots is not None
            time_in_reach(
                self._to_zones_s(siren),
                route.spots,
                route.progress * route.seconds,
                reach_s,
                discount,
                own,
            )
        return routes, presence

    def route_set(self, origin: int, zone: int) -> list[Ints]:
        """The fastest route, and those through a via-point that differ enough (Algorithm 3)."""
        onward = self.travel.tree_to(zone, siren=False)
        direct_s, routes = float(onward.seconds[origin]), [way(onward, origin)]
        outward = self.travel.tree_from(origin, direct_s)
        is_open = (
            self.is_decision_point & (outward.seconds <= direct_s) & (onward.seconds <= direct_s)
        )
        is_open[routes[0]] = False
        junctions = [self._junctions(routes[0])]
        for pivot in self._pivots(is_open):
            there, on = way(outward, pivot)[::-1], way(onward, pivot)
            is_open[there] = is_open[on] = False
            spots = self._snapped(there, on, outward, onward)
            own = self._junctions(spots)
            if own and all(
                len(own & other) <= self.rules.overlap * len(own) for other in junctions
            ):
                routes.append(spots)
                junctions.append(own)
        return routes

    def _junctions(self, spots: Ints) -> set[int]:
        return set(spots[self.is_decision_point[spots]].tolist())

    def _pivots(self, is_open: Flags) -> Iterator[int]:
        """Southmost, eastmost, northmost, westmost, and so inward, while the caller closes more."""
        spots = np.flatnonzero(is_open)
        east, north = self.travel.points[spots].T
        for order in cycle(
            [iter(spots[np.argsort(key)].tolist()) for key in (north, -east, -north, east)]
        ):
            pivot = next((spot for spot in order if is_open[spot]), None)
            if pivot is None:
                return
            yield pivot

    def _snapped(self, there: Ints, on: Ints, outward: Tree, onward: Tree) -> Ints:
        """Cut off going to the pivot and back the same way: the cut becomes the via-point."""
        limit_s, pivot = self.rules.snapping_limit, on[0]
        first = int(np.searchsorted(outward.seconds[there], outward.seconds[pivot] - limit_s))
        near = on[onward.seconds[on] >= onward.seconds[pivot] - limit_s]
        cut = first + _first_near(
            self.travel.points, there[first:].copy(), near, self.rules.snapping_m / 1000
        )
        return np.concatenate([there[:cut], way(onward, there[cut])])


@compiled
def _first_near(points: Floats, there: Ints, back: Ints, within_km: float) -> int:
    for index, one in enumerate(there):
        for other in back:
            if (points[one, 0] - points[other, 0]) ** 2 + (
                points[one, 1] - points[other, 1]
            ) ** 2 <= within_km**2:
                return index
    return len(there) - 1


@compiled
def time_in_reach(
    to_zones_s: NDArray[np.uint16],
    spots: Ints,
    passed_s: Floats,
    reach_s: float,
    discount: float,
    presence: Floats,
) -> None:
    """By zone: the integral of exp(-discount * t) over the time in which it is within reach.

    Each stay in reach adds its start and takes off its end. The one at the base never ends.
    """
    for zone in range(len(presence)):
        presence[zone] = (to_zones_s[spots[0], zone] <= reach_s) / discount
    for step in range(1, len(spots)):
        behind, ahead = to_zones_s[spots[step - 1]], to_zones_s[spots[step]]
        for zone in range(len(presence)):
            if (behind[zone] <= reach_s) != (ahead[zone] <= reach_s):
                share = (reach_s - behind[zone]) / (float(ahead[zone]) - behind[zone])
                at_s = passed_s[step - 1] + share * (passed_s[step] - passed_s[step - 1])
                presence[zone] += (
                    (1 if ahead[zone] <= reach_s else -1) * np.exp(-discount * at_s) / discount
                )
