from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcsim import InputError, units


@pytest.mark.parametrize(
    ("parse", "text", "value"),
    [
        (units.parse_duration, "90s", 90),
        (units.parse_duration, "1:30", 90),
        (units.parse_duration, "15 min", 900),
        (units.parse_duration, "1:00:05", 3605),
        (units.parse_duration, "1h30min", 5400),
        (units.parse_share, "95%", 0.95),
        *((units.parse_money, text, 1_200_000) for text in ("£1.2M", "1,2 mln €", "1,200k")),
        *((units.parse_money, text, 85_000) for text in ("$85,000", "85,000.00", "€ 85.000,-")),
        *((units.parse_money, text, 85_000) for text in ("CHF 85'000", "85 000 kr", "USD 85K")),
        (units.parse_range, "100:300:100", [100, 200, 300]),
        (units.parse_range, "0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        (units.parse_range, "100,200", [100, 200]),
    ],
)
def test_text_reads_as_people_mean_it(parse, text, value):
    assert parse(text) == value


@pytest.mark.parametrize(
    ("parse", "text"),
    [
        *((units.parse_duration, text) for text in ("1:75", "-3s", "nan", "5 parsecs", "")),
        *((units.parse_share, text) for text in ("95", "101%", "-0.1")),
        *((units.parse_money, text) for text in ("70.000", "1,250M", "85,00,0", "inf", "0.5")),
        *((units.parse_range, text) for text in ("2,000", "3:1", "1:9:0", "1:1000000:1")),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(parse, text):
    with pytest.raises(InputError):
        parse(text)


@given(st.text() | st.text("0123456789.,:%kmsh -e", max_size=12) | st.floats() | st.integers())
def test_any_input_gives_a_number_or_our_own_error(value):
    for parse in (units.parse_duration, units.parse_share, units.parse_money):
        with suppress(InputError):
            assert 0 <= parse(value) <= 1e12
    with suppress(InputError):
        assert min(units.parse_range(str(value))) >= 0


@given(
    st.lists(
        st.integers(10, 10**7).map(lambda n: n / 1000) | st.integers(1, 999), min_size=1, max_size=4
    )
)
def test_a_written_range_reads_back(numbers):
    assert units.parse_range(units.write_range(numbers)) == numbers
