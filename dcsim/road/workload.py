"""The incidents of one replication, with all their variates, drawn before any policy acts."""

from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.fleet.service import Service
from dcsim.fleet.setting import Setting
from dcsim.fleet.view import Incident
from dcsim.road.records import SWAMPED
from dcsim.sampling.arrivals import Arrivals
from dcsim.sampling.durations import lognormal_factors
from dcsim.sampling.randomness import RandomStreams

TO_SCENE, TO_HOSPITAL, ONWARD = range(3)


class Incidents(NamedTuple):
    """By job. Each incident is a job, and after those come the jobs of second units."""

    arrivals: Arrivals
    """When the telephone rings, by incident."""
    urgency: Ints
    kind: Ints
    zone: Ints
    cct_s: Floats
    chute_s: Floats
    treatment_s: Floats
    transfer_s: Floats
    """NaN if the patient is not transported. A hospital's own handover time stretches it."""
    hospital: Ints
    """Where the patient goes, unless it is closed or diverts; or -1 for the nearest."""
    cleaning_s: Floats
    """NaN if the ambulance needs none."""
    traffic: Floats
    """By leg and incident: the factor by which that drive is slower than usual."""
    start_s: Floats
    """Added to the drive to the scene, before that factor."""
    called_off_s: Floats
    """How long after its assignment the job is canceled, or infinity. At the latest, on arrival."""
    incident: Ints
    is_sent: Flags
    """Whether it gets an ambulance. It does not if no road leads there, or it is outside."""

    @property
    def longest_queue(self) -> int:
        """How many incidents may wait before the fleet counts as unstable."""
        return len(self.zone) + 1 if self.arrivals.is_log else SWAMPED

    @property
    def received_s(self) -> Floats:
        at_s = self.arrivals.at_s
        return at_s if len(at_s) == len(self.incident) else at_s[self.incident]

    def as_seen(self, job: int, setting: Setting) -> Incident:
        """By a policy."""
        urgency, kind, service = self.urgency.item(job), self.kind.item(job), setting.service
        received_s, zone = self.arrivals.at_s.item(self.incident.item(job)), self.zone.item(job)
        siren, served_by = service.siren[urgency], service.kinds[kind].served_by
        return Incident(urgency, received_s, job, zone, kind, siren, served_by)

    def hospitals(self, setting: Setting) -> Ints:
        return np.where(self.hospital < 0, setting.nearest_hospitals[self.zone], self.hospital)

    def jobs_of(self, incident: int) -> list[int]:
        """Those that get an ambulance."""
        count = len(self.arrivals.at_s)
        second = count + int(np.searchsorted(self.incident[count:], incident))
        has_second = second < len(self.incident) and self.incident[second] == incident
        return [job for job in [incident, *[second] * bool(has_second)] if self.is_sent[job]]

    def in_order(self) -> tuple[Ints, Floats]:
        """The jobs as the center hands them over, and when it does each."""
        ready_s = self.received_s + self.cct_s
        order = np.argsort(ready_s, kind="stable")
        return order[self.is_sent[order]], ready_s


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
    return Incidents(
        arrivals,
        urgency,
        kind,
        zone,
        cct_s=service.cct.draw(draws, "cct", urgency, everyone),
        chute_s=service.chute.draw(draws, "chute delay", urgency, everyone),
        treatment_s=service.treatment.draw(draws, "treatment delay", urgency, everyone),
        transfer_s=service.transfer.draw(draws, "transfer delay", urgency, transported),
        hospital=np.full(count, -1) if wards is None else draws.choose("hospital", wards, count),
        cleaning_s=service.cleaning.draw(draws, "cleaning", urgency, cleaned),
        traffic=traffic,
        start_s=(service.delay_s / service.pace)[urgency],
        called_off_s=_called_off_s(service, draws, "called off", urgency, canceled),
        incident=np.arange(count),
        is_sent=~setting.region.is_cut_off[zone],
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


def with_second_units(first: Incidents, setting: Setting, draws: RandomStreams) -> Incidents:
    """A second unit goes to the same place at the same time, with draws of its own."""
    service, draws, urgency = (
        setting.service,
        draws._replace(first=first.arrivals.first),
        first.urgency,
    )
    if not service.second_share.any():
        return first
    wanted = draws.happens("second unit", service.second_share, urgency)
    wanted &= first.is_sent & np.isinf(first.called_off_s)
    canceled = wanted & draws.happens("second unit canceled", service.second_canceled, urgency)
    never, traffic = np.full(len(urgency), np.nan), first.traffic.copy()
    traffic[TO_SCENE] = _to_scene(service, draws, "second traffic", urgency)
    second = first._replace(
        chute_s=service.chute.draw(draws, "second chute", urgency, wanted),
        treatment_s=service.second_stay.draw(draws, "second stay", urgency, wanted),
        transfer_s=never,
        cleaning_s=never,
        traffic=traffic,
        called_off_s=_called_off_s(service, draws, "second called off", urgency, canceled),
    )
    pairs = zip(first[1:], second[1:], strict=True)
    joined = (
        np.concatenate([np.asarray(a), np.asarray(b)[..., wanted]], axis=-1) for a, b in pairs
    )
    return Incidents._make((first.arrivals, *joined))
