"""Run the comparisons that are named, or all."""

import sys
from functools import partial

from scripts.papers import (
    back_tests,
    center,
    road,
    rostering,
    statistics,
    synthetic,
    utrecht,
    verdicts,
)

STUDIES = {
    "table-2.9": partial(center.compare_table, "2.9"),
    "table-2.10": partial(center.compare_table, "2.10"),
    "staffs": center.compare_staffs,
    "coverage": statistics.coverage,
    "verdicts": verdicts.verdicts,
    "optuna": statistics.optuna,
    "plan-seeds": statistics.plan_seeds,
    "rostering": rostering.rostering,
    "back-tests": back_tests.back_tests,
    "first-run": utrecht.first_run,
    "chi": road.compare_chi,
    "pilot": road.pilot,
    "tournament": road.tournaments,
    "mixed-fleet": road.mixed_fleets,
    "reliability": road.reliability,
    "routes": road.routes,
    "villages": synthetic.villages,
    "madrid": synthetic.madrid,
    "on-time": road.compare_on_time,
    "on-time-ideas": road.on_time_ideas,
}

if __name__ == "__main__":
    names = sys.argv[1:] or list(STUDIES)
    if not set(names) <= set(STUDIES):
        sys.exit(f"Choose from: {' '.join(STUDIES)}")
    for name in names:
        STUDIES[name]()
