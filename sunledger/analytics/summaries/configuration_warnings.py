"""Where the data does not bear out the description. Most are mistakes that leave plausible, wrong figures."""

from collections.abc import Iterator, Sequence

import numpy as np

from sunledger.analytics.array_health.daily_matrices import DailyMatrices
from sunledger.analytics.intervals.equipment import periods_of, revenue_meters
from sunledger.analytics.metering.cross_metering import MOST_LOSS
from sunledger.analytics.summaries.inventory import Found
from sunledger.analytics.summaries.notes import Note, some_inverters
from sunledger.arrays import Columns, Floats
from sunledger.plant.description import Plant
from sunledger.plant.model import fold, nearest
from sunledger.plant.periods import PERIODS_FILE, Period
from sunledger.plant.phrases import some
from sunledger.plant.signals import WHOLE_PLANT

_EXPORTS = {"export_power", "export_energy", "net_power"}
_FEWEST_TWIN_DAYS, _TWIN_SHARE = 5, 0.9  # Two real inverters may agree on a few days by chance.
_FINE = 0.001  # Of a day's energy. Two real inverters differ by more, but a coarser rounding can hide that.


def configuration_warnings(
    plant: Plant, periods: Sequence[Period], found: Found, models: Columns, days: Columns, months: Columns
) -> list[Note]:
    """Returns the notes on the description. The tables are inverter_models, inverter_daily and inverter_monthly."""
    return [
        *_no_revenue_meter(plant, found),
        *_unknown_sensors(plant, found),
        *_silent_inverters(plant, found, months),
        *_out_of_service(plant, found, models),
        *_twins(plant, days),
        *dict.fromkeys(_unknown_period_devices(plant, periods, found)),
    ]


def undeclared_load(plant: Plant, found: Found, days: Columns) -> Iterator[Note]:
    """Yields a warning if more is lost before the meter than a network loses, and `site_load` is not given.

    `days` are the plant's daily sums. Where site_load is given as false, the audit alone speaks of the gap.
    """
    billing = revenue_meters(plant, found.get("meter", {}))
    if not days or not (unsaid := [meter.id for meter in billing if "site_load" not in meter.model_fields_set]):
        return
    made, sold, slack = (np.nansum(days[f"loss_{side}_kwh"][~days["site_load"]]) for side in ("up", "down", "doubt"))
    if made - sold > MOST_LOSS * made + slack:
        which = f'id = "{unsaid[0]}"' if len(set(unsaid)) == 1 else "its id"
        message = (
            f"{100 * (1 - sold / made):.0f} % of the generated energy does not reach {some(unsaid)}. It is booked as "
            "ac_network, but no network loses that much. If the site consumes behind the meter, list it under "
            f"[[meters]] in plant.toml with {which} and site_load = true. If not, check its multiplier and phases."
        )
        yield Note("quality", "undeclared_load", message, is_warning=True)


def _no_revenue_meter(plant: Plant, found: Found) -> Iterator[Note]:
    meters = found.get("meter", {})
    names = {*meters, *(meter.id for meter in plant.meters)}
    if meters and len(names) > 1 and not revenue_meters(plant, meters):
        undecided = any(meter.role is None for name in names for meter in plant.meter_periods(name))
        message = (
            f'No delivered energy: of the meters {some(names)}, none is listed with role = "revenue". '
            "Give that role to each one that bills, under [[meters]] in plant.toml."
        )
        exports = any(signals & _EXPORTS for signals in meters.values())
        yield Note("skipped", "no_revenue_meter", message, is_warning=undecided and exports)


def _unknown_sensors(plant: Plant, found: Found) -> Iterator[Note]:
    sensors = found.get("weather", {})
    inverters = {*plant.listed_inverters, *found["inverter"]} if "inverter" in found else ()
    specs = [spec for device in inverters for spec in plant.inverter_periods(device)]
    for name in sorted({name for spec in specs for name in spec.weather}):
        if fold(name) not in map(fold, sensors):
            advice = f" {nearest(name, sensors)}" if sensors else ""
            message = f'weather names "{name}", which is in no export.{advice}'
            yield Note("quality", "unknown_sensor", message, is_warning=bool(sensors))


