"""Start from today: keep its bases or its placement, and choose what to add."""

from dataclasses import replace

import numpy as np

from dcsim.errors import InputError, listing
from dcsim.estimation.findings import Finding
from dcsim.fleet.setting import Setting
from dcsim.location.by_simulation import PlacementEvaluator, closing_order
from dcsim.location.fleets import SIMULATED, Placer, usual_fleet
from dcsim.location.new_bases import Sites
from dcsim.notes import note
from dcsim.results.location import Tested


def more_ambulances(
    setting: Setting,
    today: Placer,
    count: int,
    placer: Placer,
    tester: PlacementEvaluator,
    max_late: float | None,
) -> Finding[Tested]:
    """With `max_late`, as few as meet it."""
    kept = today.place(setting, None)
    held = dict(zip(kept.setting.region.bases, kept.counts.tolist(), strict=True))
    floor = kept.setting.with_bases(
        [base._replace(minimum=max(own, base.minimum)) for base, own in held.items()]
    )
    if max_late is None and floor.minimums.sum() > len(kept.zones) + count:
        short = listing(base.id for base, own in held.items() if own < base.minimum)
        raise InputError(
            f"The placement has fewer than their minimum at the bases {short}.",
            {"add": int(floor.minimums.sum()) - len(kept.zones)},
        )
    if max_late is not None:
        tested = placer.smallest(floor, max_late, tester)
    else:
        [tested] = tester.test([placer.place(floor, len(kept.zones) + count)])
    before = {base.id: own for base, own in held.items()}
    now = tested.result["allocation"].items()
    tested.result["added"] = {
        id: own - before.get(id, 0) for id, own in now if own > before.get(id, 0)
    }
    if placer.method == SIMULATED and not tested.result["added"]:
        swaps = replace(placer, free_bases=False).swaps(kept.setting)
        tested.result["closing_order"] = closing_order(swaps, kept.counts, tester)
    return tested


def more_bases(
    setting: Setting, ambulances: int | None, count: int, placer: Placer, tester: PlacementEvaluator
) -> Finding[Tested]:
    """Every base gets an ambulance, if the fleet is large enough for that."""
    ambulances, placer = ambulances or usual_fleet(setting), replace(placer, free_bases=False)
    staffed = np.maximum(setting.minimums, setting.capacities > 0)
    if setting.minimums.sum() + count > ambulances:
        raise InputError(
            f"A fleet of {ambulances} cannot staff {count} new bases beside the minimums of the "
            f"present ones, which add up to {setting.minimums.sum()}.",
            {"ambulances": int(setting.minimums.sum()) + count},
        )
    if staffed.sum() + count > ambulances:
        note(f"A fleet of {ambulances} cannot staff every base, so some present ones stay empty.")
    else:
        pairs = zip(setting.region.bases, staffed.tolist(), strict=True)
        setting = setting.with_bases([base._replace(minimum=own) for base, own in pairs])
    sites = Sites(setting)
    chosen = sites.together(count)
    placement = placer.place(opened := sites.opened(chosen, minimum=1), ambulances)
    if placer.method == SIMULATED:
        moved = sites.by_simulation(chosen, placement.counts.tolist(), placer.swaps(opened).screen)
        if moved != chosen:
            placer.swaps(opened := sites.opened(moved, minimum=1)).best(
                ambulances, placement.counts
            )
            placement = placer.place(opened, ambulances)
    [tested] = tester.test([placement])
    tested.result["new_bases"] = [base.id for base in opened.region.bases[sites.own :]]
    if "optimal" in tested.result and count:
        tested.result["optimal"] = False
    return tested
