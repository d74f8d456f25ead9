"""The losses, the events behind them, and the models that they rest on."""

from sunledger.plant.losses import LOSSES, UNPRICED
from sunledger.store.schema import DAY, DEVICE, MONTH, Column, Table

_OWNER = Column("device", "The inverter; NULL for the plant's own lines.", "text")
_LINE = (
    Column("loss", f"The ledger's line: {', '.join(LOSSES)}.", "text"),
    Column("kwh", "Positive where energy was lost. Lines of exactly 0 have no row."),
    Column("value", f"kwh at the tariffs that applied. NULL without one, and for {', '.join(UNPRICED)}."),
)
_CLOSES = "nominal_kwh (0 if NULL) less the sum of kwh is delivered_kwh, or generated_kwh where that is NULL."

LOSSES_DAILY = Table(
    "losses_daily", f"The ledger by day. In plant_daily, {_CLOSES}", (_OWNER, DAY, *_LINE), derived=True
)
LOSSES_MONTHLY = Table(
    "losses_monthly", f"The ledger by month. In plant_monthly, {_CLOSES}", (_OWNER, MONTH, *_LINE), derived=True
)

EVENTS = Table(
    "events",
    "One row for each fault, however many nights and months it lasts.",
    (
        Column("device", "The device; NULL where the whole plant had the fault.", "text"),
        Column(
            "kind",
            "outage, no_data, curtailment, derating, underperformance, sensor_fault, clock_shift, unit_mismatch, "
            "unbalance, topology_mismatch, counter_mismatch or counter_reset.",
            "text",
        ),
        Column("started_at", "The start of the first interval that shows it.", "instant"),
        Column("ended_at", "The end of the last one; the end of the data while it is open.", "instant"),
        Column("is_open", "Whether it lasts to the end of the data.", "bool"),
        Column("lost_kwh", "Its lines in the ledger. NULL where it costs no energy, or nothing tells how much."),
        Column("lost_value", "lost_kwh at the tariffs that applied."),
        Column("detail", "What happened, and what to check.", "text"),
        Column("incident", "The id of the incident that it belongs to.", "text"),
    ),
    (Column("reason", "Why it is what it is, as a word for programs.", "text"),),
)

INCIDENTS = Table(
    "incidents",
    "Events of one kind and cause that recur on a device within 14 days, or start together on several.",
    (
        Column("incident", "A short id, unique in the workspace, that stays as data arrives.", "text"),
        Column("kind", "That of its events.", "text"),
        Column("devices", "Their ids, with commas between; plant where only the plant's total shows it.", "text"),
        Column("started_at", "The start of its first event.", "instant"),
        Column("ended_at", "The end of its last one; the end of the data while it is open.", "instant"),
        Column("is_open", "Whether one of its events lasts to the end of the data.", "bool"),
        Column("event_count", "How many rows of events it has.", "int"),
        Column("lost_kwh", "The sum of its events'. NULL where none has a figure."),
        Column("lost_value", "lost_kwh at the tariffs that applied."),
        Column(
            "severity",
            "act if it cost a typical day of a device's output, is open and will, or voids a week of data; watch from "
            "a tenth of that; info for the rest, and for what belongs to the site or the design.",
            "text",
        ),
        Column("detail", "What happened, and what to check.", "text"),
        Column("evidence", "What its events have in common, and what shows the fault.", "text"),
    ),
    (
        Column("cause", "What sets it apart from others of its kind, as a word for programs.", "text"),
        Column("title", "What and where, in a few words.", "text"),
        Column("rank", "Its place in the plant by severity, then by cost, from 1.", "int"),
        Column("is_recurring", "Whether it came three times or more, last within 14 days of the data's end.", "bool"),
    ),
)

INVERTER_MODELS = Table(
    "inverter_models",
    "What each inverter's expected output rests on, for each period of its description.",
    (
        DEVICE,
        Column("first_day", "The period's from; NULL if it has none.", "date"),
        Column("last_day", "The period's until; NULL if it has none.", "date"),
        Column("dc_kwp", "The nameplate."),
        Column("ac_kw", "The AC rating."),
        Column("observed_limit_kw", "The plateau that the calibration window shows, if any."),
        Column("limit_kw", "The limit from which clipping is booked; NULL if neither rating nor plateau gives one."),
        Column("dc_ac_ratio", "The nameplate over that limit."),
        Column("array_loss_pct", "The healthy array's derate at 600 W/m²."),
        Column("array_loss_source", "given, calibrated, peers or assumed.", "text"),
        Column("curve_source", "given, fitted or assumed.", "text"),
        Column("calibrated_from", "The first month of the calibration window.", "date"),
        Column("calibrated_to", "Its last month.", "date"),
    ),
)

CLIPPED_PERIODS = Table(
    "clipped_periods",
    "Every stretch that an inverter spent at its limit.",
    (
        DEVICE,
        Column("started_at", "The start of its first interval.", "instant"),
        Column("ended_at", "The end of its last interval.", "instant"),
        Column("limit_kw", "The limit."),
    ),
)

TABLES = (LOSSES_DAILY, LOSSES_MONTHLY, EVENTS, INCIDENTS, INVERTER_MODELS, CLIPPED_PERIODS)
