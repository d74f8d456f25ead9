import json

import pytest

from sunledger.plant.signals import State
from tests.connectors.coded.samples import (
    SAMPLES,
    SMARTLOGGER,
    archive,
    channel,
    energies,
    minutes,
    one_string,
    points,
    read,
    rejection,
    site_energy,
    two_strings,
)
from tests.connectors.support import cells, known, noted, zipped

BASE_VARS = b"""var Boot=99
WRInfo[0]=new Array("T5","  4711",5000,1,"East, upper",1,null,null,0,null,1,0,1,1000,null)
WRInfo[1]=new Array("S0-IN","1",9000,1,"House",0,null,null,0,null,9,2,0,1000,null)
"""
BESIDE = {"inbox/base_vars.js": BASE_VARS}
PRODUCED = "EnergyReal_WAC_Sum_Produced"


def devices(readings):
    return {channel.device for block in readings.blocks for channel in block.channels}


def test_solarlog_fields_follow_the_number_of_strings():
    first = {name: rows[0] for name, rows in cells(read(SAMPLES["solarlog"])).items()}
    assert first["WR1 ac_power_kw"] == ("2024-06-01 09:55", 300, 1.2)
    assert first["WR2 ac_energy_counter_kwh"] == ("2024-06-01 10:00", 0, 9)
    assert [first[f"WR{number} dc_power_kw"][2] for number in (1, 2)] == [1.26, 2.5]
    assert [first[f"WR{number} dc_voltage_v"][2] for number in (1, 2)] == [350, 350]


def test_solarlog_finds_the_counter_where_voltages_are_left_out():
    found = cells(read(minutes(lambda row: f"2400;1300;1200;{200 * row}")))
    assert (found["WR1 dc_power_kw"][-1][2], found["WR1 ac_energy_counter_kwh"][-1][2]) == (2.5, 2.2)


def test_solarlog_leaves_out_a_dead_counter_and_yesterdays_count():
    found = cells(read(minutes(lambda row: "1200;1260;0;350", lambda row: f"1200;1260;{100 * row or 8000};350")))
    assert "WR1 ac_energy_counter_kwh" not in found
    assert max(row[2] for row in found["WR2 ac_energy_counter_kwh"]) == 1.1


def test_solarlog_meters_and_sensors_are_not_inverters():
    assert devices(read(minutes(one_string, two_strings), companions=BESIDE)) == {"WR1"}
    assert devices(read(minutes(one_string, lambda row: f"600;{50 * row}", lambda row: "900;45;22;3"))) == {"WR1"}
    assert energies(read('da[dx++]="01.06.24|9000;1200|7000;0"', companions=BESIDE)) == {"WR1 ac_energy_kwh": 9}


def test_solarlog_takes_a_serial_number_that_the_plant_lists():
    listed = [{"id": "east", "aliases": ["4711"]}]
    assert devices(read(minutes(one_string), companions=BESIDE, inverters=listed)) == {"east"}


def test_solarlog_shows_the_serial_numbers_of_its_inverters():
    notes = noted(read(BASE_VARS))
    assert 'WR1 is "4711"' in notes and "WR2" not in notes


def test_solarlog_totals_cover_local_days_and_months():
    assert cells(read('da[dx++]="31.03.24|9000;0"'))["WR1 ac_energy_kwh"] == [("2024-03-30 23:00", 23 * 3600, 9)]
    assert cells(read('mo[mx++]="29.02.24|80000"'))["WR1 ac_energy_kwh"] == [("2024-01-31 23:00", 29 * 86400, 80)]


@pytest.mark.parametrize("script", [BASE_VARS, b"", b'e[ev++]="01.06.24 05:00:00;0;3"', b'ye[yx++]="01.01.24|5"'])
def test_solarlog_companions_have_no_rows(script):
    readings = read(script, name="inbox/days.js")
    assert (readings.format, readings.blocks, readings.row_count) == ("solarlog", (), 0)


def test_fronius_sorts_its_keys_and_reads_minus_as_export():
    found = cells(read(SAMPLES["fronius_json"]))
    assert found["inverter/1 ac_energy_kwh"][:2] == [("2024-06-01 00:40", 300, 0.01), ("2024-06-01 00:45", 300, 0.02)]
    assert found["meter:555 export_energy_counter_kwh"] == [("2024-06-01 00:45", 0, 7), ("2024-06-01 00:50", 0, 7.015)]


def test_fronius_push_files_have_their_devices_directly_in_the_body():
    document = json.loads(SAMPLES["fronius_json"])
    assert cells(read(json.dumps({"Body": document["Body"]["Data"]}))) == cells(read(SAMPLES["fronius_json"]))


@pytest.mark.parametrize("second_day", [86400, 90000])
def test_fronius_daily_sums_follow_the_calendar(second_day):
    channels = {PRODUCED: channel("Wh", {0: 1000, second_day: 2000}), "InverterErrors": channel("Object", None)}
    found = cells(read(archive({"inverter/1": channels}, "DailySum", "2024-10-27T00:00:00+02:00")))
    assert found == {"inverter/1 ac_energy_kwh": [("2024-10-26 22:00", 90000, 1), ("2024-10-27 23:00", 86400, 2)]}


def test_fronius_meter_in_the_consumption_path_is_not_the_grids():
    channels = {"EnergyReal_WAC_Plus_Absolute": channel("Wh", {0: 5}), "Meter_Location_Current": channel("1", {0: 1})}
    readings = read(archive({"meter:555": channels}))
    assert not readings.blocks
    assert "not at the feed-in point" in noted(readings)


