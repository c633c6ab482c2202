"""The incidents of one replication, with all their luck, drawn before any policy acts."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from dcsim.arrays import Flags, Floats, Ints
from dcsim.fleet.setting import Setting
from dcsim.sampling.arrivals import Arrivals
from dcsim.sampling.randomness import Dice

TO_SCENE, TO_HOSPITAL, ONWARD = range(3)


class Incidents(NamedTuple):
    arrivals: Arrivals
    """When the telephone rings."""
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
        np.copyto(kind, dice.choose("emergency", shares, count), where=urgency == index)
    period = service.period_at(arrivals.at_s - arrivals.monday_s)
    for index, coverage in enumerate(setting.coverages):
        np.copyto(zone, dice.choose("zone", coverage.demand, count), where=period == index)
    everyone, cleaned = np.ones(count, bool), dice.happens("cleaned", service.cleaned, urgency)
    sigma = math.sqrt(math.log1p(service.road.driving.spread**2))
    normals = np.array([special.ndtri(dice.uniforms(f"traffic {leg}", count)) for leg in range(3)])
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
        traffic=np.exp(sigma * normals - sigma**2 / 2),
    )
