"""A plant's published tables, as frames for its statement."""

from functools import cached_property
from typing import Any

import pandas as pd

from sunledger.store.parquet import read_table
from sunledger.store.tables import TABLES
from sunledger.store.workspace import Workspace


class PlantData:
    def __init__(self, workspace: Workspace, plant: str) -> None:
        self.workspace, self.id = workspace, plant
        self._tables: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        """The stored table of this name, hidden columns included."""
        if name not in self._tables:
            self._tables[name] = read_table(self.workspace, TABLES[name], self.id)
        return self._tables[name]

    @cached_property
    def plant(self) -> dict[str, Any]:
        """Its row of `plants`, with None for NULL."""
        return {str(name): None if pd.isna(value) else value for name, value in self["plants"].iloc[0].items()}
