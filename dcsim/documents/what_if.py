"""Today, and each scenario beside it."""

from collections.abc import Callable, Iterator, Sequence
from typing import cast

import tomlkit

from dcsim.documents.changes import change_cell, verdict
from dcsim.documents.figures import INTERVALS, in_columns
from dcsim.documents.parts import Code, Document, Missed, Table
from dcsim.documents.pictures import road as pictures
from dcsim.documents.pictures import zones
from dcsim.documents.road import hospitals_table, lateness
from dcsim.documents.subject import Subject
from dcsim.errors import listing
from dcsim.results import labels
from dcsim.results.road import Compared, Played
from dcsim.results.shared import Standing, no_figure
from dcsim.results.what_if import Episode, Resources, Restaffed, WhatIf
from dcsim.units import format_number, format_rough_money

_ALSO = ("response_mean_s.all", "hours_lost_per_day.all", "blocked.all", "lost.all")


def document(run: Subject, results: Sequence[WhatIf]) -> Document:
    today, *scenarios = results
    sentences = [" ".join(_about(run, today, one)) for one in scenarios]
    mattering = sum(one["matters"] for one in scenarios)
    names = listing(f"“{one['label']}”" for one in scenarios if one["matters"])
    lead = (
        f"Of the {len(scenarios)} scenarios, {names or 'none'} "
        f"{'matters' if mattering < 2 else 'matter'}."
    )
    if mattering == len(scenarios):
        lead = f"Each of the {len(scenarios)} scenarios matters."
    if today["reason"]:
        lead = Missed(f"Today has no figures to compare with, since {today['reason']}.")
    has_lead = len(scenarios) > 1 or today["reason"]
    said = Document(f"What if? {run.model.name}", [lead] if has_lead else sentences)
    if has_lead:
        said.add("The scenarios", *sentences)
    said.add("Today", _today(run, today), lateness(run) if "region" in today else None)
    kpis = _watched(results)
    stable = [one for one in results if one["stable"]]
    said.add(
        "The change from today, on the same calls",
        _changes(run, results, kpis),
        f"{INTERVALS} A * marks a change beyond noise, and MISSED a target that is missed.",
        pictures.differences(
            cast(list[Compared], stable),
            [k for k in kpis if all(k in one["difference"] for one in stable)],
        )
        if today["stable"] and len(stable) > 1
        else None,
        in_columns(
            [(one["label"], one["kpis"]) for one in stable], list(today["kpis"]), "All figures"
        ),
    )
    for one in scenarios:
        if "episode" in one:
            said.add(f"{one['label']}, over its own hours", *_episode(one["episode"]))
        if (
            "by_zone" in one
            and "by_zone" in today
            and one["difference"].get("late.all", no_figure())["value"]
        ):
            before, after = cast(Played, today), cast(Played, one)
            said.add(
                f"{one['label']}: who gains and who loses", zones.change_map(run, before, after)
            )
    said.add("At the hospitals", *(hospitals_table(cast(Played, one)) for one in stable))
    written = tomlkit.dumps({"scenarios": {one["label"]: one["changes"] for one in scenarios}})
    said.add("", Code(written, folded="The scenarios as they were written"))
    return said


def _marked(cell: str, is_missed: bool) -> str:
    return Missed(f"MISSED {cell}") if is_missed else cell


def _watched(results: Sequence[WhatIf]) -> list[str]:
    kpis = [target["kpi"] for one in results for target in one["targets"]]
    kpis += [kpi for kpi in _ALSO if any(kpi in one["kpis"] for one in results)]
    has_answers = any("answer_mean_s.all" in one["kpis"] for one in results)
    return list(dict.fromkeys(kpis or ["answer_mean_s.all"] * has_answers))


def _money(run: Subject, amount: float) -> str:
    return format_rough_money(abs(amount), run.model.currency)


def _yearly(one: Resources) -> int:
    return (one.get("payroll") or 0) + (one.get("fleet_cost") or 0)


def _today(run: Subject, today: WhatIf) -> str:
    parts = []
    if staff := today.get("staff"):
        parts.append(
            run.on_duty(staff, today, "on average" if "agent_hours" in today else "at all times")
        )
    if "ambulances" in today:
        parts.append(
            f"{labels.counted(round(today['on_duty'], 1), 'ambulance')} on duty"
            + " on average" * (today["on_duty"] != today["ambulances"])
        )
    noun = "requests" if staff else "incidents"
    said = f"Today has {labels.a_day(today['rate'], noun)}, with {'; and '.join(parts)}."
    if today["reason"]:
        return f"{said} It has no figures, since {today['reason']}."
    missed = [labels.phrase(one["kpi"]) for one in today["targets"] if one["met"] is False]
    return said + (
        f" It misses the target on {listing(missed)}."
        if missed
        else " It meets every target." * bool(today["targets"])
    )


