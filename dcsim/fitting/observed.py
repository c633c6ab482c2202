"""What a log shows by itself, and what a model of it must leave in doubt."""

import numpy as np

from dcsim.estimation.estimates import Ratio, Sample
from dcsim.files.logs.call_log import CallLog
from dcsim.files.logs.checks import NO_TALK
from dcsim.files.logs.guess_times import resolution_s
from dcsim.fitting.floor.lines import NO_TRIAGE
from dcsim.notes import alert, note
from dcsim.results.shared import Kpis
from dcsim.wording import mention


def observed(log: CallLog) -> Kpis:
    """What the log itself shows. Its days serve as replications."""
    day = np.unique(log.local_s // 86_400, return_inverse=True)[1]
    measures = {
        "answer_mean_s": "wait",
        "handling_mean_s": "handling",
        "cct_mean_s": "cct",
        "response_mean_s": "response",
    }
    values = {kpi: log.seconds[name] for kpi, name in measures.items() if name in log.seconds}
    if "hung_up" in log.flags:
        values["abandoned"] = log.flags["hung_up"].astype(float)
        if "answer_mean_s" in values:
            values["answer_mean_s"] = np.where(
                log.flags["hung_up"], np.nan, values["answer_mean_s"]
            )
    weights = dict.fromkeys(values, log.weights)
    if log.intervals and log.intervals.abandoned is not None:
        offered = weights["abandoned"] = log.intervals.counts
        values["abandoned"] = log.intervals.abandoned / np.where(offered > 0, offered, np.nan)
    sample = Sample()
    sums = {
        f"{kpi}.all": (
            np.bincount(day, np.nan_to_num(own) * weights[kpi]),
            np.bincount(day, ~np.isnan(own) * weights[kpi]),
        )
        for kpi, own in values.items()
    }
    for one in range(day.max() + 1 if sums else 0):
        sample.add({kpi: Ratio(totals[one], bases[one]) for kpi, (totals, bases) in sums.items()})
    return sample.as_json()


def note_doubts(log: CallLog) -> None:
    if (
        log.counts is None
        and len(log.seconds)
        and resolution_s(log.local_s) == 60
        and log.calls > 20
    ):
        note("The times are whole minutes, so the means hold, but short stages are coarse.")
    if "handling" not in log.seconds and not log.has_dispatch and not log.has_road:
        note(
            "No column gives the handling time, so it is assumed. Name one with "
            f"{mention('columns', handling_time='HEADER')}."
        )
    if "triage" in log.seconds and (count := int((log.seconds["triage"] == 0).sum())):
        note(
            f"{count:,} calls have no triage time: they were entered the moment they were "
            f"received. They are the stream {NO_TRIAGE!r}, and bring call takers no work."
        )
    if log.skipped[NO_TALK]:
        alert(unanswered(log))
    if (
        "hung_up" in log.flags
        and np.isnan(
            log.seconds.get("wait", np.nan) + np.where(log.flags["hung_up"], 0, np.nan)
        ).all()
    ):
        alert(
            f"{log.flags['hung_up'].sum():,} callers hung up, but the log does not say when. "
            "In the model they wait."
        )
    if "transport" in log.seconds and np.nanmedian(log.seconds["transport"]) == 0:
        note(
            "Most transports take no time in the log, so the transfer may include the drive to "
            "the hospital."
        )


def unanswered(log: CallLog) -> str:
    return (
        f"{log.skipped[NO_TALK]:,} rows of the log have no talk time and are left out. If those "
        "callers hung up, the real demand is higher."
    )
