"""A typed number is what its writer meant, or is refused with a way to type it."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from hmi.catalogues import catalogue_of
from hmi.numbers import UnclearNumber, in_full, read_json, read_number
from taktline.app import app

CLEAR = {
    "12": 12,
    " 12.5 ": 12.5,
    "12,5": 12.5,
    ",5": 0.5,
    "5.": 5,
    "0,125": 0.125,
    "0.125": 0.125,
    "1234,567": 1234.567,
    "12,3450": 12.345,
    "\N{MINUS SIGN}40": -40,
    "1e-05": 0.00001,
    "10 000": 10_000,
    "10\N{NARROW NO-BREAK SPACE}000,5": 10_000.5,
    "10'000": 10_000,
    "1,234,567": 1_234_567,
    "1.234.567": 1_234_567,
    "1,234.5": 1234.5,
    "1.234,5": 1234.5,
}


@pytest.mark.parametrize("point_may_group", [False, True])
def test_a_number_with_one_meaning_is_read_whatever_its_marks(point_may_group):
    assert {text: read_number(text, point_may_group) for text in CLEAR} == CLEAR


@pytest.mark.parametrize("text", ["", "ten", "12 g", "nan", "inf", "1e999", "1,23,4", "1 5", "1.2.3", "1,234,5", "1/2"])
def test_what_is_no_number_is_refused_with_an_example(text):
    with pytest.raises(UnclearNumber, match=r"such as 1250 or 12\.5"):
        read_number(text)


@given(st.integers(1000, 999_999), st.sampled_from(",."), st.sampled_from([1, -1]))
def test_thousands_that_may_be_decimals_are_refused_and_each_remedy_gives_its_meaning(thousands, mark, sign):
    with pytest.raises(UnclearNumber) as unclear:
        read_number(f"{sign * thousands:,}".replace(",", mark), point_may_group=True)
    remedies = re.search(r"Type (.+) or (.+)", str(unclear.value)).groups()
    assert [read_number(text, point_may_group=True) for text in remedies] == [sign * thousands, sign * thousands / 1000]


def test_in_english_a_point_is_a_decimal_point_and_a_comma_is_in_doubt():
    assert read_number("10.000") == 10
    with pytest.raises(UnclearNumber) as unclear:
        read_number("10,000")
    assert catalogue_of("es")(str(unclear.value)) == "10,000 se puede leer de dos maneras. Escriba 10000 o 10"


@pytest.mark.parametrize("text", ["[125, 62,5]", "[1,180, 850]", "[1.180, 850]", "10,000"])
def test_a_list_whose_numbers_are_in_doubt_is_refused(text):
    with pytest.raises(UnclearNumber, match="two ways"):
        read_json(text, point_may_group=True)


def test_a_clear_list_is_read_and_the_text_in_it_is_left_alone():
    assert read_json('{"62,5": [1180, 62.5, null]}') == {"62,5": [1180, 62.5, None]}


def test_a_value_that_is_shown_for_editing_loses_no_digit():
    assert [in_full(value) for value in (1234567.0, 219.34567, 0.1)] == ["1234567", "219.34567", "0.1"]


@pytest.mark.parametrize(
    ("command", "remedy"),
    [
        ("jog packer air_on --seconds 1,500", "Type 1500 or 1.5"),
        ("jog packer air_on --seconds nan", "such as 1250"),
        ("jog packer air_on --seconds 45,5", "from 0.1 to 30"),
        ("simulate packer --minutes 1,000", "Type 1000 or 1"),
    ],
)
def test_an_option_in_doubt_is_refused_before_anything_is_done(command, remedy):
    result = CliRunner().invoke(app, command.split(), env={"COLUMNS": "200"})
    assert (result.exit_code, remedy in result.output) == (2, True), result.output
