"""The control room: it asks the policies at the right moments, and carries out what they say."""

from bisect import insort
from collections.abc import Iterable, Sequence

import numpy as np

from dcsim.fleet.view import Assignment, Incident, Move, Status
from dcsim.policies.orders import checked_assignments
from dcsim.policies.practice import Practice
from dcsim.road.ambulance import Vehicle
from dcsim.road.monitor import CoverageMonitor, look
from dcsim.road.outside import ShiftClock, Switchboard
from dcsim.road.scenario import Scenario
from dcsim.road.timetable import Event
from dcsim.road.workload import Incidents
from dcsim.road.world import World


class ControlRoom:
    def __init__(self, world: World) -> None:
        self.world, scenario = world, world.scenario
        self.practice = Practice(scenario.relocation, scenario.rules)
        self._dispatcher = scenario.dispatch
        self._reassigns = getattr(scenario.dispatch, "reassigns", False)
        self.vehicles = [
            Vehicle(world, number, self._on_plan_done) for number in range(len(scenario.crews))
        ]
        ShiftClock(world, self._change)

    def run(self) -> None:
        world = self.world
        world.env.play()
        for vehicle in self.vehicles:
            vehicle.close_records(max(world.now_s, world.incidents.arrivals.end_s))

    def receive(self, number: int) -> None:
        """The center has finished with a call, and an ambulance may now be chosen."""
        self.world.open_job(number)
        self._decide(None)
        if len(self.world.waiting) >= self.world.incidents.longest_queue:
            self.world.is_swamped = True
            self.world.env.give_up()

    def _on_plan_done(self, vehicle: Vehicle) -> None:
        state = vehicle.state
        if state.incident or state.status is Status.BREAK:
            self.world.open_jobs -= bool(state.incident)
            if not state.on_duty:
                self._release(vehicle)
            elif vehicle.break_s:
                vehicle.follow(vehicle.meal())
            else:
                vehicle.enter(Status.WAITING)
                self._decide(vehicle)

    def _release(self, vehicle: Vehicle) -> None:
        if vehicle.state.on_duty:
            vehicle.enter(Status.WAITING)
            vehicle.follow(iter(()))
        else:
            vehicle.follow(vehicle.trip(vehicle.state.home))

    def _decide(
        self, freed: Vehicle | None, moment: str | None = None, starts_at_home: bool = False
    ) -> None:
        """Serve the waiting incidents first, and then see to cover."""
        unplaced, assignments = [freed] if freed else [], []
        if self.world.waiting or (freed and self._reassigns):
            assignments = self._dispatcher.dispatch(
                freed.state if freed else None, self.world.view()
            )
            unplaced += self._assign(assignments)
        for vehicle in unplaced:
            state = vehicle.state
            if state.on_duty and state.incident is None and state.destination is None:
                if starts_at_home and vehicle is freed:
                    self._move([self.practice.home(state, self.world.view())])
                else:
                    self._move(self.practice.on_free(state, self.world.view()))
                moment, assignments = None, []
        if self.practice.acts_on(moment) or (assignments and self.practice.acts_on("dispatch")):
            self._move(self.practice.on_moment(self.world.view()))

    def _assign(self, assignments: Sequence[Assignment]) -> list[Vehicle]:
        """An ambulance under way may be given another incident. Return those left without one."""
        world = self.world
        checked = checked_assignments(self._dispatcher, assignments, world.states, world.waiting)
        changes = [(self.vehicles[a.number], i) for a, i in checked]
        losers = [
            self.vehicles[world.served_by[i.number]] for _, i in changes if i not in world.waiting
        ]
        for vehicle in {*losers, *[vehicle for vehicle, _ in changes]}:
            if vehicle.state.incident:
                insort(world.waiting, vehicle.state.incident)
        for vehicle, incident in changes:
            world.waiting.remove(incident)
            self._send(vehicle, incident)
        released = [loser for loser in losers if all(loser is not other for other, _ in changes)]
        for vehicle in released:
            self._release(vehicle)
        return released

    def _send(self, vehicle: Vehicle, incident: Incident) -> None:
        """A crew that is already in its chute, or past it, does not start it again."""
        world, number, state = self.world, incident.number, vehicle.state
        world.mark("assigned", number)
        world.first_assigned_s[number] = min(world.first_assigned_s[number], world.now_s)
        world.served_by[number] = vehicle.index
        if state.incident is None:
            chute_s = world.incidents.chute_s.item(number)
        else:
            chute_s = (
                vehicle.scheduled_time() - world.now_s if state.status is Status.CHUTE else 0.0
            )
        vehicle.follow(vehicle.job(incident, chute_s))
        world.came_from[number] = world.travel.zone_of(vehicle.state.spot)

    def _move(self, moves: Iterable[Move]) -> None:
        for move in moves:
            vehicle = self.vehicles[move.ambulance.number]
            if vehicle.state.destination or move.to != vehicle.state.home:
                self.world.relocations.add((self.world.now_s, vehicle.index))
            vehicle.follow(vehicle.trip(move.to))

    def _change(self, events: Sequence[Event]) -> None:
        """All that the timetable has for one instant, so that back-to-back shifts run on."""
        touched = [self.vehicles[event.crew] for event in events if event.kind != "period"]
        sleepers = {vehicle: int(vehicle.state.asleep) for vehicle in touched}
        for kind, number, step in events:
            if kind == "shift":
                self.vehicles[number].shifts += int(step)
            elif kind == "sleep":
                sleepers[self.vehicles[number]] += int(step)
            elif kind == "break":
                self.vehicles[number].break_s = step
        starters = []
        for vehicle, sleeping in sleepers.items():
            state = vehicle.state
            is_on = vehicle.shifts > 0 and state.status is not Status.BREAK
            vehicle.break_s *= vehicle.shifts > 0
            vehicle.amend(on_duty=is_on, asleep=sleeping > 0)
            if is_on and vehicle.break_s and state.incident is None:
                vehicle.follow(vehicle.meal())
            elif is_on != state.on_duty and state.incident is None:
                self._release(vehicle)
                starters += [vehicle] * is_on
        self._move(self.practice.forced(self.world.view()))
        for vehicle in starters:
            self._decide(vehicle, starts_at_home=not self.practice.acts_on("shift"))
        others = (
            kind
            for kind, number, _ in events
            if kind != "shift" or self.vehicles[number] not in starters
        )
        self._decide(None, next(filter(self.practice.acts_on, others), None))


def started(
    scenario: Scenario, incidents: Incidents, monitor: CoverageMonitor | None = None
) -> ControlRoom:
    """A control room that is ready to run, with the incidents' call-center times in place of a
    center."""
    control = ControlRoom(world := World(scenario, incidents))
    Switchboard(world, control.receive)

    def look_around(mark: str, number: int) -> None:
        if (
            monitor
            and mark == "dispatched"
            and incidents.arrivals.first <= number < incidents.arrivals.stop
        ):
            fleet, period = world.view(), world.setting.period_at(world.now_s - world.monday_s)
            look(
                monitor,
                period,
                np.array([fleet.zone_of(ambulance) for ambulance in fleet.idle], np.int64),
            )

    world.on_mark = look_around if monitor else None
    return control
