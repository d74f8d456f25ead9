"""Clipping that an interval's mean hides: sun and cloud may average to less than the limit that the sun reached."""

import numpy as np

from sunledger.arrays import Floats

_UNDER_CLOUD = 0.3  # Of the power under a clear sky.
_BETWEEN_CLOUDS = 1.05  # Their edges add to the sun's own light.
_BROKEN_SKY = 0.15  # The swing from which clouds are taken to come and go within the interval.
_SHARE_IN_AN_HOUR = 0.4


def highest_share(step_s: int) -> float:
    """Returns the share of `most_hidden_kw` that means of this step can hide; more is another error of the model.

    Clouds have soft edges and last for minutes, so the spread within an interval grows with the root of its length.
    """
    return float(_SHARE_IN_AN_HOUR * np.sqrt(step_s / 3600))


def most_hidden_kw(mean_kw: Floats, limit_kw: float, clearness: Floats, swing: Floats) -> Floats:
    """Returns the kW lost beyond those of the mean itself, if the interval was made of only sun and deep cloud.

    `mean_kw` is the power with no limit, `clearness` the irradiance over a clear sky's, and `swing` its variability.
    With the sun out for the share s of the time, s·(sunny − limit) is clipped. A thin, even cloud hides nothing, nor
    does a logger that takes snapshots, so calibration finds what share of this a plant really loses.
    """
    sunny_kw = _BETWEEN_CLOUDS * mean_kw / np.maximum(clearness, _UNDER_CLOUD)
    sunny_share = np.maximum(clearness - _UNDER_CLOUD, 0) / (_BETWEEN_CLOUDS - _UNDER_CLOUD)
    hidden = sunny_share * np.maximum(sunny_kw - limit_kw, 0) - np.maximum(mean_kw - limit_kw, 0)
    return np.asarray(np.nan_to_num(np.maximum(hidden, 0) * np.minimum(swing / _BROKEN_SKY, 1)))
