"""The rules, checked from the docs' words alone. It uses nothing of dcsim's."""

from collections import Counter
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

USUAL = {"rest": 11, "max_week_hours": 48, "max_days_in_a_row": 6}


def hours_between(start, end):
    if start.tzinfo:
        start, end = start.astimezone(UTC), end.astimezone(UTC)
    return (end - start).total_seconds() / 3600


def kind_of(start, end):
    quarters = range(round((end.replace(tzinfo=None) - start.replace(tzinfo=None)).seconds / 900))
    hours = [(start + timedelta(minutes=15 * n)).hour for n in quarters]
    if sum(hour == 23 or hour < 6 for hour in hours) >= 12:
        return "night"
    return "early" if start.hour < 8 else "day" if start.hour < 12 else "late"


def faults(result, people, rules=(), earlier=None):
    """`people` are dicts as the table has them, with `leave` as a list of dates."""
    first, last = (date.fromisoformat(result[key]) for key in ("first", "last"))
    known = date.fromisoformat(earlier["first"]) if earlier else first
    found = []
    for person in people:
        own = USUAL | dict(rules) | {k: v for k, v in person.items() if v is not None}
        rows = [*(earlier["assignments"] if earlier else ()), *result["assignments"]]
        rows = [one for one in rows if one["person"] == person["name"]]
        spans = sorted(
            tuple(map(datetime.fromisoformat, (one["start"], one["end"]))) for one in rows
        )
        broken = {
            *_between(own, spans),
            *_totals(own, spans, first, last),
            *_runs(own, spans, known, last),
        }
        if own.get("roles") and {one["role"] for one in rows} - set(own["roles"].split("; ")):
            broken.add("roles")
        found += [(person["name"], rule) for rule in sorted(broken)]
    return found


def _between(own, spans):
    for one, other in pairwise(spans):
        if hours_between(one[1], other[0]) < own["rest"] or one[0].date() == other[0].date():
            yield "rest"
        is_next_day = (other[0].date() - one[0].date()).days == 1
        if is_next_day and kind_of(*other) in own.get("never_after", {}).get(kind_of(*one), ()):
            yield "never_after"


def _totals(own, spans, first, last):
    weeks = Counter()
    for start, end in spans:
        weeks[start.isocalendar()[:2]] += hours_between(start, end)
    if max(weeks.values(), default=0) > own["max_week_hours"]:
        yield "max_week_hours"
    spans = [one for one in spans if one[0].date() >= first]
    leave = set(own.get("leave", ()))
    if any(
        {str(start.date()), str((end - timedelta(seconds=1)).date())} & leave
        for start, end in spans
    ):
        yield "leave"
    away = Counter(
        date.fromisoformat(day).isocalendar()[:2] for day in leave if str(first) <= day <= str(last)
    )
    paid_weeks = ((last - first).days + 1) / 7 - sum(min(days, 5) for days in away.values()) / 5
    hours = sum(hours_between(*one) for one in spans)
    if hours > own.get("max_hours", own["hours"] * paid_weeks) + 0.01:
        yield "max_hours"
    if hours < own.get("min_hours", 0):
        yield "min_hours"
    kinds = Counter(kind_of(*one) for one in spans)
    if kinds["night"] > own.get("max_nights", 999):
        yield "max_nights"
    if any(kinds[kind] > most for kind, most in own.get("max_shifts", {}).items()):
        yield "max_shifts"
    if len({start.isocalendar()[:2] for start, _ in spans if start.weekday() > 4}) > own.get(
        "max_weekends", 99
    ):
        yield "max_weekends"


def _runs(own, spans, first, last):
    worked = {start.date() for start, _ in spans}
    line = "".join(
        "x" if first + timedelta(n) in worked else "." for n in range((last - first).days + 1)
    )
    if "x" * (own["max_days_in_a_row"] + 1) in line:
        yield "max_days_in_a_row"
    for rule, inside, around in (
        ("min_days_in_a_row", "x", "."),
        ("min_days_off_in_a_row", ".", "x"),
    ):
        if any(around + inside * n + around in line for n in range(1, own.get(rule, 1))):
            yield rule
