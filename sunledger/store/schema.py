"""One definition of a table gives its Parquet schema, its view with comments, and its page in the docs."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["text", "float", "int", "bool", "date", "instant", "clock", "quality"]

SQL_TYPES: dict[Kind, str] = {
    "text": "VARCHAR",
    "float": "DOUBLE",
    "int": "BIGINT",
    "bool": "BOOLEAN",
    "date": "DATE",
    "instant": "TIMESTAMPTZ",
    "clock": "TIMESTAMP",
    "quality": "USMALLINT",
}


@dataclass(frozen=True)
class Column:
    name: str
    comment: str
    kind: Kind = "float"


@dataclass(frozen=True)
class Table:
    """A public view. Unless it is `derived`, a folder of Parquet files of the same name stands behind it."""

    name: str
    comment: str
    columns: tuple[Column, ...]
    hidden: tuple[Column, ...] = ()
    """Stored for other views to build on."""
    derived: bool = False
    """Defined by a query over other tables, which `sql/catalog.py` finds by its name."""
    has_query: bool = False
    """It is stored, and yet its view is such a query."""

    @property
    def stored(self) -> tuple[Column, ...]:
        return self.columns + self.hidden


PLANT = Column("plant", "The plant's id: the name of its folder.", "text")
DEVICE = Column("device", "The device's id.", "text")
DAY = Column("day", "The local day.", "date")
MONTH = Column("month", "The first day of the local month.", "date")
YEAR = Column("year", "The first day of the local year.", "date")
STARTED_AT = Column("started_at", "The start of the interval.", "instant")
SOURCE_PATH = Column("source_path", "The export's path in the plant's folder.", "text")
SOURCE_SHA256 = Column("source_sha256", "The export's SHA-256, by which store/raw knows it.", "text")
