"""All that the description and the weather allow to be said about one design of array and inverter."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from sunledger.analytics.calibration.derate import ArrayDerate, flat_derate
from sunledger.analytics.calibration.parameters import ASSUMED_ARRAY_LOSS_PCT
from sunledger.analytics.models.inverters.curves import TYPICAL, Curve
from sunledger.analytics.models.temperature import temperature_factor
from sunledger.analytics.numerics.unknowns import ROUNDING
from sunledger.analytics.sizing.climate import FEWEST_DAYS_A_MONTH, Climate
from sunledger.analytics.sizing.filling import Filling, filling_by_month
from sunledger.analytics.sizing.row_pitch import row_pitch_m
from sunledger.analytics.sizing.string_limits import Breach, StringLimits, breaches, fuse_rating_a, string_limits
from sunledger.analytics.sizing.sweep import RATIOS, SweepPoint, cheapest, sweep
from sunledger.plant.description import ASSUMED_GAMMA_PCT, ASSUMED_NOCT_C, Inverter, Plant

_NO_WEATHER = "--weather, or whole days of poa with temp_module or temp_air"
_A_YEAR = f"--weather, or {FEWEST_DAYS_A_MONTH} whole days of measured weather in each calendar month"
_MOST_OFF_EQUATOR = 20.0  # Degrees of azimuth. Beyond them, noon is not when the rows' shadows matter.
_HOURLY_H = 0.9  # Rows longer than this are hourly means.
_SAME_DESIGN = {"id", "aliases", "since", "until", "phase", "calibration"}


@dataclass(frozen=True)
class Setting:
    """The weather, losses and site that a design is tried on. None is what nothing gives or calibrates."""

    climate: Climate | None
    curve: Curve | None
    derate: ArrayDerate | None
    latitude: float | None


@dataclass
class Design:
    """The sizing figures for one of `inverters`, which are alike. `skipped` explains each that is None."""

    inverters: list[str]
    ac_kw: float | None
    dc_kwp: float | None
    module: str | None
    modules_per_string: int | None
    strings: int | None
    min_cell_temp_c: float | None = None
    max_cell_temp_c: float | None = None
    limits: StringLimits | None = None
    breaches: list[Breach] = field(default_factory=list)
    string_fuse_a: float | None = None
    array_fuse_a: float | None = None
    row_pitch_m: float | None = None
    filled_dc_kw: float | None = None
    filling: list[Filling] = field(default_factory=list)
    weather_days: int = 0
    is_yearly: bool = False  # The sweep's energies are a mean year's; otherwise they are sums over `weather_days`.
    sweep: list[SweepPoint] = field(default_factory=list)
    present_ratio: float | None = None
    best_ratio: float | None = None
    caveats: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)

    def needs(self, what: str, keys: dict[str, object]) -> bool:
        """Whether any of `keys` has no value, which is then noted."""
        if missing := [key for key, value in keys.items() if value is None]:
            self.skipped.append(f"{what}: needs {'; '.join(missing)}.")
        return bool(missing)


def alike_inverters(plant: Plant) -> list[list[Inverter]]:
    """Returns the latest inverters, grouped by design."""
    groups: dict[str, list[Inverter]] = {}
    for spec in plant.latest_inverters:
        groups.setdefault(spec.model_dump_json(exclude=_SAME_DESIGN), []).append(spec)
    return list(groups.values())


def study(plant: Plant, specs: Sequence[Inverter], setting: Setting) -> Design:
    """Returns string limits, fuses, row pitch and the DC/AC sweep of alike inverters, as far as their keys allow."""
    spec, climate = specs[0], setting.climate
    ids = [inverter.id for inverter in specs]
    design = Design(ids, spec.ac_kw, spec.dc_kwp, spec.module, spec.modules_per_string, spec.strings)
    if climate:
        design.weather_days, design.is_yearly = int(climate.days_by_month.sum()), climate.is_a_year
    if not design.needs("String limits and fuses", {"module": spec.module}):
        _temperatures(design, plant, climate)
        _strings(design, plant, spec)
    if spec.dc_kwp and spec.max_array_kwp and spec.dc_kwp > spec.max_array_kwp + ROUNDING:
        message = f"The array's {spec.dc_kwp:g} kWp exceed max_array_kwp = {spec.max_array_kwp:g}. Use fewer modules."
        design.breaches.append(Breach("max_array_kwp", message))
    _rows(design, plant, spec, setting.latitude)
    design.needs("The filling array and the sweep", {"ac_kw": spec.ac_kw, _NO_WEATHER: climate})
    if spec.ac_kw and climate:
        curve = setting.curve or TYPICAL
        design.filled_dc_kw = spec.max_dc_kw or spec.ac_kw * float(curve.intake(np.ones(1))[0])
        design.filling = filling_by_month(climate, design.filled_dc_kw, spec.gamma_per_k, spec.noct_or_assumed_c)
        _sweep(design, plant, spec, spec.ac_kw, climate, setting)
        design.caveats += _assumptions(spec, climate, setting)
    return design


def _temperatures(design: Design, plant: Plant, climate: Climate | None) -> None:
    """Part of a year may lack the very season that sets a limit, so it sets none."""
    given = plant.sizing.min_cell_temp_c, plant.sizing.max_cell_temp_c
    seen = climate.extremes_c if climate and climate.is_a_year else (None, None)
    design.min_cell_temp_c, design.max_cell_temp_c = (
        found if stated is None else stated for stated, found in zip(given, seen, strict=True)
    )
    for key, stated, found, sign in zip(("min_cell_temp_c", "max_cell_temp_c"), given, seen, (-1, 1), strict=True):
        if found is not None and stated is None:
            design.caveats.append(
                f"{key} is taken from this weather: {found:.1f} °C. The site's record lies beyond it; "
                "give that in [sizing] before building."
            )
        elif found is not None and stated is not None and sign * (found - stated) > 0:
            design.caveats.append(f"This weather reaches {found:.1f} °C, beyond {key} = {stated:g}. Check that key.")


def _strings(design: Design, plant: Plant, spec: Inverter) -> None:
    module, sizing = plant.modules[str(spec.module)].datasheet(), plant.sizing
    coldest, hottest = design.min_cell_temp_c, design.max_cell_temp_c
    design.limits = string_limits(module, spec, coldest, hottest, sizing.cable_drop_pct, sizing.margin_pct)
    design.breaches += breaches(design.limits, spec, sizing.margin_pct)
    design.string_fuse_a = fuse_rating_a(module)
    design.array_fuse_a = fuse_rating_a(module, spec.strings) if spec.strings else None
    cold, hot = {"min_cell_temp_c in [sizing]": coldest}, {"max_cell_temp_c in [sizing]": hottest}
    design.needs("The shortest string", {"mppt_window_v": spec.mppt_window_v, **hot})
    design.needs("The longest string", {"max_dc_voltage_v": spec.max_dc_voltage_v, **cold})
    design.needs("Strings in parallel", {"mppt_current_a": spec.mppt_current_a, **hot})
    layout: dict[str, object] = {"modules_per_string": spec.modules_per_string, "strings": spec.strings}
    design.needs("Checking the present layout", layout)


def _rows(design: Design, plant: Plant, spec: Inverter, latitude: float | None) -> None:
    length_m = plant.sizing.row_length_m
    design.needs("Row pitch", {"row_length_m in [sizing]": length_m, "tilt": spec.tilt, "latitude": latitude})
    if length_m is None or spec.tilt is None or latitude is None:
        return
    off_south = None if spec.azimuth is None else abs(spec.azimuth - 180)
    if spec.tilt and off_south is not None and (off_south if latitude >= 0 else 180 - off_south) > _MOST_OFF_EQUATOR:
        design.skipped.append(f"Row pitch: the rule is for rows that face the equator, not azimuth {spec.azimuth:g}°.")
    elif (pitch_m := row_pitch_m(length_m, spec.tilt, latitude)) is None:
        design.skipped.append(f"Row pitch: at latitude {latitude:g}° the midwinter sun does not rise.")
    else:
        design.row_pitch_m = pitch_m


def _sweep(design: Design, plant: Plant, spec: Inverter, ac_kw: float, climate: Climate, setting: Setting) -> None:
    derate = setting.derate or flat_derate(1 - ASSUMED_ARRAY_LOSS_PCT / 100)
    correction = temperature_factor(climate.temp_cell_c, spec.gamma_per_k)
    kw_per_kwp = climate.poa_w_m2 / 1000 * correction * derate.at(climate.poa_w_m2)
    per_kwp, per_kw = plant.sizing.array_cost_per_kwp, plant.sizing.inverter_cost_per_kw
    wanted = {"array_cost_per_kwp in [sizing]": per_kwp, "inverter_cost_per_kw in [sizing]": per_kw}
    design.needs("The best ratio", {**wanted, _A_YEAR: climate.is_a_year or None})
    costs = (per_kwp, per_kw) if per_kwp and per_kw and climate.is_a_year else None
    design.present_ratio = round(spec.dc_kwp / ac_kw, 9) if spec.dc_kwp else None
    ratios = sorted({*RATIOS, design.present_ratio or 1.0})
    design.sweep = sweep(kw_per_kwp, climate.counted_hours, ac_kw, setting.curve or TYPICAL, ratios, costs)
    best = cheapest(design.sweep, spec.max_array_kwp)
    design.best_ratio = best.dc_ac_ratio if best else None
    if best != cheapest(design.sweep):
        design.caveats.append(f"An array beyond max_array_kwp = {spec.max_array_kwp:g} would be cheaper per kWh.")
    elif design.best_ratio in (ratios[0], ratios[-1]):
        design.caveats.append("The best ratio lies at the end of the sweep. Check that the two costs are per kW.")


def _assumptions(spec: Inverter, climate: Climate, setting: Setting) -> list[str]:
    notes = {
        f"array_loss_pct is assumed to be {ASSUMED_ARRAY_LOSS_PCT:g}.": setting.derate is None,
        f"gamma_pct is assumed to be {ASSUMED_GAMMA_PCT:g}.": spec.gamma_pct is None,
        f"noct_c is assumed to be {ASSUMED_NOCT_C:g}.": spec.noct_c is None and not np.isnan(climate.temp_air_c).all(),
        "The efficiency curve is assumed to be a typical one; curve names the inverter's own.": setting.curve is None,
        "With no max_dc_kw, the inverter counts as full at the DC power that gives ac_kw.": spec.max_dc_kw is None,
        "Hourly means understate clipping, and so favour large arrays.": np.median(climate.hours) > _HOURLY_H,
        "Part of a year carries its season's bias.": not climate.is_a_year,
        "Units on a dc_bus are sized one by one, with no staging.": spec.dc_bus is not None,
    }
    return [note for note, applies in notes.items() if applies]
