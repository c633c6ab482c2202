"""The center's part of a fitted model."""

import math

import numpy as np

from dcsim.arrays import Flags, Floats
from dcsim.center.tables import DISPATCH, TRIAGE, Center
from dcsim.errors import listing
from dcsim.files.logs.call_log import CallLog, Intervals, Labelled
from dcsim.fitting.draft import Draft
from dcsim.fitting.floor.calibration import Openings
from dcsim.fitting.floor.finding import FittedFloor
from dcsim.fitting.floor.lines import NO_TRIAGE
from dcsim.fitting.floor.targets import write_answer_targets
from dcsim.fitting.floor.teams import Team
from dcsim.fitting.handling import found_nobody_waiting
from dcsim.fitting.lengths import FEWEST, fit_duration, fit_entry, fit_patience
from dcsim.names import DEFAULT
from dcsim.notes import alert
from dcsim.results.labels import counted, words

_USUAL_CALL = {"distribution": "lognormal", "mean": "3min", "sigma": 0.7}
_COST = "the log has no costs. This is for one person, a year."
_CALL_TAKER_COST, _DISPATCHER_COST = 70_000, 55_000
_SOME_WAITING = 1.05
_SHORT_S = 10
_LONGEST_PATIENCE_S = 86_400


def _share(part: float, whole: float) -> float:
    return float(f"{part / whole:.6g}") if whole else 0.0


def write_center(draft: Draft, floor: FittedFloor, urgencies: Labelled) -> Openings:
    log, lines = floor.log, floor.lines
    dispatching = [f"dispatch_{name}" for name in urgencies.names] * log.has_dispatch
    _write_queues(draft, floor, dispatching)
    between, pick_up = draft.place(), draft.place()
    write_answer_targets(draft, floor)
    away = [
        _write_role(draft, floor, *named) for named in zip(floor.roles, floor.teams, strict=True)
    ]
    if dispatching:
        _start_role(draft, "dispatcher", _DISPATCHER_COST)
        draft.set("queues", dispatching)
    if len(floor.teams) > 1:
        draft.cautions["center"].append(
            f"The log shows {len(floor.teams)} kinds of agent: {listing(map(words, floor.roles))}. "
            "At equal costs a search hires only the most useful, so give each role its own `cost`, "
            "or a `minimum`."
        )
    draft.section("priorities")
    for line, (name, queue) in enumerate(zip(lines.names, lines.queues, strict=True)):
        head_start_s = floor.order.head_start_s.item(line)
        if head_start_s:
            draft.find(name, f"its calls go first as if they had waited {head_start_s:g} s longer.")
        draft.set(name, {"queue": queue} | ({"head_start": head_start_s} if head_start_s else {}))
    for number, name in enumerate(lines.streams.names):
        if (lines.streams.of_call == number).any() and floor.part_of_stream(number):
            draft.section("streams", name)
            _write_stream(draft, floor, number, urgencies)
    _write_hang_ups(draft, floor)
    if log.intervals:
        _write_patience_from_counts(draft, log.intervals, log.seconds.get("wait"))
    if log.has_dispatch:
        _write_dispatch(draft, log, urgencies, dispatching)
    return Openings(between, pick_up, away)


def _write_queues(draft: Draft, floor: FittedFloor, dispatching: list[str]) -> None:
    lines, order, queues = floor.lines, floor.order, np.array(floor.lines.queues, object)
    ranks = [queues[order.rank == rank].tolist() for rank in range(order.rank.max() + 1)]
    names = np.array(lines.names, object)

    def told(among: Flags) -> str:
        groups = (names[(order.rank == rank) & among] for rank in range(len(ranks)))
        return ", then ".join(
            listing(own) + " alike" * (len(own) > 1) for own in groups if len(own)
        )

    is_seen = order.is_seen & (order.choices >= FEWEST or (order.rank != lines.rank).any())
    if is_seen.any():
        draft.find(
            "queues",
            f"the lines go in this order: {told(is_seen)}. That fits {order.explained:.0%} of the "
            f"{order.choices:,} times that an agent had two lines to choose from.",
        )
    if (
        len(names) > 1
        and (unseen := ~is_seen & (lines.is_outgoing | (not lines.are_priorities))).any()
    ):
        why = f"the log does not show the place of {listing(names[unseen])} among the lines."
        draft.admit("queues", f"{why} The whole order is {told(order.rank >= 0)}.")
    draft.set("queues", [own if len(own) > 1 else own[0] for own in ranks] + dispatching)
    if (held := floor.holds.counts).any():
        draft.set("interruption", True)
        why = f"an agent answered a more urgent call during {held.sum():,} calls of these lines."
        draft.find("interruptible", why)
        draft.set("interruptible", queues[held > 0].tolist())
        if not floor.holds.within_s.any():
            draft.cautions["center"].append(
                f"Calls on {listing(names[held > 0])} are put on hold, and their length in the log "
                "may include that time. The model takes all of it for work."
            )
    else:
        draft.assume("interruption", False, "an agent finishes one task before taking another.")


