"""The comparison for a plant that has no measurements yet, on a typical year."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from sunledger.analytics.calibration.parameters import ASSUMED_ARRAY_LOSS_PCT
from sunledger.analytics.models.day_classes import Plane, classify_days
from sunledger.analytics.models.design_year import array_power, plane_irradiance
from sunledger.analytics.models.inverters.curves import Curve
from sunledger.analytics.models.inverters.staging import dispatch
from sunledger.analytics.topologies.candidates import OwnCurve, bus_ratings, topologies_of
from sunledger.analytics.topologies.comparison import Energies, TopologyComparison, compare
from sunledger.analytics.topologies.month_comparison import load_histogram
from sunledger.arrays import Floats
from sunledger.plant.description import Inverter, Plant


def compare_design(
    plant: Plant,
    specs: list[Inverter],
    curves: Mapping[str, Curve],
    own_curve: OwnCurve,
    weather: pd.DataFrame,
    plane: Plane,
    tariff: float | None,
) -> TopologyComparison:
    """Returns the comparison on hourly `weather`. Each spec has a nameplate, which stands in for a missing rating."""
    poa = plane_irradiance(weather, plane.latitude, plane.longitude, plane.tilt, plane.azimuth)
    dc_kw = np.sum([_dc_power(spec, poa, weather["temp_air_c"].to_numpy()) for spec in specs], axis=0)
    rating_kw = sum(spec.ac_kw or spec.dc_kwp or 0 for spec in specs)
    topologies = topologies_of(plant, curves, own_curve, rating_kw, bus_ratings(specs))
    staged = {topology.id: dispatch(topology, dc_kw) for topology in topologies}
    energies = {
        name: Energies(*(float(np.nansum(kw)) for kw in (dc_kw, result.ac_kw, result.clipped_kw)))
        for name, result in staged.items()
    }

    stamps = pd.DatetimeIndex(weather.index)
    local_days = stamps.tz_localize(None).to_numpy().astype("datetime64[D]").astype(np.int64)
    classed = classify_days(poa, stamps.as_unit("s").to_numpy("int64"), 3600, local_days, plane)
    sky, days = classed.table(classed.day.astype("datetime64[D]")), len(classed.day)
    loads = load_histogram(dc_kw / rating_kw, np.full(len(dc_kw), rating_kw))
    found = compare(
        plant, topologies, energies, loads, sky, rating_kw=rating_kw, own_curve=own_curve, days=days, tariff=tariff
    )
    assumed = []
    if any(spec.array_loss_pct is None for spec in specs):
        assumed.append(f"array_loss_pct is assumed to be {ASSUMED_ARRAY_LOSS_PCT:g}.")
    if not plant.topologies and any(spec.ac_kw is None for spec in specs):
        assumed.append("ac_kw is assumed to equal dc_kwp.")
    months = [replace(month, month=month.month[-2:]) for month in found.months]
    return replace(found, months=sorted(months, key=lambda month: month.month), caveats=assumed + found.caveats)


def _dc_power(spec: Inverter, poa_w_m2: Floats, temp_air_c: Floats) -> Floats:
    loss_pct = ASSUMED_ARRAY_LOSS_PCT if spec.array_loss_pct is None else spec.array_loss_pct
    kwp, gamma, noct = spec.dc_kwp or 0, spec.gamma_per_k, spec.noct_or_assumed_c
    return array_power(poa_w_m2, temp_air_c, dc_kwp=kwp, gamma_per_k=gamma, noct_c=noct, array_loss_pct=loss_pct)
