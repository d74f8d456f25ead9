import re

import pytest

from tests.connectors.coded.samples import SAMPLES, energies, epoch, estimated_kwh, feed, meter_reading, read, rejection
from tests.connectors.support import cells, noted

EXPORT, IMPORT = "700123 export_energy_kwh", "700123 import_energy_kwh"


def test_each_block_takes_the_type_that_its_links_lead_to():
    export = meter_reading(10, [4, 5], flowDirection=19, powerOfTenMultiplier=3, quality=8)
    readings = read(feed(meter_reading(1, [300, 200]), export))
    assert energies(readings) == {EXPORT: 9, IMPORT: 0.5}
    assert cells(readings)[IMPORT][0] == ("2024-06-01 10:00", 3600, 0.3)
    assert (estimated_kwh(readings, "export"), estimated_kwh(readings, "import")) == (9, 0)
    assert readings.revised_at == epoch("2024-06-02 08:00Z")


def test_usage_points_are_meters_and_gas_is_left_out():
    blocks = meter_reading(1, [1000]), meter_reading(2, [2000], point="2"), meter_reading(3, [9], commodity=7, uom=169)
    assert energies(read(feed(*blocks, points=("700123", "2")))) == {IMPORT: 1, "Café roof 2 import_energy_kwh": 2}


def test_net_flow_gives_only_the_directions_that_the_feed_lacks():
    net = meter_reading(1, [1000, -3000], flowDirection=4)
    assert energies(read(feed(net))) == {EXPORT: 3, IMPORT: 1}
    assert energies(read(feed(net, meter_reading(2, [1500, 500])))) == {EXPORT: 4, IMPORT: 2}


def test_times_of_use_are_added_but_resolutions_are_not():
    assert energies(read(feed(meter_reading(1, [1000], tou=1), meter_reading(2, [500], tou=2)))) == {IMPORT: 1.5}
    readings = read(feed(meter_reading(1, [1000, 2000]), meter_reading(2, [3000], seconds=86400)))
    assert sorted(row[1:] for row in cells(readings)[IMPORT]) == [(3600, 1), (3600, 2), (86400, 3)]


def test_mean_power_is_read_and_peak_demand_is_not():
    peak = meter_reading(2, [9000], uom=38, dataQualifier=8, seconds=900)
    assert energies(read(feed(meter_reading(1, [4000], uom=38, seconds=900), peak))) == {IMPORT: 1}


def test_cumulative_values_are_a_counter_unless_they_rise_and_fall():
    counter = read(feed(meter_reading(1, [7000, 8000], accumulationBehaviour=1)))
    assert cells(counter)["700123 import_energy_counter_kwh"][0] == ("2024-06-01 11:00", 0, 7)
    assert energies(read(feed(meter_reading(1, [7000, 2000, 3000], accumulationBehaviour=1)))) == {IMPORT: 12}


def test_odd_durations_at_clock_changes_lose_no_value():
    at = epoch("2024-10-27 00:00Z")
    rows = [(at, 7200, 1000), (at + 3600, 3600, 2000), (at + 3600, 0, 3000), (at + 7200, 3600, 4000)]
    assert [row[1:] for row in cells(read(feed(meter_reading(1, rows))))[IMPORT]] == [(3600, 1), (3600, 5), (3600, 4)]


def test_a_repeated_block_counts_once():
    readings = read(feed(meter_reading(1, [1000]), meter_reading(1, [2000])))
    assert energies(readings) == {IMPORT: 2}
    assert "1 repeated reading" in noted(readings)


def test_a_feed_without_links_is_read_only_if_it_has_one_type():
    assert energies(read(re.sub("<link[^>]*>", "", feed(meter_reading(1, [1000]))))) == {
        "Café roof import_energy_kwh": 1
    }
    assert "2 ReadingTypes" in rejection(re.sub("<link[^>]*>", "", SAMPLES["green_button"]))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (feed(meter_reading(1, [1], flowDirection=7)), 'entry 2: the flowDirection "7"'),
        (feed(meter_reading(1, [1], uom=999)), 'entry 2: the unit (uom) "999"'),
        (feed(meter_reading(1, [1], uom=169)), "no electric energy"),
        (feed(meter_reading(1, ["many"])), 'entry 2, reading 1: "many"'),
        (SAMPLES["green_button"][:-40], "cut short"),
        (SAMPLES["green_button"].replace("<feed", '<!DOCTYPE feed [<!ENTITY a "1">]><feed'), "declares entities"),
    ],
)
def test_rejections_name_the_place_and_the_cause(text, words):
    assert words in rejection(text)
