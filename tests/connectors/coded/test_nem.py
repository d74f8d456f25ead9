import pytest

from tests.connectors.coded.samples import (
    SAMPLES,
    day,
    energies,
    epoch,
    estimated_kwh,
    nem,
    period,
    read,
    rejection,
    stream,
)
from tests.connectors.support import cells, noted

EXPORT, IMPORT = "QB01234567 export_energy_kwh", "QB01234567 import_energy_kwh"


def test_b_is_export_and_e_import_in_market_time():
    readings = read(SAMPLES["nem12"])
    assert energies(readings) == {EXPORT: 66, IMPORT: 24}
    assert cells(readings)[EXPORT][0] == ("2024-02-29 14:00", 1800, 0.25)
    assert estimated_kwh(readings, "export") == 9
    assert readings.revised_at == epoch("2024-03-05 09:00+10:00")
    assert readings.row_count == 3


def test_the_source_can_set_a_clock_with_summer_time_and_no_value_is_lost():
    readings = read(nem(stream("B1"), day(1, "20241006")), timezone="Australia/Adelaide")
    assert cells(readings)[EXPORT][0][0] == "2024-10-05 14:30"
    assert len(cells(readings)[EXPORT]) == 46
    assert energies(readings) == {EXPORT: 48}


def test_streams_of_one_direction_are_added_across_units_and_interval_lengths():
    readings = read(nem(stream("E1"), day(1), stream("E2", "Wh", 15), day(250, count=96, quality="F14")))
    assert {row[1:] for row in cells(readings)[IMPORT]} == {(1800, 1.5)}
    assert estimated_kwh(readings, "import") == 72


def test_a_sum_that_lacks_a_stream_is_marked():
    readings = read(nem(stream("E1"), day(1), stream("E2"), day(0, quality="N")))
    assert energies(readings) == {IMPORT: 48}
    assert estimated_kwh(readings, "import") == 48


def test_check_and_net_streams_are_not_added_to_the_master():
    readings = read(nem(stream("B1"), day(1), stream("C1"), day(1), stream("E1"), day(2), stream("N1"), day(1)))
    assert energies(readings) == {EXPORT: 48, IMPORT: 96}


def test_a_net_stream_alone_is_split_by_sign():
    assert energies(read(nem(stream("N1"), day(-1), day(2, "20240302")))) == {EXPORT: 48, IMPORT: 96}


@pytest.mark.parametrize(("second_update", "kwh"), [("20240302005959", 48), ("20240302010000", 96)])
def test_of_a_repeated_day_the_latest_update_counts_and_then_the_last(second_update, kwh):
    text = nem(stream("E1"), day(1)) + nem(stream("E1"), day(2, updated=second_update))
    assert energies(read(text)) == {IMPORT: kwh}


def test_null_intervals_are_unknown():
    readings = read(nem(stream("B1"), day(0, quality="V"), "400,1,40,A,,", "400,41,48,N,,"))
    assert len(cells(readings)[EXPORT]) == 40


def test_a_portals_file_without_frame_and_with_a_wrong_interval_length_is_read_with_warnings():
    readings = read(f"\n{stream('B1', minutes=30)}\n{day(1, count=288).partition(',A')[0]},A\n")
    assert {row[1:] for row in cells(readings)[EXPORT]} == {(300, 1)}
    assert "intervals of 5 minutes" in noted(readings)
    assert "900 record is missing" in noted(readings)


@pytest.mark.parametrize(("separator", "decimal", "quote"), [(",", ".", ""), (";", ",", ""), (",", ",", '"')])
def test_a_file_saved_by_a_spreadsheet_gives_the_same(separator, decimal, quote):
    rows = [row.split(",") for row in SAMPLES["nem12"].replace("20240302010000", "2.02403E+13").splitlines()]
    padded = ([quote + cell.replace(".", decimal) + quote for cell in row] + [""] * (55 - len(row)) for row in rows)
    assert cells(read("\r\n".join(map(separator.join, padded)))) == cells(read(SAMPLES["nem12"]))


def test_a_quoted_comma_before_three_digits_groups_thousands():
    assert energies(read(nem(stream("B1", "Wh"), day('"1,250"')))) == {EXPORT: 60}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (nem(stream("B1", nmi="4.1E+09"), day(1)), 'line 2: "4.1E+09" is not a meter'),
        (nem(stream("B1", "therm"), day(1)), 'line 2: the unit "THERM"'),
        (nem(stream("11"), day(1)), 'line 2: the suffix "11"'),
        (nem(stream("B1"), day(1, count=47)), "line 3: found 47 values"),
        (nem(stream("B1"), day(1))[:-60], "line 3: found"),
        (nem(stream("B1"), day(12)).partition("2,A,")[0], "line 3: the file is cut short"),
        (nem(stream("B1"), day("1x")), 'line 3: "1x" is not a number'),
        (nem(stream("B1"), day(1, "20240230")), 'line 3: "20240230" is not a date'),
        (nem(stream("B1"), day(1, quality="V"), "400,1,96,A,,"), "line 4: the 400 record"),
        (nem(stream("B1"), day(1, quality="V"), "400,1,24,A,,"), "line 3: the 400 records cover 24"),
        (nem(day(1)), "line 2: a 300 record has no 200"),
        (nem(stream("E1"), day(-1)), "direction is in doubt"),
        (nem(period(5, way="X"), version="NEM13"), 'direction "X"'),
        (nem(period(5, start="2.02401E+13"), version="NEM13"), "spreadsheet"),
    ],
)
def test_rejections_name_the_place_and_the_cause(text, words):
    assert words in rejection(text)


def test_nem13_adds_registers_and_sees_direction_from_the_grid():
    readings = read(SAMPLES["nem13"])
    assert energies(readings) == {IMPORT: 70.75, EXPORT: 7}
    assert cells(readings)[IMPORT] == [("2024-01-09 23:30", 91 * 86400 + 2700, 70.75)]


def test_nem13_registers_read_minutes_apart_keep_their_periods():
    later = period(30, "20240410101500", "20240710090000")
    other = period(3, end="20240410101700", suffix="41"), period(4, "20240410101700", "20240710090200", suffix="41")
    readings = read(nem(period(50), later, *other, version="NEM13"))
    assert [row[2] for row in cells(readings)[IMPORT]] == [53, 34]


def test_nem13_actual_reading_replaces_the_estimate():
    estimate = period(60, end="20240412000000", quality="E64", updated="20240111000000")
    assert estimated_kwh(read(nem(estimate, version="NEM13")), "import") == 60
    readings = read(nem(period(50, updated="20240411000000"), estimate, version="NEM13"))
    assert energies(readings) == {IMPORT: 50}
    assert estimated_kwh(readings, "import") == 0


def test_nem13_sum_without_one_registers_quantity_is_marked():
    assert estimated_kwh(read(nem(period(50), period("", suffix="41"), version="NEM13")), "import") == 50


def test_nem13_export_may_be_written_negative():
    assert energies(read(nem(period(-7, way="I"), version="NEM13"))) == {EXPORT: 7}
