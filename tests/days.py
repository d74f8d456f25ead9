"""Made-up days with round numbers, so that a test can work out its own answer."""

import numpy as np
import pandas as pd

COLUMNS = """
[[sources]]
files = "inbox/*.csv"
[sources.columns]
G = { device = "mast", signal = "poa", unit = "W/m2" }
GHI = { device = "mast", signal = "ghi", unit = "W/m2" }
T = { device = "mast", signal = "temp_module", unit = "C" }
"{device} P" = { signal = "ac_power", unit = "kW" }
"{device} DC" = { signal = "dc_power", unit = "kW" }
"{device} E" = { signal = "ac_energy", unit = "kWh" }
"{device} Total" = { signal = "ac_energy", unit = "kWh", counter = true }
"{device} State" = { signal = "status" }
Export = { device = "grid", signal = "export_power", unit = "kW" }
"""


def description(inverters=("A",), top="", keys="dc_kwp = 100\nac_kw = 100"):
    listed = f"[[inverters]]\nids = {list(inverters)}\n{keys}\n" if inverters else ""
    return f'timezone = "UTC"\n{top}\n{listed}{COLUMNS}'


def light(start="2024-06-01", days=3, minutes=15, peak=1000.0):
    """Irradiance as half a sine wave from 6 to 18, a little different each day."""
    stamps = pd.date_range(start, periods=days * 1440 // minutes, freq=f"{minutes}min")
    hour = stamps.hour + (stamps.minute + minutes / 2) / 60
    dimming = 1 - 0.03 * (stamps.day_of_year % 5)
    return pd.Series(np.maximum(np.sin(np.pi * (hour - 6) / 12), 0) * peak * dimming, stamps).round(3)


def plant_frame(inverters=("A",), **when):
    """Inverters of 100 kWp with a PR of exactly 0.8."""
    irradiance = light(**when)
    return pd.DataFrame({"G": irradiance} | {f"{name} P": 0.08 * irradiance for name in inverters})


def kwh(power):
    return power.sum() * (power.index[1] - power.index[0]) / pd.Timedelta(hours=1)
