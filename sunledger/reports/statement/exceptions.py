"""All that keeps a statement's figures from being plain measurements: in short at its top, and in full."""

from collections.abc import Iterator

import pandas as pd

from sunledger.analytics.metering.meter_rows import DIRECTIONS
from sunledger.plant.phrases import counted
from sunledger.reports.statement.model import StatementPart
from sunledger.reports.statement.period import NO_TIME_H, Metering, stretches
from sunledger.reports.tables import PlantTables

_LEAST_KWH = 0.005
_METER_EVENTS = ("counter_reset", "counter_mismatch", "unit_mismatch")

_Row = tuple[str, pd.Timestamp | None, pd.Timestamp | None, str]
"""A meter or a file, the first and last day, and a sentence."""


def _time(hours: float) -> str:
    return counted(max(hours * 60, 1), "minute") if hours < 2 else f"{hours:,.1f} hours".replace(".0 ", " ")


def _unknown(direction: str, sums: pd.Series) -> str:
    daylight = sums[f"{direction}_open_daylight_h"]
    in_daylight = f" ({_time(daylight) if daylight > NO_TIME_H else 'none'} in daylight)" * (direction == "export")
    return f"{direction} is unknown for {_time(sums[f'{direction}_open_h'])}{in_daylight}"


def warnings_of(data: PlantTables, metering: Metering, audit: pd.DataFrame) -> Iterator[str]:
    """Yields the warnings at the statement's top."""
    gaps = []
    if unmetered := len(metering.unmetered_days):
        gaps.append(f"{unmetered:,} of its {counted(len(metering.days), 'day')} have no revenue meter's data")
    for direction in DIRECTIONS:
        rows = metering.gaps(direction)
        for device, sums in rows[rows["is_revenue"]].groupby("device").sum(numeric_only=True).iterrows():
            gaps.append(f"at {device}, {_unknown(direction, sums)}")
    if gaps:
        yield f"This period has gaps: {'; '.join(gaps)}. The figures leave that time out, so they are incomplete."
    for month in metering.cut_months:
        yield f"{month:%B %Y} has a monthly total, which is not split. It counts only in a period with the whole month."
    for direction in DIRECTIONS:
        estimated, total = metering.billed[[f"{direction}_estimated_kwh", f"{direction}_kwh"]].sum()
        if estimated >= _LEAST_KWH:
            yield f"{estimated:,.2f} kWh of the {direction}, or {100 * estimated / total:.3g} %, are estimated."
    if len(suspect := audit.loc[audit["verdict"] == "suspect", "month"]):
        yield f"The metering is suspect in {', '.join(f'{month:%B %Y}' for month in suspect)}. See the reconciliation."
    unpriced = metering.billed.loc[metering.billed["revenue"].isna(), "export_kwh"].sum()
    if unpriced >= _LEAST_KWH and data.plant["tariff"] is not None:
        yield f"The value leaves out {unpriced:,.2f} kWh, on days with export that no tariff covers."
    if count := len(_rejected(data)):
        yield f"{counted(count, 'file')} could not be read, and may concern this period. See the exceptions."
    if count := int((data.rows("files")["status"] == "withdrawn").sum()):
        yield f"The operator has withdrawn {counted(count, 'file')}, which may concern this period. See the files."


def exceptions(data: PlantTables, metering: Metering) -> StatementPart:
    """Returns the part that lists every gap, estimate, correction and rejected file."""
    found = sorted([*_of_the_days(metering), *_events(data, metering), *_corrections(data, metering)])
    found += [(path, None, None, f"Rejected: {message}") for path, message in _rejected(data).itertuples(index=False)]
    rows = [(who, *(f"{day:%Y-%m-%d}" if day else "" for day in days), what) for who, *days, what in found]
    return StatementPart(
        "Exceptions", ("Meter or file", "From", "To", "What"), rows, [] if rows else ["There are none."]
    )


def _rejected(data: PlantTables) -> pd.DataFrame:
    files = data.rows("files").frame()
    return files.loc[(files["status"] == "rejected") & ~files["is_replaced"].astype(bool), ["path", "message"]]


def _of_the_days(metering: Metering) -> Iterator[_Row]:
    days = metering.unmetered_days
    for _, run in days.groupby((days.diff().dt.days != 1).cumsum()):
        yield "All", run.min(), run.max(), "Gap: no revenue meter has data."
    for direction in DIRECTIONS:
        rows = metering.rows.assign(
            marked=metering.rows[f"{direction}_marked_kwh"],
            shared=metering.rows[f"{direction}_estimated_kwh"] - metering.rows[f"{direction}_marked_kwh"],
            voided=metering.rows[f"{direction}_voided"],
        )
        for device, first, last, sums in stretches(metering.gaps(direction)):
            yield device, first, last, f"Gap: {_unknown(direction, sums)}."
        sentences = {
            "marked": "Estimate: the source marks {:,.2f} kWh of {} as not measured.",
            "shared": "Estimate: {:,.2f} kWh of {} are shared out from the register or a bill.",
            "voided": "Left out as spikes, stuck or impossible: {:,.0f} of the {} readings. See meter_readings.",
        }
        for column, sentence in sentences.items():
            for device, first, last, sums in stretches(rows[rows[column] >= _LEAST_KWH]):
                yield device, first, last, sentence.format(sums[column], direction)


def _local_days(data: PlantTables, instants: pd.Series) -> pd.Series:
    days: pd.Series = instants.dt.tz_convert(data.plant["timezone"]).dt.tz_localize(None).dt.normalize()
    return days


def _events(data: PlantTables, metering: Metering) -> Iterator[_Row]:
    events = data.rows("events").frame()
    events = events[events["device"].isin(metering.history["device"]) & events["kind"].isin(_METER_EVENTS)]
    days = (_local_days(data, events[name]) for name in ("started_at", "ended_at"))
    for device, first, last, detail in zip(events["device"], *days, events["detail"], strict=True):
        if first <= metering.days[-1] and last >= metering.days[0]:
            yield device, first, last, detail


def _corrections(data: PlantTables, metering: Metering) -> Iterator[_Row]:
    rows = data.rows("superseded_readings").frame()
    rows = rows[rows["device"].isin(metering.history["device"]) & rows["field"].str.match("(export|import|net)_")]
    end = rows["started_at"] + pd.to_timedelta((rows["seconds"] - 1).clip(lower=0), unit="s")
    rows = rows.assign(first=_local_days(data, rows["started_at"]), last=_local_days(data, end))
    rows = rows[rows["value"].notna() & (rows["first"] <= metering.days[-1]) & (rows["last"] >= metering.days[0])]
    for (device, old, new, rule), values in rows.groupby(["device", "source_path", "kept_path", "settled_by"]):
        winner = {"later_row": "a later row of it", "same_path": "a later version of it"}.get(str(rule), new)
        doubt = " Nothing says which file is newer." * (rule == "hash")
        sentence = f"Correction: {counted(len(values), 'value')} of {old} gave way to {winner}.{doubt}"
        yield str(device), values["first"].min(), values["last"].max(), sentence
