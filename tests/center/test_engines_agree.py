"""On random models, staffs and shifts, both engines write the same records, and sound ones."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from dcsim.center.crew import DUTY_CHANGE, constant_crew
from dcsim.center.records import EventKind
from dcsim.center.tables import Center
from dcsim.center.workload import draw_workload
from dcsim.model.loading import model_from
from dcsim.sampling.arrivals import poisson_arrivals
from dcsim.sampling.randomness import RandomStreams
from scripts.benchmarks.simpy_center import run_simpy
from tests.support import ENGINES, exponential, utrecht

chances = st.sampled_from([0, 0.3, 0.7, 1])
# Whole seconds make many events fall on one instant.
durations = st.one_of(
    st.integers(1, 20),
    st.integers(1, 20).map(exponential),
    st.just({"distribution": "empirical", "values": [1, 2, 30]}),
)


def add_a_real_floor(draw, table, queues):
    """Each of the rules is drawn by itself, so that they meet in every combination."""
    a_queue, waits = st.sampled_from(queues), st.sampled_from([0, 2, 10])

    def perhaps(section, key, values):
        if draw(st.booleans()):
            section[key] = draw(values)

    ranks = [draw(st.integers(0, 3)) for _ in queues]
    table["queues"] = [
        [queue for queue, own in zip(queues, ranks, strict=True) if own == rank]
        for rank in sorted(set(ranks))
    ]
    perhaps(table, "interruptible", st.lists(a_queue, unique=True))
    perhaps(table, "pick_up", durations | st.fixed_dictionaries({"p0": durations}))
    for line in table["priorities"].values():
        perhaps(line, "head_start", waits)
        if not table["blocks"]:
            perhaps(line, "radio", st.booleans())
    for stream in table["streams"].values():
        perhaps(stream, "outgoing", st.sampled_from([False, False, True]))
        perhaps(stream, "hourly", st.sampled_from([[1, 3], [5, 0]]))
        perhaps(stream, "handling", st.just([2, 1]))
        if table["blocks"]:
            perhaps(stream, "dispatch_after", st.sampled_from([0, 0.5, 1, "3s"]))
    for role in table["roles"].values():
        if others := [queue for queue in queues if queue not in role["queues"]]:
            perhaps(role, "backup", st.dictionaries(st.sampled_from(others), waits, min_size=1))
        paces = st.sampled_from([0.5, 1.3, 2])
        perhaps(role, "pace", paces | st.dictionaries(a_queue, paces))
        perhaps(role, "away", st.just({"share": 0.3, "length": draw(st.integers(10, 30))}))
    if "hang_ups" in table:
        rule = {"share": chances, "queue": a_queue, "duration": durations}
        perhaps(table["hang_ups"], "call_back", st.fixed_dictionaries(rule))


@st.composite
def centers(draw):
    queues = [f"q{rank}" for rank in range(draw(st.integers(1, 5)))]
    a_queue, urgencies = st.sampled_from(queues), ["u0", "u1"]

    def each(values):
        return {urgency: draw(values) for urgency in urgencies}

    names = [f"b{index}" for index in range(draw(st.integers(0, 4)))]
    blocks = {
        name: {
            "delay": each(st.just(0) | durations) if index else 0,
            "contact": each(chances) if index else 1,
            "queue": each(a_queue),
            "duration": each(durations),
            "end": draw(st.sampled_from([0, 0.3])),
            "jump": {later: draw(st.sampled_from([0, 0.2])) for later in names[index + 1 :]},
        }
        for index, name in enumerate(names)
    }
    served = [*draw(st.lists(st.lists(a_queue, min_size=1, unique=True), max_size=3)), queues]
    lines = [f"p{index}" for index in range(draw(st.integers(1, 3)))]
    table = {
        "urgencies": urgencies,
        "queues": queues,
        "interruption": draw(st.sampled_from([True, True, False])),
        "priorities": {line: {"queue": draw(a_queue)} for line in lines},
        "streams": {
            line: {
                "share": 1,
                "priority": line,
                "urgency": {"u0": 0.4, "u1": 0.6},
                "triage": each(durations),
                "honored": draw(chances),
                "instructions": draw(chances),
            }
            for line in lines
        },
        "instructions": {"queue": draw(a_queue), "duration": draw(durations)},
        "blocks": blocks,
        "roles": {f"r{index}": {"cost": 1, "queues": own} for index, own in enumerate(served)},
    }
    if draw(st.booleans()):
        table["hang_ups"] = {
            "patience": draw(durations),
            "redial": draw(chances),
            "redial_after": draw(st.just(0) | durations),
        }
    if draw(st.integers(0, 4)):
        add_a_real_floor(draw, table, queues)
    return Center(model_from(table | {"lines": draw(st.sampled_from([None, None, 1, 3]))}))


@st.composite
def cases(draw):
    center, draws = draw(centers()), RandomStreams(draw(st.integers(0, 1000)), 0)
    arrivals = poisson_arrivals(draws, draw(st.sampled_from([4000, 20_000])), 40, 0)
    at_s = arrivals.at_s[:60].round() if draw(st.booleans()) else arrivals.at_s[:60]
    workload = draw_workload(center, arrivals._replace(at_s=at_s), draws)
    sizes = st.sampled_from([0, 1, 1, 1, 2, 3, 70])
    crew = constant_crew(
        (*(draw(sizes) for _ in range(len(center.serves) - 1)), draw(st.sampled_from([1, 1, 2, 3])))
    )
    changes = crew.changes.tolist()
    for agent, start, length in draw(
        st.lists(
            st.tuples(st.integers(0, len(crew.role) - 1), st.integers(0, 200), st.integers(1, 80))
        )
    ):
        changes += [(start, agent, -1), (start + length, agent, 1)]
    return center, workload, crew._replace(changes=np.array(sorted(changes), DUTY_CHANGE))


def assert_same(ours, theirs):
    assert sorted(ours.events.tolist()) == sorted(theirs.events.tolist())


@settings(max_examples=400)
@given(cases())
def test_the_engines_agree_event_by_event(case):
    assert_same(*(engine(*case, True) for engine in ENGINES.values()))


@settings(max_examples=100)
@given(cases())
def test_all_work_is_done_once_by_agents_who_may_do_it_and_do_one_thing_at_a_time(case):
    center, workload, crew = case
    records, routing = ENGINES["kernel"](*case), center.routing
    spells = records.spells
    skill = crew.role[spells["agent"]], spells["queue"]
    work_s = (spells["ended_s"] - spells["started_s"]) / routing.pace[skill]
    is_a_step = ~np.isin(spells["kind"], [EventKind.PICK_UP, EventKind.CALL_BACK])
    done_s = np.zeros(workload.work_s.shape)
    np.add.at(done_s, (spells["step"], spells["call"]), work_s * is_a_step)
    answered = ~np.isnan(records.answered_s)
    np.testing.assert_allclose(done_s, np.nan_to_num(workload.work_s) * answered, atol=1e-9)
    assert (answered | (records.hang_ups + records.busy_tones > 0)).all()
    assert answered[center.is_outgoing[workload.kind]].all()
    waited_s = spells["started_s"] - spells["queued_s"]
    assert (routing.is_own[skill] | (waited_s >= routing.overflow_after_s[skill] - 1e-9)).all()
    assert routing.is_interruptible[spells["queue"][spells["interrupted"]]].all()
    taken = records.events[records.events["agent"] >= 0]
    for agent in np.unique(taken["agent"]):
        own = taken[taken["agent"] == agent]
        assert (own["started_s"][1:] >= own["ended_s"][:-1]).all()


def test_the_engines_agree_on_utrecht_with_generalists():
    experiment = utrecht(calls=2000)
    case = experiment.center, experiment.workload(0), constant_crew((3, 3, 2))
    assert_same(*(engine(*case, True) for engine in ENGINES.values()))


def test_a_plain_simpy_model_gives_every_call_the_same_times():
    experiment = utrecht(calls=3000)
    workload = experiment.workload(0)
    answered_s, dispatched_s, _ = run_simpy(experiment.center, workload, (5, 4, 0))
    records = experiment.play(workload, constant_crew((5, 4, 0)), "kernel")
    np.testing.assert_allclose(records.answered_s, answered_s, rtol=0, atol=1e-6)
    np.testing.assert_allclose(records.dispatched_s, dispatched_s, rtol=0, atol=1e-6)
