"""The comparison for a plant that has no measurements yet, on a typical year."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from sunledger.analytics.calibration.parameters import ASSUMED_ARRAY_LOSS_PCT
from sunledger.analytics.models.day_classes import Plane, classify_days
from sunledger.analytics.models.design_year import design_year
from sunledger.analytics.models.inverters.curves import Curve
from sunledger.analytics.models.inverters.staging import dispatch
from sunledger.analytics.topologies.candidates import OwnCurve, bus_ratings, topologies_of
from sunledger.analytics.topologies.comparison import Energies, TopologyComparison, compare
from sunledger.analytics.topologies.month_comparison import load_histogram
from sunledger.plant.description import Inverter, Plant


def compare_design(
    plant: Plant,
    specs: list[Inverter],
    curves: Mapping[str, Curve],
    own: OwnCurve,
    weather: pd.DataFrame,
    plane: Plane,
    tariff: float | None,
) -> TopologyComparison:
    """`weather` is hourly. Every one of `specs` has a nameplate; one with no rating is taken to match it."""
    models = [
        design_year(
            weather,
            plane.latitude,
            plane.longitude,
            tilt=plane.tilt,
            azimuth=plane.azimuth,
            dc_kwp=sum(spec.dc_kwp or 0 for spec in specs if _physics(spec) == physics),
            gamma_per_k=physics[0],
            noct_c=physics[1],
            array_loss_pct=physics[2],
        )
        for physics in dict.fromkeys(map(_physics, specs))
    ]
    dc_kw = np.sum([model["dc_power_kw"].to_numpy() for model in models], axis=0)
    rating_kw = sum(spec.ac_kw or spec.dc_kwp or 0 for spec in specs)
    topologies = topologies_of(plant, curves, own, rating_kw, bus_ratings(specs))
    staged = {topology.id: dispatch(topology, dc_kw) for topology in topologies}
    energies = {
        name: Energies(*(float(np.nansum(kw)) for kw in (dc_kw, one.ac_kw, one.clipped_kw)))
        for name, one in staged.items()
    }

    stamps = pd.DatetimeIndex(weather.index)
    local_days = stamps.tz_localize(None).to_numpy().astype("datetime64[D]").astype(np.int64)
    classed = classify_days(
        models[0]["poa_w_m2"].to_numpy(), stamps.as_unit("s").to_numpy("int64"), 3600, local_days, plane
    )
    sky = {
        "day": classed.day.astype("datetime64[D]"),
        "clearness": classed.clearness,
        "total": classed.total,
        "noon": classed.noon,
    }
    loads = load_histogram(dc_kw / rating_kw, np.full(len(dc_kw), rating_kw))
    found = compare(
        plant,
        topologies,
        energies,
        loads,
        sky,
        rating_kw=rating_kw,
        own_curve=own,
        days=len(classed.day),
        tariff=tariff,
    )
    assumed = [f"array_loss_pct is assumed to be {ASSUMED_ARRAY_LOSS_PCT:g}."] * any(
        spec.array_loss_pct is None for spec in specs
    )
    assumed += ["ac_kw is assumed to equal dc_kwp."] * (
        not plant.topologies and any(spec.ac_kw is None for spec in specs)
    )
    months = [replace(month, month=month.month[-2:]) for month in found.months]
    return replace(found, months=sorted(months, key=lambda month: month.month), caveats=assumed + found.caveats)


def _physics(spec: Inverter) -> tuple[float, float, float]:
    return (
        spec.gamma_per_k,
        spec.noct_or_assumed_c,
        ASSUMED_ARRAY_LOSS_PCT if spec.array_loss_pct is None else spec.array_loss_pct,
    )
