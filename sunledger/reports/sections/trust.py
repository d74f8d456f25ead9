"""How far the figures can be trusted: what was left out, assumed and skipped, the models, and the files."""

from typing import Any

import numpy as np

from sunledger.reports.parts import UNKNOWN, Listing, Section, fraction, kwh, spelt
from sunledger.reports.tables import PlantTables
from sunledger.store.reader import Rows

_FILES_LISTED = 20
_NOTE_KINDS = ("quality", "assumed", "skipped")


def _files(tables: PlantTables) -> Rows:
    return tables.rows("files", "path", "status", "message", "is_replaced")


def rejected_files(tables: PlantTables) -> list[dict[str, Any]]:
    """Returns the rows of `files` that could not be read and have not been replaced."""
    files = _files(tables)
    return files.take((files["status"] == "rejected") & ~files["is_replaced"]).records()


def section(tables: PlantTables) -> Section:
    """Returns the section with the notes, the inverters' models and the files."""
    files = _files(tables)
    statuses, status = files.groups("status")
    counts = ", ".join(f"{count:,} {name}" for name, count in zip(statuses, np.bincount(status), strict=True))
    text = f"Files: {counts}." if counts else "No file has arrived yet."
    told = np.flatnonzero(files["message"].astype(bool) & ~files["is_replaced"])
    if len(told) > _FILES_LISTED:
        text += f" The view files has all {len(told):,} messages."
    shown = files.take(told[np.argsort(files["status"][told] != "rejected", kind="stable")][:_FILES_LISTED])
    rows = [[row["path"], row["status"], row["message"]] for row in shown.records()]
    listings = [_models(tables), Listing(["File", "Status", "Message"], rows, title="What was noticed in the files")]
    bullets = [note["message"] for note in sorted(tables.notes, key=lambda note: _NOTE_KINDS.index(note["kind"]))]
    return Section("About the data", [text], listings=[table for table in listings if table.rows], bullets=bullets)


def _models(tables: PlantTables) -> Listing:
    latest = {row["device"]: row for row in tables.rows("inverter_models").records()}
    rows = [
        [
            device,
            spelt(row["dc_kwp"], ",g"),
            kwh(row["limit_kw"]),
            fraction(row["dc_ac_ratio"]),
            UNKNOWN if row["array_loss_pct"] is None else f"{row['array_loss_pct']:z.1f} %, {row['array_loss_source']}",
            row["curve_source"] or UNKNOWN,
        ]
        for device, row in latest.items()
        if any(row[name] is not None for name in ("dc_kwp", "limit_kw", "array_loss_pct"))
    ]
    header = ["Inverter", "kWp", "Limit kW", "DC/AC", "Array loss at 600 W/m²", "Efficiency curve"]
    return Listing(header, rows, range(1, len(header)), "The inverters' models")
