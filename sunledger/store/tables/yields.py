"""Energy, yields and ratios by day, month and year."""

from sunledger.plant.losses import INVERTER_LOSSES, PLANT_LOSSES, UNPRICED
from sunledger.store.schema import DAY, DEVICE, MONTH, YEAR, Column, Table

_PERFORMANCE = (
    Column("generated_kwh", "AC output as the inverters report it, without night consumption. NULL if unknown."),
    Column("estimated_kwh", "The part of it that a counter gathered over a gap, shared among the gap's days."),
    Column("dc_kwh", "DC input."),
    Column("irradiation_kwh_m2", "In the plane of the array, from all valid readings."),
    Column("reference_yield_h", "Irradiation over 1 kW/m²."),
    Column("array_yield_h", "DC energy over the nameplate."),
    Column("final_yield_h", "AC energy over the nameplate."),
    Column(
        "pr",
        "Performance ratio: pr_energy_kwh over pr_nominal_kwh. NULL, like the corrected ones, where it would rest on "
        "under a third of the energy, or a tenth of the daylight between the first data and the last.",
    ),
    Column("pr_energy_kwh", "AC energy of the intervals that count for PR. Add it up for any period or fleet."),
    Column("pr_nominal_kwh", "Nameplate times irradiation over those intervals."),
    Column("pr_25c", "PR with the nominal energy corrected from 25 °C to the modules' temperature."),
    Column("pr_corrected", "The same, corrected from reference_temp_c in plant.toml; NULL without that key."),
    Column(
        "coverage",
        "The share of the daylight in which output was measured, or proven to be zero by a meter or counter. A month "
        "counts whole, also where the data starts or ends in it; a year counts its months from the first with data "
        "to the last.",
    ),
    Column("nominal_kwh", "Nameplate times irradiation, where irradiance and output are known: the ledger's top line."),
    Column("expected_kwh", "What healthy inverters would have made, where their output is known."),
    Column("epi", "Energy performance index: output over expected output, on the same intervals."),
    Column("availability_time", "The share of the time in which it should have run that it did, by capacity."),
    Column("availability_energy", "1 less all downtime over expected energy. NULL if an outage's energy is unknown."),
    Column("contractual_availability_time", "The same by time, without listed maintenance and grid outages."),
    Column("contractual_availability_energy", "The same by energy, without listed maintenance and grid outages."),
    Column("clipped_h", "Hours at the inverter's limit; for a plant, the mean by capacity."),
)
_ROUTES = (
    Column("irradiance_source", "poa if measured in the plane, ghi if transposed, or mixed.", "text"),
    Column("expected_route", "How expected output was found: model, calibration, peers, or mixed.", "text"),
)
_PLANT = (
    Column("delivered_kwh", "Export at the revenue meters. NULL without one."),
    Column("revenue", "delivered_kwh at the tariffs that applied; generated_kwh where no revenue meter is in service."),
    Column(
        "avoided_co2_kg", "co2_kg_per_kwh times the energy that reached the grid or the site. NULL without that key."
    ),
    Column("budget_kwh", "The energy that was planned for the whole period. NULL without a budget."),
    Column("budget_ratio", "generated_kwh over budget_kwh, on the days or months with a coverage of 0.95 or more."),
)
_SUMS = (
    Column("covered_h", "Daylight hours with known energy."),
    Column("inferred_h", "Those of them in which the inverter was silent, and a meter or counter proves it off."),
    Column("due_h", "Hours in which it should have run."),
    Column("down_h", "Those of them in which it did not."),
    Column("unassessed_down_h", "Those of down_h with no expected output."),
    Column("daylight_h", "Daylight hours."),
    Column("pr_25c_energy_kwh", "The numerator of pr_25c."),
    Column("pr_25c_nominal_kwh", "The denominator of pr_25c."),
)
_INVERTER_LOSSES, _PLANT_LOSSES = (
    (
        *(Column(f"{loss}_kwh", meaning) for loss, meaning in losses.items()),
        *(
            Column(f"{loss}_value", f"{loss}_kwh at the tariffs that applied.")
            for loss in losses
            if loss not in UNPRICED
        ),
    )
    for losses in (INVERTER_LOSSES, PLANT_LOSSES)
)
_METERED = (
    Column("export_kwh", "Energy to the grid."),
    Column("import_kwh", "Energy from the grid."),
    Column(
        "estimated_kwh", "The part of both that the source marks as estimated, or that is a share of a longer total."
    ),
    Column("coverage", "The share of the whole day or month with measured export, or import where it has no export."),
)
_TOTALS = "It includes what is known only from monthly totals."

INVERTER_DAILY = Table(
    "inverter_daily",
    "Each inverter's days. The device plant holds what only a figure for the whole plant tells.",
    (DEVICE, DAY, *_PERFORMANCE, *_ROUTES),
    (
        *_SUMS,
        *_INVERTER_LOSSES,
        Column("added_expected_kwh", "What the history adds to the intervals' expected output, for dirt and age."),
        Column("added_clipping_kwh", "And to their clipping."),
        Column("added_downtime_kwh", "And to their downtime, for a stopped inverter within a plant's total."),
    ),
)
INVERTER_MONTHLY = Table(
    "inverter_monthly",
    f"Each inverter's months. {_TOTALS}",
    (DEVICE, MONTH, *_PERFORMANCE, *_ROUTES),
    (*_SUMS, *_INVERTER_LOSSES),
)
PLANT_DAILY = Table("plant_daily", "Each plant's days.", (DAY, *_PERFORMANCE, *_PLANT), (*_SUMS, *_PLANT_LOSSES))
PLANT_MONTHLY = Table(
    "plant_monthly", f"Each plant's months. {_TOTALS}", (MONTH, *_PERFORMANCE, *_PLANT), (*_SUMS, *_PLANT_LOSSES)
)
PLANT_YEARLY = Table(
    "plant_yearly",
    "Each plant's years, over the months between its first data and its last, or from yearly totals.",
    (YEAR, *_PERFORMANCE, *_PLANT, Column("month_count", "How many of the year's months that is.", "int")),
)
METER_DAILY = Table("meter_daily", "Each meter's days.", (DEVICE, DAY, *_METERED))
METER_MONTHLY = Table("meter_monthly", f"Each meter's months. {_TOTALS}", (DEVICE, MONTH, *_METERED))

TABLES = (INVERTER_DAILY, INVERTER_MONTHLY, PLANT_DAILY, PLANT_MONTHLY, PLANT_YEARLY, METER_DAILY, METER_MONTHLY)
