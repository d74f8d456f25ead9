"""Sizes a plant's arrays, on its measured weather or on a typical year. It stores nothing."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sunledger.analytics.calibration.derate import ArrayDerate, flat_derate
from sunledger.analytics.calibration.parameters import Parameters
from sunledger.analytics.intervals.equipment import ServicePeriod
from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.models.inverters.curves import Curve
from sunledger.analytics.sizing.climate import measured_climate, measured_month, typical_climate
from sunledger.analytics.sizing.study import Design, Setting, alike_inverters, study
from sunledger.arrays import Columns
from sunledger.engine.freshness import Freshness
from sunledger.plant.description import Inverter
from sunledger.stages.calibration import stored_calibration
from sunledger.stages.readings import months as readings
from sunledger.stages.setup import Setup
from sunledger.store.readings import read_readings
from sunledger.store.workspace import Workspace
from sunledger.studies.design_year import plane_for, typical_year

_WEATHER = {"poa_w_m2", "ghi_w_m2", "temp_air_c", "temp_module_c"}


def size_on_measurements(workspace: Workspace, setup: Setup) -> tuple[list[Design], str]:
    """Returns the designs on the measured weather, and what they rest on."""
    plant, groups = setup.plant, alike_inverters(setup.plant)
    skies = {_sky(specs[0]): specs[0] for specs in groups if specs[0].ac_kw or specs[0].module}
    months: dict[object, list[Columns]] = {sky: [] for sky in skies}
    for name in Freshness(workspace, setup.id).months(readings.STAGE):
        if series := read_readings(workspace, setup.id, name, _WEATHER):
            month = PlantMonth(plant, name, series)
            for sky, spec in skies.items():
                months[sky].append(measured_month(month, spec))
    climates = {sky: measured_climate(found) for sky, found in months.items()}
    parameters, designs = stored_calibration(workspace, setup).parameters, []
    for specs in groups:
        fitted = [parameters[key] for spec in specs if (key := ServicePeriod(spec).key) in parameters]
        derate = _given_derate(specs[0]) or (_calibrated_derate(fitted) if specs[0].dc_kwp else None)
        fitted_curve = next((model.fit.curve for model in fitted if model.fit), None)
        curve = setup.curves[specs[0].curve] if specs[0].curve else fitted_curve
        designs.append(study(plant, specs, Setting(climates.get(_sky(specs[0])), curve, derate, plant.latitude)))
    return designs, "its measured weather" if any(climates.values()) else "its description alone"


def size_on_weather(
    workspace: Workspace, setup: Setup, weather_file: Path, tilt: float | None, azimuth: float | None
) -> tuple[list[Design], str]:
    """Returns the designs on a typical year, and what they rest on. Each keeps its plane unless one is given."""
    plant, year = setup.plant, typical_year(weather_file)
    site, designs, planes = year.site, [], []
    for specs in alike_inverters(plant):
        spec = specs[0]
        plane = plane_for(setup, spec, year, tilt, azimuth)
        curve: Curve | None = (
            setup.curves[spec.curve] if spec.curve else stored_calibration(workspace, setup).own_curve.fitted
        )
        # A calibrated derate holds the bias of the plant's own sensor, which another weather does not share.
        setting = Setting(
            typical_climate(year.weather, plane, spec.noct_or_assumed_c),
            curve,
            _given_derate(spec),
            site.latitude if plant.latitude is None else plant.latitude,
        )
        turned = [inverter.model_copy(update={"tilt": plane.tilt, "azimuth": plane.azimuth}) for inverter in specs]
        designs.append(study(plant, turned, setting))
        planes.append(f"tilt {plane.tilt:g}°, azimuth {plane.azimuth:g}°")
    return designs, f"a typical year at {site.name}, {' and '.join(dict.fromkeys(planes))}"


def _sky(spec: Inverter) -> object:
    return spec.weather, spec.tilt, spec.azimuth, spec.noct_c


def _given_derate(spec: Inverter) -> ArrayDerate | None:
    return None if spec.array_loss_pct is None else flat_derate(1 - spec.array_loss_pct / 100)


def _calibrated_derate(fitted: Sequence[Parameters]) -> ArrayDerate | None:
    values = [
        model.derate.values for model in fitted if model.derate and model.derate_source in ("calibrated", "peers")
    ]
    return ArrayDerate(tuple(np.median(values, axis=0))) if values else None
