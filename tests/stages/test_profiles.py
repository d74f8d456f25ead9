"""The user's own profiles, and files that are dated by their name."""

import pytest

from sunledger.studies.repair import restore_description
from tests.workspaces import Plants

PLANTS = Plants()
KNOWN = 'timezone = "UTC"\n[[sources]]\nfiles = "inbox/*.csv"\n'
ACME = "header = ['logged at', 'harvest']\n[columns]\nharvest = { signal = 'ac_energy', unit = '%s' }\n"


@PLANTS.add
def own_format(site):
    (site.root / "profiles").mkdir()
    (site.root / "profiles/acme.toml").write_text(ACME % "Wh")
    site.describe(KNOWN).drop("a.csv", "Logged at,Harvest\n2024-05-13,4000\n")


@PLANTS.add
def snowed_in(site):
    day = " ;PV power generation / Mean values [W]\n11:00;1000\n12:00;1000\n"
    for name in ("2024_01_13", "2024_01_14", "2024_01_14 (1)"):
        site.describe(KNOWN).drop(f"Energy_Balance_{name}.csv", day)


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    sites = PLANTS.run(tmp_path_factory.mktemp("profiles"))
    own = sites["own_format"]
    own.truth = own.value("select generated_kwh from plant_daily where plant = $plant")
    (own.root / "profiles/acme.toml").write_text(ACME % "kWh")
    own.run()
    return sites


def test_a_changed_profile_reads_the_files_again_and_is_archived(sites):
    site = sites["own_format"]
    now = site.value("select generated_kwh from plant_daily where plant = $plant")
    assert (site.truth, now) == pytest.approx((4, 4000))
    for path in (site.root / "profiles/acme.toml", site.folder / "plant.toml"):
        path.unlink()
    restore_description(site.workspace, site.plant)
    assert (site.root / "profiles/acme.toml").read_text() == ACME % "kWh"


def test_equal_files_of_different_days_both_count_and_a_copy_does_not(sites):
    site = sites["snowed_in"]
    assert site.rows("select generated_kwh from plant_daily where plant = $plant") == [(2,), (2,)]
    statuses = site.rows("select status from files where plant = $plant order by all")
    assert statuses == [("duplicate",), ("ingested",), ("ingested",)]
