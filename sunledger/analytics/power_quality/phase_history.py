"""The months' small tables joined into a plant's: daily figures, weekly verdicts, events and notes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sunledger.analytics.findings import Event, Finding, Reason
from sunledger.analytics.power_quality.phase_sums import ASSIGNED
from sunledger.analytics.power_quality.unbalance_events import unbalance_events
from sunledger.arrays import Bools
from sunledger.plant.description import Plant
from sunledger.plant.model import nearest
from sunledger.plant.phrases import named, some
from sunledger.plant.signals import WHOLE_PLANT


def device_events(days: pd.DataFrame, data_end: int | None) -> list[Event]:
    """Returns the unbalance events. `days` are in order for each device; the other data ends at `data_end`."""
    last = max(data_end or 0, int(days["read_until"].max()))
    names = {ASSIGNED: "the plant's inverters together", WHOLE_PLANT: "the plant"}
    affected = days[days["device"].isin(days.loc[days["unbalanced_h"] > 0, "device"].unique())]
    events = []
    for name, device_days in affected.groupby("device"):
        device = WHOLE_PLANT if name in names else str(name)
        for found in unbalance_events(device_days, names.get(str(name)) or named(device), last):
            finding = Finding(device, "unbalance", found.started_at, found.ended_at, Reason(f"unbalance_{found.cause}"))
            events.append(Event(finding, (device,), found.is_open, found.detail))
    return events


def note_rows(plant: Plant, days: pd.DataFrame | None) -> list[dict[str, str]]:
    """Returns the notes on what was skipped, and on circuits that match no device."""
    devices = set() if days is None else set(days["device"].unique()) - {ASSIGNED}
    described = {plant.device_id(name, "phase"): name for name in plant.circuits}
    strays = [
        f'circuits names "{name}", which has no voltages or currents. {nearest(name, devices) if devices else ""}'
        for device, name in described.items()
        if device not in devices
    ]
    notes = {"skipped": [] if days is None else _skipped(days), "quality": strays}
    return [{"kind": kind, "message": message.strip()} for kind, messages in notes.items() for message in messages]


def _skipped(days: pd.DataFrame) -> Iterator[str]:
    device = days["device"].to_numpy()

    def having(flags: Bools) -> set[str]:
        return set(device[flags]) - {ASSIGNED}

    def knowing(name: str) -> set[str]:
        return having(~np.isnan(days[name].to_numpy()))

    if names := sorted(knowing("pvur_pct") - knowing("vuf_pct")):
        yield f"No vuf_pct for {some(names)}: it needs the three line-to-line voltages, or the analyser's own figure."
    if names := sorted(knowing("current_deviation_pct") - knowing("cuf_pct") - having(days["wires"].to_numpy() > 0)):
        yield (
            f"No cuf_pct for {some(names)}, only the current deviation: magnitudes fix it only where there is no "
            "neutral. If there is none, set wires = 3 under [circuits.<device>]."
        )
    if names := list(dict.fromkeys(device[days["lacks_nominal"].to_numpy()])):
        yield (
            f"The voltage of {some(names)} is not held against its limits: that needs grid_voltage_v, or voltage_v "
            "under [circuits.<device>] for a device on another voltage level."
        )
