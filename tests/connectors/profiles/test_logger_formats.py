"""The tables of analysers, loggers, portals and PVsyst, read with no mapping."""

import numpy as np
import pytest

from tests.connectors import exports
from tests.connectors.support import POWER, cells, known, noted, only, rejection, workbook


def figures(readings):
    return {channel: [value for _, _, value in rows] for channel, rows in cells(readings).items()}


def test_sonel_keeps_its_own_figures_flags_and_offset():
    readings = known(exports.SONEL)
    assert figures(readings) == {
        "AZ0077 flagged": [0, 1],
        "AZ0077 voltage_l1_v": [231.5, 230.5],
        "AZ0077 current_n_a": [4.25, 4.75],
        "AZ0077 vuf_pct": [0.31, 0.42],
        "AZ0077 cuf_pct": [12.5, 13.5],
    }
    assert cells(readings)["AZ0077 flagged"][0] == ("2024-05-13 10:00", 600, 0)


def test_eberle_keeps_its_own_figures_and_flags():
    assert figures(known(exports.EBERLE)) == {
        "analyser flagged": [0, 1],
        "analyser voltage_l12_v": [401.5, 402.5],
        "analyser current_l2_a": [7.25],
        "analyser vuf_pct": [0.31, 0.42],
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_sunny_explorer_in_any_language_names_inverters_by_serial(encoding):
    readings = known(exports.SMA_DAY.encode(encoding))
    found = cells(readings)
    assert readings.format == "sma_explorer"
    assert found["7002 ac_power_kw"] == [("2024-05-03 10:00", 300, 3.6), ("2024-05-03 10:05", 300, 4.8)]
    assert found["7001 ac_energy_counter_kwh"] == [("2024-05-03 10:05", 0, 100.1), ("2024-05-03 10:10", 0, 100.3)]


def test_an_sma_month_file_reads_its_counter_at_the_end_of_the_day():
    readings = known(exports.SMA_MONTH)
    assert readings.format == "sbfspot"
    assert cells(readings) == {
        "7001 ac_energy_kwh": [("2024-04-30 22:00", 86400, 10), ("2024-05-01 22:00", 86400, 12.5)],
        "7001 ac_energy_counter_kwh": [("2024-05-01 22:00", 0, 110), ("2024-05-02 22:00", 0, 122.5)],
    }


def test_a_battery_inverter_is_no_yield():
    assert {channel[:4] for channel in cells(known(exports.SMA_DAY.replace("STP 9000", "Sunny Island 6")))} == {"7001"}


def test_two_counters_of_one_inverter_are_never_added():
    assert "both seem to hold" in rejection(exports.SMA_DAY.replace("7002", "7001"), columns={})


def test_sbfspot_with_one_header_row_and_its_spot_values():
    short = "dd/MM/yyyy HH:mm:ss;kWh;kW\n03/05/2024 12:05:00;100,100;1,200\n03/05/2024 12:10:00;100,300;2,400\n"
    assert figures(known(short)) == {"plant ac_power_kw": [1.2, 2.4], "plant ac_energy_counter_kwh": [100.1, 100.3]}
    spot = "dd/MM/yyyy HH:mm:ss;DeviceName;Serial;PdcTot;PacTot;ETotal\n" + "".join(
        f"03/05/2024 12:{minute}:02;Roof;7001;1300,000;1200,000;100,{minute}0\n" for minute in (10, 15)
    )
    assert figures(known(spot)) == {"7001 dc_power_kw": [1.3, 1.3], "7001 ac_energy_counter_kwh": [100.1, 100.15]}


def test_the_sma_web_interface_adds_mppt_inputs_and_has_no_meter_of_zeros():
    assert figures(known(exports.SMA_WEB)) == {
        "7001 ac_power_kw": [1.2],
        "7001 dc_power_kw": [1.3],
        "7001 ac_energy_counter_kwh": [100.1, 100.3],
    }


def test_sunny_portal_goes_by_its_language_and_zone():
    readings = known(exports.SUNNY_PORTAL)
    assert only(readings) == [("2024-05-03 10:00", 900, 3.722), ("2024-05-03 10:15", 900, 0.95)]
    assert readings.revised_at == 1717228800
    german = exports.SUNNY_PORTAL.replace("en-US", "de-DE").replace("PV generation [W]", "PV-Erzeugung [kW]")
    assert only(known(german))[0] == ("2024-03-05 11:00", 900, 3.722)


def test_the_classic_sunny_portal_takes_the_day_from_the_name():
    text = ' ;PV power generation / Mean values [W]\n"=""23:30""";30\n"=""23:45""";20\n"=""00:00""";10\n'
    rows = only(known(text, zone="UTC", name="inbox/Energy_Balance_2024_05_03.csv"))
    assert rows[-1] == ("2024-05-03 23:45", 900, 0.01)


def fusionsolar(*names):
    rows = [["Dongle/1", f"2024-10-27 02:{minute}:00 DST", *range(1, len(names) + 1)] for minute in (10, 15)]
    return workbook(Data=[["Export time:", "2024-11-01 08:00:00"], ["ManageObject", "Start Time", *names], *rows])


def test_fusionsolar_prefers_the_counter_on_the_ac_side():
    names = ("Total yield(kWh)", "Active power(kW)", "PV12 input current(A)")
    assert figures(known(fusionsolar(*names))) == {
        "Dongle/1 ac_power_kw": [2, 2],
        "Dongle/1 string_current_a 12": [3, 3],
        "Dongle/1 ac_energy_counter_kwh": [1, 1],
    }
    assert figures(known(fusionsolar(*names, "Cumulative energy(kWh)")))["Dongle/1 ac_energy_counter_kwh"] == [4, 4]


def test_a_fusionsolar_meter_is_no_inverter():
    assert "certain" in rejection(fusionsolar("Active power(kW)", "Positive active energy(kWh)"), columns={})


def test_a_fusionsolar_report_of_years():
    text = "Plant Report\nStatistical Period,PV Yield (kWh),Inverter Yield (kWh)\n2023,990,950\n2024,890,850\n"
    assert only(known(text)) == [("2022-12-31 23:00", 365 * 86400, 950), ("2023-12-31 23:00", 366 * 86400, 850)]


def test_sungrow_counts_power_from_the_grid_as_positive():
    assert figures(known(exports.SUNGROW_DAY)) == {"plant ac_power_kw": [3], "Sungrow meter net_power_kw": [2, -0.4]}


def test_enphase_is_month_first_and_groups_thousands():
    readings = known(exports.ENPHASE)
    assert cells(readings)["plant ac_energy_kwh"][0] == ("2024-05-02 22:00", 86400, 21.5)
    assert figures(readings)["Enphase meter export_energy_kwh"] == [16, 0]
    assert figures(readings)["Enphase meter import_energy_kwh"] == [1.5, 6.1]


def test_solaredge_in_two_languages():
    german = 'Time,ZählerEinspeise-Zähler E (Wh),Energie (Wh)\n03.05.2024,"700","9000"\n'
    assert figures(known(german)) == {"SolarEdge meter export_energy_kwh": [0.7], "plant ac_energy_kwh": [9]}
    english = "Time,Consumption (W),System Production (W)\n05/13/2024 12:00,5,4000\n05/13/2024 12:15,5,4100\n"
    assert figures(known(english)) == {"plant ac_power_kw": [4, 4.1]}


def test_toa5_maps_only_names_that_are_certain():
    readings = known(exports.TOA5)
    assert cells(readings) == {
        "Mast poa_w_m2": [("2024-05-13 10:00", 60, 800), ("2024-05-13 10:01", 60, 810)],
        "Mast temp_air_c": [("2024-05-13 10:01", 60, 21.5)],
    }
    assert "SlrW_Avg" in noted(readings)


def test_alsoenergy_with_carriage_returns_alone():
    assert figures(known(exports.ALSOENERGY.replace("\n", "\r"))) == {
        "Inverter 1 ac_power_kw": [50, 51],
        "Production Meter net_power_kw": [49, 50],
        "Station (POA) poa_w_m2": [800, 810],
    }


def test_a_historian_needs_only_its_tags_mapped():
    text = "Tag,Time,Value\nA.P,2024-05-13 12:00,5\nA.P,2024-05-13 12:05,unavailable\nA.P,2024-05-13 12:10,7\n"
    assert '"A.P"' in rejection(text, columns={})
    assert figures(known(text, columns={"{device}.P": POWER})) == {"A ac_power_kw": [5, 7]}
    assert figures(known(text, columns={"Value": POWER}, device_column="Tag")) == {"A.P ac_power_kw": [5, 7]}


@pytest.mark.parametrize(("unit", "value"), [("kW", "2"), ("W", "2000"), ("kWh", "2,000")])
def test_pvsyst_gives_a_budget_on_the_leap_calendar_and_no_readings(unit, value):
    readings = known(exports.pvsyst(["28/02", "01/03", "25/03"], unit, value).encode("cp1252"))
    budget = np.array(readings.budget_kwh)
    assert (readings.blocks, len(budget)) == ((), 366)
    assert {int(day): budget[day] for day in np.flatnonzero(~np.isnan(budget))} == {58: 48, 60: 48, 84: 48}


def test_a_simulated_day_with_hours_missing_has_no_budget():
    readings = known(exports.pvsyst(["27/02", "28/02"]).removesuffix("28/02/90 23:00;500;2\n"))
    assert np.nansum(readings.budget_kwh) == 48
    assert "1 day with hours missing" in noted(readings)


def test_meteocontrol_takes_the_day_from_its_preamble():
    text = (
        "[info]\nAnlage=Farm\nDatum=240503\n\n[messung]\nUhrzeit;Intervall;Adresse;Serien Nummer;Pac;E_Tag\n"
        ";s;;;kW;kWh\n\n[Start]\n12:00:00;900;1;A7;4.125;9\n12:00:00;900;2;B8;3;8\nInfo;Time\n"
        "12:15:00;900;1;A7;5;10\n12:15:00;900;2;B8;2;9\n"
    )
    assert cells(known(text, zone="UTC", name="inbox/2020-01-01.txt")) == {
        "A7 ac_power_kw": [("2024-05-03 11:45", 900, 4.125), ("2024-05-03 12:00", 900, 5)],
        "B8 ac_power_kw": [("2024-05-03 11:45", 900, 3), ("2024-05-03 12:00", 900, 2)],
    }
