"""An ambulance as a salabim component. It follows a plan until that ends or it is given another."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from dcsim.fleet.view import Ambulance, Incident, Status
from dcsim.region.places import Base
from dcsim.region.travel import Route
from dcsim.road.records import Spell
from dcsim.road.workload import ONWARD, TO_HOSPITAL, TO_SCENE
from dcsim.road.world import World
from dcsim.runtime.environment import Component, Process

Plan = Iterator[float]
"""Enters one status after another, and yields how long each takes."""


_DONE = -1.0
# At one instant the timetable goes first, then the ambulances in order, and then all else.
_PRIORITY_STEP = 1e-6


class Vehicle(Component):
    def __init__(self, world: World, number: int, on_done: Callable[["Vehicle"], None]) -> None:
        super().__init__(world.env, "ambulance.")
        self.world, self.index, self._on_done = world, number, on_done
        self.state = world.states[number]
        self.shifts = int(self.state.on_duty)
        self._plan: Plan = iter(())
        self._changed_s, self._priority = 0.0, -0.5 + number * _PRIORITY_STEP
        self.break_s = 0.0
        """The length of a break that is due."""
        self.passivate()

    def process(self) -> Process:
        while True:
            self.world.now_s = self.env.now()
            plan, delay_s = self._plan, 0.0
            while delay_s == 0:
                delay_s = next(plan, _DONE)
            if delay_s == _DONE:
                self._on_done(self)
            # The control room may have given it a new plan, whose first step is then scheduled.
            yield self._wait(delay_s) if plan is self._plan else None

    def follow(self, plan: Plan) -> None:
        self._plan = plan
        self._wait(next(plan, _DONE))

    def _wait(self, delay_s: float) -> Any:
        return self.passivate() if delay_s == _DONE else self.hold(delay_s, priority=self._priority)

    def amend(self, **changes: Any) -> None:
        self._become(self.state._replace(**changes))

    def _become(self, state: Ambulance) -> None:
        now = self.world.now_s
        if now > self._changed_s:
            self.world.spells.append(Spell(self.state, self._changed_s, now))
        self.state = self.world.states[self.index] = state
        self._changed_s = now

    def close_records(self, end_s: float) -> None:
        if end_s > self._changed_s:
            self.world.spells.append(Spell(self.state, self._changed_s, end_s))

    def spot(self) -> int:
        state = self.state
        if state.route is None:
            return state.spot
        now = self.world.now_s
        share = (
            1 if now >= state.until_s else (now - state.since_s) / (state.until_s - state.since_s)
        )
        return self.world.travel.spot_on(state.route, share)

    def enter(
        self,
        status: Status,
        incident: Incident | None = None,
        destination: Base | None = None,
        route: Route | None = None,
        length_s: float = 0.0,
    ) -> float:
        was, now = self.state, self.world.now_s
        spot = route.origin if route else self.spot()
        self._become(
            Ambulance(
                *was[:4],
                status,
                now,
                spot,
                destination,
                incident,
                was.on_duty,
                was.asleep,
                route,
                now + length_s,
            )
        )
        return length_s

    def _drive(self, status: Status, incident: Incident, zone: int, siren: bool, leg: int) -> float:
        route = self.world.travel.route(self.spot(), zone, siren)
        start_s = self.world.incidents.start_s.item(incident.number) if leg == TO_SCENE else 0.0
        length_s = (route.seconds + start_s) * self.world.traffic(leg, incident.number)
        return self.enter(status, incident, None, route, length_s)

    def job(self, incident: Incident, chute_s: float) -> Plan:
        world, number = self.world, incident.number
        left_s = world.incidents.called_off_s.item(number)
        if chute_s or not left_s:
            # A policy sees when a drive should end, but not how long a stay will last.
            yield self.enter(Status.CHUTE, incident) + min(chute_s, left_s)
        if left_s > chute_s:
            world.mark("departed", number)
            drive_s = self._drive(
                Status.TO_SCENE, incident, incident.zone, incident.siren, TO_SCENE
            )
            yield min(drive_s, left_s - chute_s)
        if left_s == math.inf:
            yield from self._attend(incident)
        world.mark("free", number)

    def _attend(self, incident: Incident) -> Plan:
        world, number = self.world, incident.number
        setting, incidents = world.setting, world.incidents
        world.mark("arrived", number)
        yield self.enter(Status.AT_SCENE, incident) + incidents.treatment_s.item(number)
        world.mark("left_scene", number)
        if not math.isnan(incidents.transfer_s.item(number)):
            siren = setting.service.siren_transport[incident.urgency]
            hospital = setting.region.hospitals[world.hospitals.choose(number, world.now_s)]
            yield self._drive(Status.TO_HOSPITAL, incident, hospital.zone, siren, TO_HOSPITAL)
            world.mark("at_hospital", number)
            stay_s = world.hospitals.hand_over(number, world.now_s)
            yield self.enter(Status.AT_HOSPITAL, incident) + stay_s
        world.mark("handed_over", number)
        if not math.isnan(cleaning_s := incidents.cleaning_s.item(number)):
            base = setting.base_near[self.spot()]
            yield self._drive(Status.TO_CLEANING, incident, base.zone, False, ONWARD)
            yield self.enter(Status.CLEANING, incident) + cleaning_s

    def meal(self) -> Plan:
        """A meal break. It is taken on the spot, and nothing interrupts it."""
        length_s, self.break_s = self.break_s, 0.0
        self.amend(on_duty=False)
        yield self.enter(Status.BREAK) + length_s
        self.amend(on_duty=self.shifts > 0)

    def trip(self, base: Base) -> Plan:
        """Drive to a place to wait; or, with the shift over, home."""
        if self.spot() != base.zone:
            route = self.world.route_to_wait(self.state, self.spot(), base)
            traffic = self.world.traffic(ONWARD, self.world.latest)
            yield self.enter(Status.TO_BASE, None, base, route, route.seconds * traffic)
        if self.state.on_duty:
            self.enter(Status.WAITING, None, base)
        else:
            self.enter(Status.OFF_DUTY)
