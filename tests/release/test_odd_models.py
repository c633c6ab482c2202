"""No valid model crashes a command: each ends in an answer, or in a refusal that says why."""

import contextvars
import shlex
import tempfile
from collections import Counter
from contextlib import chdir
from pathlib import Path
from types import SimpleNamespace

import pytest
import tomlkit
from click.testing import CliRunner
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from dcsim import limits
from dcsim.cli import cli
from dcsim.model.loading import read_model
from dcsim.road.screening import IncidentBatches
from tests.release.session import write_inputs
from tests.support import exponential

URGENCIES = ["high", "low"]
WEEKS = [
    [1],
    [0] * 8 + [1] * 10 + [0] * 6,
    [1] * 120 + [0] * 48,
    [0] * 167 + [1],
    [1, 0],
    [1000] + [1] * 23,
]
CENTER = [
    "simulate --staff {staff} --calls 60 --replications 2 --trace 3",
    "simulate --staff {staff} --calls 1 --replications 1 --engine kernel",
    "simulate --roster shifts-of-agents.csv --calls 60 --replications 2",
    "simulate --staff {staff} --replay log.csv",
    "staffing --calls 200 --replications 3",
    "staffing --budget 150k --calls 200 --replications 3",
    "schedule --replications 2 --out found.csv",
    "schedule --replications 1 --whole-week",
    "schedule --replications 2 --chance 80%",
    "roster shifts-of-agents.csv --from 2026-01-05 --weeks 1 --replications 2 --pattern 2-2-3",
    "validate log.csv --staff {staff} --replications 2",
    "what-if changes.toml --only center --staff {staff} --calls 60 --replications 2",
]
ROAD = [
    "road --relocation static,dmexclp",
    "road --engine salabim --shifts shifts.csv",
    "road --replay log.csv",
    "ems --staff {staff}",
    "ems",
    "locate mexclp,on-time,q-plscp,aq-heuristic,aq-exact",
    "locate simulated --ambulances 2",
    "locate exhaustive --ambulances 2",
    "locate mexclp --max-late 30%",
    "locate mexclp --add 1",
    "tournament --hours 2",
    "advise state.csv --now '2026-03-02 14:05'",
    "schedule --fleet --replications 2",
    "roster shifts.csv --from 2026-01-05 --weeks 1 --replications 2 --time-limit 1s",
    "validate log.csv --staff {staff} --replications 2",
    "what-if changes.toml --staff {staff}",
    "plan --relocation static",
    "plan --relocation static --budget 2M",
]
SCENARIOS = """
scenarios.Storm.surge = { start = "Mon 01:00", length = "2h", factor = 2 }
scenarios.Outage.telephones_out = { start = "Sun 09:00", length = "1h" }
scenarios.Growth = { rate = "+10%", restaff = true }
scenarios.Merged.merge = "odd.toml"
"""


def duration(pick, mean):
    return pick(
        exponential(mean),
        mean,
        0,
        {"distribution": "lognormal", "mean": mean, "sigma": 2},
        {"distribution": "gamma", "shape": 0.05, "scale": 20 * mean},
        pick(1e-3, 50 * mean),
        {"distribution": "weibull", "shape": 50, "scale": mean},
        {"distribution": "truncated_normal", "mean": 0, "sd": mean},
        {"distribution": "empirical", "values": [0, mean, 9 * mean], "weights": [1, 1, 0]},
    )


def chance(pick):
    return pick(0.5, 0, 1, {"high": 0, "low": 1}, {"high": 1, "low": 0})


def some(pick, **keys):
    """Each is left out more often than not, so that one oddity does not always hide the next."""
    return {key: value for key, value in keys.items() if pick(False, False, True)}


def odd_demand(pick):
    return {"hourly": pick(*WEEKS)} | some(
        pick,
        busy_factor=pick({"1h": 2}, {"24h": 0.3, "1min": 0}),
        handling=[0.25, 4],
        together=pick([0, 0, 1], [1, 0]),
        forecast={"first": "2026-03-04", "calls": pick([5], [0, 3, 0], [1] + [0] * 8, [2] * 8)},
    )


