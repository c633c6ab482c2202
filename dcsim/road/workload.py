"""The incidents of one replication, with all their variates, drawn before any policy acts."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.fleet.plans import Purpose
from dcsim.fleet.service import Service
from dcsim.fleet.setting import Setting
from dcsim.runtime.structs import NONE, Matrix
from dcsim.sampling.arrivals import Arrivals, interleaved
from dcsim.sampling.durations import lognormal_factors
from dcsim.sampling.randomness import RandomStreams

TO_SCENE, TO_HOSPITAL, ONWARD = range(3)


class Assignments(NamedTuple):
    """What is drawn for each unit that an incident needs: its job. The leading jobs come first, one
    for each incident and with its number. The supporting jobs follow, by incident."""

    incident: Ints
    slot: Ints
    chute_s: Matrix[float]
    """By type and job."""
    treatment_s: Floats
    stay_s: Matrix[float]
    """By type and job, where a unit is not in charge; NaN without a stay of its own. It has no rows
    if the service has no response plans."""
    transfer_s: Floats
    """NaN if it takes no patient. A hospital's own handover time stretches it."""
    destination: Ints
    """The zone to which a transfer is booked, or `NONE`."""
    aid_s: Floats
    """The time that a neighbor would take to arrive."""
    cleaning_s: Floats
    """NaN if the unit needs none."""
    called_off_s: Floats
    """How long after its assignment the job is canceled, or infinity. At the latest, on arrival."""
    traffic: Matrix[float]
    """By leg and job: the factor by which that drive is slower than usual."""

    def only(self, jobs: Ints | Flags) -> "Assignments":
        return Assignments._make(np.asarray(column)[..., jobs] for column in self)


def joined(parts: Sequence[Assignments]) -> Assignments:
    return Assignments._make(np.concatenate(own, axis=-1) for own in zip(*parts, strict=True))


class Incidents(NamedTuple):
    arrivals: Arrivals
    """When the telephone rings."""
    urgency: Ints
    kind: Ints
    zone: Ints
    cct_s: Floats
    hospital: Ints
    """Where the patient goes, unless it is closed or diverts; or `NONE` for the nearest."""
    is_sent: Flags
    """Whether it gets an ambulance. It does not if no road leads there, or it is outside."""
    is_settled: Flags
    """Whether it is settled by telephone."""
    assignments: Assignments

    def are_booked(self, service: Service) -> Flags:
        return np.array([not kind.share for kind in service.kinds])[self.kind]


def draw_incidents(
    setting: Setting,
    arrivals: Arrivals,
    draws: RandomStreams,
    urgency: Ints | None = None,
    transported: Flags | None = None,
    kind: Ints | None = None,
) -> Incidents:
    """With one job each. A coupled center or a replayed log has already decided some things."""
    service, draws, count = (
        setting.service,
        draws._replace(first=arrivals.first),
        len(arrivals.at_s),
    )
    if kind is None:
        urgency = draws.choose("urgency", service.mix, count) if urgency is None else urgency
        kind = _kinds(service, draws, urgency)
    else:
        urgency = np.array([own.urgency for own in service.kinds])[kind]
    transported, zone = _transported(service, draws, kind, transported), np.zeros(count, np.int64)
    period = service.period_at(arrivals.at_s - arrivals.monday_s) if service.periods[1:] else 0
    for index, coverage in enumerate(setting.coverages):
        np.copyto(zone, draws.choose("zone", coverage.demand, count), where=period == index)
    everyone, cleaned = np.ones(count, bool), draws.happens("cleaned", service.cleaned, urgency)
    traffic, spread = np.ones((3, count)), service.road.driving.spread
    traffic[TO_SCENE] = _to_scene(service, draws, "traffic 0", urgency)
    for leg in (TO_HOSPITAL, ONWARD) * bool(spread):
        traffic[leg] = lognormal_factors(draws.uniforms(f"traffic {leg}", count), spread)
    canceled, wards = draws.happens("canceled", service.canceled, urgency), setting.hospital_shares
    leading = Assignments(
        incident=np.arange(count),
        slot=kind,
        chute_s=_chutes_s(service, draws, "chute delay", urgency, everyone),
        stay_s=_stays_s(service, draws, "stay", urgency),
        destination=np.full(count, NONE),
        aid_s=service.aid_response.draw(draws, "mutual aid", urgency, everyone),
        treatment_s=service.treatment.draw(draws, "treatment delay", urgency, everyone),
        transfer_s=service.transfer.draw(draws, "transfer delay", urgency, transported),
        cleaning_s=service.cleaning.draw(draws, "cleaning", urgency, cleaned),
        called_off_s=_called_off_s(service, draws, "called off", urgency, canceled),
        traffic=traffic,
    )
    drawn = Incidents(
        arrivals,
        urgency,
        kind,
        zone,
        cct_s=service.cct.draw(draws, "cct", urgency, everyone),
        hospital=np.full(count, NONE) if wards is None else draws.choose("hospital", wards, count),
        is_sent=~setting.region.is_cut_off[zone],
        is_settled=np.zeros(count, bool),
        assignments=leading,
    )
    if arrivals.is_log or not service.by_telephone.any():
        return drawn
    is_settled = draws.happens("by telephone", service.by_telephone, urgency)
    is_settled &= ~drawn.are_booked(service)
    return only_those(drawn, setting, ~is_settled)._replace(is_settled=is_settled)


