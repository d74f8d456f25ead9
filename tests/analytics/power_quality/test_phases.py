"""Plants whose unbalance is known by construction, through the whole pipeline."""

import numpy as np
import pandas as pd
import pytest

from sunledger.analytics.power_quality import trend
from sunledger.plant.phases import CURRENTS, LINE_VOLTAGES, PHASE_VOLTAGES
from sunledger.simulator import Scenario
from sunledger.stages.readings.waveforms import paired_version
from sunledger.store.arrivals import Arrival
from tests.waves import VECTORS, comtrade, six_channels
from tests.workspaces import Site

TIMES = pd.date_range("2024-05-20", "2024-06-10", freq="10min", inclusive="left")
"""Three weeks from a Monday, across the end of a month."""
HOUR, DAY = (TIMES.hour + TIMES.minute / 60).to_numpy(), (TIMES - TIMES[0]).days.to_numpy()
CLEAR = DAY % 4 != 3
SUN = np.sin(np.pi * (HOUR - 6) / 14).clip(0) * (HOUR < 20) * np.where(CLEAR, 1, 0.35)
MORNING_SHADE = np.where(CLEAR & (HOUR >= 8) & (HOUR < 10), 0.6, 1)
HEAD = 'timezone = "Europe/Rome"\ngrid_voltage_v = 400\n'
SOURCE = '[[sources]]\nfiles = "inbox/*"\n'


def mapping(signals):
    units = {"ac_power": ', unit = "kW"', "dc_power": ', unit = "kW"'}
    keys = (f'"{{device}} {signal}" = {{ signal = "{signal}"{units.get(signal, "")} }}\n' for signal in signals)
    return SOURCE + "[sources.columns]\n" + "".join(keys)


def table(devices):
    columns = {f"{device} {name}": values for device, own in devices.items() for name, values in own.items()}
    return pd.DataFrame(columns, index=TIMES).round(4)


def currents(*phases):
    noise = np.random.default_rng(1).normal(1, 0.004, (3, len(TIMES)))
    return dict(zip(CURRENTS, np.array(np.broadcast_arrays(*phases)) * noise, strict=True))


def causes():
    full, random = 100 * SUN, np.random.default_rng(2)
    return table(
        {
            "built": currents(full, full, 0.8 * full),
            "mended": currents(full * np.where((DAY >= 4) & (DAY < 15), 1.2, 1), full, full),
            "shaded": currents(full, full * MORNING_SHADE, full),
            "pcc": currents(np.abs(full - 45 - random.normal(0, 5, len(TIMES))), np.abs(full - 15), np.abs(full - 20)),
            "healthy": currents(full, full, full),
            "offset": currents(full + 2 * (full > 0), full, full),
            "unwired": currents(full, full, 0 * full),
            "erratic": currents(full * np.where(random.random(len(TIMES)) < 0.2, 0.8, 1), full, full),
            "clipping": currents(full, full, np.minimum(full, 85)),
            "brief": currents(full * np.where(DAY == 5, 0.7, 1), full, full),
        }
    )


def supply():
    week, place = DAY // 7, np.arange(len(TIMES)) % 1008
    high = place < np.choose(week, [50, 51, 0])
    lines = dict(zip(LINE_VOLTAGES, (400 + 0 * HOUR, 400 - 10.0 * high, 400 + 10.0 * high), strict=True))
    neutral = {
        name: np.where((week == 1) & (place >= 900) & (name == "voltage_l2"), 254, 230) for name in PHASE_VOLTAGES
    }
    return table(
        {
            "grid": {name: np.where(DAY < 18, values, np.nan) for name, values in (lines | neutral).items()},
            "marked": lines | {"flagged": high * 1},
            "sleeper": dict.fromkeys(LINE_VOLTAGES, 400.0 * (SUN > 0)),
            "behind": dict.fromkeys(LINE_VOLTAGES, 800 + 0 * HOUR),
        }
    )


