"""The array's operating point against the single-diode model."""

from sunledger.store.schema import DAY, DEVICE, Column, Table

OPERATING_POINT_DAILY = Table(
    "operating_point_daily",
    "Measured DC voltage and current against the module's model, for inverters with module and modules_per_string. "
    "It covers intervals from 300 W/m² that are not clipped, curtailed or down.",
    (
        DEVICE,
        DAY,
        Column("assessed_h", "The hours that the row rests on."),
        Column("dc_voltage_v", "The measured mean over those hours."),
        Column("expected_voltage_v", "The model's mean at the maximum power point, less the cable drop."),
        Column("dc_current_a", "The measured mean, or DC power over voltage; NULL where none can be expected."),
        Column("expected_current_a", "The model's mean for clean, new modules; NULL without strings, or on a dc_bus."),
        Column("tracking_loss_kwh", "DC energy lost off the maximum, the window's part included. Not a ledger line."),
        Column("bypassed_groups", "The bypass groups that each string's voltage lacks, while it is low.", "int"),
        Column("below_window_h", "Hours held at or below the lower end of mppt_window_v; NULL without that key."),
        Column("above_window_h", "Hours held at or above its upper end."),
        Column(
            "finding",
            "ok, window, tracking, bypassed, layout (the strings as described cannot give this voltage), "
            "or cannot_tell (under an hour assessed).",
            "text",
        ),
    ),
)

TABLES = (OPERATING_POINT_DAILY,)
