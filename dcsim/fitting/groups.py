"""A log's streams and priorities, as names that a model can have, in their order."""

import numpy as np

from dcsim.files.logs.call_log import CallLog, Labelled
from dcsim.model.fields import UNKNOWN, name_of

_MOST = {"stream": 20, "priority": 10}
_KNOWN_ORDER = ("critical", "emergency", "urgent", "high", "medium", "normal", "routine", "low")
_OTHER = "other"


def groups_of(log: CallLog, field: str, single: str) -> Labelled:
    """The most frequent labels, most frequent first. The rest are taken together."""
    if field not in log.labels:
        return Labelled([single], np.zeros(len(log.local_s), np.int64))
    labels, index = log.labels[field]
    names, of_label = np.unique(
        np.array([name_of(label) for label in labels], object), return_inverse=True
    )
    counts = np.bincount(of_label[index], log.counts, len(names))
    kept = [names[one] for one in np.argsort(-counts, kind="stable")[: _MOST[field]] if counts[one]]
    if np.count_nonzero(counts) > len(kept) and _OTHER not in kept:
        kept.append(_OTHER)
    place = {name: number for number, name in enumerate(kept)}
    return Labelled(
        kept, np.array([place.get(name, place.get(_OTHER, 0)) for name in names])[of_label[index]]
    )


def ranked_priorities(log: CallLog, single: str) -> tuple[Labelled, str | None]:
    """Most urgent first, and how that was decided. In some systems 1 is first, in others last."""
    names, index = groups_of(log, "priority", single)
    if len(names) == 1:
        return Labelled(names, index), None
    timed = next((name for name in ("response", "cct") if name in log.seconds), None)
    if all(name.lower() in _KNOWN_ORDER for name in names):
        keys, how = [float(_KNOWN_ORDER.index(name.lower())) for name in names], "by their names"
    elif timed:
        own = (
            log.seconds[timed][(index == n) & ~np.isnan(log.seconds[timed])]
            for n in range(len(names))
        )
        keys, how = (
            [float(np.median(times)) if len(times) else np.inf for times in own],
            "by how fast they were served",
        )
    else:
        keys, how = [float(name in (UNKNOWN, _OTHER)) for name in names], "alphabetically"
    order = sorted(
        range(len(names)), key=lambda n: (keys[n], len(names[n]) * names[n].isdigit(), names[n])
    )
    return Labelled([names[n] for n in order], np.argsort(order)[index]), how
