from datetime import date

import pytest

from sunledger.errors import DescriptionError
from sunledger.plant.parsing import parse_plant
from sunledger.plant.units import find_unit

SOURCE = '\n[[sources]]\nfiles = "inbox/*.csv"\n'
ZONE = 'timezone = "Europe/Rome"\n'


def parse(text):
    return parse_plant(text.encode(), "plants/roof/plant.toml")


def problem(text):
    with pytest.raises(DescriptionError) as caught:
        parse(text)
    assert str(caught.value).startswith("plants/roof/plant.toml: ")
    return str(caught.value)


def test_a_zone_and_one_source_are_enough():
    assert parse(ZONE + SOURCE).sources[0].files == "inbox/*.csv"


def test_all_problems_come_in_one_message():
    message = problem(
        'timezon = "Rome"\nlatitude = 45\n[[inverters]]\nid = "A"\ndc_kw = 3\n' + SOURCE + 'stamp = "last"'
    )
    for part in (
        'Did you mean "timezone"?',
        'inverter 1: unknown key "dc_kw". Did you mean "dc_kwp"?',
        "source 1, stamp",
    ):
        assert part in message
    assert "latitude and longitude go together" in message


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('timezone = "Rome"' + SOURCE, 'Did you mean "Europe/Rome"?'),
        (ZONE, "sources is missing"),
        (ZONE + "tariff = 0,19" + SOURCE, "line 2"),
        (ZONE + SOURCE + "tariff = 1", "It belongs at the top of the file"),
        (ZONE + '[inverters]\nid = "A"' + SOURCE, "[[inverters]] with double brackets"),
        (ZONE + "[defaults]\ngamma_pct = -0.004" + SOURCE, "% per kelvin"),
        (ZONE + "[defaults]\ngamma_pct = 0.4" + SOURCE, "It is negative"),
        (ZONE + "[[inverters]]\ndc_kwp = 1" + SOURCE, "give either id"),
        (ZONE + '[[inverters]]\nid = "A"\n[[inverters]]\nid = "A"' + SOURCE, "listed twice for the same days"),
        (ZONE + '[[inverters]]\nid = "A"\nfrom = 2024-02-01\nuntil = 2024-01-01' + SOURCE, "is before from"),
        (ZONE + '[[inverters]]\nid = "A"\n[[inverters]]\nid = "B"\naliases = ["a"]' + SOURCE, "names both"),
        (ZONE + '[[sources]]\nfiles = "../other/*.csv"', "inside the plant's folder"),
        (ZONE + SOURCE + 'step = "quarter"', '"15min"'),
        (ZONE + SOURCE + 'columns = {P = {signal = "ac_power"}}', 'column "P": ac_power needs a unit'),
        (ZONE + SOURCE + 'columns = {P = {signal = "ac_power", unit = "kWh"}}', 'cannot be in "kWh"'),
        (ZONE + SOURCE + 'columns = {P = {signal = "ac_power", unit = "mW"}}', 'cannot be in "mW"'),
        (ZONE + SOURCE + 'columns = {P = {signal = "poa", unit = "W/m2", counter = true}}', "only energies"),
    ],
)
def test_a_problem_is_named_with_its_remedy(text, said):
    assert said in problem(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_the_file_may_be_saved_as_editors_do(encoding, line_end):
    text = ('name = "Dach Süd"\n' + ZONE + SOURCE).replace("\n", line_end)
    assert parse_plant(text.encode(encoding), "plant.toml").name == "Dach Süd"


def test_defaults_reach_listed_and_unlisted_inverters_and_each_period_keeps_its_own_keys():
    plant = parse(
        ZONE + "[defaults]\ntilt = 20\ndc_kwp = 5\n"
        "[[inverters]]\nid = 2100530599\ndc_kwp = 12\nfrom = 2020-01-01\n"
        "[[inverters]]\nid = 2100530599\nuntil = 2019-12-31\n" + SOURCE
    )
    periods = plant.inverter_periods("2100530599")
    assert [(one.since, one.dc_kwp, one.tilt) for one in periods] == [(date.min, 5, 20), (date(2020, 1, 1), 12, 20)]
    assert plant.inverter_periods("stranger")[0].dc_kwp == 5


@pytest.mark.parametrize(
    ("quantity", "spelling", "read", "stored"),
    [
        ("irradiance", "kW/m²", 0.5, 500),
        ("temperature", "°F", 212, 100),
        ("temperature", "℃", 7, 7),
        ("energy", "MWH", 2, 2000),
    ],
)
def test_units_convert_however_they_are_spelt(quantity, spelling, read, stored):
    unit = find_unit(quantity, spelling)
    assert read * unit.factor + unit.offset == pytest.approx(stored)
