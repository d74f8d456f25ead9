"""Readings as they were read, with their flags and their files."""

from sunledger.plant.series import CHECKED_FIELDS
from sunledger.plant.signals import FIELDS, Family
from sunledger.store.schema import DAY, DEVICE, SOURCE_PATH, SOURCE_SHA256, STARTED_AT, Column, Table

_SECONDS = Column("seconds", "The interval's length; 0 where the row holds only counters.", "int")
_STRING = Column("string", "The string's name within its inverter.", "text")
_FIELD = Column("field", "The column of the readings view.", "text")


def quality_column(field: str) -> str:
    """Returns the name of the column with the quality flags of the field's signal."""
    return f"{FIELDS[field].signal}_quality"


def text_column(field: str) -> str:
    """Returns the name of the column that holds the field as text."""
    return f"{field}_text"


def _readings(family: Family, comment: str) -> Table:
    columns = [DEVICE, *([_STRING] if family == "string" else []), STARTED_AT, _SECONDS, DAY]
    for field in (field for field in FIELDS.values() if field.family == family):
        columns.append(Column(field.name, field.meaning, "text" if field.is_word else "float"))
        if field.is_word:
            columns.append(Column(text_column(field.name), f"{field.name} as the export spells it.", "text"))
        if field.name in CHECKED_FIELDS:
            columns.append(Column(quality_column(field.name), f"ok, or the flags on {field.name}.", "quality"))
    lineage = "The source is that of the row's first value; reading_sources has it for every value."
    return Table(f"{family}_readings", f"{comment} {lineage}", (*columns, SOURCE_PATH, SOURCE_SHA256))


READINGS: dict[Family, Table] = {
    "inverter": _readings("inverter", "What the inverters reported."),
    "weather": _readings("weather", "What the weather sensors reported."),
    "meter": _readings("meter", "What the meters reported."),
    "phase": _readings("phase", "Voltages, currents and other grid quantities, from any device."),
    "string": _readings("string", "The currents and voltages of single strings."),
}

READING_SOURCES = Table(
    "reading_sources",
    "The file behind every value: each row is a stretch in which one field of one device comes from one file.",
    (
        DEVICE,
        _STRING,
        _FIELD,
        Column("first_started_at", "The started_at of the stretch's first value.", "instant"),
        Column("last_started_at", "The started_at of its last value.", "instant"),
        SOURCE_PATH,
        SOURCE_SHA256,
    ),
)

SUPERSEDED_READINGS = Table(
    "superseded_readings",
    "Values that gave way to a different one for the same device, field and interval.",
    (
        DEVICE,
        _STRING,
        _FIELD,
        STARTED_AT,
        _SECONDS,
        Column("value", "The value that does not count, in the field's unit; NULL for a status or a mark."),
        SOURCE_PATH,
        SOURCE_SHA256,
        Column("kept_value", "The value that counts."),
        Column("kept_path", "The path of its export.", "text"),
        Column("kept_sha256", "The SHA-256 of its export.", "text"),
        Column("settled_by", "later_row, same_path, revision, last_reading, more_values or hash.", "text"),
    ),
)

TABLES = (*READINGS.values(), READING_SOURCES, SUPERSEDED_READINGS)
