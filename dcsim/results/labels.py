"""KPIs, targets and staffs in the planner's words."""

import math
import re
from collections.abc import Mapping

from dcsim.results.shared import Figure, Kpis, Standing, no_figure
from dcsim.units import format_number

_TIMES = {
    "answer": ("answer time", "priority"),
    "outgoing_wait": ("wait of outgoing work", "priority"),
    "cct": ("call-center time", "urgency"),
    "handling": ("handling time", "priority"),
    "response": ("response time", "urgency"),
    "transport_response": ("time until a transporting unit", "urgency"),
    "recovery": ("time to recover", ""),
    "bay_wait": ("wait at the hospital", ""),
}
STAGES = {
    "answer_wait": "wait for an answer",
    "triage": "triage",
    "dispatcher_wait": "wait for a dispatcher",
    "dispatch": "dispatch",
    "cct": "call-center time",
    "ambulance_wait": "wait for an ambulance",
    "chute": "turnout",
    "drive": "drive",
}
_DURATIONS = {
    "triage": "work on a call",
    "treatment": "time on the scene",
    "transfer": "time at the hospital",
    "patience": "callers' patience",
}
_STATISTICS = {"mean": "mean", "p50": "median", "p90": "90th percentile", "p95": "95th percentile"}
_SHARES = {
    "busy": ("busy", ""),
    "call_taking_share": ("busy time spent on call taking", ""),
    "abandoned": ("hung up", "priority"),
    "blocked": ("got a busy tone", "priority"),
    "lost": ("never answered", "priority"),
    "called_back": ("called back", "priority"),
    "time_spent": ("time on duty spent", ""),
    "away": ("away from the desk", ""),
    "overflowed": ("overflowed", ""),
    "late": ("late", "urgency"),
    "late_spread": ("spread of late shares over areas", ""),
    "queued": ("had to wait for an ambulance", "urgency"),
    "mutual_aid": ("went to a neighbor", "urgency"),
    "by_telephone": ("settled by telephone", "urgency"),
    "reached": ("reached", "urgency"),
    "reliability": ("reliability", ""),
}
_COUNTS = {
    "interruptions_per_day": "interruptions a day",
    "requests_per_day": "requests a day",
    "calls_per_hour": "calls an hour",
    "relocations_per_day": "relocations a day",
    "relocations_per_ambulance_day": "relocations per ambulance day",
    "km_per_ambulance_day": "km per ambulance day",
    "overtime_per_ambulance_day_s": "overtime per ambulance day",
    "interrupted_breaks_per_ambulance_day": "breaks interrupted per ambulance day",
    "longest_queue": "longest queue",
    "patients_per_day": "patients a day",
    "hours_lost_per_day": "ambulance hours lost at hospitals, a day",
    "overtime_per_day_s": "overtime a day",
}
_PHRASES = {
    "late": "share of late arrivals",
    "busy": "busy fraction",
    "by_telephone": "share settled by telephone",
    "lost": "share never answered",
    "called_back": "share called back",
    "time_spent": "share of the time on duty",
    "away": "share of the time away",
}
_IN_TIME = {
    "answered": "answered",
    "cct": "dispatched",
    "response": "reached",
    "transport_response": "reached by a transporting unit",
}
_WITHIN = re.compile(rf"({'|'.join(_IN_TIME)})_within_([0-9_]+)s")
_OF_THE_ROAD = ("late", "response_", "transport_response_", "mutual_aid")
_ROUNDING = 1e-9
_TIME = re.compile(r"(\w+?)_(mean|p[0-9]+)_s")


def split(kpi: str) -> tuple[str, str]:
    """The measure and the group."""
    measure, _, group = kpi.partition(".")
    return measure, group


def pair(first: str, second: str) -> str:
    """The group of a KPI that is about a role and a queue together."""
    return f"{first}: {second}"


def words(name: str) -> str:
    return name.replace("_", " ")


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _measure(measure: str) -> tuple[str, str]:
    """What is measured, and what its groups are called."""
    if within := _WITHIN.fullmatch(measure):
        limit = within[2].replace("_", ".") + " s"
        if is_of_the_road(measure):
            limit = f"{format_number(float(limit[:-2]) / 60)} min"
        groups = "priority" if within[1] == "answered" else "urgency"
        return f"{_IN_TIME[within[1]]} within {limit}", groups
    if time := _TIME.fullmatch(measure):
        what, groups = _TIMES.get(time[1], (STAGES.get(time[1], time[1]), "urgency"))
        return f"{_STATISTICS[time[2]]} {what}", groups
    return _SHARES.get(measure) or (_COUNTS.get(measure, words(measure)), "")


def duration_name(name: str) -> str:
    """`Call-center time, priority 3`, from the `cct, 3` of a fitted model."""
    key, _, group = name.partition(", ")
    is_code = len(group) == 1 or (len(group) < 4 and any(map(str.isdigit, group)))
    what = _DURATIONS.get(key) or STAGES.get(key) or words(key)
    return capital(what) + f", {'priority ' * is_code}{words(group)}" * (
        group not in ("", "all", "any")
    )


def heading(measure: str) -> str:
    """A short name for a column of a table whose title already says what is timed."""
    time = _TIME.fullmatch(measure)
    return capital(_STATISTICS[time[2]] if time else _measure(measure)[0])


