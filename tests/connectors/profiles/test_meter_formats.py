"""The meters' tables, read with no mapping."""

import numpy as np
import pytest

from sunledger.plant.signals import State
from tests.connectors import exports
from tests.connectors.support import cells, known, noted, only, rejection

ZONE = "Europe/Rome"


def marks(readings, field):
    return [
        block.words[int(code)].state
        for block in readings.blocks
        for channel, codes in zip(block.channels, block.values, strict=True)
        if channel.field == field
        for code in codes[~np.isnan(codes)]
    ]


@pytest.mark.parametrize(("word", "field"), [("Production", "export_power_kw"), ("Consommation", "import_power_kw")])
def test_enedis_gives_mean_power_in_the_direction_of_its_preamble(word, field):
    readings = known(exports.ENEDIS.replace("Production", word))
    assert readings.format == "enedis"
    assert cells(readings) == {
        f"09876543210987 {field}": [("2024-05-13 10:00", 1800, 1.5), ("2024-05-13 10:30", 1800, 2.5)]
    }


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("Production", "Autre", "certain"), ("Energie active", "Energie reactive", "certain"), (";W;", ";VA;", '"VA"')],
)
def test_enedis_with_an_unknown_direction_or_unit_is_rejected(old, new, cause):
    assert cause in rejection(exports.ENEDIS.replace(old, new), columns={})


def test_enedis_rows_that_name_their_own_direction():
    readings = known(exports.ENEDIS_R63)
    assert cells(readings)["77 export_power_kw"] == [("2024-05-13 10:00", 1800, 1.5), ("2024-05-13 10:30", 1800, 2.5)]
    assert marks(readings, "export_mark") == [State.ACTUAL, State.ESTIMATED]
    assert "PRI;CONS;VAr" in noted(readings)


def test_spain_marks_each_direction_that_has_a_value():
    readings = known(exports.SPAIN)
    found = cells(readings)
    assert found["ES77 import_energy_kwh"] == [("2024-05-03 10:00", 3600, 1.25), ("2024-05-03 11:00", 3600, 1.75)]
    assert found["ES77 export_energy_kwh"] == [("2024-05-03 10:00", 3600, 2.5)]
    assert marks(readings, "import_mark") == [State.ACTUAL, State.ESTIMATED]
    assert marks(readings, "export_mark") == [State.ACTUAL]


@pytest.mark.parametrize("spelling", ["{}", "{:02}:00"])
@pytest.mark.parametrize(
    ("day", "following", "hours"),
    [
        ("27/10/2024", "28/10/2024", [*range(1, 26)]),
        ("27/10/2024", "28/10/2024", [1, 2, 3, *range(3, 25)]),
        ("27/10/2024", "28/10/2024", [1, 2, *range(2, 25)]),
        ("31/03/2024", "01/04/2024", [*range(1, 24)]),
        ("31/03/2024", "01/04/2024", [1, *range(3, 25)]),
        ("31/03/2024", "01/04/2024", [1, 2, *range(4, 25)]),
    ],
)
def test_the_hours_of_a_clock_change_follow_each_other(day, following, hours, spelling):
    stamps = [*((day, hour) for hour in hours), (following, 1)]
    rows = "".join(f"ES77;{date};{spelling.format(hour)};{row}\n" for row, (date, hour) in enumerate(stamps))
    (block,) = known("CUPS;Fecha;Hora;Consumo_kWh\n" + rows).blocks
    assert block.values[0].tolist() == list(range(len(stamps)))
    assert set(np.diff(block.started_at)) == set(block.seconds) == {3600}
    assert block.started_at[0] % 86400 == (22 if len(hours) == 25 else 23) * 3600


def test_a_spanish_export_column_is_never_passed_over():
    assert "ES77 export_energy_kwh" in cells(known(exports.SPAIN.replace("AS_KWh", "AS K Wh")))
    assert "seems to hold export" in rejection(exports.SPAIN.replace("AS_KWh", "AS_neta"), columns={})


def test_hour_25_on_an_ordinary_day_is_rejected():
    assert "not a possible" in rejection(exports.SPAIN.replace(";14;", ";25;"), columns={}, zone=ZONE)


def test_fluvius_tariff_registers_take_turns():
    readings = known(exports.FLUVIUS)
    found = cells(readings)
    assert found["5477 import_energy_kwh"] == [("2024-05-03 04:45", 900, 1.1), ("2024-05-03 05:00", 900, 0.3)]
    assert [value for _, _, value in found["5477 export_energy_kwh"]] == [0.2, 0.4]
    assert marks(readings, "import_mark") == [State.ACTUAL, State.ESTIMATED]