def _start_role(draft: Draft, name: str, cost: int) -> None:
    draft.section("roles", name)
    draft.assume("cost", cost, _COST)
    draft.costs[name] = cost


def _write_role(draft: Draft, floor: FittedFloor, name: str, team: Team) -> Draft:
    """Give the place for its spells away."""
    queues, lines = floor.lines.queues, floor.lines.names
    _start_role(draft, name, _CALL_TAKER_COST)
    own = np.flatnonzero(team.is_own).tolist()
    if len(floor.teams) > 1:
        who = f"{counted(floor.people_in(team), 'agent')}, with {team.calls:,} calls,"
        answered = listing(lines[line] for line in own) if len(own) else "no line of their own"
        draft.find("queues", f"{who} answer {answered}.")
    draft.set("queues", [queues[line] for line in own])
    if team.backup_s:
        told = (
            f"{lines[line]} "
            + (f"after a wait of {wait_s:g} s" if wait_s else "when others cannot")
            for line, wait_s in team.backup_s.items()
        )
        draft.find("backup", f"they take {listing(told)}.")
        draft.set("backup", {queues[line]: wait_s for line, wait_s in team.backup_s.items()})
    if team.pace:
        by_pace = {
            pace: [lines[n] for n, own in team.pace.items() if own == pace]
            for pace in team.pace.values()
        }
        told = (f"{pace:g} times as long on {listing(own)}" for pace, own in by_pace.items())
        draft.find("pace", f"they take {'; '.join(told)}.")
        is_one = len(set(team.pace.values())) == 1 and {*own, *team.backup_s} <= team.pace.keys()
        paces = {queues[line]: pace for line, pace in team.pace.items()}
        draft.set("pace", max(paces.values()) if is_one else paces)
    return draft.place()


def _write_hang_ups(draft: Draft, floor: FittedFloor) -> None:
    log, lines, hung_up = floor.log, floor.lines, floor.log.flag("hung_up")
    if "wait" not in log.seconds or not (patience := fit_patience(log.seconds["wait"], hung_up)):
        return
    draft.section("hang_ups")
    waited_for_one_s = np.nansum(log.seconds["wait"]) / hung_up.sum()
    several = int(np.count_nonzero(~lines.is_outgoing)) > 1
    due = np.bincount(lines.of_call, np.nan_to_num(log.seconds["wait"])) / waited_for_one_s
    differs = (np.abs(np.bincount(lines.of_call, hung_up) - due) > 3 * np.sqrt(due) + 1).any()
    several = several and bool(differs or lines.are_priorities)
    for number, line in enumerate(lines.names * several):
        own = lines.of_call == number
        wait_s, gave_up = log.seconds["wait"][own], hung_up[own]
        if gave_up.sum() >= FEWEST and (found := fit_patience(wait_s, gave_up)):
            draft.set(["patience", line], found.table, found.note)
        elif gave_up.sum() + 5 < due[number] / 2:
            mean_s = min(round(np.nansum(wait_s) / (gave_up.sum() + 0.5)), _LONGEST_PATIENCE_S)
            why = (
                f"Only {gave_up.sum()} hung up, far fewer than of other callers who waited as long."
            )
            draft.set(["patience", line], {"distribution": "exponential", "mean": mean_s}, why)
    draft.set(["patience", *[DEFAULT] * several], patience.table, patience.note)
    draft.assume("redial", 0, "a caller who rang again is in the log as another call.")
    _write_short_hang_ups(draft, floor)
    if floor.call_backs:
        draft.section("hang_ups", "call_back")
    for made, (shares, part) in floor.call_backs.items():
        assert floor.lengths.seconds is not None
        own, fitted = (
            lines.of_call == made,
            fit_duration(floor.lengths.seconds[lines.of_call == made]),
        )
        assert fitted
        called = {lines.names[line]: round(shares.item(line), 3) for line in np.flatnonzero(shares)}
        told = listing(f"{share:.0%} of those on {name}" for name, share in called.items())
        draft.find("share", f"{part * own.sum():,.0f} outgoing calls follow hang-ups: {told}.")
        for name, share in called.items():
            draft.set(["share", name], share)
            draft.set(["queue", name], lines.queues[made])
            draft.set(["duration", name], fitted.table, fitted.note)