def hostile():
    """Sound rows mixed with zeros, gaps, signs, sentinels and magnitudes that form no triangle."""
    random = np.random.default_rng(3)

    def column(usual):
        odd = random.choice([0, np.nan, -usual, usual / 4, usual * 0.52, 65535, 3], len(TIMES))
        return np.where(random.random(len(TIMES)) < 0.25, odd, random.normal(usual, usual / 20, len(TIMES)))

    usual = dict.fromkeys(LINE_VOLTAGES, 400) | dict.fromkeys(PHASE_VOLTAGES, 230) | dict.fromkeys(CURRENTS, 50)
    return table({"three": {name: column(size) for name, size in (usual | {"vuf": 1, "cuf": 5}).items()}})


def inverters(**keys):
    return "".join(f'[[inverters]]\nid = "{name}"\n{own}\n' for name, own in keys.items())


@pytest.fixture(scope="module")
def plants(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("phases"), "causes")
    site.describe(HEAD + mapping(CURRENTS)).drop("a.csv", causes())
    voltages = (*LINE_VOLTAGES, *PHASE_VOLTAGES)
    site.other("supply").describe(HEAD + mapping([*voltages, "flagged"])).drop("a.csv", supply())
    circuit = "[circuits.three]\nwires = 3\nrated_current_a = 400\n"
    site.other("hostile").describe(HEAD + circuit + mapping([*voltages, *CURRENTS, "vuf", "cuf"])).drop(
        "a.csv", hostile()
    )

    assigned = inverters(a='phase = "L1"', b='phase = "L2"', c='phase = "l3"')
    down = (DAY < 5) | (DAY > 12)
    for plant, last in {"uneven": 0.8, "morning": MORNING_SHADE, "outage": down}.items():
        powers = {"a": {"ac_power": 5 * SUN}, "b": {"ac_power": 5 * SUN}, "c": {"ac_power": 5 * SUN * last}}
        site.other(plant).describe(HEAD + assigned + mapping(["ac_power"])).drop("a.csv", table(powers))

    sizes = {"a": 10, "b": 20, "c": 10, "d": 10}
    arrays = {name: {"dc_power": size * SUN * 0.8, "ac_power": size * SUN * 0.7} for name, size in sizes.items()}
    arrays["c"]["dc_power"] = np.where(HOUR < 12, np.nan, 0.9 * arrays["c"]["dc_power"])
    strings = {"1": 8 * SUN, "2": 8 * SUN, "3": 8 * SUN, "4": 8 * SUN * (DAY < 9), "5": 0 * SUN}
    arrays["a"] |= {f"string {name}": values for name, values in strings.items()}
    keys = mapping(["dc_power", "ac_power"]) + '"{device} string {string}" = { signal = "string_current" }\n'
    listed = inverters(**{name: f"dc_kwp = {size}" for name, size in sizes.items()})
    site.other("arrays").describe(HEAD + listed + keys).drop("a.csv", table(arrays))

    site.other("simulated").simulate(Scenario(days=10, inverters=2, step_minutes=1))
    recorder = site.other("recorder").describe(HEAD + "[circuits.pcc]\nrated_current_a = 100\n" + SOURCE)
    for name, content in zip(("a.cfg", "a.dat"), comtrade(six_channels(), ratio=100), strict=True):
        recorder.drop(name, content)
    site.run()
    return site


def unbalance_events(site):
    return site.frame("select * from events where plant = $plant and kind = 'unbalance' order by device")


def test_each_cause_gets_its_class_and_one_event(plants):
    events = unbalance_events(plants)
    assert list(zip(events["device"], events["detail"].str.split(":").str[0], events["is_open"], strict=True)) == [
        ("built", "Structural", True),
        ("mended", "Structural", False),
        ("pcc", "Mixed", True),
        ("shaded", "Shading", True),
    ]
    built, mended, _, shaded = events.to_dict("records")
    assert "14 % out of balance in strong sun, with L3 low" in built["detail"]
    assert "from 08:00 to 10:00, with L2 low" in shaded["detail"]
    assert (f"{mended['started_at']:%m-%d}", f"{mended['ended_at']:%m-%d}") == ("05-24", "06-03")


