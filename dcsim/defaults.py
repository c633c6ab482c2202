"""Defaults that the Python API and the command line share."""


class Unstated:
    """A default that can be told from the same value, given. The model may have a better one."""


class _UnstatedCount(int, Unstated):
    pass


class _UnstatedName(str, Unstated):
    pass


MODEL = "utrecht"
SEED = 112
REPLICATIONS = 20
CALLS = 10_000
WARM_UP_S = 6 * 3600.0
DATABASE = "outputs/dcsim.sqlite"
ENGINES = ("salabim", "kernel")
LOG = _UnstatedCount(1)
PLACEMENT = _UnstatedName("mexclp")
DISPATCH = _UnstatedName("closest")
RELOCATION = _UnstatedName("static")
ADVICE = _UnstatedName("dmexclp")
