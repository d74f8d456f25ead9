"""Three clear days of a small plant, by the hour, to be written under any headers."""

import numpy as np
import pandas as pd

STAMPS = pd.date_range("2024-05-13", periods=72, freq="h")
KW = np.tile(np.clip(8.25 * np.sin((np.arange(24) - 6) * np.pi / 13), 0, None) * (np.arange(24) < 19), 3).round(3)
KWH = KW.sum()
LOAD = np.tile(1.5 + 0.25 * (np.arange(24) % 3), 3)
LIFETIME = 52_000 + np.cumsum(KW) - KW
TODAY = np.concatenate([np.cumsum(day) - day for day in KW.reshape(3, 24)])


def table(columns, stamps=STAMPS, **options):
    return pd.DataFrame(columns, stamps).round(4).to_csv(index_label="Time", **options).encode()


def long_table(column, tables):
    return table(pd.concat([pd.DataFrame({column: name} | columns, STAMPS) for name, columns in tables.items()]), None)
