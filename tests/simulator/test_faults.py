from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from sunledger import simulator as sim

PLANT = sim.Scenario(
    start=date(2023, 6, 1),
    days=3,
    step_minutes=15,
    inverters=2,
    dc_ac_ratio=1.0,
    with_counters=True,
    with_status=True,
    with_power_limit=True,
)
DAY = ("2023-06-02", "2023-06-03")
MIDDAY = ("2023-06-02 10:00", "2023-06-02 14:00")
ROWS = slice("02/06/2023 10:00", "02/06/2023 13:45")


@pytest.fixture
def run(tmp_path):
    """Simulate with some faults, and read back what the file holds."""

    def run(*faults, **changes):
        simulation = sim.simulate(replace(PLANT, faults=faults, **changes))
        (path,) = sim.write_plant(simulation, tmp_path, files="monthly")
        return simulation, pd.read_csv(path, index_col="Timestamp")

    return run


def second_day(truth):
    return truth[truth.day == DAY[0]].set_index("device")


def test_an_outage_loses_all_that_one_inverter_was_expected_to_make(run):
    simulation, rows = run(sim.Outage(*DAY, "INV01"))
    day = second_day(simulation.truth)
    assert simulation.truth.downtime_kwh.sum() == day.expected_kwh["INV01"] > 0
    assert (rows.loc[ROWS, ["INV01 Pac", "INV01 Pdc", "INV01 I1"]] == 0).all(axis=None)
    assert set(rows.loc[ROWS, "INV01 Status"]) == {"Error"}
    assert (rows.loc[ROWS, "INV02 Pac"] > 0).all()


def test_a_trip_loses_what_the_sound_plant_made_in_that_time(run):
    _, sound = run(noise=0)
    simulation, rows = run(sim.Trip(*MIDDAY))
    made_kwh = sound.loc[ROWS].filter(like="Pac").sum().sum() / 4
    assert simulation.truth.downtime_kwh.sum() == pytest.approx(made_kwh, rel=1e-3)
    assert rows.loc[ROWS, "Meter export"].nunique() == 1


@pytest.mark.parametrize(("kind", "is_down"), [(sim.SilentInverter, False), (sim.SilentOutage, True)])
def test_only_counters_tell_whether_a_silent_inverter_produced(run, kind, is_down):
    simulation, rows = run(kind(*DAY, "INV01"))
    day = second_day(simulation.truth).loc["INV01"]
    assert rows.loc[ROWS].filter(like="INV01").isna().all(axis=None)
    assert day.downtime_kwh == day.expected_kwh * is_down
    counted = rows["INV01 Etotal"]["03/06/2023 00:00"] - rows["INV01 Etotal"]["01/06/2023 23:45"]
    assert counted == pytest.approx(day.generated_kwh, abs=0.02)
    assert list(second_day(simulation.visible_truth).nominal_kwh > 0) == [False, True]


def test_a_logger_gap_drops_rows_and_no_energy(run):
    sound, all_rows = run()
    simulation, rows = run(sim.LoggerGap(*MIDDAY))
    assert rows.equals(all_rows.drop(all_rows.loc[ROWS].index))
    assert simulation.truth.equals(sound.truth)
    assert (~simulation.visible).sum() == 2 * 16


@pytest.mark.parametrize(("signalled", "limit", "status"), [(True, 5, "Derating"), (False, 100, "Feeding")])
def test_curtailment_holds_every_inverter_to_its_share(run, signalled, limit, status):
    _, sound = run(noise=0)
    simulation, rows = run(sim.Curtailment(*MIDDAY, 0.05, signalled))
    above_kwh = (sound.loc[ROWS].filter(like="Pac") - 5).sum().sum() / 4
    assert simulation.truth.curtailment_kwh.sum() == pytest.approx(above_kwh, rel=1e-3)
    assert np.allclose(rows.loc[ROWS].filter(like="Pac"), 5, atol=0.02)
    assert (rows.loc[ROWS, "INV01 Pdc"] < 6).all()
    assert (set(rows.loc[ROWS, "INV01 Plimit"]), set(rows.loc[ROWS, "INV01 Status"])) == ({limit}, {status})
    assert (simulation.curtailed.sum(), simulation.clipped.sum()) == (2 * 16, 0)


def test_a_lost_string_takes_its_share_of_dc_and_leaves_the_voltage(run):
    _, sound = run()
    simulation, rows = run(sim.Derate(*DAY, "INV02", 0.25))
    day = second_day(simulation.truth).loc["INV02"]
    assert day.underperformance_kwh / day.expected_kwh == pytest.approx(0.25, abs=0.01)
    assert np.allclose((rows["INV02 Pdc"] / sound["INV02 Pdc"])[ROWS], 0.75, atol=0.002)
    assert rows.loc[ROWS, "INV02 Vdc"].equals(sound.loc[ROWS, "INV02 Vdc"])


