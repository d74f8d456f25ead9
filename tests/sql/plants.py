"""A small, untidy fleet with round numbers, so that each test can work out its own answer from the frames."""

import numpy as np
import pandas as pd

from tests.days import description, light, plant_frame
from tests.workspaces import Plants

FLEET = Plants()
OUTAGE, MAINTENANCE = slice("2024-06-28 10:00", "2024-06-28 13:45"), slice("2024-07-01 09:00", "2024-07-01 10:45")


@FLEET.add
def roof(site):
    """Ten days over a month's end, in India. A stops twice, B is silent for two days, and C makes a tenth less."""
    frame = plant_frame("ABC", start="2024-06-26", days=10)
    frame["C P"] *= 0.9
    frame.loc[OUTAGE, "A P"] = frame.loc[MAINTENANCE, "A P"] = 0
    frame["Export"] = 0.98 * frame.filter(like=" P").sum(axis=1)
    frame.loc["2024-07-02":"2024-07-03", "B P"] = np.nan
    top = f'tariff = 0.2\ncurrency = "EUR"\nbudget_kwh = {[31000] * 5 + [30000] + [31000] * 6}'
    site.describe(description("ABC", top).replace("UTC", "Asia/Kolkata"))
    site.write("periods.csv", "start,end,kind,device\n2024-07-01 09:00,2024-07-01 11:00,maintenance,A\n")
    site.drop("june.csv", frame.loc["2024-06"]).drop("july.csv", frame.loc["2024-07"])
    return frame


@FLEET.add
def barn(site):
    """It clips at 60 kW, has a price only from its third day, loses its sensor for a day, and ends switched off."""
    irradiance = light(days=8)
    frame = pd.DataFrame({"G": irradiance, "A P": (0.07 * irradiance).clip(upper=60)})
    frame.loc["2024-06-05", "G"] = np.nan
    frame.loc["2024-06-08 12:00":, "A P"] = 0
    top = 'currency = "USD"\n[[tariffs]]\nprice = 0.1\nfrom = 2024-06-03'
    site.describe(description(top=top, keys="dc_kwp = 100\nac_kw = 60")).drop("june.csv", frame)
    return frame


@FLEET.add
def shed(site):
    """No nameplate, no irradiance and no currency. B is half the size of A."""
    frame = plant_frame("AB").drop(columns="G")
    frame["B P"] /= 2
    site.describe(description((), "tariff = 3")).drop("june.csv", frame)
    return frame


@FLEET.add
def hut(site):
    """No tariff. A stops for four hours of one day, and the logger for the whole of another."""
    frame = plant_frame("ABC", start="2024-05-01", days=5)
    frame.loc["2024-05-02 10:00":"2024-05-02 13:45", "A P"] = 0
    site.describe(description("ABC")).drop("may.csv", frame.drop(frame.loc["2024-05-04"].index))


@FLEET.add
def old(site):
    """Daily totals of two ends of February. The second, with its leap day, has 10 % more sun and 1 % less PR."""
    days = pd.date_range("2023-02-24", "2023-03-03").append(pd.date_range("2024-02-26", "2024-03-06"))
    sun = (4 + days.day % 3 / 2) * np.where(days.year == 2024, 1.1, 1)
    frame = pd.DataFrame({"H": sun, "A E": sun * np.where(days.year == 2024, 79.2, 80)}, days)
    frame = frame.drop(pd.Timestamp("2023-02-27"))
    keys = description(top='tariff = 0.1\ncurrency = "EUR"', keys="dc_kwp = 100")
    site.describe(keys + 'H = { device = "mast", signal = "poa", unit = "kWh/m2" }').drop("days.csv", frame)
    return frame


@FLEET.add
def billed(site):
    """A register that is read on the first of each month, two readings to a file. One file corrects another."""
    site.describe(
        description(()) + 'Register = { device = "grid", signal = "export_energy", unit = "kWh", counter = true }'
    )
    site.drop("a.csv", "Time,Register\n2024-01-01,1000\n2024-02-01,1400\n")
    site.drop("b.csv", "Time,Register\n2024-03-01,1901\n2024-04-01,2500\n")
    site.drop("c.csv", "Time,Register\n2024-03-01,1900\n2024-04-01,2500\n2024-05-01,3200\n")
