"""Operating points and `sunledger size`, through the real job and command."""

import json
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from typer.testing import CliRunner

from sunledger.cli.main import app
from sunledger.plant.modules import Module
from sunledger.simulator import Scenario
from tests.datasheets import CEC_NAME, OMAR, cec_parameters, table
from tests.days import COLUMNS, kwh, light
from tests.workspaces import Plants

GREENSBORO = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
SOURCE = (
    f'{COLUMNS}"{{device}} V" = {{ signal = "dc_voltage", unit = "V" }}\n'
    '"{device} I" = { signal = "dc_current", unit = "A" }\n"{device} Limit" = { signal = "power_limit", unit = "kW" }\n'
)
ARRAY = (
    f'timezone = "UTC"\n[modules.m]\ncec = "{CEC_NAME}"\n'
    '[defaults]\nmodule = "m"\nmodules_per_string = 20\nstrings = 4\nac_kw = 20\nmppt_window_v = [300, 800]\n'
)
OMARS = f"""timezone = "UTC"
currency = "EUR"
{table("m", OMAR)}
[sizing]
min_cell_temp_c = 10
max_cell_temp_c = 70
cable_drop_pct = 0
margin_pct = 0
row_length_m = 2
array_cost_per_kwp = 700
inverter_cost_per_kw = 200
[[inverters]]
ids = ["A", "B"]
ac_kw = 6
module = "m"
modules_per_string = 12
strings = 2
max_dc_kw = 6.2
max_dc_voltage_v = 700
mppt_window_v = [333, 500]
mppt_current_a = 19
{COLUMNS}"""

plants = Plants()


@plants.add
def arrays(site):
    """Each inverter is named for what ails it. Returns what each loses off its maximum, and the window's hours."""
    poa = light(start="2024-06-29", days=4, minutes=10)
    temp, random = 15 + 0.04 * poa, np.random.default_rng(0)
    # The cells are warmer than the sensor on their back says.
    parameters = cec_parameters(np.maximum(poa.to_numpy(), 0.01), (temp + 0.003 * poa).to_numpy())
    best = pvlib.pvsystem.max_power_point(*parameters, method="newton")
    frame, lost = pd.DataFrame({"G": poa, "T": temp}), {}

    def held_to(kw):
        above = best["v_mp"] * np.linspace(1, 1.3, 2000)[:, None]
        within = 0.97 * 0.99 * 0.95 * 80 * above * pvlib.pvsystem.i_from_v(above, *parameters) / 1000 <= kw
        return np.take_along_axis(above, within.argmax(axis=0)[None], 0)[0]

    def add(name, module_v=best["v_mp"], in_series=20, strings=4, running=True):
        volts = 0.99 * in_series * module_v * (poa > 0)
        amps = 0.95 * strings * np.maximum(pvlib.pvsystem.i_from_v(module_v, *parameters), 0) * (poa > 0) * running
        noise = random.normal(1, 0.003, len(poa))
        frame[[f"{name} V", f"{name} I", f"{name} P"]] = np.c_[volts * noise, amps / noise, 0.97 * volts * amps / 1000]
        lost[name] = kwh((0.99 * 0.95 * 80 * best["p_mp"] - volts * amps) / 1000 * (poa >= 300))

    noon = (poa.index.hour >= 10) & (poa.index.hour < 14)
    add("sound")
    add("lost_string", strings=3)
    add("clipping", held_to(11))
    add("curtailed", held_to(np.where(noon, 6, 20)))
    frame["curtailed Limit"] = np.where(noon, 6, 20)
    add("down", np.where(noon, pvlib.pvsystem.v_from_i(0, *parameters), best["v_mp"]), running=~noon)
    add("bypassed", in_series=17)
    add("high", 1.11 * best["v_mp"])
    add("stuck", np.full(len(poa), 22.0))
    add("window", np.maximum(best["v_mp"], 570 / 20 / 0.99))
    add("longer", in_series=24)
    own = '[[inverters]]\nid = "clipping"\nac_kw = 11\n[[inverters]]\nid = "window"\nmppt_window_v = [570, 800]\n'
    site.describe(ARRAY + own + SOURCE).drop("days.csv", frame)
    return lost | {"window_h": kwh((0.99 * 20 * best["v_mp"] < 570) & (poa >= 300))}


@plants.add
def plain(site):
    poa = light()
    site.describe(f'timezone = "UTC"\n{SOURCE}').drop("days.csv", pd.DataFrame({"G": poa, "A P": poa / 50, "A V": 600}))


@plants.add
def hourly(site):
    """A sound plant whose hourly means hide minutes of clipping."""
    site.simulate(Scenario(start=date(2023, 5, 1), days=31, step_minutes=60, minute_physics=True, inverters=1))
    module = table("m", Module(44, 9.55, 36, 9.03, -0.38, -0.3))
    text = (site.folder / "plant.toml").read_text().replace("dc_kwp", 'module = "m"\nmodules_per_string = 20\ndc_kwp')
    site.describe(f"{text}\n{module}")


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    return plants.run(tmp_path_factory.mktemp("modules"))


@pytest.fixture(scope="module")
def days(sites):
    return sites["arrays"].view("operating_point_daily").set_index("device")


@pytest.mark.parametrize("device", ["sound", "lost_string", "clipping", "curtailed", "down"])
def test_an_inverter_that_tracks_when_it_may_raises_nothing(days, device):
    rows = days.loc[device]
    assert list(rows["finding"]) == ["ok"] * 4
    assert (rows[["tracking_loss_kwh", "bypassed_groups", "below_window_h", "above_window_h"]] == 0).all(axis=None)