def test_a_healthy_simulated_plant_is_balanced(plants):
    site = plants.other("simulated")
    assert unbalance_events(site).empty
    exact = site.value("select avg(current_deviation_pct) from phase_indicators where plant = $plant")
    assert exact < 1
    assert site.view("phase_daily")["current_deviation_pct"].mean() == pytest.approx(exact, rel=0.1)


def test_nights_and_missing_phases_have_no_figure(plants):
    query = "select count(current_deviation_pct), count(cuf_pct) from phase_indicators where plant = $plant and "
    assert plants.rows(
        query + "(device = 'unwired' or hour(started_at) in (21, 22, 23, 0, 1))  and device != 'pcc'"
    ) == [(0, 0)]
    assert plants.rows(query + "device = 'built'")[0][1] == 0


def test_the_view_agrees_with_the_functions_on_hostile_rows(plants):
    site = plants.other("hostile")
    view, readings = site.view("phase_indicators"), site.view("phase_readings")
    values = {name: readings[name].to_numpy() for name in readings.select_dtypes("float")}
    floor = site.frame(
        "select min_voltage_v from phase_readings join stored.phase_daily using (plant, device, day) "
        "where plant = $plant order by started_at"
    )["min_voltage_v"].to_numpy()
    gates = trend.Gates(40, floor, 3)
    expected = trend.voltage_indicators(values, gates) | trend.current_indicators(values, gates)
    assert len(expected) == 5
    for name, figures in expected.items():
        assert 0.1 < np.isnan(figures).mean() < 0.9
        np.testing.assert_allclose(view[name], figures, rtol=1e-9, err_msg=name)


def test_weeks_are_judged_as_in_a8(plants):
    weeks = plants.other("supply").view("voltage_quality_weekly").groupby(["device", "quantity"])
    verdicts = weeks["verdict"].agg(" ".join)
    assert verdicts["grid", "unbalance"] == verdicts["grid", "voltage"] == "pass fail incomplete"
    assert verdicts["marked", "unbalance"] == verdicts["behind", "unbalance"] == "pass pass pass"
    assert verdicts["sleeper", "voltage"] == verdicts["behind", "voltage"] == "incomplete incomplete incomplete"
    shares = [VECTORS["A8_EN50160_week"]["outputs"][name]["within_pct"] for name in ("50_over", "51_over")]
    assert list(weeks.get_group(("grid", "unbalance"))["within_pct"]) == pytest.approx([*shares, 100], rel=1e-5)
    assert plants.value("select count(*) from notes where message like 'The voltage of behind is not held%'") == 1


def test_single_phase_inverters_give_the_plants_unbalance(plants):
    site, a3 = plants.other("uneven"), VECTORS["A3_same_magnitudes_three_CUFs"]["outputs"]
    found = site.rows(
        "select avg(current_deviation_pct), avg(cuf_pct), max(current_n_a) from phase_indicators "
        "where plant = $plant and device is null"
    )
    # The neutral carries the missing kilowatt of L3, at 400 V / √3.
    assert found[0] == pytest.approx((a3["max_deviation_pct"], a3["four_wire_120deg"]["CUF_pct"], 4.330), rel=1e-3)
    classes = {
        plant: [detail.split(":")[0] for detail in unbalance_events(plants.other(plant))["detail"]]
        for plant in ("uneven", "morning", "outage")
    }
    assert classes == {"uneven": ["Structural"], "morning": ["Shading"], "outage": []}


def test_inverters_are_compared_per_kwp_over_the_time_that_both_show(plants):
    days = plants.other("arrays").view("inverter_imbalance_daily")
    assert set(days["side"]) == {"dc"}
    extremes = days.groupby("device")["deviation_pct"].agg(["min", "max"])
    np.testing.assert_allclose(extremes, [[0, 0], [0, 0], [-10, -10], [0, 0]], atol=0.01)


