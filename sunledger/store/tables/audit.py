"""The verdict on the revenue meter, and what the plant's energy costs."""

from sunledger.store.schema import MONTH, Column, Table

METER_AUDIT = Table(
    "meter_audit",
    "Each month's revenue meters against the inverters, the check meters and their own registers.",
    (
        MONTH,
        Column("generated_kwh", "AC output as the inverters report it."),
        Column("delivered_kwh", "Export at the revenue meters."),
        Column("check_kwh", "Export at the check meters that face them."),
        Column("loss_pct", "From inverters to meter, over the time for which both are complete. NULL under site_load."),
        Column("usual_loss_pct", "The plant's usual loss at this month's load; NULL until three months compare."),
        Column(
            "verdict", "ok, suspect, or incomplete where the meter has gaps or too little to be held against.", "text"
        ),
        Column("reason", "Why, in words.", "text"),
    ),
)

PLANT_ECONOMICS = Table(
    "plant_economics",
    "One row for each plant with an investment in plant.toml. Money is in the plant's currency.",
    (
        Column("month_count", "The complete months that the yearly figures rest on.", "int"),
        Column("yearly_kwh", "Energy sold or used on site: each calendar month's mean, added. NULL if one is lacking."),
        Column("yearly_value", "That energy at the tariffs that applied."),
        Column(
            "life_cycle_cost",
            "Present worth of investment and upkeep, less salvage. Needs discount_pct, lifetime_years.",
        ),
        Column("yearly_cost", "The life-cycle cost as an annuity."),
        Column("cost_per_kwh", "yearly_cost over yearly_kwh."),
        Column("payback_years", "The investment over yearly_value, without upkeep or discounting."),
    ),
)

TABLES: tuple[Table, ...] = (METER_AUDIT, PLANT_ECONOMICS)
