"""What a center's results say at their top, about rules that its model may not have meant."""

import numpy as np

from dcsim.center.load import used_queues
from dcsim.center.tables import DISPATCH, Center
from dcsim.errors import listing
from dcsim.notes import alert


def mind_the_interruptions(center: Center) -> None:
    model, routing = center.model, center.routing
    if model.interruptible and not model.interruption:
        alert("`interruption` is false, so nothing is put on hold, whatever `interruptible` names.")
    if "interruption" in model.model_fields_set or model.interruptible is not None:
        return
    rank, is_used = np.array(routing.rank), used_queues(center)
    highest = np.where(routing.is_own & is_used, rank, np.inf).min(axis=1)
    can_be_held = (center.serves & (rank > highest[:, None])).any(axis=0)
    if (held := np.flatnonzero(can_be_held & used_queues(center, slice(DISPATCH)))).size:
        alert(
            "The model does not say whether work is interrupted, so its agents put a live call in "
            f"{listing((center.queues[queue] for queue in held), 'or')} on hold for more urgent "
            "work. Few floors do, and it makes the first queue look far better. Write "
            "`interruption = false` in the model if yours does not, or `true` if it does."
        )
