"""Today, and each scenario beside it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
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
from dcsim.results.changes import as_today
from dcsim.results.road import Compared, Played
from dcsim.results.shared import Counts, no_figure
from dcsim.results.what_if import Episode, Resources, Restaffed, WhatIf
from dcsim.units import format_number, format_rough_money

_ALSO = ("response_mean_s.all", "hours_lost_per_day.all", "blocked.all", "lost.all")


def document(run: Subject, results: Sequence[WhatIf]) -> Document:
    today, *scenarios = results
    sentences = [" ".join(_about(run, today, what_if)) for what_if in scenarios]
    mattering = sum(bool(what_if["matters"]) for what_if in scenarios)
    names = listing(f"“{one['label']}”" for one in scenarios if one["matters"])
    lead = (
        f"Of the {len(scenarios)} scenarios, {names or 'none'} "
        f"{'matters' if mattering < 2 else 'matter'}."
    )
    if mattering == len(scenarios):
        lead = f"Each of the {len(scenarios)} scenarios matters."
    if unjudged := [f"“{one['label']}”" for one in scenarios if one["matters"] is None]:
        lead += f" What {listing(unjudged)} would change is not all simulated."
    if today["reason"]:
        lead = Missed(f"Today has no figures to compare with, since {today['reason']}.")
    has_lead = len(scenarios) > 1 or today["reason"]
    said = Document(f"What if? {run.model.name}", [lead] if has_lead else sentences)
    if has_lead:
        said.add("The scenarios", *sentences)
    said.add("Today", _today(run, today), lateness(run) if "region" in today else None)
    kpis = _watched(results)
    stable = [result for result in results if result["stable"]]
    said.add(
        "The change from today, on the same calls",
        _changes(run, results, kpis),
        f"{INTERVALS} A * marks a change beyond noise, and MISSED a target that is missed."
        + " These figures are of the whole week, with any episodes in it."
        * any("episode" in result for result in results),
        pictures.differences(
            cast(list[Compared], stable),
            [k for k in kpis if all(k in what_if["difference"] for what_if in stable)],
        )
        if today["stable"] and len(stable) > 1
        else None,
        in_columns(
            [(what_if["label"], what_if["kpis"]) for what_if in stable],
            list(today["kpis"]),
            "All figures",
        ),
    )
    for scenario in scenarios:
        parts = (part for episode in _episodes(scenario) for part in _episode(episode))
        said.add(f"{scenario['label']}, over its own hours", *parts)
        if (
            "by_zone" in scenario
            and "by_zone" in today
            and scenario["difference"].get("late.all", no_figure())["value"]
        ):
            before, after = cast(Played, today), cast(Played, scenario)
            said.add(
                f"{scenario['label']}: who gains and who loses",
                zones.change_map(run, before, after),
            )
    said.add("At the hospitals", *(hospitals_table(cast(Played, what_if)) for what_if in stable))
    written = tomlkit.dumps(
        {"scenarios": {what_if["label"]: what_if["changes"] for what_if in scenarios}}
    )
    said.add("", Code(written, folded="The scenarios as they were written"))
    return said


def _marked(cell: str, is_missed: bool) -> str:
    return Missed(f"MISSED {cell}") if is_missed else cell


def _watched(results: Sequence[WhatIf]) -> list[str]:
    kpis = [target["kpi"] for result in results for target in result["targets"]]
    kpis += [kpi for kpi in _ALSO if any(kpi in result["kpis"] for result in results)]
    has_answers = any("answer_mean_s.all" in result["kpis"] for result in results)
    return list(dict.fromkeys(kpis or ["answer_mean_s.all"] * has_answers))


def _money(run: Subject, amount: float) -> str:
    return format_rough_money(abs(amount), run.model.currency)


def _yearly(resources: Resources) -> int:
    return (resources.get("payroll") or 0) + (resources.get("fleet_cost") or 0)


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
    missed = [labels.phrase(target["kpi"]) for target in today["targets"] if target["met"] is False]
    return said + (
        f" It misses the target on {listing(missed)}."
        if missed
        else " It meets every target." * bool(today["targets"])
    )


def _episodes(scenario: WhatIf) -> list[Episode]:
    return scenario.get("episodes") or ([scenario["episode"]] if "episode" in scenario else [])


def _verdicts(today: WhatIf, scenario: WhatIf) -> Iterator[str]:
    """On what holds all week, and then on each episode."""
    name, episodes = f"“{scenario['label']}”", _episodes(scenario)
    if week := scenario.get("lasting") if episodes else scenario:
        yield verdict(
            f"{name}, without its episode," if episodes else name,
            (today["kpis"], week["kpis"]),
            (today["targets"], week["targets"]),
            week["difference"],
            when="all week, " * bool(episodes),
        )
    for episode in episodes:
        is_alone = not week and len(episodes) == 1
        yield verdict(
            name if is_alone else f"From {episode['hours']}, {'it' if week else name}",
            (episode["today"], episode["kpis"]),
            (as_today(episode), episode["targets"]),
            episode["difference"],
            when=f"from {episode['hours']}, " * is_alone,
        )


def _money_sentence(run: Subject, scenario: WhatIf, extra: int) -> str:
    """Only a service that does its work saves anything."""
    amount = _money(run, extra)
    if extra > 0:
        return f"It costs {amount} a year more."
    if scenario["reason"]:
        return "A service that cannot keep up is no saving."
    targets = (target for part in (scenario, *_episodes(scenario)) for target in part["targets"])
    if any(target["met"] is False for target in targets):
        return f"It costs {amount} a year less, with a target missed."
    return (
        f"It costs {amount} a year less."
        if "left_out" in scenario
        else f"It saves {amount} a year."
    )


def _about(run: Subject, today: WhatIf, scenario: WhatIf) -> Iterator[str]:
    name, left_out = f"“{scenario['label']}”", listing(scenario.get("left_out", ()))
    side = "center" if "ambulances" in today else "road"
    if scenario["reason"]:
        yield f"{name} has no figures, since {scenario['reason']}."
    elif today["reason"]:
        yield f"{name} keeps up, where today does not."
    elif left_out and not any(change["value"] for change in scenario["difference"].values()):
        yield f"{name} cannot be judged without the {side}, on which {left_out} bears."
        return
    else:
        yield from _verdicts(today, scenario)
    if left_out:
        yield f"That leaves out {left_out}, since the {side} is not simulated."
    lost, was_lost = (
        (own["kpis"].get("lost.all", no_figure())["value"] or 0) for own in (scenario, today)
    )
    if lost > was_lost + 0.002:
        whom = "the whole week's" if "episode" in scenario else "all"
        yield f"Of {whom} callers, {lost:.1%} are never answered, and the times leave those out."
    if extra := _yearly(scenario) - _yearly(today):
        yield _money_sentence(run, scenario, extra)
    if pooling := scenario.get("pooling"):
        apart = " and ".join(str(own["people"]) for own in pooling["apart"])
        saves = "saves" if pooling["payroll"] >= 0 else "costs"
        yield (
            f"Pooling {saves} {_money(run, pooling['payroll'])} a year: at their cheapest the "
            f"centers take {apart} people apart, and {pooling['together']['people']} together."
        )
    if "restaffed" in scenario:
        yield from _restaffing(run, today, scenario, scenario["restaffed"])


def _fleet_step(fleet: Counts, by_type: Mapping[str, Counts] | None) -> str:
    if not fleet:
        return "keep the fleet"
    count = sum(fleet.values())
    parts = [
        " ".join(filter(None, [str(abs(more)), name, "at", base]))
        for name, change in (by_type or {"": fleet}).items()
        for base, more in change.items()
    ]
    where = listing(parts, most=len(parts))
    verb = "add" if count > 0 else "do without"
    return f"{verb} {labels.counted(abs(count), 'ambulance')} ({where})"


def _staff_step(found: Restaffed, staff: Mapping[str, float]) -> str:
    who = (
        f"a roster of {found['agent_hours']:,.0f} hours a week"
        if "agent_hours" in found
        else f"{labels.staff_words(staff)} on duty"
    )
    return f"have {who} ({found['people']} people)"


def _aim(run: Subject, found: Restaffed) -> str:
    goals = found.get("late_goals", {})
    limits = {own.kpi: own.limit for own in (run.road.targets or {}).values()} if goals else {}
    if all(abs(goal - limits.get(kpi, 1 - run.road.on_time)) < 1e-9 for kpi, goal in goals.items()):
        return "the targets"
    return "the targets (or today's figure, where today misses one)"


def _restaffing(run: Subject, today: WhatIf, scenario: WhatIf, found: Restaffed) -> Iterator[str]:
    has_episode = "episode" in scenario or "extra_agents" in found or "lasting_ambulances" in found
    # A scenario that cannot keep up has no `lasting` figures, and yet gets another staff.
    has_lasting = "lasting" in scenario or bool(scenario["reason"]) or not has_episode
    all_week, for_episode = [], []
    staff = found.get("staff")
    if has_lasting and staff and not any("center" in reason for reason in found["reasons"]):
        all_week.append(_staff_step(found, staff))
    fleet = found.get("lasting_ambulances") if has_episode else found.get("extra_ambulances")
    if fleet is not None:
        all_week.append(
            _fleet_step(
                fleet, found.get("lasting_by_type") if has_episode else found.get("extra_by_type")
            )
        )
    if all_week:
        extra, aim = _yearly(found) - _yearly(today), _aim(run, found)
        # A model may have no costs.
        is_saving = (extra or sum((fleet or {}).values())) < 0
        is_missed = any(own["met"] is False for own in scenario.get("lasting", scenario)["targets"])
        verb = "restore" if is_missed or scenario["reason"] else "meet"
        lead = f"To meet {aim} for less" if is_saving else f"To {verb} {aim}"
        yield f"{lead}, {' and '.join(all_week)}" + " all week" * has_episode + "."
        if extra:
            than = "more" if extra > 0 else "less"
            yield f"That is {_money(run, extra)} a year {than} than today."
    by_hours = {f" from {hours}": own for hours, own in found.get("agents_by_episode", {}).items()}
    for_episode += [
        f"bring in {labels.staff_words(agents)}{when}"
        for when, agents in (by_hours or {"": found.get("extra_agents", {})}).items()
        if agents
    ]
    if has_episode and (ambulances := found.get("extra_ambulances")):
        for_episode.append(_fleet_step(ambulances, found.get("extra_by_type")))
    if for_episode:
        lead = "On top of that" if all_week else f"To restore {_aim(run, found)}"
        is_timed = by_hours and not found.get("extra_ambulances")
        yield f"{lead}, {' and '.join(for_episode)}" + " for those hours" * (not is_timed) + "."
    elif has_episode and not found["reasons"]:
        yield "Those hours need nobody more."
    yield from (f"{labels.capital(reason)}." for reason in found["reasons"])


def _changes(run: Subject, results: Sequence[WhatIf], kpis: Sequence[str]) -> Table:
    today, *scenarios = results

    def cell(scenario: WhatIf, kpi: str) -> str:
        is_missed = any(t["kpi"] == kpi and t["met"] is False for t in scenario["targets"])
        if scenario is today or kpi not in scenario["difference"]:
            return _marked(labels.cell(scenario["kpis"], kpi), is_missed)
        return _marked(change_cell(kpi, scenario["difference"]), is_missed)

    def amounts(key: str, shown: Callable[[float], str]) -> list[str]:
        first, *rest = (cast(float, result.get(key)) or 0 for result in results)
        return [
            shown(first),
            *("0" if own == first else "+−"[own < first] + shown(abs(own - first)) for own in rest),
        ]

    rows = [[labels.title(kpi), *(cell(result, kpi) for result in results)] for kpi in kpis]
    for title, key, shown in (
        ("People in the center", "people", format_number),
        ("Their payroll, a year", "payroll", lambda amount: _money(run, amount)),
        ("Ambulances on duty", "on_duty", format_number),
        ("Their cost, a year", "fleet_cost", lambda amount: _money(run, amount)),
    ):
        if today.get(key) is not None:
            rows.append([title, *amounts(key, shown)])
    return Table(["", today["label"], *(scenario["label"] for scenario in scenarios)], rows)


def _episode(episode: Episode) -> Iterator[str | Table]:
    missed = {target["kpi"] for target in episode["targets"] if target["met"] is False}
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
        kpi = f"recovery_mean_s.{side}"
        time, usual = (own.get(kpi, no_figure()) for own in (episode["kpis"], episode["today"]))
        if time["value"] is not None and (time["value"] > (usual["value"] or 0)):
            yield (
                f"{who} back at the usual work in hand {labels.spoken(kpi, time)} after the end, "
                f"on average. Without the episode, that takes {labels.spoken(kpi, usual)}."
            )