@pytest.mark.parametrize(
    ("fault", "column", "factor"),
    [
        (sim.DeadSensor(*MIDDAY, "mast"), "POA", 0),
        (sim.LowSensor(*MIDDAY, "mast", 0.7), "POA", 0.7),
        (sim.WrongUnit(*MIDDAY, "INV02", "dc_power", 1000), "INV02 Pdc", 1000),
    ],
)
def test_a_scaled_signal_changes_only_its_own_cells(run, fault, column, factor):
    sound, wanted = run()
    simulation, rows = run(fault)
    wanted.loc[ROWS, column] *= factor
    pd.testing.assert_frame_equal(rows, wanted, atol=0.06)
    assert simulation.truth.equals(sound.truth)


@pytest.mark.parametrize(
    ("fault", "prefix"), [(sim.StuckSensor(*MIDDAY, "mast"), "POA"), (sim.StuckLogger(*MIDDAY, "INV01"), "INV01")]
)
def test_stuck_values_repeat_the_first(run, fault, prefix):
    _, sound = run()
    simulation, rows = run(fault)
    assert (rows.loc[ROWS].filter(like=prefix) == sound.loc[ROWS.start].filter(like=prefix)).all(axis=None)
    assert rows["INV02 Pac"].equals(sound["INV02 Pac"])
    assert (~simulation.visible[0]).sum() == 16


def test_a_second_sensor_keeps_intervals_visible(run):
    assert not run(sim.DeadSensor(*MIDDAY, "mast"))[0].visible.all()
    assert run(sim.DeadSensor(*MIDDAY, "mast"), poa_sensors=2)[0].visible.all()


def test_a_clock_shift_moves_stamps_and_no_values(run):
    _, sound = run()
    _, rows = run(sim.ClockShift(DAY[0], None, 90))
    shift = pd.to_datetime(rows.index, dayfirst=True) - pd.to_datetime(sound.index, dayfirst=True)
    assert list(shift.total_seconds() / 60) == [0] * 96 + [90] * 192
    assert rows.reset_index(drop=True).equals(sound.reset_index(drop=True))


@pytest.mark.parametrize(("device", "column"), [("utility", "Meter export"), ("INV01", "INV01 Etotal")])
def test_a_reset_counter_counts_on_from_zero(run, device, column):
    before = run()[1][column]
    after = run(sim.CounterReset(MIDDAY[0], device))[1][column]
    assert np.allclose(after[ROWS.start :], before[ROWS.start :] - before[ROWS.start], atol=0.02)
    assert after[:"02/06/2023 09:45"].equals(before[:"02/06/2023 09:45"])


def test_a_slow_meter_falls_behind_the_check_meter(run):
    _, sound = run(with_check_meter=True)
    _, rows = run(sim.SlowMeter(*DAY, "utility", 4.0), with_check_meter=True)
    assert np.ptp(rows["Meter export"][ROWS]) / np.ptp(sound["Meter export"][ROWS]) == pytest.approx(0.96, abs=1e-3)
    assert rows["Check meter export"].equals(sound["Check meter export"])


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (sim.Outage(*DAY, "INV03"), "can only name: INV01, INV02"),
        (sim.Trip(DAY[1], DAY[0]), "must end after it starts"),
        (sim.Curtailment(*DAY, 50), "share from 0 to 1"),
        (sim.Curtailment(*DAY, signalled=True), "needs with_power_limit"),
        (sim.WrongUnit(*DAY, "INV01", "poa"), "numeric signal"),
    ],
)
def test_a_fault_that_could_not_show_is_refused(run, fault, message):
    with pytest.raises(ValueError, match=message):
        run(fault, with_status=False, with_power_limit=False)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("inverters", [1, 5])
def test_random_faults_stay_apart_and_cost_energy_even_in_winter(seed, inverters):
    sound = replace(PLANT, seed=seed, inverters=inverters, days=60, start=date(2023, 11, 20), step_minutes=60)
    faults = sim.random_faults(sound)
    assert faults == sim.random_faults(sound)
    assert all((later.start - earlier.end).days >= 1 for earlier, later in pairwise(faults))
    truth = sim.simulate(replace(sound, faults=faults)).truth
    assert (truth[["downtime_kwh", "curtailment_kwh", "underperformance_kwh"]].sum() > 50).all()


def test_random_faults_refuse_a_short_span():
    with pytest.raises(ValueError, match="need 60 days"):
        sim.random_faults(PLANT)
