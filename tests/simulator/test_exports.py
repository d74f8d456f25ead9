from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from sunledger.plant.parsing import parse_plant
from sunledger.simulator import CounterReset, Scenario, showcase, simulate, simulate_by_month, write_plant

SMALL = Scenario(start=date(2023, 5, 30), days=4, step_minutes=15, inverters=2)


def written(scenario, folder):
    write_plant(simulate(scenario), folder)
    return {path.name: path.read_bytes() for path in folder.rglob("*.*")}


def test_the_same_seed_gives_the_same_bytes(tmp_path):
    first = written(SMALL, tmp_path / "first")
    assert first == written(SMALL, tmp_path / "again")
    assert first != written(replace(SMALL, seed=1), tmp_path / "other")


def test_monthly_files_hold_the_rows_of_the_daily_ones(tmp_path):
    simulation = simulate(SMALL)
    daily, monthly = (write_plant(simulation, tmp_path / files, files) for files in ("daily", "monthly"))
    assert [path.name for path in monthly] == ["scada_2023-05.csv", "scada_2023-06.csv"]
    rows = [[row for path in paths for row in path.read_text().splitlines()[1:]] for paths in (daily, monthly)]
    assert (len(daily), len(rows[0])) == (4, 4 * 96)
    assert rows[0] == rows[1]


@pytest.mark.parametrize(("day", "repeats"), [(date(2023, 3, 26), 0), (date(2023, 10, 29), 2)])
def test_stamps_follow_the_clock_changes(tmp_path, day, repeats):
    (path,) = write_plant(simulate(replace(SMALL, start=day, days=1, step_minutes=60)), tmp_path)
    stamps = list(pd.read_csv(path).Timestamp)
    assert (len(stamps), stamps.count(f"{day:%d/%m/%Y} 02:00")) == (23 + repeats, repeats)


def test_the_showcase_is_described_validly_with_every_column_mapped(tmp_path):
    paths = write_plant(simulate(showcase()), tmp_path, "monthly")
    plant = parse_plant((tmp_path / "plant.toml").read_bytes(), "plant.toml")
    (source,) = plant.sources
    mapped = {key.format(device=device) for key in source.columns for device in plant.listed_inverters}
    assert mapped == set(pd.read_csv(paths[0], index_col="Timestamp"))
    assert sorted(tmp_path.glob(source.files)) == paths
    assert set(pd.read_csv(paths[1])["INV02 Status"]) == set(source.status)
    assert "Simulated" in plant.name


@pytest.mark.parametrize(
    ("switch", "word"),
    [
        ("with_nameplate", b"dc_kwp"),
        ("with_ac_kw", b"ac_kw"),
        ("with_position", b"latitude"),
        ("with_irradiance", b"POA"),
        ("with_dc", b"Pdc"),
        ("with_meter", b"Meter"),
        ("with_module_temp", b"T module"),
    ],
)
def test_what_is_left_out_is_nowhere_and_changes_nothing_else(tmp_path, switch, word):
    reduced = replace(SMALL, **{switch: False})
    files = written(reduced, tmp_path / "reduced")
    assert word in b"".join(written(SMALL, tmp_path / "full").values())
    assert word not in b"".join(files.values())
    assert len(parse_plant(files["plant.toml"], "plant.toml").listed_inverters) == 2
    log = simulate(reduced).log
    assert log.equals(simulate(SMALL).log[log.columns])


def test_missing_rows_leave_the_rest_as_it_was():
    full = replace(SMALL, days=30)
    whole, holed = simulate(full).log, simulate(replace(full, missing_share=0.1)).log
    assert len(holed) / len(whole) == pytest.approx(0.9, abs=0.02)
    assert holed.equals(whole.loc[holed.index])


def test_months_join_up_with_continuous_counters():
    scenario = replace(
        SMALL, step_minutes=7, noise=0, with_counters=True, faults=(CounterReset("2023-05-31", "INV01"),)
    )
    may, june = simulate_by_month(scenario)
    log = pd.concat([may.log, june.log])
    assert log.index.equals(simulate(scenario).log.index)
    delivered_kwh = may.plant_truth.delivered_kwh.sum() + june.plant_truth.delivered_kwh.sum()
    assert np.ptp(log["Meter export"]) == pytest.approx(delivered_kwh, abs=0.02)
    assert (log["INV01 Etotal"].diff() < 0).sum() == 1
    assert list(june.plant_truth.day.dt.day) == [1, 2]
