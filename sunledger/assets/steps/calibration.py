"""Fits each inverter's parameters, again only when a month of a calibration window has changed."""

from pathlib import Path

from sunledger.analytics.calibration.parameters import Parameters, Samples, calibrate
from sunledger.analytics.calibration.summary import model_rows
from sunledger.analytics.calibration.window import windows_of
from sunledger.assets.steps import readings
from sunledger.assets.steps.run import Run
from sunledger.assets.steps.setup import Setup
from sunledger.store.parquet import write_table
from sunledger.store.records import dump, fingerprint, load_tables, parse
from sunledger.store.tables.ledger import INVERTER_MODELS

STAGE = "calibration"


def _path(run: Run, setup: Setup) -> Path:
    return run.workspace.work(setup.id) / "parameters.json"


def load_parameters(run: Run, setup: Setup) -> dict[str, Parameters]:
    return parse(_path(run, setup).read_bytes(), dict[str, Parameters])


def fit_models(run: Run, setup: Setup) -> dict[str, int]:
    surveys, built = readings.load_surveys(run, setup), setup.freshness.fingerprints(readings.STAGE)
    windows = windows_of(setup.plant, surveys)
    months = sorted({month for window in windows.values() for month in window.months})
    chosen = {key: (window.output, window.sky, window.dc) for key, window in windows.items()}
    wanted = fingerprint(setup.fingerprint, chosen, [built[month] for month in months])
    if stale := setup.freshness.claim_stale(STAGE, {"all": wanted}):
        samples = Samples(
            surveys, {month: load_tables(readings.survey_path(run, setup, month))["samples"] for month in months}
        )
        parameters = calibrate(setup.plant, windows, samples, setup.curves)
        run.workspace.write(_path(run, setup), dump(parameters, dict[str, Parameters]))
        table = write_table(run.workspace, INVERTER_MODELS, setup.id, model_rows(setup.plant, windows, parameters))
        setup.freshness.record(STAGE, "all", wanted, [_path(run, setup), *table])
    return {"inverters": len(windows), "window_months": len(months), "refitted": len(stale)}
