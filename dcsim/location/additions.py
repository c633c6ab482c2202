"""Start from today: keep its bases or its placement, and choose what to add."""

from collections import Counter
from dataclasses import replace

import numpy as np

from dcsim.errors import InputError, listing
from dcsim.estimation.findings import Finding
from dcsim.fleet.mexclp import capacities
from dcsim.fleet.setting import Setting
from dcsim.location.by_simulation import PlacementEvaluator, brief, cheapest_mix, closing_order
from dcsim.location.fleets import SIMULATED, Placer, usual_fleet
from dcsim.location.mixes import MixSearch
from dcsim.location.new_bases import Sites
from dcsim.location.placement import Placement, sites_json
from dcsim.notes import note
from dcsim.results.location import Tested
from dcsim.road.goals import evidence_in, goals_of, shortfall

_RANKING = ((2, 10), (8, 5))


def more_ambulances(
    setting: Setting,
    today: Placer,
    count: int | None,
    placer: Placer,
    tester: PlacementEvaluator,
    max_late: float | None,
) -> Finding[Tested]:
    """Without a `count`, as few as meet the targets, or `max_late`."""
    kept = today.place(setting, None)
    held = dict(zip(kept.setting.region.bases, kept.at_bases.tolist(), strict=True))
    floor = kept.setting.with_bases(
        [base._replace(minimum=max(own, base.minimum)) for base, own in held.items()]
    )
    if count is not None and floor.minimums.sum() > kept.size + count:
        short = listing(base.id for base, own in held.items() if own < base.minimum)
        raise InputError(
            f"The placement has fewer than their minimum at the bases {short}.",
            {"add": int(floor.minimums.sum()) - kept.size},
        )
    if setting.service.is_tiered:
        tested = _more_of_the_best_types(kept, count, placer, tester, max_late)
    elif count is None:
        tested = placer.smallest(floor, max_late, tester)
    else:
        [tested] = tester.test([placer.place(floor, kept.size + count)])
    before = tester.scenario(kept)
    tested.result["added"] = dict(Counter(tested.result["allocation"]) - Counter(before.allocation))
    if setting.service.is_tiered:
        tested.result["added_by_type"] = {
            name: dict(more)
            for name, now in tested.result["allocation_by_type"].items()
            if (more := Counter(now) - Counter(before.allocation_by_type.get(name)))
        }
    if placer.method == SIMULATED and not tested.result["added"]:
        swaps = replace(placer, free_bases=False).swaps(kept.setting)
        tested.result["closing_order"] = closing_order(swaps, swaps.counts_of(before.crews), tester)
    return tested


def _more_of_the_best_types(
    kept: Placement,
    count: int | None,
    placer: Placer,
    tester: PlacementEvaluator,
    max_late: float | None,
) -> Finding[Tested]:
    if placer.method != SIMULATED or placer.free_bases:
        raise InputError(
            f"Where types differ, only the method {SIMULATED} adds to a placement, and only at the "
            "region's bases."
        )
    goals = goals_of(kept.setting.service, max_late)
    swaps = replace(placer, goals=goals).swaps(kept.setting)
    swaps.kept = counts = kept.counts
    if count is None:
        return cheapest_mix(swaps, max_late, tester)
    capacities(kept.setting.region.bases, kept.size + count)
    for _ in range(count):
        larger = MixSearch(swaps).best_buy(counts)
        counts = swaps.one_more(counts) if larger is None else larger
    return tester.test([Placement(kept.setting, swaps.descend(counts))])[0]


def more_bases(
    setting: Setting, ambulances: int | None, count: int, placer: Placer, tester: PlacementEvaluator
) -> Finding[Tested]:
    """Every base gets an ambulance, if the fleet is large enough for that."""
    ambulances, placer = ambulances or usual_fleet(setting), replace(placer, free_bases=False)
    present, staffed = setting, np.maximum(setting.minimums, setting.capacities > 0)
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
    chosen, screen = sites.together(count), placer.swaps(setting).screen
    placement = placer.place(opened := sites.opened(chosen, minimum=1), ambulances)
    if placer.method == SIMULATED:
        moved = sites.by_simulation(chosen, placement.by_type, screen)
        if moved != chosen:
            opened, chosen = sites.opened(moved, minimum=1), moved
            placer.swaps(opened).best(ambulances, placement.counts)
            placement = placer.place(opened, ambulances)
    [tested] = tester.test([placement])
    tested.result["new_bases"] = [base.id for base in opened.region.bases[sites.own :]]
    if "optimal" in tested.result and count:
        tested.result["optimal"] = False
    if count and tested.result["stable"]:
        rivals = sites.rivals(chosen, count - 1, placement.by_type, screen, _RANKING)
        options = [chosen, *([*chosen[:-1], site] for site in rivals if site != chosen[-1])]
        placements = [Placement(sites.opened(own), placement.counts) for own in options]
        without = [placer.place(own, ambulances) for own in (present, setting)]
        _rank_the_sites(tested.result, placements[: _RANKING[-1][1]], without, tester)
    return tested


def _rank_the_sites(
    result: Tested, options: list[Placement], without: list[Placement], tester: PlacementEvaluator
) -> None:
    """Each against the best way to build none, on incidents that chose no site."""
    goals = goals_of(options[0].setting.service)
    if not (
        stable := [own for own in tester.test(without, detailed=False) if own.result["stable"]]
    ):
        return
    none = min(stable, key=lambda own: shortfall(goals, evidence_in(goals, own.sample)))
    kpi, present = goals[0].kpi, len(without[0].setting.region.bases)
    result["building_none"] = brief(none, kpi)
    result["sites"] = []
    for option, finding in zip(options, tester.test(options, detailed=False), strict=True):
        if finding.result["stable"]:
            change, new = (
                finding.sample.difference(none.sample, kpi),
                option.setting.region.bases[present:],
            )
            worst = change.low if goals[0].is_turned else change.high and -change.high
            result["bases"] |= sites_json(option.setting, new)
            result["sites"].append(
                {
                    "new_bases": [base.id for base in new],
                    "kpi": kpi,
                    "figure": finding.result["kpis"][kpi],
                    "change": change.as_json(),
                    "is_worth_having": worst is not None and worst > 0,
                }
            )
