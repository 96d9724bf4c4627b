import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phimos.card.numbers import format_number, parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1m", 1e-3),
        ("1M", 1e-3),
        ("1meg", 1e6),
        ("7MEG", 7e6),
        ("1mil", 25.4e-6),
        ("2.5n", 2.5e-9),
        ("2.5nm", 2.5e-9),
        ("0.13µm", 0.13e-6),
        ("10pF", 1e-11),
        ("1f", 1e-15),
        ("3a", 3e-18),
        ("100nA", 1e-7),
        ("1.2V", 1.2),
        ("50mV", 0.05),
        ("−.8", -0.8),
        ("+5.", 5),
        ("3E+17", 3e17),
        ("1.5D-3", 1.5e-3),
        ("1e3k", 1e6),
        ("2T", 2e12),
    ],
)
def test_suffixes(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    "text", ["", "n", "1,5", "1.2.3", "1e", "1O", "5cm", "1k5", "nan", "inf", "1e999", "1_0", "٣"]
)
def test_what_is_no_number_is_refused(text):
    with pytest.raises(ValueError, match=r"not a number|too large"):
        parse_number(text)


@settings(derandomize=True, max_examples=300)
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_formatting_loses_nothing(value):
    assert parse_number(format_number(value)) == value


def test_formatting_is_short():
    texts = [format_number(value) for value in (2.5e-9, 1.8e7, 300.0, -0.8, 3e17, 0)]
    assert texts == ["2.5e-9", "1.8e7", "300", "-0.8", "3e17", "0"]
