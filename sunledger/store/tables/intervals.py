"""Measured against expected output in each interval."""

from sunledger.store.schema import DAY, DEVICE, STARTED_AT, Column, Table

_TIME = (
    STARTED_AT,
    Column("seconds", "The interval's length: the plant's own step, but never finer than a quarter-hour.", "int"),
    DAY,
    Column("local_time", "started_at on the plant's clock, where an hour comes twice as summer time ends.", "clock"),
)
_OUTPUT = (
    Column("generated_kwh", "AC output, as far as it is known."),
    Column("expected_kwh", "What healthy inverters would have made over the same time, up to their limit."),
)
_DAYS = "Days known only as a total, and months with no finer data, have no rows."

INVERTER_INTERVALS = Table(
    "inverter_intervals",
    f"Each inverter's measured and expected output by interval, adding up to the daily views. {_DAYS}",
    (
        DEVICE,
        *_TIME,
        *_OUTPUT,
        Column("coverage", "The share of the interval for which the output is known."),
        Column("is_estimated", "Whether the output is a share of a longer total, or of a counter's gap.", "bool"),
        Column("poa_w_m2", "The mean irradiance by which it was judged, from its own valid sensors."),
        Column("irradiance_source", "poa if measured in the plane, ghi if transposed.", "text"),
        Column("temp_module_c", "The modules' mean temperature: measured, or estimated from the air's."),
        Column(
            "state",
            "The first of these that it holds: down, curtailed (or derated), clipped, running, no_data, night.",
            "text",
        ),
        *(
            Column(f"{line}_kwh", f"The ledger's line {line}. NULL where expected_kwh is.")
            for line in ("clipping", "downtime", "maintenance", "grid_outage", "curtailment", "derating")
        ),
    ),
    hidden=(
        Column("unclipped_share", "Its share of the day's added_expected_kwh and added_downtime_kwh."),
        Column("near_limit_share", "Its share of the day's added_clipping_kwh."),
    ),
    has_query=True,
)

PLANT_INTERVALS = Table(
    "plant_intervals",
    f"Each plant's output, delivery and price by interval. It adds up to plant_daily. {_DAYS}",
    (
        *_TIME,
        *_OUTPUT,
        Column("delivered_kwh", "Export at the revenue meters, validated, with gaps filled from their registers."),
        Column("import_kwh", "Import at the revenue meters."),
        Column("is_estimated", "Whether delivered_kwh, or with none generated_kwh, is an estimate.", "bool"),
        Column("price", "Of a kWh, as its mean over the interval. NULL where no tariff applies."),
    ),
    has_query=True,
)

TOPOLOGY_INTERVALS = Table(
    "topology_intervals",
    "The plant and each topology in the intervals that count for topology_daily, to which it adds up.",
    (
        Column("topology", "A topology's id, or measured for the plant itself.", "text"),
        *_TIME,
        Column("dc_kwh", "The same for all: measured where valid and unclipped, else modelled."),
        Column("ac_kwh", "What the topology makes of it."),
        Column("units_running", "The mean number of units that run; for measured, of inverters that produce."),
    ),
)

TABLES = (INVERTER_INTERVALS, PLANT_INTERVALS, TOPOLOGY_INTERVALS)
