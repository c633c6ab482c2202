"""What each row says of a call on the telephone: the wait, the work, and who hung up."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.errors import listing
from dcsim.files.logs.outcomes import CallOutcome, outcomes_of
from dcsim.files.logs.rows import LogRows
from dcsim.files.logs.specs import sends_units
from dcsim.notes import note


class Legs(NamedTuple):
    """By row. The wait of a caller who hung up is how long they stayed on the line."""

    wait_s: Floats
    talk_s: Floats
    work_s: Floats
    """With hold and wrap-up."""
    hung_up: Flags
    said: Ints
    """The `CallOutcome` in the log's own words."""


def legs_of(rows: LogRows, after_s: Mapping[str, Floats]) -> Legs:
    values, unknown = rows.values, np.full(len(rows.numbers), np.nan)
    given_s = values.get("handling_time", unknown)
    ended_s = values.get("duration", after_s.get("ended", unknown))
    wait_s = values.get("wait", after_s.get("answered", unknown))
    if "wait" not in values and "answered" not in after_s and "duration" in values:
        wait_s = ended_s - given_s
    talk_s = given_s if "handling_time" in values else ended_s - np.nan_to_num(wait_s)
    said = _said(rows, talk_s)
    hung_up = said == CallOutcome.HUNG_UP
    knows_waits = bool(values.keys() & {"wait", "duration"}) or "answered" in after_s
    is_talk = "handling_time" in values and rows.specs["handling_time"].parts[0].words.has("talk")
    if knows_waits or (is_talk and (hung_up & ~(given_s > 0)).any()):
        # Somebody who talked after the wait hung up at the end of the call.
        hung_up &= ~(given_s > 0) & ~(
            after_s.get("ended", unknown) > after_s.get("answered", unknown) + 1
        )
    is_open = ~(given_s > 0) & (said != CallOutcome.ANSWERED)
    if "answered" in after_s and not sends_units(after_s):
        hung_up |= is_open & np.isnan(after_s["answered"])
    elif knows_waits and not said.any() and not np.isnan(talk_s).all():
        hung_up = (wait_s > 0) & (np.nan_to_num(talk_s) == 0)
    hung_up |= said == CallOutcome.VOICEMAIL
    on_line_s = np.where(np.isnan(ended_s), np.where(talk_s > 0, talk_s, np.nan), ended_s)
    wait_s = np.where(hung_up & np.isnan(wait_s), on_line_s, wait_s)
    talk_s = np.where(hung_up, np.nan, talk_s)
    after_talk_s = np.fmax(values.get("wrap_up", 0.0), 0.0)
    return Legs(wait_s, talk_s, np.where(talk_s > 0, talk_s + after_talk_s, talk_s), hung_up, said)


def _said(rows: LogRows, talk_s: Floats) -> Ints:
    """An outcome in words that are not known is a hang-up if it never has any talk."""
    if "outcome" not in rows.values:
        return np.zeros(len(talk_s), np.int64)
    texts, code = rows.labels["outcome"], rows.values["outcome"]
    said = np.array(outcomes_of(texts, rows.specs["outcome"].parts[0].words), np.int64)
    if count := int((said == CallOutcome.VOICEMAIL)[code].sum()):
        note(f"{count:,} calls went to voicemail, and count as hang-ups.")
    if not sends_units(rows.specs) and (talk_s > 0).any():
        counts, talking = (np.bincount(code, own, len(texts)) for own in (None, talk_s > 0))
        is_silent = (said == CallOutcome.UNKNOWN) & (counts >= 3) & (talking == 0)
        if is_silent.any():
            silent = listing(repr(texts[one]) for one in np.flatnonzero(is_silent))
            note(f"No call with the outcome {silent} has talk time, so they count as hang-ups.")
        said[is_silent] = CallOutcome.HUNG_UP
    return np.asarray(said[code])


def by_call(legs: Legs, since_s: Floats, starts: Ints, adds_work: bool) -> Legs:
    """From rows that are sorted by call. A transfer adds work, and a caller has hung up only if no
    leg was answered. `since_s` is each leg's delay after its call's first."""
    if len(starts) == len(since_s):
        return legs

    def over(combine: np.ufunc, values: np.ndarray) -> np.ndarray:
        return np.asarray(combine.reduceat(values, starts))

    def total(values: Floats) -> Floats:
        longest = over(np.fmax, values)
        return (
            np.where(longest > 0, over(np.add, np.fmax(values, 0)), longest)
            if adds_work
            else longest
        )

    is_answered = (legs.talk_s > 0) | ((legs.said == CallOutcome.ANSWERED) & (legs.talk_s != 0))
    was_answered, waited_s = over(np.logical_or, is_answered), since_s + legs.wait_s
    answers_s = np.where(is_answered, waited_s, np.nan)
    if adds_work:
        answers_s[_continuations(answers_s, since_s, starts)] = np.nan
    answer_s = over(np.fmin, answers_s)
    return Legs(
        np.where(was_answered, answer_s, over(np.fmax if adds_work else np.fmin, waited_s)),
        total(legs.talk_s),
        total(legs.work_s),
        over(np.logical_or, legs.hung_up) & ~was_answered,
        np.where(was_answered, CallOutcome.ANSWERED, legs.said[starts]),
    )


def _continuations(answers_s: Floats, since_s: Floats, starts: Ints) -> Flags:
    """Some systems give every leg the start of its call, and a transfer a wait of zero."""
    at_start_s = np.where(since_s == 0, answers_s, np.nan)
    least_s, most_s = (one.reduceat(at_start_s, starts) for one in (np.fmin, np.fmax))
    is_unsure, sure_s = least_s < most_s, least_s[least_s == most_s]
    if not is_unsure.any():
        return np.zeros(len(since_s), bool)
    usually_zero = np.count_nonzero(sure_s == 0) / max(len(sure_s), 1)
    skips_zero = bool(np.mean(least_s[is_unsure] == 0) > 0.5 + usually_zero)
    note(
        f"{is_unsure.sum():,} calls have several answered legs with the same start. The caller's "
        f"wait is taken to be the shortest of theirs{' above zero' * skips_zero}."
    )
    is_unsure = np.repeat(is_unsure, np.diff(starts, append=len(since_s)))
    return np.asarray(is_unsure & (at_start_s == 0) & skips_zero)
