"""Which rows are one call: its legs on the telephone, or the units that were sent to it."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from dcsim.arrays import Flags, Floats, Ints
from dcsim.units import HOUR_S

_TOUCHING_S = 30


def in_order(at_s: Floats, columns: Iterable[np.ndarray]) -> tuple[Ints, Flags]:
    """By time and then by contents, so that the file's own order plays no part. The flags mark
    each row that is the same as the one before it."""
    order = np.argsort(at_s, kind="stable")
    is_tied = np.diff(at_s[order], prepend=np.nan) == 0
    places = np.flatnonzero(is_tied | np.roll(is_tied, -1))
    tied, contents = order[places], np.zeros(len(places), np.uint64)
    for column in columns:
        for own in column[tied].reshape(len(tied), -1 if len(tied) else 1).T:
            plain = np.where(np.isnan(own), np.inf, own) if own.dtype == float else own
            contents = contents * np.uint64(1_000_003) + pd.util.hash_array(plain)
    by_contents = np.lexsort((contents, at_s[tied]))
    order[places] = tied[by_contents]
    is_tied[places[1:]] &= np.diff(contents[by_contents]) == 0
    return order, is_tied


def are_tied(at_s: Floats) -> bool:
    """Whether far more rows share their second than are a few seconds apart. Whole minutes may
    have been rounded, and tell nothing."""
    gaps_s = np.diff(np.sort(at_s[at_s % 60 > 0]))
    tied, near = (gaps_s == 0).sum(), ((gaps_s > 0) & (gaps_s <= 5)).sum()
    return bool(tied >= max(5, 0.05 * len(gaps_s), 2 * near))


def calls_of(ids: np.ndarray, at_s: Floats, lengths_s: Floats, is_dispatch: bool) -> Ints:
    """For rows in time order, the first row of the call that each belongs to.

    Some systems count anew each day, or on each line. Then equal ids may well be different calls,
    and only rows that touch in time are joined.
    """
    by_id = np.argsort(ids, kind="stable")
    is_same = (np.diff(ids[by_id]) == 0) & (ids[by_id][1:] != 0)
    gap_s = np.diff(at_s[by_id])
    pause_s = gap_s - np.nan_to_num(lengths_s[by_id][:-1])
    is_near = is_same & (gap_s <= 6 * HOUR_S if is_dispatch else pause_s <= HOUR_S)
    if is_dispatch:
        touches = gap_s <= 600
    else:
        touches = (gap_s <= _TOUCHING_S) | (np.abs(pause_s) <= _TOUCHING_S)
    is_reused = (is_same & ~is_near).sum() >= max(0.1 * is_same.sum(), 3)
    if not is_dispatch and not np.isnan(lengths_s).all():
        is_reused |= (is_near & (pause_s > 4 * _TOUCHING_S)).sum() > max(0.5 * is_near.sum(), 3)
    starts = np.flatnonzero(np.append(True, ~(is_near & touches if is_reused else is_near)))
    leader = np.empty(len(ids), np.int64)
    leader[by_id] = np.repeat(by_id[starts], np.diff(starts, append=len(ids)))
    return leader
