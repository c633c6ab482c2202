"""What one real month may show of the late shares.

Its noise follows from how the replications differ. A model that was fitted to so many days is
taken to be as far off as a figure of that many days is.
"""

import math
from collections.abc import Iterator

from scipy import special

from dcsim.estimation.estimates import Sample, t_quantile
from dcsim.fleet.setting import Setting
from dcsim.results.shared import Month
from dcsim.units import DAY_S, MONTH_S


def late_months(setting: Setting, sample: Sample) -> Iterator[Month]:
    service, log = setting.service, setting.service.model.log
    if not log or not log.days or len(sample) < 3:
        return
    freedom, allowed = len(sample) - 1, 1 - service.road.on_time
    for urgency in service.road.target:
        late, counts, _ = sample.parts(kpi := f"late.{urgency}")
        if not counts.all():
            continue
        daily = setting.rate * service.mix[service.urgencies.index(urgency)]
        share = float(late.sum() / counts.sum())
        a_day = max(float((late / counts).var(ddof=1) * counts.mean()), share * (1 - share)) / daily
        sd = math.sqrt(a_day * (DAY_S / MONTH_S + 1 / log.days + daily / counts.sum()))
        reach = t_quantile(freedom, 0.025) * sd
        yield {
            "name": urgency,
            "kpi": kpi,
            "low": max(share - reach, 0.0),
            "high": min(share + reach, 1.0),
            "chance": float(special.stdtr(freedom, (allowed - share) / max(sd, 1e-9))),
        }
