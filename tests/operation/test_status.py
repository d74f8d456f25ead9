import json
import subprocess
import sys

from sunledger.operation.conditions import StoredEvent
from tests.operation.support import days_ago, described, export


def test_status_tells_monitoring_which_plant_needs_a_person(site, command):
    site.describe(described()).drop("a.csv", export(days_ago(1)))
    site.other("barn").describe(described()).drop("a.csv", export("2024-06-01")).drop("[b]: c.csv", "")
    site.other("shed").describe("timezone = 3")
    site.run(may_fail=True)
    site.other("new").describe(described())

    result = command(site, "status", "roof")
    assert result.status == 0 and result.out.splitlines()[2].split()[:3] == ["roof", str(days_ago(0)), "00:00"]
    assert command(site, "status", "shed").out.splitlines()[2].split()[4] == "UTC"
    result = command(site, "status", "--format", "json")
    barn, new, roof, shed = json.loads(result.out)
    assert result.status == 1 and [one["ok"] for one in (barn, new, roof, shed)] == [False, False, True, False]
    assert barn["last_data_at"] == "2024-06-02T00:00:00+00:00" and barn["last_run_at"]
    assert [file["path"] for file in barn["rejected_files"]] == ["plants/barn/inbox/[b]: c.csv"]
    assert "the data has stopped" in barn["problems"][-1]
    assert "not been run" in new["problems"][0]
    assert "plants/shed/plant.toml" in shed["last_run_failure"]


def test_a_device_whose_id_is_a_number_reads_as_a_name():
    names = [StoredEvent("outage", device, 0, 1, True, None, "").name for device in ("2", "INV2", None)]
    assert names == ["outage of device 2", "outage of INV2", "outage of the whole plant"]


def test_status_does_not_import_dagster(clean):
    script = (
        "import atexit, sys; atexit.register(lambda: print('dagster' in sys.modules));"
        "from sunledger.cli.main import main; main()"
    )
    words = [sys.executable, "-c", script, "status", "--workspace", clean.root]
    lines = subprocess.run(words, capture_output=True, text=True).stdout.splitlines()
    assert lines[2].startswith("roof") and lines[-1] == "False"
