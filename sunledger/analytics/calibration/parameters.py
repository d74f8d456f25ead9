"""Each inverter's fitted parameters, from the samples of its windows."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from sunledger.analytics.calibration.derate import CONDITIONS, ArrayDerate, conditions_of, fit_derate, flat_derate
from sunledger.analytics.calibration.limit import Ripple, hidden_share, limit_kw, plateau_kw, ripple_of
from sunledger.analytics.calibration.peer_ratio import PeerRatio, year_angle_of
from sunledger.analytics.calibration.samples import Samples
from sunledger.analytics.calibration.sizes import fit_sizes
from sunledger.analytics.calibration.window import Windows
from sunledger.analytics.intervals.peers import plane_of
from sunledger.analytics.models.inverters.curves import TYPICAL, Curve, PowerLaw, Quadratic
from sunledger.analytics.models.inverters.fitting import CurveFit, fit_power_law, fit_quadratic
from sunledger.analytics.models.yields import NEAR_LIMIT, STANDBY
from sunledger.analytics.numerics.ranks import high
from sunledger.plant.description import Inverter, Plant
from sunledger.plant.signals import WHOLE_PLANT

ASSUMED_ARRAY_LOSS_PCT = 8.0
_POWER_LAW_SAMPLES = 1000


@dataclass(frozen=True)
class Parameters:
    """What calibration has learnt of one inverter in one service period."""

    rating_kw: float  # What the efficiency curve is scaled to: the rating, else the plateau, the nameplate or the peak.
    limit_kw: float
    observed_limit_kw: float
    peak_kw: float
    fit: CurveFit[Quadratic] | None
    derate: ArrayDerate | None = None
    derate_without_temperature: ArrayDerate | None = None  # Takes in the usual loss to heat.
    derate_source: str | None = None  # `given`, `calibrated`, `peers` or `assumed`.
    size: float = math.nan  # Among its peers, in about kWp.
    peer_scatter: float = 0.0
    peer_ratio: PeerRatio = field(default_factory=PeerRatio)
    window: tuple[str, str] | None = None
    power_law_fit: CurveFit[PowerLaw] | None = None  # Only for comparison with published coefficients.
    ripples: tuple[Ripple | None, Ripple | None] = (None, None)  # Of AC and of DC.
    hidden_share: float = 0.0  # Of the clipping that its means could hide.

    def curve(self, spec: Inverter, curves: Mapping[str, Curve]) -> Curve:
        """Returns the efficiency curve: the described one, else the fitted one, else a typical one."""
        return curves[spec.curve] if spec.curve else self.fit.curve if self.fit else TYPICAL


def calibrate(
    plant: Plant, windows: Mapping[str, Windows], samples: Samples, curves: Mapping[str, Curve]
) -> dict[str, Parameters]:
    """Returns the parameters of each service period: from its samples, then from its peers', then by assumption."""
    fitted = {key: _fitted_alone(key, window, samples, curves) for key, window in windows.items()}
    planes = defaultdict(list)
    for key, window in windows.items():
        planes[plane_of(window.spec), window.spec.id == WHOLE_PLANT].append(key)
    for keys in planes.values():
        fitted |= _among_peers(plant, {key: windows[key] for key in keys}, samples, fitted)
    return {key: _completed(key, windows, fitted) for key in windows}