def _write_short_hang_ups(draft: Draft, floor: FittedFloor) -> None:
    """No staff can save those who leave before even an idle agent would answer."""
    calls, ringing_s = floor.calls, np.array([np.quantile(own, 0.9) for own in floor.ringing_s])
    is_gone = floor.log.flag("hung_up") & (calls.wait_s < ringing_s[calls.line])
    if not floor.pick_up_s or is_gone.mean() < 0.005:
        return
    short_s = min(math.ceil(ringing_s[np.bincount(calls.line[is_gone]).argmax()]), _SHORT_S)
    share = (floor.log.flag("hung_up") & (calls.wait_s <= short_s))[~calls.is_outgoing].mean()
    why = (
        f"The {share:.1%} of callers who hang up within {short_s} s are left out of the share that "
        "is answered in time, since no agent could pick up so soon."
    )
    draft.assume("short", short_s, why[0].lower() + why[1:])
    draft.cautions["center"].append(f"{why} If your reports count them, remove `hang_ups.short`.")


def _write_patience_from_counts(draft: Draft, intervals: Intervals, wait_s: Floats | None) -> None:
    """With exponential patience, its mean is all the waiting over the hang-ups."""
    if intervals.abandoned is None or not (hung_up := np.nansum(intervals.abandoned.clip(0))):
        return
    waited_s = 0 if wait_s is None else np.nansum(wait_s * intervals.counts)
    if not waited_s:
        alert(
            f"{hung_up:,.0f} callers hung up, but the table has no waits. In the model they wait."
        )
        return
    draft.section("hang_ups")
    draft.assume(
        "patience",
        {"distribution": "exponential", "mean": max(round(float(waited_s / hung_up), 1), 0.1)},
        "from the mean waits and the hang-ups, as if those who hung up had waited as long.",
    )
    draft.assume("redial", 0, "a caller who rang again is in the table as another call.")


def _write_stream(draft: Draft, floor: FittedFloor, number: int, urgencies: Labelled) -> None:
    log, lines, seconds = floor.log, floor.lines, floor.lengths.seconds
    name, own = lines.streams.names[number], lines.streams.of_call == number
    weights = (np.ones(len(own)) if log.counts is None else log.counts) * floor.part_of_stream(
        number
    )
    counts = np.bincount(urgencies.of_call[own], weights[own], len(urgencies.names))
    draft.set("share", _share(counts.sum(), log.calls), f"{counts.sum():,.0f} calls.")
    draft.set("priority", lines.names[lines.of_stream[number]])
    if lines.is_outgoing[lines.of_stream[number]]:
        draft.find("outgoing", f"the agents made {counts.sum():,.0f} such calls, which are work.")
        draft.set("outgoing", True)
    if number in floor.own_weeks:
        draft.find("hourly", "its calls come at other hours than the rest.")
        draft.week("hourly", floor.own_weeks[number])
    if number in floor.lengths.own_by_hour:
        draft.find("handling", "the length of its calls follows the hour in a way of its own.")
        draft.set("handling", floor.lengths.own_by_hour[number].round(3).tolist())
    draft.set(
        "urgency",
        {u: _share(n, counts.sum()) for u, n in zip(urgencies.names, counts, strict=True) if n},
    )
    if log.has_dispatch:
        answered = own & ~log.flags.get("hung_up", np.False_)
        sent, of = (
            np.bincount(urgencies.of_call[flags], minlength=len(counts))
            for flags in (answered & log.flags["dispatched"], answered)
        )
        draft.set(
            "honored",
            {u: _share(sent[n], of[n]) for n, u in enumerate(urgencies.names) if counts[n]},
        )
    if name == NO_TRIAGE:
        draft.set("triage", 0, "These were entered the moment they were received.")
    elif seconds is None:
        draft.assume("triage", _USUAL_CALL, "the log has no handling times. Put in your own.")
        caution = "The log has no handling times, so the length of a call is assumed."
        draft.cautions["center"] += [caution] * (caution not in draft.cautions["center"])
    elif log.counts is not None:
        timed = ~np.isnan(seconds)
        timed &= own if (timed & own).any() else True
        mean_s = round(float(np.average(seconds[timed], weights=log.weights[timed] + 1e-9)), 1)
        draft.assume(
            "triage", _USUAL_CALL | {"mean": mean_s}, "the mean is the log's, but not the spread."
        )
    else:
        draft.duration("triage", seconds, urgencies, own, title=f"triage, {name}")
    if "entry" in log.seconds and name != NO_TRIAGE:
        _write_entry(draft, log, own, urgencies)


