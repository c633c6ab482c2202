"""Whether the intervals cover exact values, and how much the searches owe to luck."""

import math
import tempfile
from pathlib import Path

import numpy as np
import tomlkit
from scipy import optimize

import dcsim
from dcsim import defaults
from dcsim.center.experiment import Experiment
from dcsim.center.tables import Center
from dcsim.model.loading import read_model
from dcsim.runtime.workers import Workers
from dcsim.staffing.answer import calls_for
from dcsim.staffing.erlang import answered_within, erlang_c
from dcsim.staffing.exploring import TRIALS_A_ROLE, Explorer
from dcsim.staffing.search import StaffingSearch
from dcsim.staffing.space import Layout
from dcsim.staffing.verdicts import StaffJudge
from scripts.papers.markdown import print_table

HANDLING_S = 120
# A dispatch of no length makes the call-center time the time in the system.
QUEUE = {
    "cost_per": "seat",
    "urgencies": ["any"],
    "queues": ["done", "line"],
    "interruption": True,
    "answered_within": [20],
    "priorities": {"any": {"queue": "line"}},
    "streams": {
        "calls": {
            "share": 1,
            "priority": "any",
            "urgency": {"any": 1},
            "triage": {"distribution": "exponential", "mean": HANDLING_S},
        }
    },
    "blocks": {"done": {"contact": 1, "queue": "done", "duration": 0}},
    "roles": {"agent": {"cost": 1, "queues": ["done", "line"]}},
}
SIX_ROLES = {
    "roles.junior": {"before": "call_taker", "cost": "48k", "queues": ["call_medium", "call_low"]},
    "roles.planner": {"before": "dispatcher", "cost": "44k", "queues": ["dispatch_low"]},
    "roles.desk": {"before": "generalist", "cost": "58k", "queues": ["call_low", "dispatch_low"]},
    "layouts.six": ["junior", "call_taker", "planner", "dispatcher", "desk", "generalist"],
}


def exact(agents, load):
    """Of the M/M/c queue."""
    waits, drain = erlang_c(agents, load), agents - load

    def beyond(time):
        both = (drain * math.exp(-time) - math.exp(-drain * time)) / (drain - 1)
        return (1 - waits) * math.exp(-time) + waits * both

    return {
        "answer_mean_s.all": waits * HANDLING_S / drain,
        "answered_within_20s.all": answered_within(agents, load, HANDLING_S, 20),
        "cct_p95_s.all": HANDLING_S * optimize.brentq(lambda t: beyond(t) - 0.05, 0, 1000),
    }


def covering(agents, busy, seed, model):
    rate = agents * busy * 86_400 / HANDLING_S
    [result] = dcsim.simulate([agents], rate, model=model, seed=seed, log=0).results
    return [
        result["stable"] and result["kpis"][kpi]["ci"][0] <= value <= result["kpis"][kpi]["ci"][1]
        for kpi, value in exact(agents, agents * busy).items()
    ]


def coverage():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        (model := Path(folder, "queue.toml")).write_text(tomlkit.dumps(QUEUE))
        for agents, busy in ((5, 0.7), (5, 0.9), (5, 0.95), (50, 0.95)):
            shares = np.mean([covering(agents, busy, seed, model) for seed in range(100)], axis=0)
            rows.append([f"{agents} agents, {busy:.0%} busy", *(f"{one:.0%}" for one in shares)])
    print_table(["Queue", "Mean wait", "Answered in 20 s", "95th percentile"], rows)


class _Rationed(Explorer):
    calls = math.inf

    def _nearest_saving(self, wish):
        return super()._nearest_saving(wish) if self.judge.calls < self.calls else None


def _explorer(seed, rate=6000):
    model = read_model("utrecht", SIX_ROLES)
    experiment = Experiment(Center(model), rate, calls_for(rate), defaults.WARM_UP_S, seed)
    judge, layout = StaffJudge(experiment, Workers(), defaults.REPLICATIONS), Layout(model, "six")
    explorer = _Rationed(judge, layout, StaffingSearch(judge, layout)._sure_leader())
    explorer.approximate()
    return explorer


def optuna():
    """The random search has all else in common: the start, the repair of a wish, early drops."""
    rows = []
    for seed in range(1, 7):
        guided, blind = _explorer(seed), _explorer(seed)
        start = guided.best.cost
        guided.study(6 * TRIALS_A_ROLE)
        blind.calls = guided.judge.calls
        blind.study(2000, random_trials=2000)
        studied = guided.best.cost
        guided.polish()
        rows.append([start, blind.best.cost, studied, guided.best.cost, blind.calls / 1000])
    cells = [[f"{one / 1000:,.0f}" for one in row] for row in (*rows, np.mean(rows, axis=0))]
    print_table(
        ["Seed", "Approximation", "Random", "Optuna", "Then swaps", "Million calls"],
        [[str(seed), *row] for seed, row in zip([*range(1, 7), "Mean"], cells, strict=True)],
    )


def plan_seeds():
    at_home = {
        "relocation": "static",
        "overrides": {"remove": ["road.base_cost"], "road.on_time": 0.8},
    }
    rows = []
    for name, case in (("The default", {}), ("`static`, no new bases, 80% on time", at_home)):
        plans = [dcsim.plan(seed=seed, log=0, **case).results[0] for seed in range(1, 6)]
        rows.append([name, *(f"{one['ambulances']} for {one['cost']:,}" for one in plans)])
    print_table(["Ambulances and cost", *(f"Seed {seed}" for seed in range(1, 6))], rows)