def _about(run: Subject, today: WhatIf, one: WhatIf) -> Iterator[str]:
    name = f"“{one['label']}”"
    if one["reason"]:
        yield f"{name} has no figures, since {one['reason']}."
    elif today["reason"]:
        yield f"{name} keeps up, where today does not."
    elif episode := one.get("episode"):
        was = [
            _as_in(target, episode)
            for target in episode["targets"]
            if target["kpi"] in episode["today"]
        ]
        kpis = episode["today"], episode["kpis"]
        yield verdict(
            name,
            kpis,
            (was, episode["targets"]),
            episode["difference"],
            when=f"from {episode['hours']}, ",
        )
    else:
        yield verdict(
            name,
            (today["kpis"], one["kpis"]),
            (today["targets"], one["targets"]),
            one["difference"],
        )
    lost, was_lost = (
        (own["kpis"].get("lost.all", no_figure())["value"] or 0) for own in (one, today)
    )
    if lost > was_lost + 0.002:
        yield f"Of all callers, {lost:.1%} are never answered, and the times leave those out."
    if extra := _yearly(one) - _yearly(today):
        yield f"It {'costs' if extra > 0 else 'saves'} {_money(run, extra)} a year."
    if pooling := one.get("pooling"):
        apart = " and ".join(str(own["people"]) for own in pooling["apart"])
        saves = "saves" if pooling["payroll"] >= 0 else "costs"
        yield (
            f"Pooling {saves} {_money(run, pooling['payroll'])} a year: at their cheapest the "
            f"centers take {apart} people apart, and {pooling['together']['people']} together."
        )
    if "restaffed" in one:
        yield from _restaffing(
            run, today, one["restaffed"], "episode" in one or "extra_agents" in one["restaffed"]
        )


def _as_in(target: Standing, episode: Episode) -> Standing:
    """The target over the same hours today."""
    value = episode["today"][target["kpi"]]["value"]
    met = (
        None
        if value is None
        else value >= target["limit"]
        if target["bound"] == "least"
        else value <= target["limit"]
    )
    return target | {"value": value, "met": met}


def _restaffing(run: Subject, today: WhatIf, found: Restaffed, is_episode: bool) -> Iterator[str]:
    steps = []
    if "extra_agents" in found:
        steps.append(f"bring in {labels.staff_words(found['extra_agents'])}")
    elif (
        (staff := found.get("staff"))
        and not is_episode
        and not any("center" in one for one in found["reasons"])
    ):
        hours = (
            f"a roster of {found['agent_hours']:,.0f} hours a week"
            if "agent_hours" in found
            else f"{labels.staff_words(staff)} on duty"
        )
        steps.append(f"have {hours} ({found['people']} people)")
    if (fleet := found.get("extra_ambulances")) is not None:
        count = sum(fleet.values())
        where = listing((f"{abs(n)} at {base}" for base, n in fleet.items()), most=len(fleet))
        steps.append(
            f"{'add' if count > 0 else 'do without'} {labels.counted(abs(count), 'ambulance')} "
            f"({where})"
            if fleet
            else "keep the fleet"
        )
    if steps:
        is_todays = any(
            goal > 1 - run.road.on_time + 1e-9 for goal in found.get("late_goals", {}).values()
        )
        aim = (
            "the center's targets and today's response times"
            if is_todays and found.get("staff")
            else "today's response times"
            if is_todays
            else "the targets"
        )
        extra = _yearly(found) - _yearly(today)
        # A model may have no costs.
        is_saving = not is_episode and (extra or sum((fleet or {}).values())) < 0
        lead = f"To meet {aim} for less" if is_saving else f"To restore {aim}"
        yield f"{lead}, {' and '.join(steps)}" + " for those hours" * is_episode + "."
        if not is_episode and extra:
            yield (
                f"That is {_money(run, extra)} a year {'more' if extra > 0 else 'less'} than today."
            )
    yield from (f"{labels.capital(reason)}." for reason in found["reasons"])


def _changes(run: Subject, results: Sequence[WhatIf], kpis: Sequence[str]) -> Table:
    today, *scenarios = results

    def cell(one: WhatIf, kpi: str) -> str:
        is_missed = any(t["kpi"] == kpi and t["met"] is False for t in one["targets"])
        if one is today or kpi not in one["difference"]:
            return _marked(labels.cell(one["kpis"], kpi), is_missed)
        return _marked(change_cell(kpi, one["difference"]), is_missed)

    def amounts(key: str, shown: Callable[[float], str]) -> list[str]:
        first, *rest = (cast(float, one.get(key)) or 0 for one in results)
        return [
            shown(first),
            *("0" if own == first else "+−"[own < first] + shown(abs(own - first)) for own in rest),
        ]

    rows = [[labels.title(kpi), *(cell(one, kpi) for one in results)] for kpi in kpis]
    for title, key, shown in (
        ("People in the center", "people", format_number),
        ("Their payroll, a year", "payroll", lambda amount: _money(run, amount)),
        ("Ambulances on duty", "on_duty", format_number),
        ("Their cost, a year", "fleet_cost", lambda amount: _money(run, amount)),
    ):
        if today.get(key) is not None:
            rows.append([title, *amounts(key, shown)])
    return Table(["", today["label"], *(one["label"] for one in scenarios)], rows)


def _episode(episode: Episode) -> Iterator[str | Table]:
    missed = {one["kpi"] for one in episode["targets"] if one["met"] is False}
    rows = [
        [
            labels.title(kpi),
            labels.cell(episode["today"], kpi),
            _marked(labels.cell(episode["kpis"], kpi), kpi in missed),
            change_cell(kpi, episode["difference"]),
        ]
        for kpi in episode["kpis"]
        if not kpi.startswith("recovery")
    ]
    yield Table([episode["hours"], "Today", "With it", "Change"], rows)
    if worst := episode["worst_hour"]:
        yield (
            f"The worst hour starts on {worst['start']}, when {labels.phrase(worst['kpi'])} is "
            f"{labels.spoken(worst['kpi'], worst)}."
        )
    for side, who in (("center", "The center is"), ("road", "The ambulances are")):
        if (time := episode["kpis"].get(kpi := f"recovery_mean_s.{side}")) and time[
            "value"
        ] is not None:
            yield (
                f"{who} back at the usual work in hand {labels.spoken(kpi, time)} after the end, "
                "on average."
            )
