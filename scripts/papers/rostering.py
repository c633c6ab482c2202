"""The instances of Curtois and Qu's Employee Shift Scheduling Benchmark, as a planner's tables."""

import time
from datetime import date, datetime, timedelta

import pandas as pd

import dcsim
from scripts.papers.back_tests import real
from scripts.papers.markdown import print_table

BEST_KNOWN = {1: 607, 2: 828, 3: 1001, 4: 1716, 5: 1143, 8: 1308}
MONDAY = date(2026, 1, 5)


def sections_of(path):
    sections = {}
    for line in map(str.strip, path.read_text().splitlines()):
        if line.startswith("SECTION_"):
            rows = sections[line.removeprefix("SECTION_")] = []
        elif line and not line.startswith("#"):
            rows.append(line.split(","))
    return sections


def day(number):
    return str(MONDAY + timedelta(int(number)))


def arguments_of(sections):
    """The benchmark's shifts have no times, so all start at 06:00, and need no rest between."""
    minutes = {name: int(length) for name, length, _ in sections["SHIFTS"]}
    shifts = [
        {
            "date": day(number),
            "start": "06:00",
            "end": f"{datetime(2026, 1, 1, 6) + timedelta(minutes=minutes[name]):%H:%M}",
            "shift": name,
            "count": int(count),
            "short_weight": int(short),
            "extra_weight": int(extra),
        }
        for number, name, count, short, extra in sections["COVER"]
    ]
    people = [
        {
            "name": name,
            "hours": 40,
            "max_shifts": kinds,
            "max_hours": f"{most}min",
            "min_hours": f"{least}min",
            "max_days_in_a_row": longest,
            "min_days_in_a_row": shortest,
            "min_days_off_in_a_row": off,
            "max_weekends": weekends,
            "leave": "; ".join(
                day(n) for who, *own in sections["DAYS_OFF"] if who == name for n in own
            ),
            "wishes": "; ".join(
                f"{word} {kind} {day(number)} ({weight})"
                for word in ("on", "off")
                for who, number, kind, weight in sections[f"SHIFT_{word.upper()}_REQUESTS"]
                if who == name
            ),
        }
        for name, kinds, most, least, longest, shortest, off, weekends in sections["STAFF"]
    ]
    barred = {name: others for name, _, others in sections["SHIFTS"] if others}
    return {
        "shifts": pd.DataFrame(shifts),
        "people": pd.DataFrame(people),
        "from_": MONDAY,
        "weeks": int(sections["HORIZON"][0][0]) // 7,
        "rules": {
            "rest": 0,
            "max_week_hours": 168,
            "fairness": 0,
            "break_length": 0,
            "never_after": barred,
        },
    }


def penalty_of(sections, assignments):
    """By the benchmark's own definition."""
    worked = {
        (one["person"], str((date.fromisoformat(one["start"][:10]) - MONDAY).days), one["shift"])
        for one in assignments
    }
    penalty = sum(int(w) for *wish, w in sections["SHIFT_ON_REQUESTS"] if tuple(wish) not in worked)
    penalty += sum(int(w) for *wish, w in sections["SHIFT_OFF_REQUESTS"] if tuple(wish) in worked)
    for number, name, count, short, extra in sections["COVER"]:
        more = sum(one[1:] == (number, name) for one in worked) - int(count)
        penalty += more * int(extra) if more > 0 else -more * int(short)
    return penalty


def rostering():
    rows = []
    for number, best in BEST_KNOWN.items():
        sections = sections_of(real("rostering", f"Instance{number}.txt"))
        start = time.monotonic()
        [result] = dcsim.roster(**arguments_of(sections), time_limit=120).results
        penalty = penalty_of(sections, result["assignments"])
        is_legal = not any(one["broken"] for one in result["by_person"])
        rows.append(
            [
                number,
                len(sections["STAFF"]),
                best,
                penalty if is_legal else "illegal",
                f"{penalty / best - 1:.1%}",
                result["lower_bound"],
                result["ended"],
                f"{time.monotonic() - start:.0f}",
            ]
        )
    print_table(
        ["Instance", "People", "Best known", "dcsim", "Above", "Bound", "Ended", "Seconds"], rows
    )
