"""A named roster."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime

from dcsim.documents.figures import INTERVALS, targets_table, verdict_on
from dcsim.documents.parts import Document, Missed, Table
from dcsim.documents.simulation import add_hours, hanging_up
from dcsim.documents.subject import Subject
from dcsim.results import labels
from dcsim.results.labels import a_day, counted, people
from dcsim.results.roster import Fewest, NamedRoster, PersonsPart, Post, Rotation, Share
from dcsim.results.roster_tables import dates_of, hours_of, wall
from dcsim.units import format_number

_RULES = {
    "roles": "nobody has that role, or all who have it work that shift already",
    "search": "somebody may still take it, but the search did not give it to them",
    "past": "that day is past",
    "leave": "leave",
    "one shift a day": "nobody works two shifts on one day",
    "one team": "everybody keeps to one team",
    "rest": "the rest between shifts",
    "never_after": "which shift may not follow which",
    "max_week_hours": "the most hours in a week",
    "max_hours": "the hours of the contracts",
    "max_nights": "the most nights",
    "max_shifts": "the most shifts of a kind",
    "max_weekends": "the most weekends",
    "max_days_in_a_row": "the most days in a row",
    "min_days_in_a_row": "the fewest days in a row",
    "min_days_off_in_a_row": "the fewest days off in a row",
}
_SHOWN = 15


def document(run: Subject, results: Sequence[NamedRoster]) -> Document:
    [result] = results
    said = Document(
        f"Roster from {result['first']} to {result['last']}", [*_cover(result), *_verdict(result)]
    )
    if result["changes"] is not None:
        rows = [
            [change["person"], change["change"], *_when(change)] for change in result["changes"]
        ]
        count = f"It differs from the published roster in {counted(len(rows), 'place')}."
        said.add("Changes", count, Table(["Who", "Shift is", "Day", "Hours", "Role"], rows, 5))
    rows = [[*_when(gap), _rule(gap["rule"]), str(gap["count"])] for gap in result["uncovered"]]
    headers = ["Day", "Hours", "Role", "What keeps it open", "Lacks"]
    said.add(
        "Open shifts",
        Table(headers, rows[:_SHOWN], 4),
        Table(headers, rows[_SHOWN:], 4, f"{len(rows) - _SHOWN} more"),
        f"The report has the other {len(rows) - _SHOWN}." * (len(rows) > _SHOWN),
    )
    if result["rotation"]:
        _add_rotation(said, run, result["rotation"])
    if result["fewest"]:
        said.add("How many people a free roster takes", *_headcount(result["fewest"]))
    if result["targets"]:
        said.add(
            "Targets, with the breaks and the open shifts",
            targets_table(result["targets"]),
            f"The roster was simulated {counted(result['replications'], 'time')}. {INTERVALS}",
        )
        add_hours(said, "Hour by hour", result.get("intervals", []), result["targets"])
    said.add("How fairly the work is shared", *_fairness(result["by_person"]))
    said.add("The search", _search(result))
    dates = dates_of(result)
    for first in range(0, len(dates), 7):
        days = dates[first : first + 7]
        table = Table(
            ["", *(f"{day:%a} {day.day} {day:%b}" for day in days)],
            wall(result, days),
            8,
            "a later week" * bool(first),
            True,
        )
        said.add(f"Week of {days[0]}", table)
    return said


def _when(post: Post) -> list[str]:
    role = ", ".join(filter(None, [labels.words(post["role"]), post["ambulance"]]))
    return [f"{datetime.fromisoformat(post['start']):%a %Y-%m-%d}", hours_of(post), role]


def _rule(name: str) -> str:
    return _RULES[name] + f" ({name})" * ("_" in name or name == "rest")


def _cover(result: NamedRoster) -> Iterator[str]:
    filled, lacking = len(result["assignments"]), sum(gap["count"] for gap in result["uncovered"])
    who = people(result["people"])
    if broken := [person["person"] for person in result["by_person"] if person["broken"]]:
        how = f"but a minimum is not met for {people(len(broken))}"
    else:
        how = "within all rules"
    if not lacking:
        yield f"With {who}, all {counted(filled, 'shift')} are filled, {how}."
        return
    yield Missed(
        f"With {who}, {lacking:,} of the {filled + lacking:,} shifts stay open. The others are "
        f"filled, {how}."
    )
    [(rule, _)] = Counter(gap["rule"] for gap in result["uncovered"]).most_common(1)
    hours = sum(gap["hours"] * gap["count"] for gap in result["uncovered"])
    yield (
        f"That is {format_number(hours)} hours. What most often keeps a shift open: {_rule(rule)}."
    )


def _verdict(result: NamedRoster) -> Iterator[str]:
    if result["unstable"]:
        yield Missed(f"This roster cannot keep up with the work: {result['unstable']}.")
    rate = a_day(result["rate"] or 0, "calls")
    yield from verdict_on(result["targets"], f"Simulated over the whole period at {rate}, it")
    if hours := sum(bool(hour["missed"]) for hour in result.get("intervals", ())):
        yield f"Taken by the hour, it misses a target in {hours} of the week's 168."
    yield from hanging_up(result["kpis"])


def _headcount(fewest: Fewest) -> list[str]:
    roles = labels.staff_words(fewest["by_role"])
    least = (
        "No legal roster has fewer."
        if fewest["people"] <= fewest["lower_bound"]
        else f"That is the fewest found; no legal roster has fewer than {fewest['lower_bound']}."
    )
    return [
        f"It takes {people(fewest['people'])} at {fewest['contract_hours']:g} hours a week "
        f"({roles}), if nobody is ever absent. {least}",
        f"With leave, sickness and training, employ {fewest['with_absence']}. That rests on a "
        f"shrinkage of {fewest['shrinkage']:.0%}, less the {fewest['break_share']:.1%} of breaks "
        f"that this roster holds. `dcsim schedule` estimates {fewest['estimate']} for these "
        "hours, with every break relieved and without fixed posts.",
    ]


def _add_rotation(said: Document, run: Subject, rotation: Rotation) -> None:
    fixed, free = rotation["fixed"], rotation["free"]
    teams = [
        [
            team["team"],
            team["days"],
            labels.staff_words(team["sizes"]),
            format_number(team["hours"]),
        ]
        for team in rotation["teams"]
    ]
    sizes = [
        [name, str(size["people"]), format_number(size["paid_hours"]), run.money(size["cost"])]
        for name, size in (("The pattern", fixed), ("A free roster", free))
    ]
    more = fixed["paid_hours"] / max(free["paid_hours"], 1) - 1
    said.add(
        f"The pattern {rotation['pattern']}",
        f"It takes {people(fixed['people'])} in {counted(len(teams), 'team')}, and "
        f"{abs(more):.0%} {'more' if more >= 0 else 'fewer'} paid hours than a free roster. Its "
        "teams have at least as many on duty as the given shifts, at every moment.",
        Table(["Team", "Days from the first", "Size", "Hours a week"], teams, 3),
        Table(["With nobody absent", "People", "Paid hours a week", "Cost a year"], sizes),
    )


def _fairness(parts: Sequence[PersonsPart]) -> Iterator[str | Table]:
    def cell(share: Share) -> str:
        return f"{format_number(share['worked'])} ({share['fair']:.1f})"

    burdens = {
        "nights": [part["nights"] for part in parts],
        "weekend shifts": [part["weekend_shifts"] for part in parts],
        "hours": [part["hours"] for part in parts],
    }
    for name, shares in burdens.items():
        if any(worked := [share["worked"] for share in shares]):
            furthest = max(abs(share["worked"] - share["fair"]) for share in shares)
            if min(worked) == max(worked) and furthest < 0.05:
                yield f"Everybody has {worked[0]:g} {name.removesuffix('s' * (worked[0] == 1))}."
                continue
            yield (
                f"People have from {min(worked):g} to {max(worked):g} {name}, and nobody is more "
                f"than {furthest:.1f} from their fair share."
            )
    if wishes := sum(part["wishes"] for part in parts):
        yield (
            f"Of {wishes:,} wishes, counted by the day, "
            f"{sum(part['unmet_wishes'] for part in parts):,} are not met."
        )
    rows = [
        [
            part["person"],
            format_number(part["contract_hours"]),
            cell(part["hours"]),
            cell(part["nights"]),
            cell(part["weekend_shifts"]),
            str(part["unmet_wishes"]),
        ]
        for part in parts
    ]
    yield Table(
        ["Who", "Contract", "Hours", "Nights", "Weekend shifts", "Unmet wishes"],
        rows,
        folded="Each person, with their fair share in brackets",
    )


def _search(result: NamedRoster) -> str:
    if result["ended"] == "optimal":
        return (
            f"No roster for these people has a lower penalty than this one's {result['penalty']:,}."
        )
    why = {
        "stalled": "many tries in a row gained nothing",
        "time limit": "its time was up",
        "interrupted": "it was interrupted",
    }
    return (
        f"The search ended when {why[result['ended']]}. The roster's penalty is "
        f"{result['penalty']:,}, and none can be below {result['lower_bound']:,}: a gap of "
        f"{result['gap']:.0%}."
    )
