"""The dispatch center as salabim components: the engine that people read.

A `Request` lives through ringing, triage, the additional-instructions fork and the block sequence.
For each contact it hands a task to the `Floor`, whose `Router` decides which `Agent` works on what.
Components are costly to make, so a request that is done takes on a later call.
"""

from dcsim.center.components.floor import Floor
from dcsim.center.crew import Agents
from dcsim.center.records import Records
from dcsim.center.tables import Center
from dcsim.center.workload import Workload
from dcsim.runtime.environment import Environment


def run_salabim(center: Center, workload: Workload, crew: Agents, passes: bool = False) -> Records:
    """Play a workload to its end. With `passes`, record what the nullifier passes on too."""
    env = Environment()
    floor = Floor(env, center, workload, crew, passes)
    env.play()
    return floor.finished_records()
