import pytest

from sunledger.connectors.grids import delimited
from sunledger.plant.signals import State
from tests.connectors.support import (
    POWER,
    at_seconds,
    cells,
    hourly,
    lengths,
    noted,
    only,
    read,
    rejection,
    stamped,
    values,
)

A, B, C = "2024-05-13 10:00", "2024-05-13 11:00", "2024-05-13 12:00"
BODY = f"{A},1,2\n{B},3,4\n"
HEADER = "Time,A Pac,B Pac\n"
EXPECTED = {"A ac_power_kw": [(A, 3600, 1), (B, 3600, 3)], "B ac_power_kw": [(A, 3600, 2), (B, 3600, 4)]}


@pytest.mark.parametrize(
    "text",
    [
        HEADER + BODY.rstrip(),
        "Report\n" + HEADER + BODY,
        "Report,,\n,,\n" + HEADER + ",,\n\n" + BODY + "\n\n",
        "Plant,Roof\nFrom,2024-05-13\nOwner,Ann\n" + HEADER + BODY,
        "Plant:,Roof,Turin\n" + HEADER + BODY,
        "key,value\n" * 60 + HEADER + BODY,
        "Time,A,B\n,Pac,Pac\n" + BODY,
        ",A,B\nTime,Pac,Pac\n" + BODY,
        HEADER + ",kW,kW\n" + BODY,
        HEADER + "Total,4,6\n" + BODY,
        ",A Pac,B Pac\n" + BODY,
        "A Pac,B Pac\n" + BODY,
        HEADER + BODY + "Sum,4,6\nEnd of report",
        HEADER + BODY + "Sum,4",
        HEADER + f"{A},1,2\n{HEADER}{B},3,4\n",
        HEADER + BODY.replace("\n", ",\n"),
        HEADER.replace("\n", ",\n") + BODY,
        f",Time,,A Pac,B Pac\n,{A},,1,2\n,{B},,3,4\n",
        f"No,A Pac,B Pac,When\n45001,1,2,{A}\n45002,3,4,{B}\n",
        f'"Time", "A  PAC", "B pac"\n"{A}", "1", "2"\n"{B}", "3", "4"\n',
        f'Time,"A\nPac",B Pac,Remark\n{A},1,2,"one\ntwo"\n{B},3,4,\n',
        "sep=:\nTime:A Pac:B Pac\n1715594400:1:2\n1715598000:3:4\n",
        (HEADER + BODY).replace(",", "|"),
        (HEADER + BODY).replace(",", "\t"),
        f"Time               A Pac   B Pac\n{A}       1       2\n{B}       3       4\n",
        f'Time "A Pac" "B Pac"\n{A} 1 2\n{B} 3 4\n',
        f'Date Time "A Pac" "B Pac"\n{A} 1 2\n{B} 3 4\n',
        HEADER + BODY + "\x00\x00\x1a",
    ],
)
def test_the_table_is_found_among_what_surrounds_it(text):
    assert cells(read(text)) == EXPECTED


def test_a_station_line_is_not_part_of_the_names():
    text = f"TOA5,Roof,CR1000,,\nTIMESTAMP,A_W,B_W,x,y\nTS,,,,\n,Avg,Avg,Avg,Avg\n{A},1,2,0,0\n{B},3,4,0,0\n"
    assert cells(read(text, columns={"{device}_W*": POWER}, time="TIMESTAMP", format="table")) == EXPECTED


def test_a_group_name_covers_the_columns_under_it():
    text = f"Time,A,,B,\n,DC1,DC2,DC1,DC2\n{A},1,0,1,1\n{B},1,2,2,2\n"
    assert cells(read(text, columns={"{device} DC*": POWER})) == EXPECTED


def test_an_equal_key_beats_a_pattern_and_spaces_keep_words_apart():
    columns = {"{device} P": POWER, "meterp": {"signal": "net_power", "unit": "W"}}
    readings = read(f"Time,A P,Meter P,A Temp\n{A},1,2,3\n{B},1,2,3\n", columns=columns)
    assert set(cells(readings)) == {"A ac_power_kw", "meter net_power_kw"}


def test_strings_are_channels_of_their_own():
    columns = {"PV{string} I": {"signal": "string_current"}}
    readings = read("Time,PV1 I,PV12 I\n" + BODY, columns=columns, device="X")
    assert set(cells(readings)) == {"X string_current_a 1", "X string_current_a 12"}