def odd_center(pick, has_road):
    queues = ["dispatch", "urgent", "other"]
    mixes = *[{"high": 0.5, "low": 0.5}] * 2, {"high": 1}, {"high": 0, "low": 1}
    model = {
        "rate": pick(200, 10, 10, 1),
        "cost_per": pick("person", "seat"),
        "queues": queues,
        "priorities": {line: {"queue": line} for line in queues[1:]},
        "streams": {
            line: {
                "share": share,
                "priority": line,
                "urgency": pick(*mixes),
                "triage": duration(pick, 90),
                **some(pick, honored=chance(pick), instructions=chance(pick)),
            }
            for line, share in zip(queues[1:], pick((1, 1), (0, 1), (1, 0), (1e-6, 1)), strict=True)
        },
        "instructions": {"queue": "urgent", "duration": duration(pick, 30)},
        "roles": {
            "agent": {"cost": pick("50k", 1, 10**12), "queues": queues, **some(pick, minimum=2)}
        },
        "schedule": pick(
            {"starts": ["00:00", "08:00", "16:00"], "lengths": ["8h"]},
            {"starts": ["08:00"], "lengths": ["10h"]},
            {"starts": ["07:45", "19:45"], "lengths": ["12h", "15min"]},
            {"starts": ["00:00"], "lengths": ["24h"]},
        )
        | some(
            pick,
            minimum=1,
            shrinkage=pick(0, 0.99),
            contract_hours=pick(1, 168),
            break_length=0,
            break_after=0,
        ),
        **some(
            pick,
            interruption=False,
            lines=pick(1, 3),
            answered_within=[0],
            posts={"chief": {"cost": 1, "people": 0.5}},
            hang_ups={
                "patience": duration(pick, pick(60, 0.01)),
                **some(pick, redial=1, redial_after=duration(pick, 20), attempts=pick(1, 10)),
            },
        ),
    }
    if pick(False, True):
        model["roles"]["specialist"] = {"cost": "40k", "queues": [pick(*queues)]}
        model |= some(pick, layouts={"alone": ["agent"], "both": ["agent", "specialist"]})
    line = pick("all", *(name for name, stream in model["streams"].items() if stream["share"]))
    targets = [
        {"measure": "answer_time", "group": line, "share": pick(0.8, 0), "within": pick(15, 0)},
        {"measure": "answer_time", "group": line, "mean": 20},
        {"measure": "busy", "group": pick("all", *model["roles"]), "at_most": pick(0.6, 1)},
    ]
    if "hang_ups" in model:
        targets.append({"measure": "abandoned", "group": line, "at_most": pick(0.1, 1)})
    if has_road or pick(True, False):
        contact = {"queue": "dispatch", "duration": duration(pick, 40)}
        model["blocks"] = {
            "dispatch": {"contact": 1, **contact, **some(pick, end=chance(pick))},
            "treatment": {"delay": duration(pick, 600), "contact": chance(pick), **contact},
        }
        limit = pick({"mean": 600}, {"share": 0.5, "within": 600})
        targets.append({"measure": "cct", "group": pick("all", "all", *URGENCIES), **limit})
    else:
        model |= some(pick, between_calls=pick(0, 30))
    return model | {"targets": {"first": pick(*targets), **some(pick, second=pick(*targets))}}


def odd_road(pick):
    night, day = {"start": "00:00", "rate": pick(1, 0)}, {"start": "08:00", "driving": pick(1, 10)}
    fleets = pick({}, {"ambulances": 0}), {"ambulances": 3}
    if fleets[0]:
        night, day = night | fleets[0], day | fleets[1]
    return {
        "region": "r",
        "target": {"high": pick(900, 900, 300, 1e6)} | pick({"low": 1800}, {"low": 1e6}, {}),
        "on_time": pick(0.5, 0.5, 0, 1),
        "treatment": duration(pick, 600),
        "transported": chance(pick),
        "hours": pick(24, 24, 0.1),
        "replications": pick(2, 1),
        "ambulance_cost": pick("500k", 1, 10**12, 0),
        **some(
            pick,
            rate=pick(10, 0.01, 60),
            urgency=pick({"high": 1}, {"high": 0, "low": 1}),
            needed=pick(0.5, 1, {"high": 0, "low": 1}),
            ambulances=pick(1, 12),
            cct=duration(pick, 60),
            chute=duration(pick, 60),
            transfer=duration(pick, 600),
            divert_at=1,
            by_telephone=chance(pick),
            mutual_aid={"after": pick(0, 600), "response": duration(pick, 900)},
            transfers={"home": {"urgency": "low", "rate": pick(0.01, 5), "ahead": pick(0, "1h")}},
            targets={"own": pick({"mean": "20min"}, {"share": chance(pick), "within": "30min"})},
            crews={"meal_interrupted_by": ["high"], "wind_down": "1h", "change": 0},
            canceled=chance(pick),
            canceled_after=duration(pick, 60),
            cleaned=chance(pick),
            cleaning=duration(pick, 300),
            siren=False,
            policies={"markov": {"version": 1}},
            busy_fraction=pick(1e-9, 0.999),
            warm_up=0,
            unit_hour_cost=pick(0, 100),
            base_cost=pick(0, "100k"),
            periods={"night": night, "day": day},
            driving=pick({"start": 0, "per_km": 0}, {"spread": 1, "within_zone": True}),
            second_unit={"share": chance(pick), "stay": duration(pick, 300), "canceled": 0.5},
            relocation={"moments": ["dispatch", "shift", "sleep", "period"], "chains": True}
            | some(pick, minimum_gain=1, out_of_region=1),
        ),
        **pick(
            {},
            {"types": {"ALS": pick(1, 0), "BLS": 1}}
            | some(
                pick,
                emergencies={
                    "arrest": {"urgency": "high", "served_by": ["ALS"]}
                    | some(pick, share=0, weight=0)
                },
            ),
            {
                "units": {
                    "ALS": some(pick, cost=1, on_call=True),
                    "car": {"transports": False} | some(pick, pace=10, stay=0, stood_down=False),
                },
                "emergencies": {
                    "arrest": {
                        "urgency": "high",
                        "send": pick([["car", "ALS"]], ["car", "ALS"], ["car"]),
                    }
                },
            },
        ),
    }


