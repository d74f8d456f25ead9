"""A proposal gives the right energy or names what it needs. Each goes through plant.toml and the real reader."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunledger.connectors.reading import ReadRequest, read_file
from sunledger.onboarding.folder import Folder
from sunledger.onboarding.plant_file import needs_of, plant_text, sources_text
from sunledger.plant.parsing import parse_plant
from sunledger.plant.patterns import sources_of
from tests.connectors.support import workbook
from tests.onboarding.days import KW, KWH, LIFETIME, LOAD, STAMPS, TODAY, long_table, table


def propose(files):
    """The kWh of each kind of field that the proposal reads, its needs, and its text."""
    files = {"a.csv": files} if not isinstance(files, dict) else files
    files = {f"inbox/{name}": data.encode() if isinstance(data, str) else data for name, data in files.items()}
    folder = Folder(list(files), files.__getitem__, "UTC", ())
    assert not folder.unread
    text = plant_text("roof", "UTC", sources_text(folder.proposals, files))
    plant, totals = parse_plant(text.encode(), "plant.toml"), Counter()
    needs = " ".join(need for proposal in folder.proposals for need in needs_of(proposal))
    for path, data in files.items():
        for source in (plant.sources[index] for index in sources_of(plant, path)):
            readable = source.columns and "date_order" not in needs
            for block in read_file(data, ReadRequest(path, plant, source, "")).blocks if readable else ():
                for channel, values in zip(block.channels, block.values, strict=True):
                    if "counter" in channel.field:
                        totals[channel.field] += np.diff(values).clip(0).sum()
                    elif channel.field.endswith(("_kw", "_kwh", "_m2")):
                        hours = 1 if channel.field.endswith("_kwh") else block.seconds / 3600
                        totals[channel.field] += np.nansum(values * hours)
    return {field: round(total / KWH, 2) for field, total in totals.items()}, needs, text


AC, DC, INTERVAL, COUNTER = "ac_power_kw", "dc_power_kw", "ac_energy_kwh", "ac_energy_counter_kwh"
DAYS = pd.date_range("2024-05-13", periods=6)
DAILY = np.array([0.2, 0.1, 0.25, 0.15, 0.1, 0.2]) * KWH
CERTAIN = {
    "total beside parts": ({"INV1 Pac (kW)": KW, "INV2 Pac (kW)": KW, "Total Pac (kW)": 2 * KW}, {AC: 2}),
    "block beside parts": ({"INV1 AC (kW)": KW, "INV2 AC (kW)": KW, "Block 1 AC (kW)": 2 * KW}, {AC: 2}),
    "whole beside phases": ({"Pac (W)": 3000 * KW} | {f"Pac L{line} (W)": 1000 * KW for line in "123"}, {AC: 3}),
    "numbered beside whole": ({"Pac(W)": 3000 * KW} | {f"Pac{line}(W)": 1000 * KW for line in "123"}, {AC: 3}),
    "phases alone": ({f"AC power phase {line} [kW]": KW for line in "ABC"}, {AC: 3}),
    "mppt_inputs": (
        {"Pac (kW)": KW, "Pdc1 (kW)": 0.52 * KW, "Pdc2 (kW)": 0.52 * KW, "Pdc (kW)": 1.04 * KW},
        {AC: 1, DC: 1.04},
    ),
    "PV beside AC": ({"PV power (kW)": 1.04 * KW, "AC power (kW)": KW}, {AC: 1}),
    "numbered PV inputs": (
        {"PV1 Power (kW)": 0.52 * KW, "PV2 Power (kW)": 0.52 * KW, "Power (kW)": KW},
        {AC: 1, DC: 1.04},
    ),
    "inverter beside its units": ({"INV1.1 P (kW)": KW, "INV1.2 P (kW)": KW, "INV1 P (kW)": 2 * KW}, {AC: 2}),
    "unknown parts": ({"Barn (kWh)": KW, "Carport (kWh)": KW, "Sum (kWh)": 2 * KW}, {INTERVAL: 2}),
    "unknown loads": ({"Home (kW)": LOAD, "Solar (kW)": KW}, {AC: 1}),
    "two units": ({"Output power (kW)": KW, "Output power (W)": 1000 * KW}, {AC: 1}),
    "W by size": ({"Inv1_Power": 5000 * KW, "Inv2_Power": 0 * KW}, {AC: 5}),
    "kW by a counter": ({"Pac": KW, "E-Total (kWh)": LIFETIME}, {AC: 1, COUNTER: 1}),
    "W by V and A": ({"Pac": 1000 * KW, "Udc": 400 + 0 * KW, "Idc": 2.6 * KW}, {AC: 1}),
    "lifetime before daily": ({"Daily yield (kWh)": TODAY, "Total yield (kWh)": LIFETIME}, {COUNTER: 1}),
    "counter by shape": ({"Energy (kWh)": LIFETIME}, {COUNTER: 1}),
    "daily counter by shape": ({"Production (Wh)": 1000 * TODAY}, {COUNTER: 1}),
    "total that is no counter": ({"Total production (kWh)": KW}, {INTERVAL: 1}),
    "power in kWh": ({"PC1 Output Power [kWh]": KW}, {INTERVAL: 1}),
    "unit in the cells": ({"AC power": [f"{1000 * kw:.0f} W" for kw in KW]}, {AC: 1}),
    "German home": (
        {"Solarproduktion [W]": 1000 * KW, "Hausverbrauch [W]": 1000 * LOAD, "Netzeinspeisung [W]": 500 * KW},
        {AC: 1, "export_power_kw": 0.5},
    ),
    "plans and peaks": ({"Expected power (kW)": KW, "Max power (kW)": KW, "Active power (kW)": KW}, {AC: 1}),
    "named inverters": (
        {f"{name} {side} (kW)": KW for name in ("Barn", "Shed") for side in ("Pac", "Pdc")},
        {AC: 2, DC: 2},
    ),
    "import positive": ({"Grid power (kW)": LOAD - KW}, {"net_power_kw": round(1 - LOAD.sum() / KWH, 2)}),
    "planes": ({"GHI (W/m²)": 90 * KW, "POA (W/m²)": 100 * KW}, {"ghi_w_m2": 90, "poa_w_m2": 100}),
}
DOUBTFUL = {
    "W or kW": ({"AC power": 400 * KW}, "no unit is stated"),
    "a load under a portal's header": ({"Energy (Wh)": 1000 * LOAD}, "does not follow the sun"),
    "years side by side": ({"Yield 2022 (kWh)": KW, "Yield 2023 (kWh)": KW}, "holds a year"),
    "scaled unit": ({"AC power (0.1 kW)": 10 * KW}, "no unit"),
    "kW that is W": ({"INV1 Pac (kW)": 3000 * KW}, "too large for kW"),
    "W that is kW": ({"INV1 Pac (W)": KW}, "too small for W"),
    "units disagree": ({"Pac (kW)": 1000 * KW, "Yield (kWh)": LIFETIME}, "disagree"),
    "DC unnamed": ({"Power (W)": 1000 * KW, "Vdc (V)": 400 + 0 * KW, "Idc (A)": 2.5 * KW}, "DC voltage times"),
    "PV beside a battery": ({"PV power (kW)": KW, "Battery power (kW)": LOAD}, "DC side"),
    "consumption unnamed": ({"Power (kW)": LOAD}, "does not follow the sun"),
    "counter named power": ({"AC power (kW)": LIFETIME}, "only rise"),
    "import like export": ({"Import (kWh)": KW}, "zero at night"),
    "export like import": ({"Export (kWh)": LOAD}, "does not follow the sun"),
    "no direction": ({"Delivered energy (kWh)": KW}, "sent to the grid"),
    "unknown plane": ({"Irradiance (W/m2)": 100 * KW}, "plane of the modules"),
    "one inverter unclear": ({"INV1 Pac (kW)": KW, "INV2 Pac raw (kW)": KW}, "total would lack"),
    "an inverter missing": ({"INV1 Pac (kW)": KW, "Total Pac (kW)": 2 * KW}, "total exceeds"),
    "nothing understood": ({"Ch1": KW, "Ch2": KW}, "no column's name is understood"),
}
LAYOUTS = {
    "long": (long_table("Serial", {"101": {"Pac (kW)": KW}, "102": {"Pac (kW)": 2 * KW}}), {AC: 3}),
    "long by shape": (long_table("Where", {"A": {"Pac (kW)": KW}, "B": {"Pac (kW)": KW}}), {AC: 2}),
    "historian": (long_table("Tag", {f"INV{n}.Pac_kW": {"Value": KW} for n in "12"}), {AC: 2}),
    "units in a column": (long_table("Signal", {"AC power": {"Value": 1000 * KW, "Unit": "W"}}), {AC: 1}),
    "a file each": ({f"inv{n}_2024-05.csv": table({"Pac (kW)": n * KW}) for n in (1, 2)}, {AC: 3}),
    "a folder each": ({f"WR {n}/may.csv": table({"Pac (kW)": KW}) for n in (1, 2)}, {AC: 2}),
    "a sheet each": (
        workbook(**{f"Inv{n}": [["Time", "Pac (kW)"], *zip(STAMPS, KW, strict=True)] for n in "12"}),
        {AC: 2},
    ),
    "two kinds": ({"a1.csv": table({"Pac (kW)": KW}), "a2.csv": table({"POA": 100 * KW})}, {AC: 1, "poa_w_m2": 100}),
    "days": (table({"Yield (kWh)": DAILY}, DAYS, sep=";", decimal=","), {INTERVAL: 1}),
    "date in parts": (
        pd.DataFrame({"Year": 2024, "Month": 5, "Day": STAMPS.day, "Hour": STAMPS.hour, "Pac kW": KW}).to_csv(
            index=False
        ),
        {AC: 1},
    ),
    "date in the name": (
        {"2024-05-13.csv": table({"Pac (kW)": 3 * KW[:24]}, [f"{hour}:00" for hour in range(1, 25)])},
        {AC: 1},
    ),
}
UNCLEAR_LAYOUTS = {
    "a row of totals": (long_table("Device", {name: {"Pac (kW)": KW} for name in ("A", "Total")}), '"Total"'),
    "rows of directions": (long_table("Kind", {name: {"kWh": KW} for name in ("Export", "Production")}), '"Export"'),
    "unnamed devices": ({f"{name}.csv": table({"Pac (kW)": n * KW}) for n, name in enumerate("ab", 1)}, "same times"),
    "rival totals": (
        {"a.csv": table({"Yield (kWh)": DAILY}, DAYS), "b.csv": table({"kWh generated": 0.9 * DAILY}, DAYS)},
        "gives another",
    ),
    "days of anything": (table({"Energy (kWh)": DAILY}, DAYS), "AC output"),
    "a clear morning": (
        table({"Yield (Wh)": np.arange(40.0)}, pd.date_range("2024-05-13 07:00", periods=40, freq="5min")),
        "running total",
    ),
    "a rising spring": ("Month,Yield (kWh)\n2024-01,100\n2024-02,200\n2024-03,350\n", "running total"),
    "day or month": ("Time,Pac (kW)\n03/04/2024 11:00,4\n03/04/2024 12:00,5\n", "date_order"),
}


@pytest.mark.parametrize("kind", [*CERTAIN, *LAYOUTS])
def test_what_is_certain_gives_the_right_energy(kind):
    content, expected = (CERTAIN | LAYOUTS)[kind]
    totals, needs, text = propose(table(content) if kind in CERTAIN else content)
    assert (totals, needs) == (expected, ""), text


@pytest.mark.parametrize("kind", [*DOUBTFUL, *UNCLEAR_LAYOUTS])
def test_what_is_doubtful_gives_no_energy_and_names_the_need(kind):
    content, words = (DOUBTFUL | UNCLEAR_LAYOUTS)[kind]
    totals, needs, text = propose(table(content) if kind in DOUBTFUL else content)
    assert not totals, text
    assert words in needs
    assert "# NEEDED" in text


def test_a_held_line_works_once_its_mark_is_removed():
    text = propose(table({"AC power": 400 * KW}))[2].replace('# "AC power"', '"AC power"')
    assert parse_plant(text.encode(), "").sources[0].columns["AC power"].unit == "W"


def test_one_inverter_under_two_names_is_joined_in_a_table_and_doubted_across_files():
    text = propose(table({"INV1 Pac (kW)": KW, "Inverter 1 yield (kWh)": KW}))[2]
    assert {column.device for column in parse_plant(text.encode(), "").sources[0].columns.values()} == {"INV1"}
    files = {"a.csv": table({"INV1 Pac (kW)": KW}), "b.csv": table({"Inverter 1 yield (kWh)": KW})}
    assert "aliases" in propose(files)[1]


@settings(max_examples=15)
@given(st.text(min_size=1, max_size=12), st.text('"\\\n#[]{}*=\x7f', max_size=6))
def test_names_from_files_stay_text(word, signs):
    columns = {
        "AC power (kW)": KW,
        f"POA {signs}(W/m2)": 100 * KW,
        f"x{word}".replace("\0", "").replace("\r", ""): LOAD,
    }
    text = propose({f"a{signs}.csv": table(columns)})[2]
    assert len(parse_plant(text.encode(), "").sources) == 1