def test_clipping_within_an_hour_is_no_tracking_loss(sites):
    findings = sites["hourly"].view("operating_point_daily")["finding"]
    assert set(findings) <= {"ok", "cannot_tell"} and (findings == "ok").sum() > 20


def test_a_lost_string_shows_in_the_current_alone(days):
    rows = days.loc["lost_string"]
    assert list(rows["dc_current_a"] / rows["expected_current_a"]) == pytest.approx([0.95 * 0.75] * 4, abs=0.01)
    assert list(rows["dc_voltage_v"] / rows["expected_voltage_v"]) == pytest.approx([1] * 4, abs=0.025)


def test_three_bypassed_modules_are_nine_groups_and_no_tracking_loss(days):
    rows = days.loc["bypassed"]
    assert list(rows["finding"]) == ["bypassed"] * 4
    assert list(rows["bypassed_groups"]) == pytest.approx([9] * 4, abs=1)
    assert rows["tracking_loss_kwh"].sum() == 0


@pytest.mark.parametrize("device", ["high", "stuck"])
def test_an_mppt_off_the_maximum_is_found_with_its_loss(sites, days, device):
    assert list(days.loc[device, "finding"]) == ["tracking"] * 4
    assert days.loc[device, "tracking_loss_kwh"].sum() == pytest.approx(sites["arrays"].truth[device], rel=0.25)


def test_hours_at_the_lower_end_of_the_window_are_counted(sites, days):
    rows = days.loc["window"]
    assert list(rows["finding"]) == ["window"] * 4
    assert rows["below_window_h"].sum() == pytest.approx(sites["arrays"].truth["window_h"], rel=0.15)
    assert rows["above_window_h"].sum() == 0


def test_a_wrong_string_length_is_not_booked_as_a_loss(days):
    assert list(days.loc["longer", "finding"]) == ["layout"] * 4
    assert days.loc["longer", "tracking_loss_kwh"].isna().all()


def test_only_a_plant_with_modules_gets_rows_and_a_section(sites):
    pages = {name: (site.workspace.reports / f"{name}.html").read_text() for name, site in sites.items()}
    assert "on 20 of 40 inverter-days" in pages["arrays"]
    assert "inverter-days" not in pages["plain"] and sites["plain"].view("operating_point_daily").empty


def size(site, *options):
    return CliRunner().invoke(app, ["size", site.plant, "--workspace", str(site.root), *map(str, options)])


def test_size_on_a_typical_year_gives_omars_strings_a_best_ratio_and_a_chart(site):
    site.describe(OMARS)
    done = size(site, "--weather", GREENSBORO, "--tilt", 30, "--format", "json")
    (design,) = json.loads(done.stdout)["designs"]
    assert (done.exit_code, design["inverters"], design["breaches"], design["skipped"]) == (0, ["A", "B"], [], [])
    assert [design["limits"][key] for key in ("min_in_series", "max_in_series", "max_strings")] == [12, 12, 2]
    assert len(design["filling"]) == 12 and design["present_ratio"] == pytest.approx(1.16, abs=0.001)
    steps = pd.DataFrame(design["sweep"]).set_index("dc_ac_ratio")
    assert steps["clipped_pct"].is_monotonic_increasing and steps["ac_kwh"].is_monotonic_increasing
    assert 1.2 < design["best_ratio"] == steps["cost_per_yearly_kwh"].idxmin() < 1.6
    assert any("beyond min_cell_temp_c = 10" in caveat for caveat in design["caveats"])
    assert "Yield and clipping" in (site.workspace.reports / "roof.sizing.html").read_text()
    assert (site.workspace.reports / "plotly.min.js").exists()


def test_the_sweep_matches_abu_hanis_single_central_on_greensboro(site):
    """Her curve and array with no derate; the reference takes GHI for the plane, and a level plane is near that."""
    curve = '[curves.c]\nmodel = "power_law"\nk0 = -0.005904\nk1 = -2.003\nk2 = 97.2\n'
    keys = 'ac_kw = 100\ndc_kwp = 100\ngamma_pct = -0.43\narray_loss_pct = 0\ncurve = "c"\ntilt = 0\n'
    site.describe(f'timezone = "UTC"\n{curve}[defaults]\n{keys}{COLUMNS}')
    (design,) = json.loads(size(site, "--weather", GREENSBORO, "--format", "json").stdout)["designs"]
    (step,) = (step for step in design["sweep"] if step["dc_ac_ratio"] == 1)
    assert (step["ac_kwh"], step["efficiency"]) == pytest.approx((143_656, 0.970), rel=0.003)
    assert design["skipped"][0] == "String limits and fuses: needs module."


def test_size_says_when_no_string_length_suits(site):
    site.describe(OMARS.replace("margin_pct = 0", "margin_pct = 10"))
    done = size(site, "--weather", GREENSBORO, "--tilt", 30)
    assert done.exit_code == 1 and "Modules in series, at least" in done.stdout
    assert all(words in done.stderr for words in ("No string length suits", "29.93 V", "13 at least", "12 at most"))


def test_size_on_a_few_measured_days_sets_no_limit_by_them(sites):
    done = size(sites["arrays"], "--format", "json")
    design = json.loads(done.stdout)["designs"][1]
    assert (design["weather_days"], design["is_yearly"], design["limits"]["min_in_series"]) == (4, False, None)
    assert "The shortest string: needs max_cell_temp_c in [sizing]." in design["skipped"]
    made = sites["arrays"].value("select sum(generated_kwh) from inverter_daily where device = 'sound'")
    (present,) = (step for step in design["sweep"] if step["dc_ac_ratio"] == design["present_ratio"])
    assert present["ac_kwh"] == pytest.approx(made, rel=0.05)
