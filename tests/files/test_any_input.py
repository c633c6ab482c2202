"""Whatever a reader is given, it reads it or refuses it in its own words."""

import json
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from dcsim.errors import InputError
from dcsim.files.logs.options import LogOptions
from dcsim.files.logs.preview import preview
from dcsim.model.loading import read_model
from dcsim.region.matrix_file import read_matrix
from dcsim.region.reading import read_zones
from dcsim.scenarios.schema import Changes, scenarios_in
from dcsim.web.settings import save_settings, settings_of
from tests.line import line

WORDS = [
    "",
    "z1",
    "Wed 14:00",
    "4h",
    "+6%",
    "-20min",
    "25:00",
    "90%",
    "1e999",
    "nan",
    "é",
    "=1",
    '"',
    "[",
    "7,5",
]
VALUES = st.recursive(
    st.sampled_from(WORDS) | st.integers(-2, 10**20) | st.floats() | st.booleans(),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(
                [
                    "start",
                    "length",
                    "factor",
                    "id",
                    "zone",
                    "lat",
                    "lon",
                    "base",
                    "count",
                    "days",
                    "model",
                ]
            ),
            inner,
            max_size=4,
        )
    ),
    max_leaves=6,
)


@given(st.dictionaries(st.sampled_from(sorted(Changes.model_fields)), VALUES, max_size=2))
def test_any_scenario(changes):
    try:
        [read] = scenarios_in({"scenarios": {"One": changes}}, "f.toml").values()
    except InputError as error:
        assert "f.toml: scenario 'One'" in str(error)
    else:
        assert read.model_fields_set == set(changes)


@given(
    st.sampled_from(["Point", "Polygon", "MultiPolygon", "LineString", "Circle"]),
    st.recursive(st.floats(-200, 200) | st.none(), lambda inner: st.lists(inner, max_size=4)),
    VALUES,
)
def test_any_geojson_feature(kind, coordinates, demand):
    geometry = {"type": kind, "coordinates": coordinates}
    feature = {"type": "Feature", "geometry": geometry, "properties": {"id": "a", "demand": demand}}
    Path("zones.geojson").write_text(json.dumps(feature))
    with suppress(InputError):
        [(lat, lon)] = read_zones(Path("zones.geojson")).locations
        assert abs(lat) <= 90 and abs(lon) <= 180


@settings(max_examples=25)
@given(st.randoms(), st.sampled_from([("seconds", 1), ("minutes", 60)]), st.sampled_from(",;\t"))
def test_a_long_matrix_in_any_order_and_unit_is_the_square_one(random, unit, delimiter):
    region, (header, unit_s) = line([0]).region, unit
    places = range(len(region.ids))
    seconds = np.array([[60 * abs(a - b) + 30 * (a > b) for b in places] for a in places])
    rows = [(region.ids[a], region.ids[b], seconds[a, b] / unit_s) for a in places for b in places]
    frame = pd.DataFrame(rows, columns=["from", "to", header]).sample(
        frac=1, random_state=random.randrange(99)
    )
    frame[random.sample(list(frame), 3)].to_csv("travel.csv", sep=delimiter, index=False)
    np.testing.assert_allclose(read_matrix(Path("travel.csv"), region), seconds)


@given(st.data())
def test_any_text_in_the_form_is_an_error_at_its_field_or_gives_a_model(data):
    key = data.draw(st.sampled_from([one.key for one in settings_of(read_model("utrecht"))]))
    text = data.draw(st.sampled_from(WORDS) | st.text(max_size=6))
    faults = save_settings("utrecht", {key: text}, Path("own.toml"), "utrecht")
    assert list(faults) == [key] if faults else read_model("own.toml").roles


@settings(max_examples=40)
@given(st.lists(st.sampled_from(["", "handling_time", "wrap_up", "wait"]), min_size=3, max_size=3))
def test_the_columns_are_read_as_they_were_corrected(chosen):
    stamps = pd.date_range("2026-03-02", periods=50, freq="17min")
    lengths = {
        name: np.arange(50) * step % 97 for name, step in (("talk", 7), ("wrap", 3), ("other", 5))
    }
    pd.DataFrame({"received": stamps, **lengths}).to_csv(path := Path("log.csv"), index=False)
    columns = preview(path, LogOptions()).corrected(["received", *chosen])
    assert preview(path, LogOptions(columns=columns)).fields == ["received", *chosen]


def test_a_field_of_one_column_moves_to_the_one_that_is_chosen():
    stamps = pd.date_range("2026-03-02", periods=50, freq="17min")
    frame = pd.DataFrame({"received": stamps, "queue": ["a", "b"] * 25, "desk": ["c", "d"] * 25})
    frame.to_csv(path := Path("log.csv"), index=False)
    columns = preview(path, LogOptions()).corrected(["received", "stream", "stream"])
    assert preview(path, LogOptions(columns=columns)).fields == ["received", "", "stream"]
