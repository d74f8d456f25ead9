import textwrap
from itertools import pairwise

import pytest

from tests.connectors.coded.samples import (
    SAMPLES,
    energies,
    epoch,
    estimated_kwh,
    interchange,
    item,
    message,
    quantity,
    read,
    rejection,
)
from tests.connectors.support import cells

EXPORT, IMPORT = "DE0001 export_energy_kwh", "DE0001 import_energy_kwh"


def single(*items, **keys):
    return interchange(message(*items, **keys))


def test_a_load_profile_keeps_its_offsets_and_qualifiers():
    readings = read(SAMPLES["mscons"])
    assert cells(readings)[EXPORT] == [("2024-06-01 10:00", 900, 1.5), ("2024-06-01 10:15", 900, 2.25)]
    assert estimated_kwh(readings, "export") == 2.25
    assert readings.revised_at == epoch("2024-06-02 08:00Z")


@pytest.mark.parametrize(
    "text",
    [
        SAMPLES["mscons"].replace("'", "'\r\n"),
        "\n".join(textwrap.wrap(SAMPLES["mscons"], 40)),
        SAMPLES["mscons"][9:].replace(",", "."),
        SAMPLES["mscons"].replace("'", "~"),
    ],
)
def test_line_breaks_and_separators_do_not_matter(text):
    assert cells(read(text)) == cells(read(SAMPLES["mscons"]))


def test_one_start_and_a_period_serve_each_register():
    location = "LOC+172+::87:DE0001'DTM+163:202406010000?+01:303'DTM+672:15:806'"
    values = "QTY+46:1:KWH'QTY+46:2:KWH'"
    found = cells(read(single(item("1-1:1.29.0*255", values), item("1-1:2.29.0*255", values), location=location)))
    assert found[IMPORT] == found[EXPORT] == [("2024-05-31 23:00", 900, 1), ("2024-05-31 23:15", 900, 2)]


def test_every_quantity_counts_after_a_clock_correction():
    edges = pairwise(["1200", "1215", "1230", "1200", "1215", "1230", "1230", "1245"])
    readings = read(single(item("1-1:1.29.0", *(quantity(1, start, end) for start, end in edges))))
    assert cells(readings)[IMPORT] == [("2024-06-01 10:00", 1800, 5), ("2024-06-01 10:30", 900, 2)]


def test_the_message_created_last_replaces_the_others_values():
    first = message(item("1-1:1.29.0", quantity(1), quantity(2, "1215", "1230")))
    correction = message(item("1-1:1.29.0", quantity(5)), created="202406030800")
    assert energies(read(interchange(correction, first))) == {IMPORT: 7}


def test_tariffs_are_added_and_reactive_energy_is_left_out():
    items = item("1-1:1.9.1", quantity(1)), item("1-1:1.9.2", quantity(2)), item("1-1:3.29.0", quantity("9:K3"))
    assert energies(read(single(*items))) == {IMPORT: 3}


def test_a_total_follows_the_sum_of_its_tariffs_and_so_wins():
    readings = read(single(item("1-1:1.9.0", quantity(4)), item("1-1:1.9.1", quantity(1))))
    assert [row[2] for row in cells(readings)[IMPORT]] == [1, 4]


@pytest.mark.parametrize(("obis", "value"), [("1-1:2.29.0", "8:KWT"), ("1-1:2.5.0", "8"), ("1-1:2.29.0", "0,002:MWH")])
def test_power_and_other_units_become_kwh(obis, value):
    assert energies(read(single(item(obis, quantity(value))))) == {EXPORT: 2}


def test_meter_readings_are_counters():
    items = (item(f"1-1:2.8.{tariff}", f"QTY+220:{tariff}000'DTM+7:202405312200?+00:303'") for tariff in (1, 2))
    assert cells(read(single(*items))) == {"DE0001 export_energy_counter_kwh": [("2024-05-31 22:00", 0, 3000)]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SAMPLES["mscons"].partition("UNT")[0], "cut short"),
        (SAMPLES["mscons"].replace("MSCONS", "UTILMD"), '"UTILMD", not MSCONS'),
        (single(item("1-1:2.29.0", quantity("1:MTQ"))), 'segment 10 (QTY): the unit "MTQ"'),
        (single(item("AUA", quantity(1))), 'segment 9 (PIA): "AUA:SRW" is no OBIS code'),
        (single(item("7-1:3.0.0", quantity(1))), "no quantity has an OBIS code of import"),
        (single(item("1-1:2.29.0", "QTY+220:1'")), "neither a period"),
        (single(item("1-1:2.29.0", quantity(1, "2560"))), "segment 11 (DTM)"),
    ],
)
def test_rejections_name_the_place_and_the_cause(text, words):
    assert words in rejection(text)
