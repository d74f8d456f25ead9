"""Plants, their devices and their files."""

from sunledger.store.schema import DEVICE, Column, Table

PLANTS = Table(
    "plants",
    "One row for each plant.",
    (
        Column("name", "The name in plant.toml, else the id.", "text"),
        Column("timezone", "The zone in which days and months are cut.", "text"),
        Column("latitude", "Degrees north."),
        Column("longitude", "Degrees east."),
        Column("dc_kwp", "The nameplate of the inverters in service at the end of the data; NULL if one is unknown."),
        Column("ac_kw", "Their AC rating; NULL if one is unknown."),
        Column("tariff", "The price of a kWh; under [[tariffs]], its mean over the last twelve months, by output."),
        Column("currency", "Of the tariff and of every value.", "text"),
        Column(
            "started_at", "The start of the first reading. Yearly totals count only where there is no other.", "instant"
        ),
        Column("ended_at", "The end of the last reading, likewise.", "instant"),
        Column("description_sha256", "The version of plant.toml that the tables follow.", "text"),
        Column("method_version", "The version of the methods that they follow.", "int"),
    ),
)

DEVICES = Table(
    "devices",
    "Every device that is listed or found in the data, as it is last described.",
    (
        DEVICE,
        Column("kind", "inverter, meter, weather, or analyser for a device with phase signals only.", "text"),
        Column("is_listed", "Whether plant.toml lists it.", "bool"),
        Column("dc_kwp", "The inverter's nameplate. For the device plant, that of all inverters: do not add it."),
        Column("ac_kw", "The inverter's AC rating; for the device plant, that of all."),
        Column("role", "A meter's role: revenue or check.", "text"),
        Column("signals", "The signals that it has reported, separated by commas.", "text"),
    ),
)

FILES = Table(
    "files",
    "Every export that a source matches, also those that have since left the inbox.",
    (
        Column("path", "In the plant's folder.", "text"),
        Column("sha256", "Of its bytes, by which store/raw knows it.", "text"),
        Column("format", "As which format it was read.", "text"),
        Column("status", "ingested, duplicate, rejected or withdrawn.", "text"),
        Column("row_count", "The rows that gave a value. 0 for a version that has since grown.", "int"),
        Column("message", "Why it was rejected, or what was skipped or inferred.", "text"),
        Column("started_at", "The start of its first reading.", "instant"),
        Column("ended_at", "The end of its last reading.", "instant"),
        Column("is_replaced", "Whether another file has since arrived under its path.", "bool"),
    ),
)

NOTES = Table(
    "notes",
    "What could not be computed and what would enable it, what was assumed, and what was left out.",
    (
        Column("kind", "skipped, assumed or quality.", "text"),
        Column("message", "One or two sentences.", "text"),
    ),
    (
        Column(
            "is_warning", "Whether every run repeats it: plant.toml is probably wrong, and figures with it.", "bool"
        ),
        Column("reason", "What it is about, as a word for programs.", "text"),
    ),
)

TABLES = (PLANTS, DEVICES, FILES, NOTES)