def named(group: str, kind: str = "urgency") -> str:
    """`high urgency`, but `urgency A1`."""
    is_code = len(group) == 1 or any(map(str.isdigit, group))
    return (f"{kind} {words(group)}" if is_code else f"{words(group)} {kind}").strip()


def label(kpi: str) -> str:
    """`mean call-center time, low urgency`."""
    measure, group = split(kpi)
    what, groups = _measure(measure)
    return what if group == "all" else f"{what}, {named(group, groups)}"


def phrase(kpi: str) -> str:
    """A KPI's name in a sentence: `the mean call-center time for low urgency`."""
    measure, group = split(kpi)
    what, groups = _measure(measure)
    if measure in _PHRASES:
        what = _PHRASES[measure]
    elif is_fraction(kpi):
        what = f"share {what}" if _WITHIN.fullmatch(measure) else f"share that {what}"
    return f"the {what}" + f" for {named(group, groups)}" * (group != "all")


def spoken(kpi: str, estimate: Figure) -> str:
    """Without its interval, and no more exact than that: `7.4%`, `12%`, `45 s` or `9.6 minutes`."""
    if (value := estimate["value"]) is None:
        return "nothing"
    scale, unit = _unit_for(kpi, value)
    interval = estimate["ci"] or [value, value]
    is_rough = (interval[1] - interval[0]) / 2 * scale >= 1 or abs(value * scale) > 100
    unit = {" min": " minutes", " h": " hours"}.get(unit, unit)
    return f"{value * scale:,.{0 if is_rough and abs(value * scale) >= 2 else 1}f}{unit}"


def _unit_for(kpi: str, value: float, is_change: bool = False) -> tuple[float, str]:
    """Long times are minutes or hours. So are response times, as their targets are."""
    scale, unit = scale_and_unit(kpi)
    if unit == " s" and (abs(value) >= 600 or (is_of_the_road(kpi) and not is_change)):
        return (1 / 3600, " h") if abs(value) >= 7200 else (1 / 60, " min")
    return scale, unit


def is_of_the_road(kpi: str) -> bool:
    """Of the KPI of a target."""
    return kpi.startswith(_OF_THE_ROAD)


def is_fraction(kpi: str) -> bool:
    measure = split(kpi)[0]
    return measure in _SHARES or bool(_WITHIN.fullmatch(measure))


def scale_and_unit(kpi: str) -> tuple[float, str]:
    if is_fraction(kpi):
        return 100, "%"
    return 1, " s" if split(kpi)[0].endswith("_s") else ""


def amount(kpi: str, value: float) -> str:
    """A limit, or another exact value: `95%`, `300 s`."""
    scale, unit = _unit_for(kpi, value)
    return format_number(value * scale) + unit


def figure(kpi: str, estimate: Figure, *, signed: bool = False) -> str:
    """`296 ± 3 s`, with the digits that its interval supports. Where that is lopsided, this gives
    its longer side."""
    value, interval = estimate["value"], estimate["ci"]
    if value is None:
        return "–"
    scale, unit = _unit_for(kpi, value, signed)
    reach = max(value - interval[0], interval[1] - value) * scale if interval else None
    digits = 1 if not reach else 2 if reach < 0.095 else 0 if reach >= 2.5 else 1
    shown = f"{value * scale:{'+' if signed else ''},.{digits}f}"
    unit = " points" if signed and unit == "%" else unit
    if reach is None:
        return shown + unit
    return f"{shown} ± {max(reach, 0.01) if reach > 1e-9 else 0:,.{digits}f}{unit}"


def demand(target: Standing) -> str:
    """`at least 95%`."""
    return f"at {target['bound']} {amount(target['kpi'], target['limit'])}"


def staff_counts(staff: Mapping[str, float]) -> str:
    """`3,3,2`, as `--staff` takes it."""
    return ",".join(map(str, staff.values()))


def counted(count: float, noun: str) -> str:
    plural = "es" if noun.endswith(("s", "x", "ch")) else "s"
    return f"{format_number(count)} {noun}{'' if count == 1 else plural}"


def a_day(rate: float, noun: str) -> str:
    return f"{format_number(round(rate) if rate >= 100 else rate)} {noun} a day"


def people(count: int) -> str:
    return f"{count:,} {'person' if count == 1 else 'people'}"


def staff_words(staff: Mapping[str, float]) -> str:
    """`3 call takers, 3 dispatchers and 2 generalists`."""
    *most, last = [counted(n, words(role)) for role, n in staff.items() if n] or ["nobody"]
    return f"{', '.join(most)} and {last}" if most else last


def is_beyond_noise(difference: Figure) -> bool:
    interval = difference["ci"]
    return interval is not None and not interval[0] - _ROUNDING <= 0 <= interval[1] + _ROUNDING


def are_within_noise(one: Figure, other: Figure) -> bool:
    """Of two figures that are not paired, which makes it the cautious judgment."""
    if not one["ci"] or not other["ci"]:
        return True
    noise = math.hypot(*((high - low) / 2 for low, high in (one["ci"], other["ci"])))
    return abs((one["value"] or 0) - (other["value"] or 0)) <= noise


def cell(kpis: Kpis, kpi: str) -> str:
    return figure(kpi, kpis.get(kpi, no_figure()))


def title(kpi: str) -> str:
    return capital(label(kpi))