def _kinds(service: Service, draws: RandomStreams, urgency: Ints) -> Ints:
    kind = np.zeros(len(urgency), np.int64)
    for index in range(len(service.urgencies)):
        shares = np.array([own.share * (own.urgency == index) for own in service.kinds])
        is_one = np.count_nonzero(shares) == 1
        own = shares.argmax() if is_one else draws.choose("emergency", shares, len(kind))
        np.copyto(kind, own, where=urgency == index)
    return kind


def _transported(service: Service, draws: RandomStreams, kind: Ints, given: Flags | None) -> Flags:
    """An emergency's own chance goes before what a center or a log says of its urgency."""
    chances = np.array([own.transported for own in service.kinds], float)
    drawn, stated = draws.happens("transported", chances, kind), service.road.emergencies
    if given is None:
        return drawn
    has_own = [
        own.name in stated and stated[own.name].transported is not None for own in service.kinds
    ]
    can_transport = [
        any(service.units[n].transports for n in own.served_by) for own in service.kinds
    ]
    return np.asarray(
        np.where(np.array(has_own)[kind], drawn, given) & np.array(can_transport)[kind]
    )


def _chutes_s(
    service: Service, draws: RandomStreams, name: str, urgency: Ints, needed: Flags
) -> Floats:
    """A crew that is slow to turn out would be so in any type of unit."""
    seconds = np.empty((len(service.chutes), len(urgency)))
    for chute, row in zip(service.chutes, seconds, strict=True):
        chute.draw(draws, name, urgency, needed, out=row)
    return seconds


def _stays_s(service: Service, draws: RandomStreams, name: str, urgency: Ints) -> Floats:
    seconds = np.full((len(service.stays) * service.has_plans, len(urgency)), np.nan)
    for stay, row in zip(service.stays, seconds, strict=False):
        if stay:
            stay.draw(draws, name, urgency, np.ones(len(urgency), bool), out=row)
    return seconds


def _to_scene(service: Service, draws: RandomStreams, name: str, urgency: Ints) -> Floats:
    if not service.spread.any():
        return np.asarray(service.pace[urgency])
    factors = lognormal_factors(draws.uniforms(name, len(urgency)), service.spread[urgency])
    return np.asarray(service.pace[urgency] * factors)


def _called_off_s(
    service: Service, draws: RandomStreams, name: str, urgency: Ints, canceled: Flags
) -> Floats:
    if not canceled.any():
        return np.full(len(urgency), np.inf)
    return np.where(canceled, service.canceled_after.draw(draws, name, urgency, canceled), np.inf)


def only_those(incidents: Incidents, setting: Setting, wanted: Flags) -> Incidents:
    """The others take no ambulance, and must not count as incidents that no road leads to."""
    zone = np.where(wanted, incidents.zone, setting.region.is_cut_off.argmin())
    is_sent, is_settled = incidents.is_sent & wanted, incidents.is_settled & wanted
    return incidents._replace(zone=zone, is_sent=is_sent, is_settled=is_settled)