def odd_model(pick, has_road):
    """`pick` chooses one of its arguments."""
    model = {"urgencies": URGENCIES, **odd_center(pick, has_road)}
    if pick(True, True, False):
        model["demand"] = odd_demand(pick)
    if has_road:
        model |= {"road": odd_road(pick), "rate": min(model["rate"], 40)}
        if pick(False, False, False, True):
            mix = {"urgency": {"high": 0.5, "low": 0.5}, "rate": 20}
            model = {"urgencies": URGENCIES, "road": mix | model["road"]}
    if pick(*[False] * 7, True):
        model.pop(pick("targets", "rate"), None)
    model |= some(pick, log={"errors": {"rate": pick(0, 1), "hour": 1, "handling": pick(0, 1)}})
    for name in ("other", "specialist", "low", "second", "BLS", "night"):
        if pick(False, False, True):
            odd = pick("9.1.1 [/a]", "'<b>' {0} \\ 100%", "救急", "x" * 80, "=1,2")
            model = renamed(model, name, f"{odd} {name}")
    return model


def renamed(value, old, new):
    if isinstance(value, dict):
        return {renamed(key, old, new): renamed(own, old, new) for key, own in value.items()}
    if isinstance(value, list):
        return [renamed(own, old, new) for own in value]
    return new if value == old else value


def prepare(model):
    """Write the inputs of the commands, and give their lines."""
    write_inputs()
    Path("odd.toml").write_text(tomlkit.dumps(model))
    Path("changes.toml").write_text(SCENARIOS)
    Path("shifts-of-agents.csv").write_text("start,end,role,count\n07:00,19:00,agent,2\n")
    read_model("odd.toml")
    staff = ",".join(["2", "0"][: len(model.get("roles", [None]))])
    lines = ROAD if "road" in model else CENTER
    return [f"{line.format(staff=staff)} --model odd.toml" for line in lines]


def ends_well(line):
    """A crash is raised, as is a warning."""
    done = contextvars.Context().run(
        CliRunner().invoke, cli, shlex.split(line), catch_exceptions=False
    )
    # click prints the usage for a line that is itself wrong, and which would then test nothing.
    assert done.exit_code in (0, 1, 2) and "Usage:" not in done.output, done.output
    return done


def answer_and_show(line):
    done = ends_well(line)
    if done.exit_code < 2 and not line.startswith("advise"):
        for shown in ("show", "report --out r.html --force", "export --out r.xlsx --force"):
            assert ends_well(shown).exit_code < 2
    return done


@pytest.fixture
def short_searches(monkeypatch):
    """They take the same steps, on fewer calls, and give up sooner."""
    lower = SimpleNamespace(**vars(limits) | {"RATE": 600, "AGENTS": 100})
    for module in ("staffing.headroom", "staffing.feasibility", "scheduling.seats"):
        monkeypatch.setattr(f"dcsim.{module}.limits", lower)
    monkeypatch.setattr("dcsim.staffing.headroom._LEAST_FACTOR", 0.1)
    monkeypatch.setattr("dcsim.center.months._MOST", 40)
    monkeypatch.setattr("dcsim.road.screening._LONGEST_BATCH_S", 20 * 7 * 86_400)
    monkeypatch.setattr(IncidentBatches.__init__, "__defaults__", (500,))


def quiet_office(has_road):
    """Ten calls in its open hours, from callers who do not wait at all."""
    model = odd_model(lambda first, *_: first, has_road)
    model |= {"rate": 10, "demand": {"hourly": WEEKS[1]}, "hang_ups": {"patience": 0}}
    model["streams"]["urgent"]["share"] = 0
    return model


# The filter holds in the workers' threads too. Their processes read PYTHONWARNINGS.
@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
@pytest.mark.parametrize("has_road", [False, True])
def test_every_command_answers_or_refuses(has_road, short_searches, monkeypatch):
    monkeypatch.setenv("PYTHONWARNINGS", "error::RuntimeWarning")
    answers = Counter()

    def models(random):
        return odd_model(lambda *options: random.choice(options), has_road)

    @settings(max_examples=2 if has_road else 3, phases=[Phase.explicit, Phase.generate])
    @given(st.randoms(use_true_random=True).map(models))
    @example(quiet_office(has_road))
    def check(model):
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            for number, line in enumerate(prepare(model)):
                answers[number] += answer_and_show(line).exit_code < 2

    check()
    lines = ROAD if has_road else CENTER
    assert [line for number, line in enumerate(lines) if not answers[number]] == []
