"""Each inverter's fitted parameters, from the samples of its windows."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from sunledger.analytics.calibration.derate import Derate, fit_derate, flat_derate
from sunledger.analytics.calibration.limit import Ripple, limit_kw, plateau_kw, ripple_of
from sunledger.analytics.calibration.samples import Samples
from sunledger.analytics.calibration.sizes import fit_sizes
from sunledger.analytics.calibration.window import Windows
from sunledger.analytics.intervals.peers import plane_of
from sunledger.analytics.models.inverters.curves import TYPICAL, Curve, PowerLaw, Quadratic
from sunledger.analytics.models.inverters.fitting import CurveFit, fit_power_law, fit_quadratic
from sunledger.analytics.models.yields import NEAR_LIMIT
from sunledger.analytics.numerics.ranks import high
from sunledger.plant.description import Inverter, Plant
from sunledger.plant.signals import WHOLE_PLANT

ASSUMED_ARRAY_LOSS_PCT = 8.0


@dataclass(frozen=True)
class Parameters:
    rating_kw: float
    """What the efficiency curve is scaled to: the rating, else the plateau, the nameplate or the peak."""
    limit_kw: float
    observed_limit_kw: float
    peak_kw: float
    fit: CurveFit[Quadratic] | None
    derate: Derate | None
    derate_without_temperature: Derate | None
    """For intervals with no temperature. It takes in the usual loss to heat."""
    derate_source: str | None
    """`given`, `calibrated`, `peers` or `assumed`."""
    size: float = math.nan
    peer_scatter: float = 0.0
    window: tuple[str, str] | None = None
    power_law_fit: CurveFit[PowerLaw] | None = None
    """Only for comparison with published coefficients."""
    ripples: tuple[Ripple | None, Ripple | None] = (None, None)
    """Of AC and of DC."""

    def curve(self, spec: Inverter, curves: Mapping[str, Curve]) -> Curve:
        return curves[spec.curve] if spec.curve else self.fit.curve if self.fit else TYPICAL


def calibrate(
    plant: Plant, windows: Mapping[str, Windows], samples: Samples, curves: Mapping[str, Curve]
) -> dict[str, Parameters]:
    fitted = {key: _on_its_own(key, window, samples, curves) for key, window in windows.items()}
    planes = defaultdict(list)
    for key, window in windows.items():
        planes[plane_of(window.spec), window.spec.id == WHOLE_PLANT].append(key)
    for keys in planes.values():
        fitted |= _among_peers(plant, {key: windows[key] for key in keys}, samples, fitted)
    return {key: _completed(key, windows, fitted) for key in windows}


def _on_its_own(key: str, windows: Windows, samples: Samples, curves: Mapping[str, Curve]) -> Parameters:
    spec = windows.spec
    sampled = {months: samples.of(key, spec, months) for months in {windows.output, windows.dc, windows.sky}}
    output, pairs, sky = sampled[windows.output], sampled[windows.dc], sampled[windows.sky]
    light = output["suns"] * np.where(np.isnan(output["temp_correction"]), 1, output["temp_correction"])
    observed, peak = plateau_kw(output["ac"], light), high(output["ac"], 99.5)
    limit = limit_kw(spec.ac_kw, observed, peak)
    rating = spec.ac_kw or (limit if math.isfinite(limit) else spec.dc_kwp or peak or math.nan)
    unclipped = pairs["ac"] < NEAR_LIMIT * limit
    p_dc, p_ac = pairs["dc"][unclipped] / rating, pairs["ac"][unclipped] / rating
    fit, thinned = fit_quadratic(p_dc, p_ac) if windows.dc else None, slice(None, None, 1 + len(p_dc) // 1000)
    months = sorted(windows.months)
    found = Parameters(
        rating, limit, observed, peak, fit, None, None, None, window=(months[0], months[-1]) if months else None
    )

    found = replace(found, power_law_fit=fit_power_law(p_dc[thinned], p_ac[thinned])) if fit else found

    curve = found.curve(spec, curves)
    # Learning from AC, through the curve, keeps an error of the DC sensor out of the expected output.
    dc = np.where(sky["ac"] > 0, curve.intake(sky["ac"] / rating) * rating, np.nan)
    clipped_from = float(curve.intake(np.array([limit / rating]))[0]) * rating if math.isfinite(limit) else math.inf
    offered = sky["suns"] * (spec.dc_kwp or 1)
    with_heat, without = (
        fit_derate(sky["day"], sky["poa"], kw, dc, clipped_from) for kw in (offered * sky["temp_correction"], offered)
    )
    if (derate := with_heat or without) and math.isfinite(limit):
        near = sky["ac"] >= NEAR_LIMIT * limit
        modelled = (offered * (sky["temp_correction"] if with_heat else 1) * derate.at(sky["poa"]))[near] / clipped_from
        found = replace(found, ripples=(ripple_of(sky["ac"][near], modelled), ripple_of(sky["dc"][near], modelled)))
    if spec.array_loss_pct is not None and spec.dc_kwp:
        given = 1 - spec.array_loss_pct / 100
        # Without a temperature a design derate is too high in summer, which must not pass for a fault.
        derates = flat_derate(given, with_heat.scatter if with_heat else 0), flat_derate(given, math.inf)
        return replace(found, derate=derates[0], derate_without_temperature=derates[1], derate_source="given")
    return replace(
        found, derate=with_heat, derate_without_temperature=without, derate_source="calibrated" if without else None
    )


def _among_peers(
    plant: Plant, windows: Mapping[str, Windows], samples: Samples, fitted: Mapping[str, Parameters]
) -> dict[str, Parameters]:
    """Sizes, oldest window first, so that an inverter added later never changes those of the earlier ones."""
    keys, sized = list(windows), dict[str, Parameters]()
    for months in sorted({window.output for window in windows.values()} - {()}):
        columns = [samples.of(key, windows[key].spec, months) for key in keys]
        ac = np.array([column["peer"] for column in columns], dtype=np.float32)
        present = np.flatnonzero((ac > 0).any(axis=1))
        if not len(present):
            continue
        names = [keys[row] for row in present]
        nameplates = [windows[key].spec.dc_kwp for key in names]
        sizes = fit_sizes(columns[0]["day"], ac[present], nameplates, plant.thresholds.underperformance_pct / 100)
        earlier = [sized[key].size / size for key, size in zip(names, sizes.size, strict=True) if key in sized]
        scale = float(np.median(earlier)) if earlier else 1.0
        for key, size, scatter, lift in zip(names, *sizes, strict=True):
            if windows[key].output == months:
                own = replace(fitted[key], size=float(size) * scale, peer_scatter=float(scatter))
                if lift > 1 and own.derate_source == "calibrated":
                    derates = (one and one.scaled(float(lift)) for one in (own.derate, own.derate_without_temperature))
                    own = replace(
                        own, derate=next(derates), derate_without_temperature=next(derates), derate_source="peers"
                    )
                sized[key] = own
    return sized


def _completed(key: str, windows: Mapping[str, Windows], fitted: Mapping[str, Parameters]) -> Parameters:
    """An inverter with no healthy history is taken to be like the median of the others."""
    own, spec = fitted[key], windows[key].spec
    alike = [
        (other, windows[name].spec.dc_kwp or 1)
        for name, other in fitted.items()
        if bool(windows[name].spec.dc_kwp) == bool(spec.dc_kwp)
        and (windows[name].spec.id == WHOLE_PLANT) == (spec.id == WHOLE_PLANT)
    ]
    if math.isnan(own.size):
        sizes = [other.size / kwp for other, kwp in alike if not math.isnan(other.size)]
        own = replace(own, size=float(np.median(sizes)) * (spec.dc_kwp or 1) if sizes else spec.dc_kwp or math.nan)
    if math.isnan(own.rating_kw):
        own = replace(own, rating_kw=own.size)
    if own.derate_source is not None or not spec.dc_kwp:
        return own
    donors = [other for other, _ in alike if other.derate_source == "calibrated" and other.derate_without_temperature]
    if not donors:
        assumed = flat_derate(1 - ASSUMED_ARRAY_LOSS_PCT / 100, math.inf)
        return replace(own, derate=assumed, derate_without_temperature=assumed, derate_source="assumed")
    donors.sort(key=lambda other: other.derate_without_temperature.typical if other.derate_without_temperature else 0)
    donor = donors[len(donors) // 2]
    return replace(
        own, derate=donor.derate, derate_without_temperature=donor.derate_without_temperature, derate_source="peers"
    )
