"""Each choice of `Realism` on its own, against pvlib or a hand figure, and then all of them together."""

from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd
import pvlib
import pytest

from sunledger import simulator as sim
from sunledger.plant.parsing import parse_plant
from sunledger.simulator.array import CAUSES
from sunledger.simulator.physics import operate
from sunledger.simulator.standing_shade import row_shade_loss
from sunledger.simulator.technologies import MONOCRYSTALLINE, POLYCRYSTALLINE, THIN_FILM
from sunledger.simulator.timeline import Timeline

CLEAR, OVERCAST = sim.Climate(cloudiness=-9), sim.Climate(cloudiness=9)
PLANT = sim.Scenario(start=date(2023, 6, 1), days=3, step_minutes=1, inverters=3, noise=0, climate=CLEAR)
DAY = ("2023-06-02", "2023-06-03")


def having(scenario=PLANT, **realism):
    return replace(scenario, realism=sim.Realism(**realism))


def operation_of(scenario):
    return operate(scenario, Timeline.of(scenario, 0, scenario.days))


def totals(scenario):
    return sim.simulate(scenario).truth.drop(columns="day").groupby("device").sum()


@pytest.mark.parametrize(
    ("technology", "name"),
    [(MONOCRYSTALLINE, "Canadian_Solar_Inc__CS6K_275M"), (THIN_FILM, "First_Solar__Inc__FS_6420")],
)
def test_a_technology_follows_the_single_diode_model_of_its_module(technology, name):
    module = pvlib.pvsystem.retrieve_sam("cecmod")[name]
    poa, temp_cell = (axis.ravel() for axis in np.meshgrid([50.0, 200, 600, 1000], [10.0, 25, 60]))
    keys = ["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]
    power_w = pvlib.pvsystem.max_power_point(*pvlib.pvsystem.calcparams_cec(poa, temp_cell, *module[keys]))["p_mp"]
    assert technology.efficiency(poa, temp_cell) == pytest.approx(power_w / module.STC * 1000 / poa, abs=0.01)


@pytest.mark.parametrize("technology", [MONOCRYSTALLINE, POLYCRYSTALLINE, THIN_FILM])
def test_the_datasheet_coefficient_is_the_slope_at_full_sun(technology):
    assert 100 * (technology.efficiency(1000.0, 35.0) - 1) / 10 == pytest.approx(technology.gamma_pct, abs=0.01)


@pytest.mark.parametrize("voltage_v", [600.0, 725.0, 790.0])
def test_the_sandia_curve_is_pvlibs_without_the_limit(voltage_v):
    inverter = pvlib.pvsystem.retrieve_sam("cecinverter")["SMA_America__STP_50_US_41__480V_"]
    curve, dc = sim.SandiaCurve().at_voltage(voltage_v / inverter.Vdco), np.linspace(0.01, 1.5, 50)
    wanted = pvlib.inverter.sandia(voltage_v, dc * inverter.Paco, inverter) / inverter.Paco
    assert np.minimum(curve.output(dc), 1) == pytest.approx(wanted, abs=1e-5)
    assert curve.draw(curve.output(dc)) == pytest.approx(dc)


def test_untidy_output_is_that_of_pvlibs_chain_from_the_light_on_the_plane():
    scenario = having(replace(PLANT, hardware=sim.SandiaCurve()), technologies=(POLYCRYSTALLINE,), array_spread_pct=0)
    simulation = sim.simulate(scenario)
    log = simulation.log.query("POA > 200")
    zenith = pvlib.solarposition.get_solarposition(log.index + pd.Timedelta("30s"), 41.9, 12.5).apparent_zenith
    water_cm = pvlib.atmosphere.gueymard94_pw(log["T air"], 55)
    airmass = pvlib.atmosphere.get_relative_airmass(zenith.to_numpy())
    effective = log["POA"] * pvlib.spectrum.spectral_factor_firstsolar(water_cm, airmass, "polysi")
    efficiency = pvlib.pvarray.pvefficiency_adr(effective, log["T module"], 1, -6, 0.025, 0.05, 0.1)
    inverter = pvlib.pvsystem.retrieve_sam("cecinverter")["SMA_America__STP_50_US_41__480V_"]
    load = 1.3 * 0.94 * effective / 1000 * efficiency
    ac_w = pvlib.inverter.sandia(log["INV01 Vdc"] * 725 / 720, load * inverter.Paco, inverter)
    assert np.allclose(log["INV01 Pac"], 100 * ac_w / inverter.Paco, rtol=2e-3)


def test_glass_reflects_diffuse_light_and_a_slanting_beam_but_the_sensor_does_not():
    dull = replace(PLANT, climate=OVERCAST, tilt=0)
    bare, glazed = operation_of(dull), operation_of(having(dull, reflection=True))
    lit = bare.poa_w_m2 > 100
    # Fresnel's equations for flat, uncoated glass, integrated over an even sky by pvlib's marion_diffuse.
    assert (glazed.dc_kw / np.maximum(bare.dc_kw, 1e-9))[:, lit] == pytest.approx(0.945, abs=0.002)
    assert np.array_equal(glazed.sensor_poa_w_m2, bare.sensor_poa_w_m2)
    sunny = replace(PLANT, dc_ac_ratio=1.0)
    bare, glazed = (sim.simulate(plant).log["INV01 Pdc"] for plant in (sunny, having(sunny, reflection=True)))
    passed = glazed / bare
    assert passed["2023-06-02 07:30"] < 0.9 < 0.99 < passed["2023-06-02 13:00"]


def test_sapm_cells_are_warmer_than_the_measured_back_sheet():
    scenario = having(cell_temperature="sapm")
    operation, noon = operation_of(scenario), 13 * 60
    poa, air, wind = (series[noon] for series in (operation.poa_w_m2, operation.temp_air_c, operation.wind_speed_m_s))
    # King (2004), glass and polymer on an open rack; the cells are 3 K warmer at full sun.
    rise_k = poa * np.exp(-3.56 - 0.075 * wind)
    assert operation.temp_module_c[noon] == pytest.approx(air + rise_k, abs=0.1)
    temp_cell = 25 + operation.temperature[:, noon] / operation.nominal[:, noon] / 0.0038
    shelter = scenario.for_each_inverter("shelter", 0.9, 1.2)[:, 0]
    assert temp_cell == pytest.approx(air + shelter * (rise_k + 3 * poa / 1000), abs=0.15)


@pytest.mark.parametrize(("latitude", "facing"), [(41.9, 180.0), (-35.0, 0.0)])
def test_row_shade_follows_the_geometry_and_takes_whole_blocks(latitude, facing):
    scenario = replace(PLANT, latitude=latitude, azimuth=facing, tilt=30)
    elevation, azimuth = np.array([10.0, 45.0]), np.full(2, facing)
    # With the sun straight ahead, 1 − sin(elevation) / (coverage · sin(elevation + tilt)) of a row is shaded.
    shaded = 1 - np.sin(np.radians(10)) / (0.5 * np.sin(np.radians(40)))
    assert row_shade_loss(scenario, elevation, azimuth, 0.5, blocks=0) == pytest.approx([shaded, 0])
    assert row_shade_loss(scenario, elevation, azimuth, 0.5, blocks=2) == pytest.approx([1 - (1 - shaded) * 2 / 3, 0])


@pytest.mark.parametrize("shade", [{"horizon_deg": 14}, {"ground_coverage": 0.6}])
def test_standing_shade_takes_the_low_sun_from_each_array_and_none_from_the_sensor(shade):
    winter = replace(PLANT, start=date(2023, 2, 1))
    open_site, shaded = operation_of(winter), operation_of(having(winter, **shade))
    assert np.array_equal(shaded.sensor_poa_w_m2, open_site.sensor_poa_w_m2)
    assert np.allclose(shaded.shading, open_site.generated - shaded.generated)
    assert len(set(shaded.shading.sum(axis=1).round())) == 3
    assert not shaded.shading[:, 11 * 60 : 14 * 60].any()
    assert not operation_of(having(replace(winter, climate=OVERCAST), **shade)).shading.any()


def test_clouds_reach_each_array_at_its_own_time_and_bring_the_same_energy():
    broken = replace(PLANT, days=20, inverters=4, climate=sim.Climate(cloudiness=0.4))
    operation = operation_of(having(broken, clouds="fronts", cloud_delay_minutes=5))
    ramps, at_mast = np.diff(operation.nominal[:, :1440]), np.diff(operation.poa_w_m2[:1440])
    lags = np.array([np.correlate(ramp, at_mast, "full").argmax() - len(at_mast) + 1 for ramp in ramps])
    assert len(set(lags)) > 1
    assert np.abs(lags).max() <= 5
    assert operation.nominal.sum(axis=1) == pytest.approx(0.13 * operation.poa_w_m2.sum(), rel=0.02)


def test_inverters_wake_at_their_own_light_and_stop_at_half_of_it():
    scenario = having(wake_w_m2=60)
    operation = operation_of(scenario)
    wake_kw = 130 * 0.06 * scenario.for_each_inverter("waking", 0.25, 1.0)[:, 0]
    for dc_kw, threshold in zip(operation.dc_kw[:, :1440], wake_kw, strict=True):
        assert dc_kw[dc_kw > 0][[0, -1]] == pytest.approx([threshold, threshold / 2], abs=0.25)
    assert not operation.downtime.any()


def test_a_restart_is_delayed_and_the_wait_is_downtime():
    scenario = having(replace(PLANT, faults=(sim.Trip("2023-06-01 11:00", "2023-06-01 12:00"),)), restart_minutes=20)
    waits = np.rint(20 * scenario.for_each_inverter("restart", 0.3, 1.0)[:, 0])
    assert list((operation_of(scenario).downtime > 0).sum(axis=1)) == list(60 + waits)


def test_sensors_are_biased_within_their_bounds_and_change_no_truth():
    plant = replace(PLANT, poa_sensors=2)
    exact = sim.simulate(plant)
    biased = sim.simulate(having(plant, sensor_bias_pct=3, sensor_offset_w_m2=15, thermometer_bias_k=2, standby_w=50))
    assert biased.truth.equals(exact.truth)
    dark, bright = biased.log[exact.log["POA"] == 0], exact.log["POA"] > 900
    assert dark[["POA", "POA 2"]].abs().stack().between(1.8, 15).all()
    assert dark.filter(like="Pac").abs().stack().between(0.01, 0.05).all()
    assert 0.5 <= abs((biased.log["T module"] - exact.log["T module"]).mean()) <= 2
    gain = (sim.simulate(having(plant, sensor_bias_pct=3)).log["POA"] / exact.log["POA"])[bright]
    assert 0.0075 <= abs(gain.mean() - 1) <= 0.03
    assert gain.std() < 1e-3


def test_a_misaligned_sensor_reads_the_light_of_another_plane():
    tilted, turned = PLANT.random("misalignment").uniform(-1, 1, 2) * [2, 4]
    other_plane = sim.simulate(replace(PLANT, tilt=25 + tilted, azimuth=180 + turned))
    assert sim.simulate(having(sensor_misalignment_deg=2)).log["POA"].equals(other_plane.log["POA"])


def test_heat_derating_holds_a_ceiling_that_sinks_as_the_day_warms():
    plant = replace(PLANT, with_inverter_temp=True)
    sound, hot = sim.simulate(plant), sim.simulate(replace(plant, faults=(sim.HeatDerating(*DAY, "INV01", 0.6),)))
    rows = hot.log["2023-06-02 11:00":"2023-06-02 14:30"]
    assert rows["INV01 Pac"].is_monotonic_decreasing
    # The inverter allows its rating at 70 °C, and 4 % less for each kelvin more.
    assert np.allclose(rows["INV01 Pac"], 100 - 4 * (rows["INV01 Tinv"] - 70), atol=3)
    assert (rows["INV02 Tinv"] < 65).all()
    lost = sound.truth.generated_kwh - hot.truth.generated_kwh
    assert np.allclose(hot.truth.derating_kwh, lost)
    assert (lost > 0).sum() == 1
    assert not hot.clipped[0, 1440:2880].any()


def test_the_lower_of_a_setpoint_and_a_hot_ceiling_takes_the_loss():
    hot = sim.HeatDerating(*DAY, "INV01", 0.6)
    low, high = (
        totals(replace(PLANT, faults=(hot, sim.Curtailment(*DAY, share)))).loc["INV01"] for share in (0.3, 0.9)
    )
    assert low.derating_kwh == high.curtailment_kwh == 0
    assert low.curtailment_kwh > high.derating_kwh > 0


def test_an_interpolated_gap_is_a_straight_line_through_the_night():
    gap = sim.InterpolatedGap("2023-06-01 12:00", "2023-06-02 15:00", "INV01")
    sound, filled = sim.simulate(PLANT), sim.simulate(replace(PLANT, faults=(gap,)))
    hidden = ~filled.visible[0]
    wanted = sound.log["INV01 Pac"].mask(hidden).interpolate()
    assert hidden.sum() == 27 * 60
    assert np.allclose(filled.log["INV01 Pac"], wanted, atol=0.0051)
    assert filled.truth.equals(sound.truth)


def test_outliers_strike_their_share_of_one_signal():
    sound, spiky = sim.simulate(PLANT), sim.simulate(replace(PLANT, faults=(sim.Outliers(*DAY, "INV02", share=0.1),)))
    jumps = spiky.log["INV02 Pac"] - sound.log["INV02 Pac"]
    assert np.array_equal(jumps != 0, ~spiky.visible[1])
    assert (jumps != 0).sum() == pytest.approx(144, rel=0.25)
    assert jumps[jumps != 0].between(30, 100).all()
    assert spiky.log.drop(columns="INV02 Pac").equals(sound.log.drop(columns="INV02 Pac"))


EVERY_LOSS = (
    sim.Outage("2023-06-01 06:00", "2023-06-01 15:00", "INV01"),
    sim.Curtailment("2023-06-03", "2023-06-05", 0.1),
    sim.HeatDerating("2023-06-01", None, "INV02", 0.2),
    sim.Derate("2023-06-02", None, "INV03"),
    sim.Shade("2023-06-01", None, "INV01"),
)


@pytest.mark.parametrize("region", sim.REGIONS)
def test_untidy_truth_closes_and_the_faults_lines_are_what_the_faults_cost(region):
    sound = sim.untidy(replace(PLANT, days=8, step_minutes=15), region)
    simulation = sim.simulate(replace(sound, faults=EVERY_LOSS))
    truth, faultless = simulation.truth, sim.simulate(sound).truth
    healthy = truth.eval("nominal_kwh - temperature_kwh - array_kwh - conversion_kwh - clipping_kwh")
    lost = truth.eval("downtime_kwh + curtailment_kwh + derating_kwh + underperformance_kwh")
    assert np.allclose(healthy, truth.expected_kwh, rtol=0, atol=1e-9)
    assert np.allclose(healthy - lost, truth.generated_kwh, rtol=0, atol=1e-9)
    assert np.allclose(truth[[f"{cause}_kwh" for cause in CAUSES]].sum(axis=1), truth.underperformance_kwh)
    assert np.allclose(lost - faultless.shading_kwh, faultless.generated_kwh - truth.generated_kwh)
    assert (truth[["downtime_kwh", "curtailment_kwh", "derating_kwh", "string_kwh", "shading_kwh"]].sum() > 0).all()
    # Standby readings are at most 12 W.
    logged_kwh = simulation.log.filter(like="Pac").sum().sum() / 4
    assert logged_kwh == pytest.approx(truth.generated_kwh.sum(), abs=0.012 * 24 * 8 * 3)


def test_an_untidy_plant_survives_the_polar_night():
    scenario = replace(sim.untidy(PLANT), latitude=78.2, start=date(2023, 12, 10), step_minutes=60)
    assert not sim.simulate(scenario).truth.filter(like="kwh").to_numpy().any()


def test_an_untidy_plant_is_seeded_and_described_by_its_datasheets(tmp_path):
    scenario = sim.untidy(replace(PLANT, inverters=4, step_minutes=60, noise=1), "southern")
    simulation = sim.simulate(scenario)
    assert simulation.log.equals(sim.simulate(scenario).log)
    sim.write_plant(simulation, tmp_path)
    plant = parse_plant((tmp_path / "plant.toml").read_bytes(), "plant.toml")
    gammas = {device: entry.gamma_pct for entry in plant.inverters for device in entry.ids}
    assert [gammas[device] for device in scenario.inverter_ids] == [kind.gamma_pct for kind in scenario.technologies]
    assert len(set(gammas.values())) == 3
    assert "Wind" in simulation.log
    assert (simulation.log["POA"] % 1 == 0).all()


@pytest.mark.parametrize("seed", range(20))
def test_faults_of_every_kind_stay_apart(seed):
    faults = sim.random_faults(replace(PLANT, seed=seed, days=120), every_kind=True)
    assert {sim.HeatDerating, sim.InterpolatedGap, sim.Outliers} < set(map(type, faults))
    assert all((later.start - earlier.end).days >= 1 for earlier, later in pairwise(faults))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: sim.untidy(PLANT, "moon"), "must be one of: mediterranean"),
        (lambda: sim.Realism(horizon_deg=-1), "horizon_deg must not be negative"),
        (lambda: sim.Realism(ground_coverage=40), "must be below 1"),
        (lambda: sim.Realism(cloud_delay_minutes=2), "needs clouds"),
        (lambda: replace(PLANT, faults=(sim.HeatDerating(*DAY, "INV01", 0),)), "share above 0"),
    ],
)
def test_an_impossible_choice_is_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()
