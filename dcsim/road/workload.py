"""The incidents of one replication, with all their luck, drawn before any policy acts."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from dcsim.arrays import Flags, Floats, Ints
from dcsim.fleet.setting import Setting
from dcsim.fleet.view import Incident
from dcsim.road.records import SWAMPED
from dcsim.sampling.arrivals import Arrivals
from dcsim.sampling.randomness import Dice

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
    """NaN if the patient is not transported."""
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
        """Before the fleet is given up on. A log ends, so it is played to its end."""
        return SWAMPED if self.arrivals.week is None else len(self.zone) + 1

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

    def in_order(self) -> tuple[Ints, Floats]:
        """The jobs as the center hands them over, and when it does each."""
        ready_s = self.received_s + self.cct_s
        order = np.argsort(ready_s, kind="stable")
        return order[self.is_sent[order]], ready_s


def draw_incidents(
    setting: Setting,
    arrivals: Arrivals,
    dice: Dice,
    urgency: Ints | None = None,
    transported: Flags | None = None,
) -> Incidents:
    """A coupled center or a replayed log has already decided some things."""
    service, dice, count = setting.service, dice._replace(first=arrivals.first), len(arrivals.at_s)
    if urgency is None:
        urgency = dice.choose("urgency", service.mix, count)
    if transported is None:
        transported = dice.happens("transported", service.transported, urgency)
    kind, zone = np.zeros((2, count), np.int64)
    for index in range(len(service.urgencies)):
        shares = np.array([one.share * (one.urgency == index) for one in service.kinds])
        is_one = np.count_nonzero(shares) == 1
        own = shares.argmax() if is_one else dice.choose("emergency", shares, count)
        np.copyto(kind, own, where=urgency == index)
    period = service.period_at(arrivals.at_s - arrivals.monday_s) if service.periods[1:] else 0
    for index, coverage in enumerate(setting.coverages):
        np.copyto(zone, dice.choose("zone", coverage.demand, count), where=period == index)
    everyone, cleaned = np.ones(count, bool), dice.happens("cleaned", service.cleaned, urgency)
    sigma = math.sqrt(math.log1p(service.road.driving.spread**2))
    traffic = np.ones((3, count))
    for leg in range(3 * bool(sigma)):
        normals = special.ndtri(dice.uniforms(f"traffic {leg}", count))
        traffic[leg] = np.exp(sigma * normals - sigma**2 / 2)
    return Incidents(
        arrivals,
        urgency,
        kind,
        zone,
        cct_s=service.cct.draw(dice, "cct", urgency, everyone),
        chute_s=service.chute.draw(dice, "chute delay", urgency, everyone),
        treatment_s=service.treatment.draw(dice, "treatment delay", urgency, everyone),
        transfer_s=service.transfer.draw(dice, "transfer delay", urgency, transported),
        cleaning_s=service.cleaning.draw(dice, "cleaning", urgency, cleaned),
        traffic=traffic,
        start_s=np.zeros(count),
        called_off_s=np.full(count, np.inf),
        incident=np.arange(count),
        is_sent=~setting.region.is_cut_off[zone],
    )