def test_long_tables_merge_aliases_and_borrow_the_step():
    text = f"Unit,Time,P\nold,{A},1\nB,{A},2\nnew,{B},3\n,{B},9\n"
    readings = read(text, device_column="Unit", inverters=[{"id": "A", "aliases": ["OLD", "new"]}])
    assert cells(readings) == EXPECTED | {"B ac_power_kw": [(A, 3600, 2)]}
    assert readings.row_count == 3
    assert "1 row with no device, first at line 5" in noted(readings)


def test_a_long_table_without_its_device_column_is_rejected():
    rows = [f"{stamp},{unit},{unit}\n" for stamp in at_seconds(range(0, 3000, 300)) for unit in range(3)]
    assert "device_column" in rejection("Time,Unit,P\n" + "".join(rows))


@pytest.mark.parametrize("second", [1, 2])
def test_two_devices_are_told_from_corrections_by_the_column_that_names_them(second):
    text = f"Time,Unit,P\n{A},West,1\n{B},West,1\n{A},East,{second}\n{B},East,{second}\n"
    assert 'Add device_column = "Unit"' in rejection(text)
    assert values(read(text.replace("East", "West"))) == [1, second] * 2


def test_a_repeated_stamp_keeps_the_order_of_the_file():
    readings = read(stamped(A, B, A))
    assert values(readings) == [1, 3, 2]
    assert "later row counts" in noted(readings)


def historian(rows, **keys):
    text = "tag,time,value\n" + "".join(f"{tag},{at_seconds([second])[0]},{value}\n" for tag, second, value in rows)
    return read(text, tag_column="tag", value_column="value", **keys)


def test_a_historians_sample_holds_until_the_next_up_to_a_cap():
    samples = [(7, 1), (50, 2), (173, "unavailable"), (200, 4), (291, 5), (9000, 6), (9064, 7)]
    readings = historian([("P", *sample) for sample in samples] + [("Door", 9, "open")])
    assert values(readings) == [1, 2, 4, 5, 6, 7]
    assert lengths(readings)[:5] == [43, 123, 91, 900, 64]


def test_a_historians_tags_on_one_channel_are_lined_up():
    rows = [("DC1", 0, 1), ("DC1", 600, 2), ("DC2", 300, 10), ("DC2", 900, 20)]
    assert values(historian(rows, columns={"DC*": POWER})) == [11, 12, 22]


def test_a_historian_with_other_tags_lists_them():
    assert '"Door"' in rejection(f"tag,time,value\nDoor,{A},1\n", tag_column="tag", value_column="value")


def test_parts_are_added_unless_one_is_missing_or_a_code():
    text = f"Time,DC1,DC2,DC3\n{A},1,2,\n{B},,2,\n{C},20000,-9999,\n2024-05-13 13:00,5,65535,\n"
    assert only(read(text, columns={"DC*": POWER})) == [(A, 3600, 3)]


def test_sensors_are_averaged_over_those_that_work():
    text = f"Time,T1,T2\n{A},20,30\n{B},20,-999\n{C},850,30\n"
    assert values(read(text, columns={"T?": POWER, "T*": {"signal": "temp_module"}})) == [25, 20, 30]


def test_a_renamed_inverter_continues_in_another_column():
    readings = read(f"Time,A Pac,B Pac\n{A},1,\n{B},,3\n", inverters=[{"id": "A", "aliases": ["B"]}])
    assert values(readings) == [1, 3]


def test_units_scale_and_totals_of_irradiance():
    columns = {
        "P": {"signal": "ac_power", "unit": "W", "scale": -2},
        "H": {"signal": "poa", "unit": "kWh/m2"},
        "F": {"signal": "temp_air", "unit": "F"},
    }
    found = cells(read(f"Time,P,H,F\n{A},-500,0.2,212\n", columns=columns, step="15min"))
    assert [rows[0][2] for rows in found.values()] == [1, 800, 100]


def test_a_counter_is_read_at_its_stamp_and_never_added_to_energy():
    found = cells(read("Time,Total,E\n" + BODY, stamp="end"))
    assert found["plant ac_energy_counter_kwh"] == [(A, 0, 1), (B, 0, 3)]
    assert found["plant ac_energy_kwh"] == [("2024-05-13 09:00", 3600, 2), (A, 3600, 4)]


