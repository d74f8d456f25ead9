"""Fits each inverter's parameters, again only when a month of a calibration window has changed."""

from dataclasses import dataclass, replace
from pathlib import Path

from sunledger.analytics.calibration.model_rows import model_rows
from sunledger.analytics.calibration.parameters import Parameters, calibrate
from sunledger.analytics.calibration.samples import Samples
from sunledger.analytics.calibration.window import windows_of
from sunledger.analytics.topologies.candidates import OwnCurve
from sunledger.analytics.topologies.curve_rows import curve_rows
from sunledger.analytics.topologies.own_curve import fit_own_curve
from sunledger.engine.context import StageContext
from sunledger.stages.readings import months as readings
from sunledger.stages.setup import Setup
from sunledger.store.bundles import load_tables
from sunledger.store.parquet import write_table
from sunledger.store.records import dump, load_or, parse
from sunledger.store.tables.ledger import INVERTER_MODELS
from sunledger.store.tables.topologies import INVERTER_CURVES
from sunledger.store.workspace import Workspace

WRITES = (INVERTER_MODELS, INVERTER_CURVES)


@dataclass(frozen=True)
class Calibration:
    parameters: dict[str, Parameters]
    own_curve: OwnCurve


def _path(workspace: Workspace, setup: Setup) -> Path:
    return workspace.work(setup.id) / "calibration.json"


def load_calibration(context: StageContext, setup: Setup) -> Calibration:
    """Returns what this run's stage has fitted."""
    return parse(_path(context.workspace, setup).read_bytes(), Calibration)


def stored_calibration(workspace: Workspace, setup: Setup) -> Calibration:
    """Returns what the last run fitted, if anything, without a curve that the description gave."""
    stored = load_or(_path(workspace, setup), Calibration, Calibration({}, OwnCurve()))
    return replace(stored, own_curve=OwnCurve()) if stored.own_curve.given else stored


def fit_models(context: StageContext, setup: Setup) -> dict[str, int]:
    """Writes the inverters' parameters and curves."""
    sampled = {month: summary.sampled for month, summary in readings.load_summaries(context).items()}
    windows, built = windows_of(setup.plant, sampled), context.freshness.results(readings.STAGE)
    months = sorted({month for window in windows.values() for month in window.months})
    chosen = {key: (window.output, window.poa, window.dc) for key, window in windows.items()}
    wanted = context.fingerprint(setup, chosen, [built[month] for month in months])

    def fit() -> list[Path]:
        samples = Samples(
            sampled,
            {month: load_tables(readings.summary_path(context, month), "samples")["samples"] for month in months},
        )
        parameters = calibrate(setup.plant, windows, samples, setup.curves)
        curve = fit_own_curve(setup.plant, windows, samples, parameters, setup.curves)
        workspace, path = context.workspace, _path(context.workspace, setup)
        workspace.write(path, dump(Calibration(parameters, curve), Calibration))
        models = write_table(workspace, INVERTER_MODELS, setup.id, model_rows(setup.plant, windows, parameters))
        rows = curve_rows(setup.curve_specs, setup.curves, windows, parameters, curve)
        return [path, *models, *write_table(workspace, INVERTER_CURVES, setup.id, rows)]

    refitted = context.refresh(wanted, fit)
    return {"inverters": len(windows), "window_months": len(months), "refitted": refitted}
