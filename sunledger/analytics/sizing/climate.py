"""The weather that a design is tried on, from a plant's own sensors or from a typical year."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.models.day_classes import Plane
from sunledger.analytics.models.design_year import plane_irradiance
from sunledger.analytics.models.temperature import module_temperature
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.arrays import Columns, Floats, Ints
from sunledger.plant.description import Inverter

FEWEST_DAYS_A_MONTH = 7  # Fewer cannot stand for a calendar month.
_WHOLE_DAY = 0.95  # Of its daylight. A day with more missing would favour the hours that it has.
_DAYS_IN_MONTH = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


@dataclass(frozen=True)
class Climate:
    """The weather in the intervals of whole days. Only the air's temperature may be NaN."""

    local_time: Ints  # Each interval's start, in seconds since 1970 by the local clock.
    hours: Floats
    poa_w_m2: Floats
    temp_cell_c: Floats
    temp_air_c: Floats

    @cached_property
    def month(self) -> Ints:
        """Each interval's calendar month, from 0 for January."""
        return self.local_time.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) % 12

    @cached_property
    def days_by_month(self) -> Ints:
        """How many days there are of each calendar month."""
        _, first = np.unique(self.local_time // 86400, return_index=True)
        return np.bincount(self.month[first], minlength=12)

    @property
    def is_a_year(self) -> bool:
        """Whether every calendar month has enough days."""
        return bool((self.days_by_month >= FEWEST_DAYS_A_MONTH).all())

    @cached_property
    def counted_hours(self) -> Floats:
        """The hours, weighted so that each calendar month counts once if all are there: gaps favour no season."""
        return self.hours * (_DAYS_IN_MONTH / self.days_by_month)[self.month] if self.is_a_year else self.hours

    @property
    def extremes_c(self) -> tuple[float, float]:
        """The lowest and highest cell temperature. At dawn the cells are as cold as the air."""
        return float(np.fmin(self.temp_cell_c, self.temp_air_c).min()), float(self.temp_cell_c.max())


def typical_climate(weather: pd.DataFrame, plane: Plane, noct_c: float) -> Climate:
    """Returns a typical year's climate on a plane. `weather` is hourly, as `read_typical_year` gives it."""
    poa_w_m2 = plane_irradiance(weather, plane.latitude, plane.longitude, plane.tilt, plane.azimuth)
    air_c = weather["temp_air_c"].to_numpy()
    local_time = pd.DatetimeIndex(weather.index).tz_localize(None).as_unit("s").to_numpy("int64")
    return Climate(local_time, np.ones(len(air_c)), poa_w_m2, module_temperature(air_c, poa_w_m2, noct_c), air_c)


def measured_month(month: PlantMonth, spec: Inverter) -> Columns:
    """Returns the fields of `Climate` for the days with valid irradiance and temperature, hourly or finer."""
    times, plane = month.times, month.fine_weather.plane_for(spec)
    known = ~np.isnan(plane.poa + plane.temp_module)
    whole = ratio(times.per_day(month.daylight & known), times.per_day(month.daylight)) >= _WHOLE_DAY
    intervals = np.flatnonzero(known & times.intervals_of(whole))
    day = times.day[intervals]
    since_midnight = np.minimum(times.edges[intervals] - times.day_edges[day], 86399)
    return {
        "local_time": times.days[day].astype("datetime64[s]").astype(np.int64) + since_midnight,
        "hours": times.hours[intervals],
        "poa_w_m2": np.maximum(plane.poa[intervals], 0),
        "temp_cell_c": plane.temp_module[intervals],
        "temp_air_c": month.fine_weather.mean(spec, "temp_air_c")[intervals],
    }


def measured_climate(months: Sequence[Columns]) -> Climate | None:
    """Returns the months of `measured_month` joined; None if they hold no whole day."""
    if not any(len(month["hours"]) for month in months):
        return None
    return Climate(**{name: np.concatenate([month[name] for month in months]) for name in months[0]})
