"""Defaults that the Python API and the command line share."""


class Unstated(int):
    """A default that can be told from the same number, given."""


MODEL = "utrecht"
SEED = 112
REPLICATIONS = 20
CALLS = 10_000
WARM_UP_S = 6 * 3600.0
LOG = Unstated(1)
DATABASE = "outputs/dcsim.sqlite"
