from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunledger.connectors.periods import read_periods
from sunledger.errors import DescriptionError
from sunledger.plant.description import Plant
from sunledger.plant.periods import Period

PLANT = Plant.model_validate(
    {"timezone": "Europe/Rome", "inverters": [{"id": "INV1", "aliases": ["Süd"]}], "sources": [{"files": "*"}]}
)


def instant(text):
    return int(datetime.fromisoformat(text).timestamp())


def problems(text):
    with pytest.raises(DescriptionError) as caught:
        read_periods(text.encode(), PLANT, "periods.csv")
    return str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_list_as_people_type_it(encoding):
    text = (
        "Log of 2024\r\n\r\nKind; Device; START; End; Note\r\n"
        "Grid outage; Plant; 03.05.2024 14:30; 13.05.2024; storm\r\n"
        "# not yet over\r\n"
        "ignore-sensor; süd; 2024-11-01"
    )
    assert read_periods(text.encode(encoding), PLANT, "periods.csv") == (
        Period("grid_outage", instant("2024-05-03 14:30+02:00"), instant("2024-05-14 00:00+02:00"), None, "storm"),
        Period("ignore_sensor", instant("2024-11-01 00:00+01:00"), None, "INV1"),
    )


def test_month_first_dates_and_commas_in_a_last_note():
    (period,) = read_periods(b"start,end,kind,note\n5/3/2024,5/13/2024 2:00 PM,maintenance,fuses, fans\n", PLANT, "")
    assert period == Period(
        "maintenance", instant("2024-05-03 00:00+02:00"), instant("2024-05-13 14:00+02:00"), None, "fuses, fans"
    )


@pytest.mark.parametrize("data", [b"", b"\xef\xbb\xbf\r\n", b"start,end,kind"])
def test_an_empty_list(data):
    assert read_periods(data, PLANT, "periods.csv") == ()


def test_all_problems_come_in_one_message():
    message = problems(
        "start,end,kind\n03/04/2024,,maintenance\n2024-05-02,2024-05-01,maintenence\n,soon,curtailment\n"
    )
    assert message.startswith("periods.csv: 5 problems.")
    assert 'line 2: start "03/04/2024" could be 3 April or 4 March' in message
    assert 'line 3: end "2024-05-01" is not after start' in message
    assert 'Did you mean "maintenance"?' in message
    assert 'line 4: end "soon" is not a date' in message


def test_the_header_must_be_understood():
    assert "start,end,kind" in problems("2024-05-01,2024-05-02,maintenance\n")
    assert 'Did you mean "device"?' in problems("start,end,kind,devise\n2024-05-01,,maintenance,INV1\n")


@given(st.text('0123456789-/.:, "\n', max_size=40))
def test_any_line_gives_periods_or_a_message(text):
    try:
        periods = read_periods(f"kind,start,end\nmaintenance,{text}".encode(), PLANT, "periods.csv")
    except DescriptionError as error:
        assert str(error).startswith("periods.csv: ")
    else:
        assert all(period.ended_at is None or period.ended_at > period.started_at for period in periods)
