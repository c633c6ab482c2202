"""The incidents of one replication, with all their variates, drawn before any policy acts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.fleet.service import Service
from dcsim.fleet.setting import Setting
from dcsim.runtime.structs import NONE, Matrix
from dcsim.sampling.arrivals import Arrivals
from dcsim.sampling.durations import lognormal_factors
from dcsim.sampling.randomness import RandomStreams

TO_SCENE, TO_HOSPITAL, ONWARD = range(3)


class Assignments(NamedTuple):
    """What is drawn for each unit that an incident needs: its job. The leading jobs come first, one
    for each incident and with its number. The supporting jobs follow, by incident."""

    incident: Ints
    chute_s: Floats
    treatment_s: Floats
    transfer_s: Floats
    """NaN if it takes no patient. A hospital's own handover time stretches it."""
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
    assignments: Assignments


def draw_incidents(
    setting: Setting,
    arrivals: Arrivals,
    draws: RandomStreams,
    urgency: Ints | None = None,
    transported: Flags | None = None,
) -> Incidents:
    """With one job each. A coupled center or a replayed log has already decided some things."""
    service, draws, count = (
        setting.service,
        draws._replace(first=arrivals.first),
        len(arrivals.at_s),
    )
    if urgency is None:
        urgency = draws.choose("urgency", service.mix, count)
    if transported is None:
        transported = draws.happens("transported", service.transported, urgency)
    kind, zone = np.zeros((2, count), np.int64)
    for index in range(len(service.urgencies)):
        shares = np.array([kind.share * (kind.urgency == index) for kind in service.kinds])
        is_one = np.count_nonzero(shares) == 1
        own = shares.argmax() if is_one else draws.choose("emergency", shares, count)
        np.copyto(kind, own, where=urgency == index)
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
        chute_s=service.chute.draw(draws, "chute delay", urgency, everyone),
        treatment_s=service.treatment.draw(draws, "treatment delay", urgency, everyone),
        transfer_s=service.transfer.draw(draws, "transfer delay", urgency, transported),
        cleaning_s=service.cleaning.draw(draws, "cleaning", urgency, cleaned),
        called_off_s=_called_off_s(service, draws, "called off", urgency, canceled),
        traffic=traffic,
    )
    return Incidents(
        arrivals,
        urgency,
        kind,
        zone,
        cct_s=service.cct.draw(draws, "cct", urgency, everyone),
        hospital=np.full(count, NONE) if wards is None else draws.choose("hospital", wards, count),
        is_sent=~setting.region.is_cut_off[zone],
        assignments=leading,
    )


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
    return incidents._replace(zone=zone, is_sent=incidents.is_sent & wanted)


def with_second_units(incidents: Incidents, setting: Setting, draws: RandomStreams) -> Incidents:
    """A second unit takes no patient, and has draws of its own."""
    service, urgency, leading = setting.service, incidents.urgency, incidents.assignments
    if not service.second_share.any():
        return incidents
    draws = draws._replace(first=incidents.arrivals.first)
    wanted = draws.happens("second unit", service.second_share, urgency)
    wanted &= incidents.is_sent & np.isinf(leading.called_off_s)
    canceled = wanted & draws.happens("second unit canceled", service.second_canceled, urgency)
    never, traffic = np.full(len(urgency), np.nan), np.ones((3, len(urgency)))
    traffic[TO_SCENE] = _to_scene(service, draws, "second traffic", urgency)
    traffic[ONWARD] = leading.traffic[ONWARD]
    supporting = Assignments(
        incident=leading.incident,
        chute_s=service.chute.draw(draws, "second chute", urgency, wanted),
        treatment_s=service.second_stay.draw(draws, "second stay", urgency, wanted),
        transfer_s=never,
        cleaning_s=never,
        called_off_s=_called_off_s(service, draws, "second called off", urgency, canceled),
        traffic=traffic,
    )
    return incidents._replace(assignments=joined([leading, supporting.only(wanted)]))