def _fitted_alone(key: str, windows: Windows, samples: Samples, curves: Mapping[str, Curve]) -> Parameters:
    spec = windows.spec
    sampled = {months: samples.of(key, spec, months) for months in {windows.output, windows.dc, windows.poa}}
    output, pairs, lit = sampled[windows.output], sampled[windows.dc], sampled[windows.poa]
    suns = output["suns"] * np.where(np.isnan(output["temp_correction"]), 1, output["temp_correction"])
    observed, peak = plateau_kw(output["ac"], suns), high(output["ac"], 99.5)
    limit = limit_kw(spec.ac_kw, observed, peak)
    rating = spec.ac_kw or (limit if math.isfinite(limit) else spec.dc_kwp or peak or math.nan)
    unclipped = pairs["ac"] < NEAR_LIMIT * limit
    p_dc, p_ac = pairs["dc"][unclipped] / rating, pairs["ac"][unclipped] / rating
    fit, thinned = (
        fit_quadratic(p_dc, p_ac) if windows.dc else None,
        slice(None, None, 1 + len(p_dc) // _POWER_LAW_SAMPLES),
    )
    window = (min(windows.months), max(windows.months)) if windows.months else None
    power_law = fit_power_law(p_dc[thinned], p_ac[thinned]) if fit else None
    found = Parameters(rating, limit, observed, peak, fit, window=window, power_law_fit=power_law)

    curve = found.curve(spec, curves)
    # Learning from AC, through the curve, keeps an error of the DC sensor out of the expected output.
    dc = np.where(lit["ac"] > STANDBY * rating, curve.intake(lit["ac"] / rating) * rating, np.nan)
    clipped_from = float(curve.intake(np.array([limit / rating]))[0]) * rating if math.isfinite(limit) else math.inf
    offered = lit["suns"] * (spec.dc_kwp or 1)
    warm_kw = offered * lit["temp_correction"]
    corrected, without = (fit_derate(lit, kw, dc, clipped_from) for kw in (warm_kw, offered))
    if (derate := corrected or without) and math.isfinite(limit):
        near, conditions = lit["ac"] >= NEAR_LIMIT * limit, conditions_of(*(lit[name] for name in CONDITIONS))
        modelled = (warm_kw if corrected else offered) * derate.at(lit["poa"], conditions)
        ripples = (ripple_of(lit[side][near], modelled[near] / clipped_from) for side in ("ac", "dc"))
        hidden = hidden_share(lit, curve.output(modelled / rating) * rating, limit)
        found = replace(found, ripples=(next(ripples), next(ripples)), hidden_share=hidden)
    if spec.array_loss_pct is not None and spec.dc_kwp:
        given = 1 - spec.array_loss_pct / 100
        # Without a temperature a design derate is too high in summer, which must not pass for a fault.
        design = flat_derate(given, corrected.scatter if corrected else 0)
        return _derated(found, "given", design, flat_derate(given, math.inf))
    return _derated(found, "calibrated" if without else None, corrected, without)


def _derated(base: Parameters, source: str | None, *derates: ArrayDerate | None) -> Parameters:
    return replace(base, derate=derates[0], derate_without_temperature=derates[1], derate_source=source)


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
        day, year_angle = columns[0]["day"], year_angle_of(columns[0]["date"])
        sizes = fit_sizes(day, year_angle, ac[present], nameplates, plant.thresholds.underperformance_pct / 100)
        earlier = [sized[key].size / size for key, size in zip(names, sizes.size, strict=True) if key in sized]
        scale = float(np.median(earlier)) if earlier else 1.0
        for key, size, scatter, lift, peer_ratio in zip(names, *sizes, strict=True):
            if windows[key].output == months:
                found = replace(
                    fitted[key], size=float(size) * scale, peer_scatter=float(scatter), peer_ratio=peer_ratio
                )
                if lift > 1 and found.derate_source == "calibrated":
                    derates = found.derate, found.derate_without_temperature
                    found = _derated(found, "peers", *(derate and derate.scaled(float(lift)) for derate in derates))
                sized[key] = found
    return sized


def _completed(key: str, windows: Mapping[str, Windows], fitted: Mapping[str, Parameters]) -> Parameters:
    """An inverter with no healthy history is taken to be like the median of the others."""
    found, spec = fitted[key], windows[key].spec
    alike = [
        (other, windows[name].spec.dc_kwp or 1)
        for name, other in fitted.items()
        if bool(windows[name].spec.dc_kwp) == bool(spec.dc_kwp)
        and (windows[name].spec.id == WHOLE_PLANT) == (spec.id == WHOLE_PLANT)
    ]
    if math.isnan(found.size):
        sizes = [other.size / kwp for other, kwp in alike if not math.isnan(other.size)]
        found = replace(found, size=float(np.median(sizes)) * (spec.dc_kwp or 1) if sizes else spec.dc_kwp or math.nan)
    if math.isnan(found.rating_kw):
        found = replace(found, rating_kw=found.size)
    if found.derate_source is not None or not spec.dc_kwp:
        return found
    donors = [other for other, _ in alike if other.derate_source == "calibrated" and other.derate_without_temperature]
    if not donors:
        assumed = flat_derate(1 - ASSUMED_ARRAY_LOSS_PCT / 100, math.inf)
        return _derated(found, "assumed", assumed, assumed)
    donors.sort(key=lambda other: other.derate_without_temperature.typical if other.derate_without_temperature else 0)
    donor = donors[len(donors) // 2]
    return _derated(found, "peers", donor.derate, donor.derate_without_temperature)
