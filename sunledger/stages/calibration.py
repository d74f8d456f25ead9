"""Fits each inverter's parameters, again only when a month of a calibration window has changed."""

from dataclasses import dataclass
from pathlib import Path

from sunledger.analytics.calibration.model_rows import model_rows
from sunledger.analytics.calibration.parameters import Parameters, calibrate
from sunledger.analytics.calibration.samples import Samples
from sunledger.analytics.calibration.window import windows_of
from sunledger.analytics.topologies.candidates import OwnCurve
from sunledger.analytics.topologies.curve_rows import curve_rows
from sunledger.analytics.topologies.own_curve import fit_own_curve
from sunledger.stages.readings import months as readings
from sunledger.stages.run import Run
from sunledger.stages.setup import Setup
from sunledger.store.bundles import load_tables
from sunledger.store.parquet import write_table
from sunledger.store.records import dump, fingerprint, load_or, parse
from sunledger.store.tables.ledger import INVERTER_MODELS
from sunledger.store.tables.topologies import INVERTER_CURVES
from sunledger.store.workspace import Workspace

STAGE = "calibration"


@dataclass(frozen=True)
class Calibration:
    parameters: dict[str, Parameters]
    own_curve: OwnCurve


def _path(workspace: Workspace, setup: Setup) -> Path:
    return workspace.work(setup.id) / "calibration.json"


def load_calibration(run: Run, setup: Setup) -> Calibration:
    return parse(_path(run.workspace, setup).read_bytes(), Calibration)


def stored_own_curve(workspace: Workspace, setup: Setup) -> OwnCurve:
    """The curve that the last run fitted, else the typical one."""
    own = load_or(_path(workspace, setup), Calibration, Calibration({}, OwnCurve())).own_curve
    return OwnCurve() if own.given else own


def stored_parameters(workspace: Workspace, setup: Setup) -> dict[str, Parameters]:
    """Those that the last run fitted, if any."""
    return load_or(_path(workspace, setup), Calibration, Calibration({}, OwnCurve())).parameters


def fit_models(run: Run, setup: Setup) -> dict[str, int]:
    surveys, built = readings.load_summaries(run, setup), setup.freshness.fingerprints(readings.STAGE)
    sampled = {month: summary.sampled for month, summary in surveys.items()}
    windows = windows_of(setup.plant, sampled)
    months = sorted({month for window in windows.values() for month in window.months})
    chosen = {key: (window.output, window.sky, window.dc) for key, window in windows.items()}
    wanted = fingerprint(setup.fingerprint, chosen, [built[month] for month in months])

    def fit() -> list[Path]:
        samples = Samples(
            sampled,
            {month: load_tables(readings.summary_path(run, setup, month), "samples")["samples"] for month in months},
        )
        parameters = calibrate(setup.plant, windows, samples, setup.curves)
        own = fit_own_curve(setup.plant, windows, samples, parameters, setup.curves)
        workspace, path = run.workspace, _path(run.workspace, setup)
        workspace.write(path, dump(Calibration(parameters, own), Calibration))
        models = write_table(workspace, INVERTER_MODELS, setup.id, model_rows(setup.plant, windows, parameters))
        rows = curve_rows(setup.curve_specs, setup.curves, windows, parameters, own)
        return [path, *models, *write_table(workspace, INVERTER_CURVES, setup.id, rows)]

    refitted = setup.freshness.refresh(STAGE, wanted, fit)
    return {"inverters": len(windows), "window_months": len(months), "refitted": refitted}
