"""The measures of `make accuracy` on tidy plants, where the ledger must be nearly exact."""

from dataclasses import replace
from datetime import date

import pytest

from benchmarks.accuracy import main, measure
from sunledger.simulator import Scenario, random_faults

TIDY_LIMITS = {
    "temperature": 3,
    "downtime": 3,
    "array": 5,
    "conversion": 5,
    "clipping": 5,
    "curtailment": 5,
    "underperformance": 15,
    "unexplained": 0.3,
    "pr_with_rows_missing": 0.5,
    "clipped_intervals_missed": 0.05,
    "events_per_inverter_year": 0,
    "incidents_above_info": 0,
}


def faulty(seed, month, **plant):
    plain = Scenario(seed=seed, start=date(2023, month, 10), days=120, **plant)
    return replace(plain, faults=random_faults(plain))


@pytest.fixture(scope="module")
def errors(tmp_path_factory):
    with_faults = {
        "winter": faulty(201, 1, step_minutes=15, dc_ac_ratio=1.0, inverters=1),
        "spring": faulty(202, 3, step_minutes=5, dc_ac_ratio=1.3, inverters=3),
        "summer": faulty(203, 5, step_minutes=10, dc_ac_ratio=1.6, inverters=1),
    }
    year = Scenario(seed=204, start=date(2023, 1, 1), days=365, step_minutes=15, inverters=2)
    return measure(tmp_path_factory.mktemp("accuracy"), with_faults, {"sound": year})


@pytest.mark.parametrize("figure", TIDY_LIMITS)
def test_the_error_is_within_its_limit(errors, figure):
    assert errors[figure].count() > 0
    assert errors[figure].abs().max() <= TIDY_LIMITS[figure]


def test_the_benchmark_leaves_another_workspace_alone(tmp_path, capsys):
    (tmp_path / "store").mkdir()
    with pytest.raises(SystemExit):
        main(["--keep", str(tmp_path)])
    assert "Name a new folder" in capsys.readouterr().err
    assert (tmp_path / "store").is_dir()
