"""The pipeline on a frame of readings, in a workspace that lasts as long as its result."""

import math
import shutil
import tempfile
import weakref
from typing import Any

import pandas as pd

from sunledger.api import inputs
from sunledger.api.description import EXPORT, TIME, description
from sunledger.api.views import Views
from sunledger.errors import SunledgerError
from sunledger.plant.signals import FIELDS, Field
from sunledger.stages.order import STAGES, stages_for
from sunledger.stages.run import open_run
from sunledger.store.manifest import publish
from sunledger.store.workspace import DESCRIPTION_FILE, Workspace

_PLANT = "frame"
_FIELDS = {name: field for name, field in FIELDS.items() if field.family != "string"}
_DEVICES = {"inverter": "inverter", "phase": "inverter", "weather": "weather", "meter": "meter"}


def analyse(readings: pd.DataFrame, **keys: Any) -> Views:
    """Returns all that `sunledger run` finds in these readings: flags, yields, PR, the ledger, events and the rest.

    The index holds the start of each interval, with the plant's time zone. The columns are named as in the readings
    views, such as `ac_power_kw` and `poa_w_m2`; for several devices they are pairs of a device and such a name. NaN is
    a gap. `keys` are those of plant.toml, such as `dc_kwp`, `ac_kw` and `tariff`, and a source's `step` and `stamp`.
    """
    table, columns = _export(inputs.frame(readings))
    text = description(columns, {"timezone": _zone(readings.index)} | keys)
    workspace = Workspace.at(tempfile.mkdtemp(prefix="sunledger-"))
    views = Views(workspace)
    weakref.finalize(views, shutil.rmtree, workspace.root, ignore_errors=True)
    workspace.write(workspace.plant_folder(_PLANT) / DESCRIPTION_FILE, text)
    with workspace.replacing(workspace.plant_folder(_PLANT) / EXPORT) as draft:
        table.to_parquet(draft, index=False)
    # Without the seconds that Dagster and the pages would take.
    with open_run(workspace) as run:
        run.perform_or_raise(stages_for([stage.name for stage in STAGES if stage.tables]), _PLANT)
        publish(workspace, [_PLANT])
    for rejection in run.outcomes[_PLANT].rejections:
        raise SunledgerError(f"The readings cannot be used: {rejection.reason}")
    return views


def performance_ratio(ac_power_kw: "pd.Series[float]", poa_w_m2: "pd.Series[float]", dc_kwp: float) -> float:
    """Returns ΣE_ac / Σ(P0·H), following IEC 61724-1, from two series on one index as `analyse` takes it.

    Only intervals count in which both are known, pass the quality checks, and have 20 W/m² or more.
    """
    pairs = inputs.side_by_side(ac_power_kw=ac_power_kw, poa_w_m2=poa_w_m2)
    views = analyse(pairs, dc_kwp=inputs.positive(dc_kwp, "dc_kwp"))
    if math.isnan(pr := float(views.query("fleet_pr")["pr"].iloc[-1])):
        raise SunledgerError(
            "No interval counts: none has both values, sound, and 20 W/m² or more. Check that power is in kW, "
            "irradiance in W/m², and dc_kwp in kWp."
        )
    return pr


def _zone(index: pd.Index) -> str:
    if (zone := inputs.times(index).tz) is None:
        raise SunledgerError(
            'The times have no zone, so days and the sun cannot be placed. Give it with tz_localize("Europe/Rome"); '
            'times in UTC take tz_localize("UTC").tz_convert("Europe/Rome").'
        )
    return str(zone)


def _device_and_name(label: object) -> tuple[str | None, str]:
    """pandas.concat puts the device first, and pivot puts it last."""
    if not isinstance(label, tuple) or len(label) != 2:
        return None, str(label)
    first, second = map(str, label)
    return (second, first) if first in _FIELDS else (first, second)


def _export(frame: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, tuple[str, Field]]]:
    """The table to be read, and the device and field of each of its columns."""
    labels = [_device_and_name(label) for label in frame.columns]
    inputs.check_columns([name for _, name in labels], _FIELDS)
    table, columns = {}, {}
    for number, ((device, name), (label, values)) in enumerate(zip(labels, frame.items(), strict=True), 1):
        field, header = _FIELDS[name], f"{name} {number}"
        table[header] = values.astype("str").array if field.is_word else inputs.numbers(values, str(label))
        columns[header] = device or _DEVICES[field.family], field
    if frame.isna().to_numpy().all():
        raise SunledgerError("The readings hold no values.")
    return pd.DataFrame({TIME: inputs.times(frame.index), **table}).sort_values(TIME), columns
