"""Run the benchmarks that are named, or all. Exit with 1 if a goal is missed."""

import platform
import sys

import loky

from scripts.benchmarks import center, road, studies

PARTS = {
    "engines": center.engines,
    "floor": center.floor,
    "ciw": center.call_taking,
    "search": center.search,
    "browser": center.browser,
    "scaling": center.scaling,
    "help": center.help_text,
    "road-engines": road.engines,
    "policies": road.policies,
    "commands": road.commands,
    "assignment": road.assignment,
    "markov": road.markov,
    "region": road.large_region,
    "roads": road.real_roads,
    "build": road.building,
    "fit": studies.fit,
    "report": studies.report,
    "searches": studies.searches,
    "cluster": studies.cluster,
}

if __name__ == "__main__":
    names = sys.argv[1:] or list(PARTS)
    if not set(names) <= set(PARTS):
        sys.exit(f"Choose from: {' '.join(PARTS)}")
    print(f"{platform.machine()}, {loky.cpu_count()} cores, Python {platform.python_version()}")
    all_hold = True
    for name in names:
        for figure in PARTS[name]():
            print(figure, flush=True)
            all_hold &= figure.holds
    sys.exit(0 if all_hold else 1)
