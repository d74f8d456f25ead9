from dataclasses import replace

import numpy as np
import pytest

from sunledger.analytics.models.inverters.curves import TYPICAL, PowerLaw, Quadratic
from sunledger.analytics.models.inverters.fitting import fit_quadratic
from sunledger.analytics.models.inverters.staging import Topology, default_topologies, dispatch, equal_units
from sunledger.analytics.topologies.identification import judge_defaults, judge_topologies
from sunledger.arrays import Floats, Ints

SUNNY_CENTRAL = Quadratic(0.00230, 0.00845, 0.02978)
SINGLE, STAGED = default_topologies(SUNNY_CENTRAL, 100)
RATED = replace(STAGED, staging="rated")
LOADS = np.linspace(0.06, 1, 20)

Pairs = tuple[Floats, Floats, Ints]


def measure(topology: Topology, days: int = 90, noise: float = 0.004, dc_gain: float = 1, seed: int = 0) -> Pairs:
    """Five-minute readings under changing skies, with noise in both sensors and rounded to 10 W."""
    random = np.random.default_rng(seed)
    sky = random.uniform(0.15, 1, (days, 1)) * random.uniform(0.7, 1, (days, 144))
    dc_kw = (100 * np.sin(np.linspace(0, np.pi, 144)) ** 1.5 * sky).ravel()
    dc_error, ac_error = random.normal(1, noise, (2, len(dc_kw)))
    ac_kw = dispatch(topology, dc_kw).ac_kw
    return (dc_kw * dc_gain * dc_error).round(2), (ac_kw * ac_error).round(2), np.repeat(np.arange(days), 144)


def only(pairs: Pairs, low_kw: float, high_kw: float) -> Pairs:
    chosen = (pairs[0] > low_kw) & (pairs[0] < high_kw)
    return pairs[0][chosen], pairs[1][chosen], pairs[2][chosen]


@pytest.mark.parametrize(("noise", "dc_gain"), [(0.003, 1), (0.005, 1), (0.004, 0.98), (0.004, 1.02)])
@pytest.mark.parametrize("truth", [SINGLE, STAGED, RATED], ids=["single", "best", "rated"])
def test_plants_are_told_apart_with_no_known_curve(truth: Topology, noise: float, dc_gain: float) -> None:
    assert judge_defaults(*measure(truth, noise=noise, dc_gain=dc_gain), 100).verdict == truth.id


@pytest.mark.parametrize("truth", [SINGLE, STAGED, RATED], ids=["single", "best", "rated"])
def test_the_units_own_curve_and_staging_are_recovered(truth: Topology) -> None:
    verdict = judge_defaults(*measure(truth), 100)
    assert verdict.unit_curve is not None
    assert verdict.unit_curve.output(LOADS) / LOADS == pytest.approx(SUNNY_CENTRAL.output(LOADS) / LOADS, abs=2e-3)
    assert verdict.staging == truth.staging


def test_the_plain_fit_to_a_staged_plant_would_hide_its_staging() -> None:
    dc_kw, ac_kw, day = measure(STAGED)
    plain = fit_quadratic(dc_kw / 100, ac_kw / 100)
    assert plain is not None
    assert judge_topologies(dc_kw, ac_kw, day, default_topologies(plain.curve, 100)).verdict == "sc"
    assert judge_defaults(dc_kw, ac_kw, day, 100).verdict == "ms"


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("curve", [TYPICAL, PowerLaw(-0.04067, -1.266, 98.46), PowerLaw(-0.005904, -2.003, 97.2)])
def test_one_unit_is_never_called_staged(curve: Quadratic | PowerLaw, seed: int) -> None:
    assert judge_defaults(*measure(equal_units("sc", 1, curve, 100), days=20, seed=seed), 100).verdict != "ms"


@pytest.mark.parametrize("dc_gain", [0.98, 1, 1.02])
def test_abu_hanis_designs_are_told_apart(abu_hani: tuple[Topology, Topology], dc_gain: float) -> None:
    candidates = [*abu_hani, replace(abu_hani[1], id="parallel", staging="parallel")]
    verdicts = [judge_topologies(*measure(truth, 30, dc_gain=dc_gain), candidates).verdict for truth in candidates]
    assert verdicts == ["sc", "ms", "parallel"]


def test_the_evidence_is_repeatable_and_survives_outliers() -> None:
    dc_kw, ac_kw, day = measure(STAGED, 30)
    clean = judge_topologies(dc_kw, ac_kw, day, [SINGLE, STAGED])
    assert clean == judge_topologies(dc_kw, ac_kw, day, [SINGLE, STAGED])
    assert clean.low_load_interval[0] < clean.low_load_efficiency < clean.low_load_interval[1]
    assert clean.evidence.endswith('so the plant behaves as "ms".')
    ac_kw[::20] *= 0.5
    dc_kw[1::20] = np.nan
    assert judge_topologies(dc_kw, ac_kw, day, [SINGLE, STAGED]).verdict == "ms"


DC_KW, AC_KW, DAY = PAIRS = measure(STAGED, 30)
UNTELLING = {
    "high load only": (only(PAIRS, 30, 100), "under 10 % load"),
    "low load only": (only(PAIRS, 0, 25), "medium and high load"),
    "three days": (measure(STAGED, 3), "too few pairs"),
    "few points": ((DC_KW[::61], AC_KW[::61], DAY[::61]), "too few"),
    "nothing": (only(PAIRS, 0, 0), "too few pairs"),
    "large noise": (measure(STAGED, 10, noise=0.08), "cannot tell them apart"),
    "AC computed from DC": ((DC_KW, (0.97 * DC_KW).round(2), DAY), "computed from the other"),
    "wrong unit": ((DC_KW, AC_KW / 2, DAY), "Check the units"),
}


@pytest.mark.parametrize(("pairs", "reason"), UNTELLING.values(), ids=list(UNTELLING))
def test_data_that_cannot_tell_says_why(pairs: Pairs, reason: str) -> None:
    for verdict in (judge_defaults(*pairs, 100), judge_topologies(*pairs, [SINGLE, STAGED])):
        assert verdict.verdict == "cannot_tell"
        assert reason in verdict.evidence


def test_alike_wrong_or_lone_candidates_cannot_tell() -> None:
    poor = default_topologies(Quadratic(0.02, 0.01, 0.03), 100)
    assert judge_topologies(*PAIRS, [STAGED, replace(STAGED, id="twin")]).verdict == "cannot_tell"
    assert "no topology matches" in judge_topologies(*PAIRS, poor).evidence
    assert judge_topologies(*PAIRS, [STAGED]).verdict == "cannot_tell"
