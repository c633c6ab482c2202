from pathlib import Path

import pytest

import dcsim
from dcsim import InputError
from dcsim.files import bundled
from dcsim.model.loading import as_table, model_from, read_model

UTRECHT = (bundled.MODELS / "utrecht.toml").read_text("utf-8")


def written(text, name="mine.toml", encoding="utf-8"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(text.encode(encoding))
    return name


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "honored =",
            "honoured =",
            "streams.civilian.honoured: unknown key. Did you mean 'honored'",
        ),
        (
            'honored = "78%"',
            "honored = 78",
            "streams.civilian.honored: 78 is an impossible probability",
        ),
        ("jump.transfer", "jump.chute", "blocks.treatment.jump.chute: is a backward jump"),
        ('"call_low",\n]\ninter', '"call_low", "fax",\n]\ninter', "queues: no role serves 'fax'"),
        (
            'high = "60.1%"',
            'high = "70.1%"',
            "streams.civilian.urgency: the chances add up to 110.0%",
        ),
        ('group = "low"', 'group = "lo"', "targets.cct.group: there is no urgency 'lo'"),
        (
            "mu = 4.604, sigma = 0.695",
            "mu = 4.604",
            "streams.civilian.triage.high: needs mu and sigma",
        ),
        ("mu = 4.604", "mu = nan", "streams.civilian.triage.high.mu: should be a finite number"),
        ("cost = 55_000", "cost = -5", "roles.dispatcher.cost: -5 is not a clear amount of money"),
        ('mean = "5min"', "mean = 5min", "is not valid TOML"),
        ("format = 1", "format = 2", "has format 2"),
    ],
)
def test_a_fault_is_named_by_file_key_and_cause(old, new, message):
    assert old in UTRECHT
    with pytest.raises(InputError) as raised:
        read_model(written(UTRECHT.replace(old, new)))
    assert str(raised.value).startswith("mine.toml")
    assert message in str(raised.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_model_saved_by_notepad_reads_the_same(encoding):
    saved = written(UTRECHT.replace("\n", "\r\n"), encoding=encoding)
    assert read_model(saved) == read_model("utrecht")


@pytest.mark.parametrize("name", bundled.model_names())
def test_a_stored_model_reads_back_whole(name):
    model = read_model(name)
    assert model_from(as_table(model)) == model


def test_a_model_changes_only_what_it_names_in_the_one_that_it_extends():
    written('extends = "utrecht"\n[blocks.chute]\ncontact.high = "50%"', "models/base.toml")
    model = read_model(
        written('extends = "base.toml"\nroles.dispatcher.cost = "60k"', "models/top.toml")
    )
    assert model.blocks["chute"].contact == {"default": 0.15, "high": 0.5}
    assert [role.cost for role in model.roles.values()] == [70_000, 60_000, 90_000]


def test_a_model_that_extends_itself_is_refused():
    written('extends = "mine.toml"', "other.toml")
    with pytest.raises(InputError, match="extends itself"):
        read_model(written('extends = "other.toml"'))


def test_an_override_is_read_as_the_file_would_be_and_blamed_when_wrong():
    model = read_model("utrecht", {"targets.cct.mean": "4:30", "interruption": "false"})
    assert (model.targets["cct"].mean, model.interruption) == (270, False)
    with pytest.raises(
        InputError, match=r"`overrides` roles.dispatcher.cots: .* Did you mean 'cost'"
    ):
        read_model("utrecht", {"roles.dispatcher.cots": 1})


def test_a_junior_role_needs_no_code():
    model = written(
        """extends = "utrecht"
        layouts.juniors = ["junior", "call_taker", "dispatcher"]
        roles.junior = { before = "call_taker", cost = "40k", queues = ["call_medium", "call_low"] }
        """
    )
    run = dcsim.find_staff(2000, model=model, layout="juniors", calls=2000)
    assert run.results[0]["staff"]["junior"] > 0
    assert run.results[0]["cost"] < 555_000
    assert set(run.contacts.query("role == 'junior'").queue) == {"call_medium", "call_low"}