def test_status_words_take_the_sources_table_and_then_the_vocabulary():
    states = {
        "Grid connected": State.RUNNING,
        "Grid connected : self derating": State.LIMITED,
        "Standby :  no sunlight": State.STANDBY,
        "OFF : unexpected shutdown": State.FAULT,
        "No fault": None,
        "512": State.RUNNING,
        "e031": State.FAULT,
        "E000": State.STANDBY,
        "7": None,
    }
    table = {"E*": "fault", "e000": "standby", "512": "running"}
    readings = read(hourly(*states, "N/A", "512.0"), columns={"P": {"signal": "status"}}, status=table)
    words = readings.blocks[0].words
    assert [words[int(value)] for value in values(readings)] == [*states.items(), ("512", State.RUNNING)]


@pytest.mark.parametrize("text", [HEADER, HEADER.rstrip(), HEADER + "Sum,0,0\n", HEADER + f"{A},,N/A\n"])
def test_a_table_without_values_is_no_rejection(text):
    readings = read(text)
    assert (readings.blocks, readings.row_count) == ((), 0)


def test_what_was_skipped_is_counted():
    notes = noted(read(HEADER + BODY + f"{C},oops,5\nSum,4,6\n"))
    assert "Skipped 1 row with no stamp, first at line 5" in notes
    assert '1 cell could not be read and stayed empty, such as "oops"; the first is at line 4, in "A Pac"' in notes
    assert '3 keys of the mapping matched no column: "P", "E", "Total"' in notes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER + BODY + f"{C},5", "line 4: the file is cut short"),
        (HEADER + BODY + "2024-05-1", "cut short"),
        (HEADER + BODY + f'{C},5,"6', "cut short"),
        (HEADER + f"{A},1", "cut short"),
        (HEADER + f"{A},1,5,2,5\n{B},3,5,4,5\n", "line 2: the row's cells do not fit"),
        (f"Time  A Pac  B Pac\n{A}  1  2\n{B}     4\n", "line 3: the row's cells do not fit"),
        (HEADER + BODY + f"Time,B Pac,A Pac\n{C},5,6\n", "line 4: a second header"),
        (HEADER + BODY + f"Time,C Pac,D Pac\n{C},5,6\n", "line 4: a second header"),
        ("Time,Watts,Volts\n" + BODY, '"Time", "Watts", "Volts"'),
        (HEADER + "a,1,2\n" * 9, "no column holds dates"),
        (HEADER + "10:00,1,2\n11:00,3,4\n", "date_from"),
    ],
)
def test_rejections_name_the_cause(text, cause):
    assert cause in rejection(text)


def test_a_source_without_columns_is_shown_the_headers_and_an_example():
    message = rejection(HEADER + BODY, columns={})
    assert '"Time", "A Pac", "B Pac"' in message
    assert '= { signal = "ac_power"' in message


def test_a_named_column_must_exist():
    assert 'no column is named "Stamp"' in rejection(HEADER + BODY, time="Stamp")


def test_a_file_read_in_pieces_gives_the_same(monkeypatch):
    text = hourly("1.234", "oops", "", '"5"', "2,5", "7", "8", "9") + "Sum\n"
    whole = read(text)
    monkeypatch.setattr(delimited, "_PIECE_BYTES", 30)
    assert values(read(text)) == values(whole) == [1234, 5, 2.5, 7, 8, 9]
    assert read(text).notes == whole.notes


def test_one_mangled_row_among_many_is_skipped():
    readings = read(hourly(*[1] * 100, "2024-05-13 10:00;7", *[1] * 100))
    assert values(readings) == [1] * 200
    assert "Skipped 1 row whose cells do not fit the headers, first at line 102" in noted(readings)


def test_unquoted_decimal_commas_are_found_after_a_night_of_zeros():
    assert "line 42: the row's cells do not fit" in rejection(hourly(*[0] * 40, *["1,5"] * 400, separator=","))


def test_rows_may_leave_out_their_last_cells():
    readings = read(HEADER + BODY + f"{C},5\n")
    assert cells(readings) == EXPECTED | {"A ac_power_kw": [*EXPECTED["A ac_power_kw"], (C, 3600, 5)]}
    assert "fewer cells" in noted(readings)


def test_a_later_header_that_fits_better_does_not_hide_the_rows_above_it():
    text = f"Time,P\n{A},1\n{B},2\n\nSummary\nTime,P,E\n2024-05-13,3,4\n"
    assert "line 7" in rejection(text)


@pytest.mark.parametrize("body", [BODY, "1715594400,1,2\n1715598000,3,4\n"])
def test_columns_named_only_by_their_device(body):
    readings = read("Plant report\nTime,101,102\n" + body, columns={"{device}": POWER})
    assert cells(readings) == {
        "101 ac_power_kw": EXPECTED["A ac_power_kw"],
        "102 ac_power_kw": EXPECTED["B ac_power_kw"],
    }
