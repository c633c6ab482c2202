"""Simulate a named roster as it stands, with its breaks and its open shifts."""

from dataclasses import replace

from dcsim import defaults
from dcsim.center import assessment as of_center
from dcsim.center.experiment import new_experiment
from dcsim.center.roster_file import read_roster
from dcsim.center.tables import Center
from dcsim.errors import InputError
from dcsim.estimation.findings import Finding
from dcsim.files.shifts import known
from dcsim.files.sources import Frame
from dcsim.fleet.crews import read_shifts
from dcsim.fleet.setting import Setting
from dcsim.model.schema import Model
from dcsim.model.today import Today
from dcsim.notes import alert, collecting, note
from dcsim.policies.catalog import make_policy
from dcsim.results.roster import NamedRoster
from dcsim.results.roster_tables import shift_rows
from dcsim.road import assessment as of_road
from dcsim.road.experiment import RoadExperiment
from dcsim.road.goals import standings
from dcsim.road.scenario import Scenario
from dcsim.rostering.breaks import pools_of
from dcsim.rostering.shift_file import ShiftDemand
from dcsim.runtime.lazy import pd
from dcsim.runtime.workers import Workers
from dcsim.units import HOUR_S
from dcsim.wording import marked

_CALLS, _FEWEST, _MOST = 1_500_000, 10, 200


class RosterSimulation:
    """Simulates a named roster. It is made before the search, so that what cannot be simulated is
    refused at once."""

    def __init__(
        self, model: Model, demand: ShiftDemand, rate: float, setting: Setting | None
    ) -> None:
        """With a `setting`, the roster is of ambulances."""
        self._model, self._days, self._rate, self._setting = (
            model,
            demand.calendar.days,
            rate,
            setting,
        )
        self.pools = None if self._setting else pools_of(Center(model), self._rate)
        forecast = model.demand.forecast if model.demand else None
        first, last = demand.calendar.first, demand.calendar.last
        self._is_dated = bool(
            forecast and first <= forecast.period[0] <= forecast.period[1] <= last
        )
        if forecast and not self._is_dated and not self._setting:
            alert(
                "The roster does not cover the model's forecast, from {} to {}. It is simulated "
                "in a "
                "usual week, at the forecast's mean rate.".format(*forecast.period)
            )
        try:
            if self._setting:
                bases = [base.id for base in self._setting.region.bases]
                for base in {shift.ambulance[1] for shift in demand.shifts if shift.ambulance}:
                    known(base, bases, "base")
            else:
                for role in demand.roles:
                    known(role, list(model.roles), "role")
        except InputError as error:
            raise InputError(
                f"The shifts do not fit the model {model.name!r}: {marked(error)}"
            ) from None

    def of(
        self,
        result: NamedRoster,
        seed: int,
        replications: int | None,
        pool: Workers,
    ) -> Finding[NamedRoster]:
        table = Frame(
            pd.DataFrame(shift_rows(result, with_open=True)).drop(columns="hours"), "the roster"
        )
        if self._setting:
            return self._on_the_road(result, table, seed, replications, pool)
        count = replications or min(max(round(_CALLS / self._rate / self._days), _FEWEST), _MOST)
        with collecting():
            staffing = read_roster(table, list(self._model.roles))
        experiment = new_experiment(self._model, self._rate, 1, defaults.WARM_UP_S, seed)
        experiment = replace(experiment.shaped_for(staffing, None), is_dated=self._is_dated)
        found = of_center.assess(experiment, staffing, pool, count, "kernel")
        played = found.result
        result |= {
            "rate": self._rate,
            "unstable": played["reason"],
            "targets": played["targets"],
            "kpis": played["kpis"],
            "replications": played["replications"],
        }
        if "intervals" in played:
            result["intervals"] = played["intervals"]
        return Finding(result, found.sample)

    def _on_the_road(
        self, result: NamedRoster, table: Frame, seed: int, replications: int | None, pool: Workers
    ) -> Finding[NamedRoster]:
        setting = self._setting
        assert setting
        result["rate"] = self._rate
        if not table.data["ambulances"].any():
            result["unstable"] = "no ambulance has a whole crew"
            return Finding(result)
        with collecting():
            crews = read_shifts(table, setting)
        road, today = setting.service.road, self._model.today or Today()
        dispatch = make_policy("dispatch", today.dispatch or defaults.DISPATCH, road)
        relocation = make_policy("relocation", today.relocation or defaults.RELOCATION, road)
        if today.dispatch or today.relocation:
            note("The ambulances follow today's policies, as the model states them.")
        scenarios = [Scenario(setting, crews, dispatch, relocation, road.relocation).prepared()]
        experiment = RoadExperiment(road.hours * HOUR_S, road.warm_up, seed).fitted_to(scenarios)
        count = replications or road.replications
        [found] = of_road.assess(experiment, scenarios, pool, count, log=0)
        kpis = found.result["kpis"]
        result |= {
            "unstable": found.result["reason"],
            "kpis": kpis,
            "replications": count,
            "targets": list(standings(setting.service, kpis)),
        }
        return Finding(result, found.sample)
