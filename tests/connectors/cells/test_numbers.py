import pytest

from tests.connectors.support import (
    hourly,
    noted,
    read,
    rejection,
    values,
)


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["1,5", "1.234", "1.234,5"], [1.5, 1234, 1234.5]),
        (["1.5", "1,234", "1,234,567.5"], [1.5, 1234, 1234567.5]),
        (["0,123", "1,234"], [0.123, 1.234]),
        (["1234.567", "1.234"], [1234.567, 1.234]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["1 234,5", "1\u00a0234", "1\u202f234"], [1234.5, 1234, 1234]),
        (["1'234.5", "1’234", "1,23,456"], [1234.5, 1234, 123456]),
        (["+1", "−2", " 3 ", "5.00E-01", ".5", "6."], [1, -2, 3, 0.5, 0.5, 6]),
        (["(1.5)", "2.5-", "(1,234)", "１２.５", "7\x00"], [-1.5, -2.5, -1234, 12.5, 7]),
        (["1", "N/A", "--", "nan", "#N/A", " ", "NULL", "inf", "-9999", "3.4e38", "2"], [1, 2]),
    ],
)
def test_spellings_of_numbers(texts, expected):
    readings = read(hourly(*texts))
    assert values(readings) == expected
    assert "could not be read" not in noted(readings)


@pytest.mark.parametrize(
    ("text", "decimal", "value"), [("3,722", ".", 3722), ("3,722", ",", 3.722), ("3.722", ",", 3722)]
)
def test_a_mark_before_three_digits_needs_the_decimal_key(text, decimal, value):
    assert f'line 3: "{text}" could hold decimals or thousands' in rejection(hourly("0", text))
    assert values(read(hourly("0", text), decimal=decimal)) == [0, value]


def test_in_a_comma_separated_file_a_quoted_comma_groups_thousands():
    assert values(read(hourly('"3,722"', "1.234", separator=","))) == [3722, 1.234]
    assert values(read(hourly('"3,722"', '"1,5"', separator=","))) == [3.722, 1.5]


def test_an_unmapped_column_can_settle_the_mark_but_a_version_number_cannot():
    text = "Time;P;X\n2024-05-13 10:00;1.234;{}\n2024-05-13 11:00;0;{}\n"
    assert values(read(text.format("20,5", "21,5"))) == [1234, 0]
    assert "decimal" in rejection(text.format("2.10", "2.10"))


def test_marks_that_contradict_each_other_or_the_key_are_rejected():
    assert "one decimal mark" in rejection(hourly("1,5", "2.5", "1,234"))
    assert 'decimal = ","' in rejection(hourly("1.5", "1.234"), decimal=",")


def test_the_sources_own_markers():
    readings = read(hourly("1", "Sleep", "-1.0", "65535", "E01", "2"), missing=["sleep", -1, "65535", "E01"])
    assert values(readings) == [1, 2]
    assert "could not be read" not in noted(readings)


def test_a_column_of_text_is_rejected():
    assert 'column "P" holds mostly text, such as "5 kWh"' in rejection(hourly("5 kWh", "6 kWh", "7 kWh", "0"))


def test_a_unit_in_the_cell_counts():
    readings = read(hourly("950 W", "1,5 kW", "1.200 W", "0,002MW", "3"))
    assert values(readings) == [0.95, 1.5, 1.2, 2, 3]
    assert "3 cells named another unit" in noted(readings)
    assert "decimals or thousands" in rejection(hourly("1.200 W", "5 W"))
