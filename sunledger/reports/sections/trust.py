"""How far the figures can be trusted: what was left out, assumed and skipped, and the files."""

from sunledger.reports.data import PlantData
from sunledger.reports.parts import Listing, Section

_FILES_LISTED = 20


def section(data: PlantData) -> Section:
    files, notes = data["files"], data["notes"]
    counts = ", ".join(f"{count:,} {status}" for status, count in files["status"].value_counts().items())
    order = {"quality": 0, "assumed": 1, "skipped": 2}
    bullets = list(notes.sort_values("kind", key=lambda kinds: kinds.map(order), kind="stable")["message"])
    told = files[files["message"].notna() & ~files["is_replaced"].astype(bool)].sort_values(
        ["status", "path"], ascending=[False, True]
    )
    text = f"Files: {counts}." if counts else "No file has arrived yet."
    if len(told) > _FILES_LISTED:
        text += f" The view files has all {len(told):,} messages."
    listings = [
        Listing(
            ["File", "Status", "Message"], told[["path", "status", "message"]].head(_FILES_LISTED).to_numpy().tolist()
        )
    ]
    return Section("About the data", [text], listings=listings if len(told) else [], bullets=bullets)
