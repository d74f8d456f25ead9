"""The array over time: degradation and soiling."""

from sunledger.store.schema import DAY, Column, Table

DEGRADATION = Table(
    "degradation",
    "The yearly change of each array's performance, year on year. Every inverter has a row, with or without a figure.",
    (
        Column("device", "The inverter, since its last repowering; NULL for the whole plant.", "text"),
        Column(
            "rate_pct_per_year",
            "Negative for a decline. Against the irradiance sensor, or against clear sky where the two disagree.",
        ),
        Column("low_pct_per_year", "The lower end of its 95 % interval."),
        Column("high_pct_per_year", "The upper end."),
        Column("sensor_rate_pct_per_year", "The rate against the irradiance sensor."),
        Column("clear_sky_rate_pct_per_year", "The rate against clear sky, which a drifting sensor does not touch."),
        Column("note", "Why there is no figure, or what is in doubt about it. NULL if nothing is.", "text"),
    ),
)

SOILING = Table(
    "soiling",
    "One row a plant: what dirt has cost, and whether a cleaning would pay. The figures are NULL where none shows.",
    (
        Column("soiling_ratio", "On the last day with output."),
        Column("rate_pct_per_day", "The output that a day without cleaning takes away, while dirt gathers."),
        Column("lost_kwh", "The ledger's soiling line, over all data."),
        Column("lost_value", "lost_kwh at the tariffs that applied."),
        Column("cleaning_gain_kwh", "What a cleaning now would gain over the plant's usual time between cleanings."),
        Column("cleaning_gain_value", "That gain at the prices of the last 30 days."),
        Column("cleaning_pays", "Whether that is above cleaning_cost in plant.toml; NULL without either.", "bool"),
        Column("note", "The verdict in words, or why there is none.", "text"),
    ),
)

SOILING_DAILY = Table(
    "soiling_daily",
    "The days of each plant that shows soiling.",
    (
        DAY,
        Column("soiling_ratio", "Output over that of the array as a full cleaning left it."),
        Column(
            "cleaning",
            "On the first bright day after a cleaning: rain, dry (the gauge shows none) or unknown (no gauge).",
            "text",
        ),
    ),
)

TABLES = (DEGRADATION, SOILING, SOILING_DAILY)
