"""Build inputs/synthetic-calls.csv: four weeks of a telephone log that no real center made.

python -m scripts.inputs.synthetic_log
"""

import heapq
from datetime import datetime, timedelta

import numpy as np

from dcsim.files.bundled import EXAMPLE_LOG

START = datetime(2026, 3, 2)
RATE = 300
BUSY_SD = 0.25
PATIENCE_S = 90


def calls(random):
    for hour in range(28 * 24):
        level = 1 + 0.6 * np.cos((hour % 24 - 15) * np.pi / 12) + 0.25 * (hour // 24 % 7 in (4, 5))
        count = random.poisson(RATE / 24 * level * random.gamma(BUSY_SD**-2, BUSY_SD**2))
        for at_s in np.sort(random.uniform(3600 * hour, 3600 * (hour + 1), count)):
            is_emergency = random.random() < 0.7
            talk_s = random.lognormal(4.9 if is_emergency else 4.5, 0.6)
            yield (
                at_s,
                "emergency" if is_emergency else "non-emergency",
                talk_s,
                random.exponential(PATIENCE_S),
            )


def rows(random, agents=2):
    free_s = [0.0] * agents
    for at_s, line, talk_s, patience_s in calls(random):
        received, wait_s = START + timedelta(seconds=int(at_s)), max(free_s[0] - at_s, 0)
        if wait_s > patience_s:
            yield f"{received},{line},{patience_s:.0f},,abandoned"
        else:
            heapq.heapreplace(free_s, at_s + wait_s + talk_s)
            yield f"{received},{line},{wait_s:.0f},{talk_s:.0f},answered"


if __name__ == "__main__":
    lines = ["Received,Line,Wait (s),Talk time (s),Outcome", *rows(np.random.default_rng(112))]
    EXAMPLE_LOG.write_text("\n".join(lines) + "\n", newline="\n")
