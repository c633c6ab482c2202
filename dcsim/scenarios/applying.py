"""From today's case and a scenario's changes, to the scenario's case."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from dcsim import limits
from dcsim.center.roster import Staffing
from dcsim.center.roster_file import read_roster
from dcsim.center.staff import staff_of
from dcsim.center.tables import Center
from dcsim.ems.coupling import coupled_service
from dcsim.errors import InputError, listing, suggest
from dcsim.fleet.crews import read_shifts
from dcsim.fleet.service import Service
from dcsim.fleet.setting import Setting, setting_in
from dcsim.location.fleets import Placer
from dcsim.model.loading import as_table, find_model, model_from, paths_in, read_model
from dcsim.model.relative import changed_rate
from dcsim.model.schema import Model
from dcsim.model.tiers import HOSPITAL
from dcsim.model.today import Today
from dcsim.notes import about, alert, note
from dcsim.policies.catalog import make_policy, policy_name
from dcsim.region.reading import find_region
from dcsim.road.scenario import Scenario
from dcsim.scenarios import schema
from dcsim.scenarios.agents import (
    absence_of,
    changed_staffing,
    on_duty_by_hour,
    require_enough_to_spare,
    require_somebody,
    together,
)
from dcsim.scenarios.case import Case, SurgeStream, blaming
from dcsim.scenarios.crews import changed_crews, rehomed
from dcsim.scenarios.experiments import SamplingPlan
from dcsim.scenarios.merging import merged
from dcsim.scenarios.restaffing import cheapest_staffing
from dcsim.scenarios.sites import edits_of, require_one_part, site_named, zones_named
from dcsim.units import parse_amount
from dcsim.wording import mention


@dataclass(frozen=True)
class CaseBuilder:
    """Applies a scenario's changes to today's case."""

    today: Case
    folder: Path
    """Where the scenarios' paths start."""
    travel: str | None
    sampling: SamplingPlan

    def case(self, label: str, given: schema.Changes) -> Case:
        with about(label):
            changes, left_out = self._those_that_apply(label, given)
            case = replace(self._case(label, changes), left_out=left_out)
            if changes.windows and changes.lasting:
                return replace(case, lasting=self._case(label, changes.lasting))
            return case

    def _case(self, label: str, changes: schema.Changes) -> Case:
        case = self._with_model(replace(self.today, label=label, windows=changes.windows), changes)
        if case.staffing is not None:
            case = self._with_agents(case, changes)
        if case.road:
            case = replace(case, road=self._road(case, changes), new_bases=len(changes.open_bases))
        with blaming(label, "surge"):
            return replace(case, waves=tuple(self._wave(case, surge) for surge in changes.surge))

    def _those_that_apply(
        self, label: str, changes: schema.Changes
    ) -> tuple[schema.Changes, tuple[str, ...]]:
        """And the keys of those that do not."""
        today, left_out = self.today, list[str]()
        for keys, side, has_it, is_simulated in (
            (schema.OF_THE_CENTER, "center", today.model.streams, today.staffing is not None),
            (schema.OF_THE_ROAD, "road", today.model.road, today.road),
        ):
            if (found := changes.given(keys)) and not has_it:
                with blaming(label, found[0]):
                    raise InputError(f"the model {today.model.name!r} has no {side}.")
            if is_simulated:
                continue
            changes = changes.without(found)
            found += [key for key, _ in _flattened(changes.set) if _side_of(key) == side]
            if found:
                alert(f"{listing(found)} is left out, since the {side} is not simulated.")
                left_out += found
        return changes, tuple(left_out)

    def _with_model(self, case: Case, changes: schema.Changes) -> Case:
        label, today, has_center = case.label, self.today, case.staffing is not None
        overrides = dict(_flattened(changes.set)) | (
            {"lines": changes.lines} if changes.lines else {}
        )
        with blaming(label, "set"):
            if stated := [key for key in overrides if key.partition(".")[0] == "today"]:
                raise InputError(
                    f"{stated[0]} is today's. A scenario has keys of its own for that."
                )
            model = self._model_with(overrides, f"Scenario {label!r}")
            if changes.set and as_table(model) == as_table(today.model):
                alert(
                    f"The `set` of {label!r} leaves the model as it is. A table is merged with "
                    'today\'s, so to drop one of its keys, write set.remove = "KEY".'
                )
            if (
                list(model.roles) != list(today.model.roles)
                and has_center
                and not (changes.staff or changes.roster)
            ):
                raise InputError("with other roles, the scenario needs its own `staff`.")
        rate = today.rate
        with blaming(label, "rate"):
            before, after = (
                one.rate if has_center else Service(one).rate for one in (today.model, model)
            )
            if after and after != before:
                is_absolute = not before or not any(
                    "%" in str(overrides.get(key)) for key in ("rate", "road.rate")
                )
                rate = after if is_absolute or not before else rate * after / before
            if changes.rate is not None:
                rate = changed_rate(str(changes.rate), rate) or parse_amount(changes.rate)
            limits.require("the rate", rate, limits.LOWEST_RATE, limits.RATE)
            if self.sampling.replay and (rate != today.rate or changes.merge):
                raise InputError(
                    f"a replayed log has its own calls. Leave out {mention('replay')}, or use a "
                    "`surge`."
                )
        return replace(case, model=model, rate=rate)

    def _model_with(self, overrides: dict[str, Any], source: str) -> Model:
        before = as_table(self.today.model)
        usual = {keys: holder[keys[-1]] for holder, keys in paths_in(before)}
        table = as_table(model_from(before, overrides, source))
        for holder, keys in paths_in(table):
            if holder[keys[-1]] != usual.get(keys) or ".".join(keys) in overrides:
                holder[keys[-1]] = str(self.folder / os.path.expanduser(holder[keys[-1]]))
        return model_from(table, source=source)

    def _with_agents(self, case: Case, changes: schema.Changes) -> Case:
        label, staffing = case.label, case.staffing
        assert staffing is not None
        if changes.merge:
            with blaming(label, "merge"):
                case = self._merged(case, changes.merge)
                staffing = case.staffing
        assert staffing is not None
        key = "roster" if changes.roster else "staff"
        with blaming(label, key):
            if changes.roster:
                staffing = read_roster(self.folder / changes.roster, list(case.model.roles))
            if changes.staff is not None:
                staffing = changed_staffing(staffing, changes.staff, case.model)
            if changes.given(("roster", "staff")) or changes.staff is not None:
                require_somebody(case.model, on_duty_by_hour(staffing).max(axis=0))
        with blaming(label, "absent"):
            covers = tuple(absence_of(case.model, absence) for absence in changes.absent)
            require_enough_to_spare(case.model, staffing, covers)
        silences = tuple(hours.window for hours in changes.telephones_out)
        if silences and self.sampling.is_coupled:
            center = Center(case.model)
            if (center.is_radio & (center.honored > 0)).any():
                raise InputError(
                    f"Scenario {label!r}: with incidents that come by radio, `telephones_out` is "
                    "for the center alone.",
                    {"only": "center"},
                )
        return replace(case, staffing=staffing, covers=covers, silences=silences)

    def _merged(self, case: Case, merger: schema.Merger) -> Case:
        model = read_model(find_model(merger.model, self.folder))
        if not (rate := merger.rate or model.rate) or not model.streams:
            raise InputError(f"{merger.model} needs a center, and a `rate`.")
        whole = merged(case.model, case.rate, model, rate)
        other = Case(model.name, model, rate, case.staffing, None)
        stated = model.today or Today()
        staff = stated.staff if merger.staff is None else merger.staff
        theirs: Staffing
        if staff is not None:
            theirs = staff_of(staff, model)
        elif stated.roster:
            theirs = read_roster(Path(stated.roster), list(model.roles))
        else:
            theirs = cheapest_staffing(self.sampling, other)
        assert case.staffing is not None
        places = [list(case.model.roles).index(role) for role in model.roles]
        staffing = together(case.staffing, theirs, places)
        apart = replace(case, road=None, windows=()), replace(other, staffing=theirs)
        return replace(case, model=whole, rate=case.rate + rate, staffing=staffing, apart=apart)

    def _road(self, case: Case, changes: schema.Changes) -> Scenario:
        label, was = case.label, self.today.road
        assert was and case.model.road and self.today.model.road
        setting, road = self._setting(case, changes, was.setting), case.model.road
        with blaming(label, "hospital_out"):
            ids = [
                site_named(outage.hospital, setting.region.hospitals, "hospital").id
                for outage in changes.hospital_out
            ]
            closures = tuple(
                zip(ids, (outage.window for outage in changes.hospital_out), strict=True)
            )
            for _, window in closures:
                if {id for id, own in closures if own.holds(window.start_s)} >= {
                    hospital.id for hospital in setting.region.hospitals
                }:
                    raise InputError("that leaves no hospital open.")
            setting = replace(setting, closures=closures) if closures else setting
            if {HOSPITAL, *ids} & {
                own.destination for own in (road.transfers or {}).values() if ids
            }:
                alert(f"In {label!r}, booked transfers still go to a hospital that is out.")
        fleet_keys = ("ambulances", "shifts", "region", "types")
        if changes.shifts:
            with blaming(label, "shifts"):
                crews = list(read_shifts(self.folder / changes.shifts, setting))
        elif any(
            getattr(road, key) != getattr(self.today.model.road, key) for key in fleet_keys
        ) or _by_period(road) != _by_period(self.today.model.road):
            note("The whole fleet is placed anew, by mexclp.")
            with blaming(label, "set"):
                count = (
                    road.ambulances if road.ambulances != self.today.model.road.ambulances else None
                )
                crews = list(Placer().fleet(setting, count).crews)
        else:
            with blaming(label, "close_bases"):
                crews = rehomed(was.crews, was.setting, setting)
        crews, policies = changed_crews(label, changes, crews, setting), {}
        for decision in ("dispatch", "relocation"):
            policies[decision], name = getattr(was, decision), getattr(changes, decision)
            with blaming(label, decision):
                if ":" in (name or ""):
                    raise InputError(
                        "a scenario names a policy from `dcsim policies`, and no code."
                    )
                if name or road.policies != self.today.model.road.policies:
                    policies[decision] = make_policy(
                        decision, name or policy_name(policies[decision]), road
                    )
        same_rules = road.relocation == self.today.model.road.relocation
        rules = was.rules if same_rules else road.relocation
        return Scenario(setting, tuple(crews), rules=rules, **policies).prepared()

    def _setting(self, case: Case, changes: schema.Changes, was: Setting) -> Setting:
        label, model, old = case.label, case.model, self.today.model.road
        assert model.road and old
        with blaming(label, "set"):
            service = coupled_service(model) if self.sampling.is_coupled else Service(model)
        rate = (
            max(case.rate * service.honored_share, limits.LOWEST_RATE)
            if self.sampling.is_coupled
            else case.rate
        )
        if case.staffing is not None and not self.sampling.is_coupled:
            rate = (service.rate or 1) * case.rate / self.today.rate
        own = [id for id, ward in was.region.wards.items() if ward.handover_s >= 0]
        if own and service.usual_transfer_s != was.service.usual_transfer_s:
            alert(
                f"`road.transfer` does not change the own `handover` of {listing(own)}. "
                "`hospitals.all.handover` does."
            )
        keys = changes.given(schema.OF_THE_MAP)
        if old.unit_types.keys() - service.units.keys():
            raise InputError(f"Scenario {label!r}: it may add types of unit, but remove none.")
        of_the_map = ("region", "driving", "periods", "transfers")
        if not keys and all(getattr(model.road, key) == getattr(old, key) for key in of_the_map):
            return replace(was, service=service, rate=rate)
        edits = edits_of(label, changes, was, service.usual_transfer_s)
        with blaming(label, keys[-1] if keys else "set"):
            folder = (
                was.region.folder
                if model.road.region == old.region
                else find_region(model.road.region)
            )
            setting = setting_in(folder, service, self.travel, rate, edits)
            setting.handover_factors  # noqa: B018 - its fault belongs to this scenario
        if changes.close_roads:
            with blaming(label, "close_roads"):
                require_one_part(changes, was.region, setting.region)
        return setting

    def _wave(self, case: Case, surge: schema.Surge) -> SurgeStream:
        streams = zones = None
        if surge.streams:
            if case.staffing is None or (case.road and not self.sampling.is_coupled):
                raise InputError("only a center has `streams`, and here it does not feed the road.")
            for name in set(surge.streams) - set(case.model.streams):
                raise InputError(
                    f"there is no stream {name!r}. {suggest(name, case.model.streams)}"
                )
            streams = np.isin(list(case.model.streams), surge.streams)
        if surge.zones:
            if not case.road:
                raise InputError("only the road has `zones`, and it is not simulated.")
            zones = zones_named(surge.zones, case.road.setting.region)
        return SurgeStream(surge.window, surge.factor, streams, zones)


def _side_of(key: str) -> str | None:
    """The side to which alone a key of the model belongs. The road takes its mix of urgencies from
    the center's streams."""
    section = key.partition(".")[0]
    if section in ("rate", "demand", "urgencies", "name", "currency", "log"):
        return None
    if section == "streams":
        return "center" if ".triage" in key else None
    return "road" if section == "road" else "center"


def _by_period(road: Any) -> list[int | None]:
    return [period.ambulances for period in road.periods.values() if period.ambulances is not None]


def _flattened(table: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    """TOML makes tables of dotted keys that are not in quotes."""
    for key, value in table.items():
        name = (
            f"{above}.{json.dumps(key)}"
            if above and not key.isidentifier()
            else f"{above}.{key}"
            if above
            else key
        )
        if isinstance(value, Mapping) and value and "distribution" not in value:
            yield from _flattened(value, name)
        else:
            yield name, value