def _write_entry(draft: Draft, log: CallLog, own: Flags, urgencies: Labelled) -> None:
    entry_s, whole_s = log.seconds["entry"], log.seconds["triage"]
    known = (entry_s >= 0) & (whole_s > 0) & log.flags["dispatched"]
    own = own & known if (own & known).any() else known
    if not own.any():
        return
    draft.find(
        "dispatch_after",
        f"a call is entered after {entry_s[own].mean():,.0f} s, and goes on until "
        f"{whole_s[own].mean():,.0f} s.",
    )
    parts = {name: own & (urgencies.of_call == n) for n, name in enumerate(urgencies.names)}
    parts = {name: calls for name, calls in parts.items() if FEWEST <= calls.sum() < own.sum()}
    for name, calls in (parts | {DEFAULT: own}).items():
        draft.set(
            ["dispatch_after", *[name] * bool(parts)], fit_entry(entry_s[calls], whole_s[calls])
        )


def _write_dispatch(draft: Draft, log: CallLog, urgencies: Labelled, queues: list[str]) -> None:
    cct_s = log.seconds["cct"]
    logged_s = log.seconds.get("dispatch", cct_s / 3)
    alone = found_nobody_waiting(log, logged_s) if "dispatch" in log.seconds else None
    work_s = logged_s if alone is None else np.where(alone, logged_s, np.nan)
    draft.section("blocks", "dispatch", about="From entry to the first dispatch.")
    draft.set("contact", 1)
    draft.set("queue", dict(zip(urgencies.names, queues, strict=True)))
    if "dispatch" not in log.seconds:
        why = "the log has no time of entry, so this is a third of the time to dispatch."
    elif alone is None:
        why = "all of it is a dispatcher's work, though some may be waiting."
    else:
        why = (
            f"a dispatcher's work is the {np.nanmean(work_s):,.0f} s of the calls that found no "
            f"other waiting. The rest of the log's {np.nanmean(logged_s):,.0f} s is waiting."
        )
    draft.admit("duration", why)
    draft.duration("duration", work_s, urgencies, title="dispatch")
    draft.cautions["center"].append(
        f"A log does not show how long a dispatcher works on a call. The model takes "
        f"{np.nanmean(work_s):,.0f} s, in which there may be waiting, for an ambulance too. Check "
        "blocks.dispatch.duration before you staff the dispatchers."
    )


def write_dispatch_target(draft: Draft, log: CallLog, center: Center) -> None:
    """It lies above the model's mean if nobody ever waits, which no staff quite reaches."""
    triage_s = center.mean_work_s[TRIAGE]
    if "entry" in log.seconds:
        triage_s = triage_s * np.nansum(log.seconds["entry"]) / np.nansum(log.seconds["triage"])
    work_s = center.mean_pick_up_s + triage_s + center.mean_work_s[DISPATCH]
    least_s = float(np.average(work_s, weights=center.share * center.honored + 1e-12))
    logged_s = float(np.nanmean(log.seconds["cct"]))
    draft.section("targets", "cct")
    draft.set("measure", "cct")
    draft.assume(
        "mean",
        math.ceil(max(logged_s, _SOME_WAITING * least_s, 1)),
        f"calls are dispatched about as soon as in the log, where that takes {logged_s:,.0f} s.",
    )