def with_further_units(incidents: Incidents, setting: Setting, draws: RandomStreams) -> Incidents:
    """The other jobs of each response plan, and any second unit."""
    service, leading = setting.service, incidents.assignments
    draws, further = draws._replace(first=incidents.arrivals.first), []
    slots = service.slots[len(service.kinds) :]
    for purpose in (Purpose.SUPPORTING, Purpose.BACKUP, Purpose.SECOND):
        by_kind: list[list[int]] = [[] for _ in service.kinds]
        for number, slot in enumerate(slots, len(service.kinds)):
            by_kind[slot.kind] += [number] * (slot.purpose is purpose)
        for place in range(max(map(len, by_kind))):
            of_kind = np.array([own[place] if place < len(own) else NONE for own in by_kind])
            jobs = leading._replace(slot=of_kind[incidents.kind])
            wanted = incidents.is_sent & (jobs.slot != NONE)
            if purpose is Purpose.SECOND:
                further.append(_second_units(service, draws, incidents.urgency, jobs, wanted))
            else:
                name = f"{purpose.name.lower()} {place}"
                further.append(_alike(service, draws, name, incidents.urgency, jobs).only(wanted))
    if not further:
        return incidents
    jobs = joined(further)
    jobs = jobs.only(np.argsort(jobs.incident, kind="stable"))
    return incidents._replace(assignments=joined([leading, jobs]))


def _alike(
    service: Service, draws: RandomStreams, name: str, urgency: Ints, leading: Assignments
) -> Assignments:
    """Any unit of a plan may come to take the patient, so it shares what was drawn for that."""
    traffic = np.array(leading.traffic)
    traffic[TO_SCENE] = _to_scene(service, draws, f"{name} traffic", urgency)
    return leading._replace(
        chute_s=_chutes_s(service, draws, f"{name} chute", urgency, np.ones(len(urgency), bool)),
        stay_s=_stays_s(service, draws, f"{name} stay", urgency),
        traffic=traffic,
    )


def _second_units(
    service: Service, draws: RandomStreams, urgency: Ints, leading: Assignments, possible: Flags
) -> Assignments:
    """A second unit takes no patient, and has draws of its own."""
    wanted = draws.happens("second unit", service.second_share, urgency)
    wanted &= possible & np.isinf(leading.called_off_s) & (leading.destination == NONE)
    canceled = wanted & draws.happens("second unit canceled", service.second_canceled, urgency)
    never, traffic = np.full(len(urgency), np.nan), np.ones((3, len(urgency)))
    traffic[TO_SCENE] = _to_scene(service, draws, "second traffic", urgency)
    traffic[ONWARD] = leading.traffic[ONWARD]
    return leading._replace(
        chute_s=_chutes_s(service, draws, "second chute", urgency, wanted),
        treatment_s=service.second_stay.draw(draws, "second stay", urgency, wanted),
        transfer_s=never,
        cleaning_s=never,
        called_off_s=_called_off_s(service, draws, "second called off", urgency, canceled),
        traffic=traffic,
    ).only(wanted)


def merged(parts: Sequence[Incidents]) -> Incidents:
    """In order of time, and measured over the period of the first part."""
    if len(parts) == 1:
        return parts[0]
    arrivals, order = interleaved([part.arrivals for part in parts])
    offsets, place = np.cumsum([0, *(len(part.zone) for part in parts[:-1])]), np.argsort(order)
    jobs = joined(
        [
            part.assignments._replace(incident=place[part.assignments.incident + offset])
            for part, offset in zip(parts, offsets, strict=True)
        ]
    )
    is_supporting = np.ones(len(jobs.incident), bool)
    is_supporting[np.unique(jobs.incident, return_index=True)[1]] = False
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts])[order]
        for name in {*Incidents._fields} - {"arrivals", "assignments"}
    }
    assignments = jobs.only(np.lexsort((jobs.incident, is_supporting)))
    return Incidents(arrivals=arrivals, assignments=assignments, **columns)
