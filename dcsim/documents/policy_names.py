"""Policies and methods by what they do. Their names, which options take, go in brackets."""

from dcsim.results.road import Played

_RELOCATIONS = {
    "static": "return to their own base",
    "nearest": "go to the nearest base",
    "dmclp": "go to the base that covers most of what nobody covers",
    "dmexclp": "go to the base where they add most coverage",
    "compliance": "wait at the bases that a table names",
    "penalty": "move so that the next response is as good as can be",
    "on-time": "go to the base where they prevent most late arrivals",
    "on-time-anywhere": "wait wherever they prevent most late arrivals",
    "voronoi": "spread out over the demand",
    "markov": "go to the base that is likeliest to run out",
    "andersson": "go where they help the worst-covered zone",
    "lee-2017": "go to a nearby base that helps the worst-covered zone",
    "carvalho": "go where they shorten the mean drive most",
}
_DISPATCHES = {
    "auction": "ambulances on their way may swap patients",
    "markov": "dispatch spares the bases that may run out",
    "andersson": "dispatch spares the worst-covered zone",
    "lee-2011": "dispatch weighs the drive against the worst-covered zone",
    "lee-2014": "dispatch considers busy ambulances too",
    "lee-2017": "dispatch weighs this drive against the next ones",
    "mayorga": "dispatch keeps to districts",
    "bandara": "less urgent calls get the least busy ambulance",
    "jagtenberg": "dispatch sends the ambulance whose cover is missed least",
    "carvalho": "dispatch looks ahead to the next calls",
}
_PLACEMENTS = {
    "mexclp": "placed for the most expected coverage",
    "on-time": "placed by a formula for arrivals in time",
    "simulated": "placed by simulation",
    "compliance": "posted by the plan below",
    "exhaustive": "placed in the best of all ways",
}


def relocating(name: str) -> str:
    """`free ambulances go to the nearest base`."""
    return "free ambulances " + _RELOCATIONS.get(name, "follow your own policy")


def working(result: Played) -> str:
    """`free ambulances go to the nearest base (nearest)`."""
    how = relocating(result["relocation"])
    if result["dispatch"] != "closest":
        how = f"{_DISPATCHES.get(result['dispatch'], 'your own policy dispatches')} and {how}"
    return f"{how} ({result['label']})"


def placed(method: str) -> str:
    return f"{_PLACEMENTS.get(method, 'placed for a promised reliability')} ({method})"