def test_fluvius_registers_of_one_day_are_added_and_the_worse_mark_counts():
    rows = [
        (date, "00:00:00", register, volume, "kWh", mark)
        for date in ("03-05-2024", "04-05-2024")
        for register, volume, mark in (("Injectie Dag", "7,000", "Uitgelezen"), ("Injectie Nacht", "1,500", "Geschat"))
    ]
    readings = known(exports.fluvius(*rows, rows[0]))
    assert cells(readings)["5477 export_energy_kwh"] == [
        ("2024-05-02 22:00", 86400, 8.5),
        ("2024-05-03 22:00", 86400, 8.5),
    ]
    assert marks(readings, "export_mark") == [State.ESTIMATED] * 2


def test_fluvius_interleaves_the_repeated_hour():
    rows = [
        ("27-10-2024", f"02:{15 * quarter:02}:00", register, str(quarter + 4 * turn), "kWh", "Uitgelezen")
        for quarter in range(4)
        for turn in range(2)
        for register in ("Afname Nacht", "Injectie Nacht")
    ]
    found = cells(known(exports.fluvius(*rows)))
    assert [value for _, _, value in found["5477 import_energy_kwh"]] == list(range(8))


@pytest.mark.parametrize(("register", "unit", "cause"), [("Afname", "m³", "gas"), ("Iets", "kWh", "not a known")])
def test_fluvius_gas_and_unknown_registers_are_rejected(register, unit, cause):
    rows = [("03-05-2024", time, register, "1,5", unit, "Uitgelezen") for time in ("06:00:00", "07:00:00")]
    assert cause in rejection(exports.fluvius(*rows), columns={})


def test_a_column_for_each_quarter_of_an_hour():
    readings = known(exports.day_rows(("03/05/2024", [index / 8 for index in range(96)])))
    rows = cells(readings)["meter import_energy_kwh"]
    assert (rows[0], rows[-1], len(rows)) == (("2024-05-02 22:00", 900, 0), ("2024-05-03 21:45", 900, 11.875), 96)
    assert "names no direction" in noted(readings)


@pytest.mark.parametrize(
    ("rows", "count"),
    [
        ([("31/03/2024", [1] * 8 + [0] * 4 + [1] * 84)], 92),
        ([("27/10/2024", [1] * 12 + [0] * 84), ("27/10/2024", [0] * 8 + [1] * 88)], 100),
    ],
)
def test_day_rows_pad_a_clock_change_with_zeros(rows, count):
    (block,) = known(exports.day_rows(*rows)).blocks
    assert block.values[0].tolist() == [1] * count
    assert set(np.diff(block.started_at)) == {900}


def test_a_curve_that_is_zero_at_night_is_not_assumed_to_be_import():
    text = exports.day_rows(("03/05/2024", [0] * 32 + [1] * 32 + [0] * 32))
    assert '"*:*" = { signal = "export_energy"' in rejection(text, columns={})
    found = cells(known(text, columns={"*:*": {"signal": "export_energy", "unit": "kWh"}}))
    assert sum(value for _, _, value in found["meter export_energy_kwh"]) == 32


@pytest.mark.parametrize("hours", [range(24), range(1, 25), [*range(1, 24), 0]])
def test_any_table_with_a_column_for_each_hour(hours):
    text = "Day," + ",".join(f"{hour:02}:00" for hour in hours) + "\n2024-05-13," + ",".join(map(str, range(24))) + "\n"
    assert '"*:*"' in rejection(text, columns={})
    rows = only(known(text, zone="UTC", columns={"*:*": {"signal": "ac_power", "unit": "kW"}}))
    assert rows == [(f"2024-05-13 {hour:02}:00", 3600, hour) for hour in range(24)]


def test_a_mapped_column_of_marks():
    columns = {"E": {"signal": "export_energy", "unit": "kWh"}, "Q": {"signal": "export_mark"}}
    readings = known("Time,E,Q\n2024-05-13,5,A\n2024-05-14,6,Substituted\n2024-05-15,6,Z\n", columns=columns)
    assert marks(readings, "export_mark") == [State.ACTUAL, State.ESTIMATED, None]
    assert 'mark "Z"' in noted(readings)