def _silent_inverters(plant: Plant, found: Found, months: Columns) -> Iterator[Note]:
    """One that is not in service in any month of the data owes nothing."""
    reporting = set(found.get("inverter", {}))
    if not months or not reporting - {WHOLE_PLANT}:
        return
    if silent := (plant.listed_inverters.keys() - reporting) & set(months["device"].tolist()):
        advice = "Check the ids in plant.toml, and whether an export is missing."
        if unlisted := reporting - {WHOLE_PLANT, *plant.listed_inverters}:
            advice = f"The exports have {some(unlisted)}, which plant.toml lacks: correct the ids, or add aliases."
        message = f"No export has {some_inverters(silent)}, which lowers the plant's coverage. {advice}"
        yield Note("quality", "silent_inverter", message, is_warning=bool(unlisted) or WHOLE_PLANT not in reporting)


def _out_of_service(plant: Plant, found: Found, models: Columns) -> Iterator[Note]:
    inverters = {*plant.listed_inverters, *found.get("inverter", {})}
    dated = ~np.isnat(models["first_day"]) | ~np.isnat(models["last_day"])
    unplanned = models["device"][np.isnan(models["dc_kwp"]) & dated]
    if names := [name for name in unplanned if all(spec.dc_kwp for spec in periods_of(plant, name, inverters))]:
        subject = f"The energy of {some_inverters(names)} outside from and until"
        yield Note("quality", "out_of_service", f"{subject} counts, but has no nameplate and no PR.")


def _twins(plant: Plant, days: Columns) -> Iterator[Note]:
    if not days or not len(days["day"]):
        return
    matrices = DailyMatrices(days, plant.timezone)
    kwh = np.where(matrices["generated_kwh"] > 0, matrices["generated_kwh"].round(6), np.nan)
    if pairs := [f"{matrices.devices[row]} and {matrices.devices[other]}" for row, other in identical_rows(kwh)]:
        more = f", as do {len(pairs) - 1} more pairs" if len(pairs) > 2 else f", as do {pairs[-1]}" * (len(pairs) - 1)
        message = (
            f"{pairs[0]} have the very same energy day after day{more}. If they are one inverter, it counts twice: "
            "map only one of them or, where they come in different files, list one under the other's aliases."
        )
        yield Note("quality", "twins", message, is_warning=True)


def identical_rows(kwh: Floats) -> list[tuple[int, int]]:
    """Returns the pairs of rows that are equal on nearly all days that both have, more finely than rounding explains.

    `kwh` is by inverter and day, NaN where it is unknown or none.
    """
    # Equal values are neighbours in each day's ranking, so that not every pair has to be tried.
    order = np.argsort(kwh, axis=0, kind="stable")
    equal = np.diff(np.take_along_axis(kwh, order, axis=0), axis=0) == 0
    codes = np.unique(order[:-1][equal] * len(kwh) + order[1:][equal])
    pairs = []
    for row, other in (divmod(code, len(kwh)) for code in codes.tolist()):
        same, both = kwh[row][kwh[row] == kwh[other]], np.count_nonzero(kwh[row] + kwh[other] > 0)
        if len(same) >= max(_FEWEST_TWIN_DAYS, _TWIN_SHARE * both):
            rounding_kwh = np.gcd.reduce(np.rint(same * 1e6).astype(np.int64)) / 1e6
            pairs += [(row, other)] if rounding_kwh <= _FINE * np.median(same) else []
    return pairs


def _unknown_period_devices(plant: Plant, periods: Sequence[Period], found: Found) -> Iterator[Note]:
    inverters, sensors = {*plant.listed_inverters, *found.get("inverter", {})}, set(found.get("weather", {}))
    for period in periods:
        known = sensors if period.kind == "ignore_sensor" else inverters
        if period.device and known and fold(period.device) not in map(fold, known):
            advice = nearest(period.device, sorted(known))
            message = f'{PERIODS_FILE} lists {period.kind} for "{period.device}", which has no effect. {advice}'
            yield Note("quality", "unknown_period_device", message, is_warning=True)
