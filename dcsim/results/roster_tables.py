"""A named roster as tables: for the simulations to read, and for the wall."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta

from dcsim.results.columns import Json
from dcsim.results.labels import words
from dcsim.results.roster import Assignment, NamedRoster, Post


def hours_of(post: Post) -> str:
    return f"{post['start'][11:16]}–{post['end'][11:16]}"


def shift_rows(result: NamedRoster, with_open: bool = False) -> list[Json]:
    """As `simulate --roster` and `road --shifts` read them. An ambulance counts in the row of its
    first person, and only if its crew is whole."""
    counted = {(gap["ambulance"], gap["start"]) for gap in result["uncovered"]}
    rows = []
    for assignment in result["assignments"]:
        rows.append({"person": assignment["person"], **_row(assignment), **_break(assignment)})
        if assignment["ambulance"]:
            rows[-1]["ambulances"] = int(
                (assignment["ambulance"], assignment["start"]) not in counted
            )
            counted.add((assignment["ambulance"], assignment["start"]))
    # The next sick call must know of the earlier ones.
    calls = [
        f"{person['person']}={', '.join(person['sick'])}"
        for person in result["by_person"]
        if person["sick"]
    ]
    if calls and rows:
        rows[0]["sick calls"] = "\n".join(calls)
    # And calendars, of all that was published before.
    if "revision" in result and rows:
        rows[0]["revision"] = f"revision {result['revision']}"
        for shift in result["canceled"]:
            rows[0]["revision"] += "\n{person}={start}/{end}".format_map(shift)
    if with_open:
        count = (
            "ambulances"
            if any(one["ambulance"] for one in result["uncovered"] + result["assignments"])
            else "count"
        )
        rows = [{count: 1} | row for row in rows]
        rows += [{"person": "", **_row(gap), count: 0} for gap in result["uncovered"]]
    return rows


def _break(shift: Assignment) -> Json:
    """It keeps its length, even if the clock changes meanwhile."""
    if not shift["break_start"] or not shift["break_end"]:
        return {"break_start": "", "break_end": ""}
    start, end = map(datetime.fromisoformat, (shift["break_start"], shift["break_end"]))
    return {"break_start": f"{start:%H:%M}", "break_end": f"{start + (end - start):%H:%M}"}


def _row(post: Post) -> Json:
    times = {"date": post["start"][:10], "start": post["start"][11:16], "end": post["end"][11:16]}
    row: Json = {"role": post["role"], **times, "hours": post["hours"]}
    row |= {key: post[key] for key in ("shift", "team", "ambulance", "base", "type") if post[key]}
    return row


def dates_of(result: NamedRoster) -> list[date]:
    first, last = date.fromisoformat(result["first"]), date.fromisoformat(result["last"])
    return [first + timedelta(day) for day in range((last - first).days + 1)]


def wall(result: NamedRoster, dates: Sequence[date]) -> list[list[str]]:
    """A row for each person and one for the open shifts, with a cell for each date."""
    cells: dict[tuple[str | None, str], list[str]] = defaultdict(list)
    has_roles = len({one["role"] for one in result["assignments"]}) > 1
    for assignment in result["assignments"]:
        pause = [f"break {assignment['break_start'][11:16]}"] if assignment["break_start"] else []
        cells[assignment["person"], assignment["start"][:10]] += [
            *_lines(assignment, has_roles),
            *pause,
        ]
    for gap in result["uncovered"]:
        first, *more = _lines(gap, has_roles)
        cells[None, gap["start"][:10]] += [f"{gap['count']}× {first}", *more]
    rows = []
    for part in result["by_person"]:
        for day in part["leave"]:
            cells.setdefault((part["person"], day), ["sick" if day in part["sick"] else "leave"])
        rows.append(
            [part["person"], *("\n".join(cells[part["person"], str(day)]) for day in dates)]
        )
    still_open = ["\n".join(cells[None, str(day)]) for day in dates]
    return rows + [["OPEN", *still_open]] * any(still_open)


def _lines(post: Post, has_roles: bool) -> list[str]:
    more = [post["ambulance"], words(post["role"]) * has_roles]
    return [" ".join(filter(None, [post["shift"], hours_of(post)])), *filter(None, more)]