def test_a_dead_string_stays_in_sight_and_an_unused_input_does_not(plants):
    days = (
        plants.other("arrays")
        .view("string_imbalance_daily")
        .pivot(index="day", columns="string", values="deviation_pct")
    )
    assert list(days) == ["1", "2", "3", "4"]
    np.testing.assert_allclose(days["4"], [0] * 9 + [-100] * 12, atol=0.01)
    np.testing.assert_allclose(days["1"], 0, atol=0.01)


def test_a_record_reaches_the_views(plants):
    site, a4 = plants.other("recorder"), VECTORS["A4_general"]["outputs"]
    (row,) = site.view("phase_indicators").to_dict("records")
    # L1 has the most harmonic current: its THD of 100 A, which is also the rating.
    expected = [
        VECTORS["A1_general"]["outputs"]["VUF_pct"],
        a4["CUF_pct"],
        a4["TPU_pct"],
        a4["TPD_pct"],
        a4["THD_pct"][0],
    ]
    assert [row[name] for name in ("vuf_pct", "cuf_pct", "tpu_pct", "tpd_pct", "tdd_pct")] == pytest.approx(
        expected, rel=1e-3
    )
    effective_kva = VECTORS["A6_Se_general"]["outputs"]["Se_VA"] / 1000
    assert site.view("waveforms")["effective_power_kva"].item() == pytest.approx(effective_kva, rel=1e-4)
    assert len(site.view("harmonics")) == 6 * 50


def test_the_report_shows_what_each_plant_has(plants):
    pages = {plant: (plants.workspace.reports / f"{plant}.html").read_text() for plant in ("causes", "recorder")}
    for title in ("Current deviation, by day", "Current deviation against load", "Mean phase currents"):
        assert title in pages["causes"]
    assert "Harmonics of the latest waveform" in pages["recorder"]
    assert "Harmonics" not in pages["causes"]


def test_records_written_under_one_name_keep_their_own_samples():
    cfgs = [Arrival("a.cfg", sha256, 1) for sha256 in "ab"]
    dats = [Arrival("a.dat", "c", 1), Arrival("a.dat", "d", 1), Arrival("a.dat", "e", 2, extends=True)]
    assert [paired_version(one, cfgs, dats).sha256 for one in cfgs] == ["c", "e"]
    assert paired_version(cfgs[0], cfgs, dats[:1]) is None


def test_the_order_of_arrival_does_not_matter(plants, site):
    site = site.other(plants.plant)  # An incident's id holds its plant's.
    rows, (configuration, samples) = causes(), comtrade(six_channels(), ratio=100)
    recorder = site.other("recorder").describe((plants.other("recorder").folder / "plant.toml").read_text())
    recorder.drop("a.cfg", configuration)
    site.describe(HEAD + mapping(CURRENTS)).drop("b.csv", rows[1000:])
    short = site.other("short").describe(HEAD + SOURCE)
    for name, content in zip(("a.cfg", "a.dat"), comtrade(six_channels(seconds=0.19)), strict=True):
        short.drop(name, content)
    outcomes = site.run(may_fail=True).outcomes
    assert '"a.dat", which has not arrived' in outcomes["recorder"].rejections[0].reason
    assert "190 ms, shorter than one window" in outcomes["short"].rejections[0].reason

    recorder.drop("a.dat", samples)
    site.drop("a.csv", rows[:1000])
    # A recorder that writes its next record under the same name.
    for name, content in zip(("a.cfg", "a.dat"), comtrade(six_channels(), start="15/06/2023,09:00:00.0"), strict=True):
        short.drop(name, content)
    site.run()
    assert short.rows("select day(started_at) from waveforms where plant = $plant") == [(15,)]
    for name in ("events", "phase_indicators", "phase_daily", "phase_profiles", "waveforms", "harmonics"):
        pd.testing.assert_frame_equal(site.view(name), plants.view(name))
        pd.testing.assert_frame_equal(recorder.view(name), plants.other("recorder").view(name))