@pytest.mark.parametrize(("offset", "expected"), [(43200, [2.0]), (600, [])])
def test_fronius_strings_give_dc_power_unless_one_is_a_battery(offset, expected):
    channels = {"Current_DC_String_1": channel("A", {offset: 5}), "Voltage_DC_String_1": channel("V", {offset: 400})}
    found = cells(read(archive({"inverter/1": channels})))
    assert [row[2] for row in found.get("inverter/1 dc_power_kw", [])] == expected


@pytest.mark.parametrize("suffixes", [(" CEST+0200", " CET+0100"), ("", " ")])
def test_solaredge_keeps_both_autumn_hours(suffixes):
    found = cells(read(site_energy({f"2024-10-27 02:00:00{suffix}": 1000 for suffix in suffixes})))
    assert found == {"plant ac_energy_kwh": [("2024-10-27 00:00", 3600, 1), ("2024-10-27 01:00", 3600, 1)]}


def test_solaredge_details_tell_production_export_and_import_apart():
    flows = {"Production": 9000, "FeedIn": 6000, "Purchased": 1000, "Consumption": 4000}
    meters = [{"type": flow, "values": points({"2024-02-10 00:00:00": value})} for flow, value in flows.items()]
    readings = read(json.dumps({"energyDetails": {"timeUnit": "MONTH", "unit": "Wh", "meters": meters}}))
    assert energies(readings) == {"plant ac_energy_kwh": 9, "meter export_energy_kwh": 6, "meter import_energy_kwh": 1}
    assert cells(readings)["plant ac_energy_kwh"] == [("2024-01-31 23:00", 29 * 86400, 9)]


def test_smartlogger_stamps_are_ends_and_sleeping_zeros_are_no_readings():
    readings = read(SMARTLOGGER)
    found = cells(readings)
    assert found["2101A ac_energy_kwh"] == [("2024-06-13 10:00", 300, 1.5), ("2024-06-13 10:05", 300, 1)]
    assert [row[2] for row in found["2101A ac_energy_counter_kwh"]] == [900, 901.5, 902.5]
    assert [row[2] for row in found["2101A dc_power_kw"]] == [18.5, 12.5]
    assert [row[2] for row in found["2101A voltage_l1_v"]] == [230, 230]
    assert found["2101B voltage_l12_v"][0][2] == 800
    words = readings.blocks[0].words
    assert [words[int(row[2])].state for row in found["2101A status"]] == [State.RUNNING, State.LIMITED]


def test_smartlogger_takes_the_names_that_the_plant_lists_and_skips_other_devices():
    text = SMARTLOGGER + "#Meter1 ESN:9\n#Time;Pac;Eac\n2024-06-13 12:05:00;24.0;2.0;\n"
    assert devices(read(text, inverters=[{"id": "INV1"}])) == {"INV1", "2101B"}


def test_smartlogger_remarks_do_not_part_an_inverter_from_its_rows():
    assert cells(read(SMARTLOGGER.replace("#Time", "# Copied on: 14 June\n# Site 4\n#Time"))) == cells(
        read(SMARTLOGGER)
    )


@pytest.mark.parametrize("date", ["24-06-13", "13.06.2024", "6/13/2024"])
def test_smartlogger_dates_in_other_spellings(date):
    assert cells(read(SMARTLOGGER.replace("2024-06-13", date))) == cells(read(SMARTLOGGER))


@pytest.mark.parametrize("keys", [{"date_order": "dmy"}, {"name": "inbox/min240603.csv"}])
def test_smartlogger_ambiguous_dates_need_settling(keys):
    text = SMARTLOGGER.replace("2024-06-13", "03/06/2024")
    assert "date_order" in rejection(text)
    assert cells(read(text, **keys))["2101B ac_energy_kwh"] == [("2024-06-03 10:00", 300, 0.5)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SAMPLES["solarlog"][:-9], "line 12:"),
        (minutes(one_string, date="31.06.24"), "line 1:"),
        (minutes(lambda row: f"600;{50 * row}"), "Put base_vars.js beside"),
        (SAMPLES["fronius_json"][:-20], "the JSON is cut short"),
        (archive({"inverter/1": {PRODUCED: channel("W", {0: 1})}}), '"W" is no unit of energy'),
        ('{"Body": {"Data": {"PAC": {"Unit": "W", "Value": 5}}}}', "no archive"),
        (site_energy({"2024-06-01 11:00:00": 1}, step="FORTNIGHT"), 'the timeUnit "FORTNIGHT"'),
        (site_energy({f"2024-06-01 11:{minute}:00": 1 for minute in (15, 30, 45)}), "900 s apart"),
        (SMARTLOGGER.replace("40960", "40,960"), "line 6: numbers have both commas and points"),
        (SMARTLOGGER[:-20], "line 9: found 13 values under a header of 16"),
    ],
)
def test_rejections_name_the_place_and_the_cause(text, words):
    assert words in rejection(text)


def test_solarlog_files_in_an_archive_find_their_description_there():
    packed = zipped({"log/Min240601.js": SAMPLES["solarlog"], "log/base_vars.js": BASE_VARS})
    assert (
        cells(known(packed, zone="Europe/Berlin"))
        == cells(read(SAMPLES["solarlog"], companions=BESIDE))
        != cells(read(SAMPLES["solarlog"]))
    )
