"""What an analyst would write instead: pandas, pvlib and pvanalytics on the benchmark's plant.

    python benchmarks/script.py INBOX OUT

It knows the layout and the plant beforehand, parses each file once, and works on whole frames.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
from pvanalytics.features import clipping
from pvanalytics.quality import gaps, irradiance, weather

ZONE, LATITUDE, LONGITUDE = "Europe/Rome", 41.9, 12.5
DC_KWP, AC_KW, GAMMA_PER_K, ARRAY_LOSS, EFFICIENCY = 135.0, 100.0, -0.0038, 0.06, 0.97


def read(inbox: Path) -> pd.DataFrame:
    data = pd.concat(map(pd.read_csv, sorted(inbox.glob("*.csv"))), ignore_index=True)
    stamps = pd.DatetimeIndex(pd.to_datetime(data.pop("Timestamp"), format="%d/%m/%Y %H:%M"))
    data.index = stamps.tz_localize(ZONE, ambiguous="infer")
    return data


def signal(data: pd.DataFrame, name: str) -> pd.DataFrame:
    return data.filter(regex=f" {name}$").rename(columns=lambda column: column.split()[0])


def current_deviation_pct(data: pd.DataFrame) -> pd.DataFrame:
    first, second, third = (signal(data, f"I{phase}") for phase in (1, 2, 3))
    mean = (first + second + third) / 3
    furthest = np.maximum(np.maximum((first - mean).abs(), (second - mean).abs()), (third - mean).abs())
    return 100 * (furthest / mean.where(mean > 5)).resample("D").mean()


def daily_kwh(kw: pd.DataFrame) -> pd.DataFrame:
    return kw.resample("D").sum() / 60


def main(inbox: Path, out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    data = read(inbox)
    data.to_parquet(out / "readings.parquet", compression="zstd")
    deviation, ac, dc = current_deviation_pct(data), signal(data, "Pac"), signal(data, "Pdc")
    data = data[["POA", "T module"]].copy()

    sun = pvlib.solarposition.get_solarposition(data.index, LATITUDE, LONGITUDE)
    extra = pvlib.irradiance.get_extra_radiation(data.index)
    is_day = sun["apparent_elevation"] > 5
    is_dead = is_day & gaps.stale_values_round(data["POA"], window=30)
    sensors_ok = irradiance.check_ghi_limits_qcrad(data["POA"], sun["zenith"].clip(upper=60), extra) & ~is_dead
    sensors_ok &= weather.temperature_limits(data["T module"], (-40, 100))
    stale = ac.apply(gaps.stale_values_round, window=30) & (ac > 0)
    ac_ok = ac.ge(-0.01 * AC_KW) & ac.le(1.2 * AC_KW) & ~stale
    clipped = ac.apply(clipping.geometric, freq="1min")
    pd.concat({"ok": ac_ok, "clipped": clipped}, axis=1).to_parquet(out / "flags.parquet", compression="zstd")

    poa = data["POA"].where(sensors_ok)
    paired = ac_ok.mul(sensors_ok, axis=0)
    nominal, made = paired.mul(poa * DC_KWP / 1000, axis=0), ac.where(paired)
    warm = pvlib.pvsystem.pvwatts_dc(poa, data["T module"], DC_KWP, GAMMA_PER_K)
    expected = paired.mul(warm * (1 - ARRAY_LOSS) * EFFICIENCY, axis=0)
    daily = {
        "pr": daily_kwh(made) / daily_kwh(nominal),
        "temperature_kwh": daily_kwh(nominal - paired.mul(warm, axis=0)),
        "conversion_kwh": daily_kwh(dc - made),
        "clipping_kwh": daily_kwh((expected - made).where(clipped).clip(lower=0)),
        "downtime_kwh": daily_kwh(expected.where(made.le(0).mul(is_day, axis=0))),
        "current_deviation_pct": deviation,
    }
    pd.concat(daily, axis=1).stack().to_parquet(out / "daily.parquet", compression="zstd")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
