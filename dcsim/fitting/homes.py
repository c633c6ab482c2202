"""Where each unit waits, if its drives show it: they are short near there, and long far off."""

import numpy as np

from dcsim.arrays import Floats, Ints

_FEWEST_DRIVES = 12
_MOST_DRIVES = 500
# Units that roam reach about 0.3, by picking the best of many places.
_CLEAR = 0.5


def homes_of(who: Ints, zone: Ints, drive_s: Floats, far: Floats) -> dict[int, int]:
    """By unit, a row of `far`, which has how far each zone is from each place. It is empty unless
    the drives of most units clearly lengthen with the distance from some place."""
    known = np.flatnonzero((who >= 0) & (zone >= 0) & (drive_s >= 0))
    if not len(known):
        return {}
    drive_s = np.minimum(drive_s, np.quantile(drive_s[known], 0.99))
    known = known[np.argsort(who[known], kind="stable")]
    own = {
        int(who[rows[0]]): rows[-_MOST_DRIVES:]
        for rows in np.split(known, np.flatnonzero(np.diff(who[known])) + 1)
    }
    homes, fits = {}, {}
    for unit, rows in own.items():
        if len(rows) >= _FEWEST_DRIVES and drive_s[rows].std():
            away = far[:, zone[rows]] - far[:, zone[rows]].mean(axis=1, keepdims=True)
            spread = np.linalg.norm(away, axis=1) * drive_s[rows].std() * np.sqrt(len(rows))
            correlations = away @ drive_s[rows] / spread.clip(1e-9)
            homes[unit] = int(correlations.argmax())
            fits[unit] = correlations.max() - 1 / np.sqrt(len(rows))
    if sum(len(own[unit]) for unit, fit in fits.items() if fit > _CLEAR - 0.1) < len(known) / 2:
        return {}
    # A place beyond the true one fits as well, until all units must share one speed.
    for _ in range(4):
        rows = np.concatenate([own[unit] for unit in homes])
        away = np.concatenate([far[home, zone[own[unit]]] for unit, home in homes.items()])
        line = np.linalg.lstsq(np.column_stack([away, np.ones(len(away))]), drive_s[rows])[0]
        expected_s = line[0] * far + max(line[1], 0)
        homes = {
            unit: int(np.abs(expected_s[:, zone[rows]] - drive_s[rows]).sum(axis=1).argmin())
            for unit, rows in own.items()
        }
    return homes
