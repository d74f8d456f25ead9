"""Reproduce the pattern of Corona's yearly master-slave gains (2014) from three EPW files.

    python benchmarks/corona.py FOLDER

FOLDER holds hamburg*.epw (TMYx, Climate.OneBuilding.org), piedmont*.epw (PVGIS at 45° N 8° E, © European Union) and
granada*.epw (SWEC), gzipped or not. The exit status is 1 if a gain is off the table, and 2 if a file is unusable.

Corona does not give his curves' coefficients, so the table is his method recomputed with the quadratic of Abu Hani's
Sunny Central for every unit, `best` staging, NOCT 45 °C and Hay-Davies transposition.
"""

import argparse
import sys
from pathlib import Path

from sunledger.analytics.models.design_year import array_power, plane_irradiance
from sunledger.analytics.models.inverters.curves import Quadratic
from sunledger.analytics.topologies.gains import sweep_units
from sunledger.connectors.typical_year import TypicalYear, read_typical_year
from sunledger.errors import RejectedFileError

SUNNY_CENTRAL = Quadratic(0.00230, 0.00845, 0.02978)
UNITS = (3, 4, 5)
GAINS_PCT = {
    "hamburg": {6: (0.29, 0.32, 0.33), 36: (0.26, 0.28, 0.29), 90: (0.40, 0.44, 0.46)},
    "piedmont": {6: (0.14, 0.15, 0.15), 38: (0.13, 0.14, 0.14), 90: (0.23, 0.24, 0.25)},
    "granada": {6: (0.08, 0.09, 0.09), 33: (0.09, 0.09, 0.10), 90: (0.23, 0.26, 0.27)},
}
# Half of the last digit, and a little for the choice of sun position algorithm.
TOLERANCE_PCT = 0.0055


def gains_pct(year: TypicalYear, tilt: float) -> list[float]:
    poa = plane_irradiance(year.weather, year.site.latitude, year.site.longitude, tilt, azimuth=180)
    temp_air = year.weather["temp_air_c"].to_numpy()
    # Corona subtracts his losses, 1 − 0.09 − 0.005·ΔT, which is 0.91 · (1 − 0.005 / 0.91 · ΔT).
    dc_kw = array_power(poa, temp_air, dc_kwp=1, gamma_per_k=-0.005 / 0.91, noct_c=45, array_loss_pct=9)
    gains = sweep_units(SUNNY_CENTRAL, 1, dc_kw, 1)
    return [gains[count] for count in UNITS]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    years = {}
    for site in GAINS_PCT:
        if (path := min(folder.glob(f"{site}*.epw*"), default=None)) is None:
            parser.error(f"{folder} has no {site}*.epw file.")
        try:
            years[site] = read_typical_year(path.read_bytes())
        except RejectedFileError as error:
            parser.error(f"{path}: {error}")

    print(f"{'site':<10}{'tilt':>4}   {'gain in %, N = 3, 4, 5':<25}table")
    misses = 0
    for site, by_tilt in GAINS_PCT.items():
        for tilt, expected in by_tilt.items():
            found = gains_pct(years[site], tilt)
            off = any(not abs(one - other) <= TOLERANCE_PCT for one, other in zip(found, expected, strict=True))
            misses += off
            ours, theirs = "  ".join(f"{gain:.3f}" for gain in found), "  ".join(f"{gain:.2f}" for gain in expected)
            print(f"{site:<10}{tilt:>4}   {ours:<25}{theirs}{'   off' if off else ''}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
