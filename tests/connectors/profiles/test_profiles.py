"""Profiles as such: who overrides whom, a user's own, and damaged files."""

from importlib.resources import files

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from sunledger.connectors.profiles import built_in_profiles, parse_profile
from sunledger.errors import DescriptionError, RejectedFileError
from tests.connectors import exports
from tests.connectors.support import POWER, cells, known, only, rejection, workbook, zipped

OWN = rb"""
header = ['logged at', 'yield .*']
stamp = "end"
date_order = "dmy"
[columns]
'yield {device}{unit}' = { signal = ["ac_power", "ac_energy"] }
"""
TEXTS = [text for name, text in vars(exports).items() if name.isupper() and name != "FLUVIUS_HEADER"]


@pytest.mark.parametrize("profile", built_in_profiles(), ids=lambda profile: profile.name)
def test_a_built_in_profile_is_valid_as_a_users_own(profile):
    data = (files("sunledger.connectors.profiles") / f"{profile.name}.toml").read_bytes()
    assert parse_profile(profile.name, data, "label") == profile


def test_a_users_own_profile():
    text = "Logged at;Yield West (Wh)\n03/05/2024 12:00;500\n03/05/2024 13:00;700\n"
    readings = known(text, profiles=(parse_profile("acme", OWN, "acme.toml"),))
    assert readings.format == "acme"
    assert cells(readings) == {"West ac_energy_kwh": [("2024-05-03 09:00", 3600, 0.5), ("2024-05-03 10:00", 3600, 0.7)]}


def test_a_users_profile_comes_before_the_one_that_it_is_based_on():
    own = parse_profile("mast", b"based_on = 'toa5'\n[columns]\n'slrw{level}' = { signal = 'ghi' }", "mast.toml")
    assert set(cells(known(exports.TOA5, profiles=(own,)))) == {"Mast poa_w_m2", "Mast temp_air_c", "Mast ghi_w_m2"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (b"header = ", "not valid TOML"),
        (b"stamp = 'end'", "header is missing"),
        (b"header = 'a'\nstmap = 'end'", 'Did you mean "stamp"'),
        (b"header = 'a('", "not a valid pattern"),
        (b"header = '{nothing}'", "neither a placeholder"),
        (b"header = 'a'\nstep = 'often'", "not a step"),
        (b"header = 'a'\n[columns]\na = { signal = 'ac_powr' }", 'Did you mean "ac_power"'),
        (b"header = 'a'\n[columns]\na = { signal = 'ac_power', unit = 'V' }", 'cannot be in "V"'),
        (b"based_on = 'toa6'", 'Did you mean "toa5"'),
        (b"\xe9", "not UTF-8"),
    ],
)
def test_a_mistake_in_a_profile_is_named(text, cause):
    with pytest.raises(DescriptionError, match=r"^profiles/own\.toml: ") as caught:
        parse_profile("own", text, "profiles/own.toml")
    assert cause in str(caught.value)


def test_given_columns_replace_the_mapping_and_keep_the_stamps():
    readings = known(exports.TOA5, columns={"SlrW_Avg": POWER | {"device": "A"}})
    assert (readings.format, only(readings)[0]) == ("toa5", ("2024-05-13 10:00", 60, 700))


def test_the_sources_keys_override_the_profiles():
    readings = known(exports.SUNNY_PORTAL, stamp="start", timezone="UTC", date_order="dmy", device="A")
    assert cells(readings)["A ac_power_kw"][0] == ("2024-03-05 13:15", 900, 3.722)


@pytest.mark.parametrize("text", [exports.SPAIN, exports.ENEDIS, exports.FLUVIUS, exports.SMA_MONTH])
def test_device_renames_a_files_only_device(text):
    assert {channel.split()[0] for channel in cells(known(text, device="mine"))} == {"mine"}


def test_dates_that_prove_their_order_outrank_the_formats():
    text = exports.ENPHASE.replace("05/03", "13/05").replace("05/04", "14/05")
    assert cells(known(text, zone="UTC"))["plant ac_energy_kwh"][0][0] == "2024-05-13 00:00"


def test_the_format_table_turns_recognition_off():
    assert "maps no columns" in rejection(exports.ENPHASE, columns={}, format="table")


def test_a_named_format_needs_only_its_header():
    text = exports.SUNNY_PORTAL.replace('"Version";"4"\n', "")
    assert "maps no columns" in rejection(text, columns={})
    assert known(text, format="sunny_portal").row_count == 2
    assert 'no header of the format "spain"' in rejection(text, columns={}, format="spain")


def test_an_unknown_format_names_the_nearest():
    assert 'Did you mean "fluvius"' in rejection(exports.FLUVIUS, format="fluvious")


def test_an_unknown_zone_in_the_file_names_the_key():
    assert "Set timezone" in rejection(exports.SUNNY_PORTAL.replace("Europe/Athens", "Olympus"), columns={})


def test_an_archive_of_several_formats():
    readings = known(zipped({"a.csv": exports.SPAIN, "b.csv": exports.SMA_DAY, "c.txt": "Read me"}))
    assert (readings.format, readings.row_count) == ("spain, sma_explorer", 4)


@pytest.mark.parametrize("text", [exports.SMA_DAY, exports.ENEDIS, exports.SONEL, exports.SPAIN])
def test_a_format_is_recognised_in_a_workbook_under_a_title(text):
    rows = [["My export"], [], *(line.split(";") for line in text.splitlines())]
    assert cells(known(workbook(Sheet=rows))) == cells(known(text))


@seed(7)
@settings(max_examples=150, deadline=None, database=None)
@given(st.sampled_from(TEXTS), st.integers(0, 700), st.integers(0, 40), st.text(';,"\n 019-:aE', max_size=4))
def test_a_damaged_export_gives_readings_or_a_rejection(text, start, length, insert):
    start %= len(text)
    try:
        readings = known(text[:start] + insert + text[start + length :])
    except RejectedFileError as error:
        assert error.__cause__ is None
    else:
        assert all(block.values.shape == (len(block.channels), len(block.started_at)) for block in readings.blocks)
