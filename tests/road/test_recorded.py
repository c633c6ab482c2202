import json

import pytest

from dcsim.policies.catalog import CATALOG
from tests.road.recorded import CASES, DISPATCHES, RECORDED, RELOCATIONS, incidents_of, write_town


@pytest.mark.parametrize("case", CASES)
def test_a_seed_gives_the_incidents_that_it_gave_in_release_0_2(case):
    write_town()
    assert incidents_of(case).split() == json.loads(RECORDED.read_text())[case].split()


def test_every_policy_is_among_them():
    assert {*RELOCATIONS.split()} == {*CATALOG["relocation"]}
    assert {"closest", *DISPATCHES.split()} == {*CATALOG["dispatch"]}
