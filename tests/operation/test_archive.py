"""Accidents to the archive and to a plant's name. Each export is a day of 40 kWh."""

import hashlib
import json
import shutil
import subprocess
from contextlib import suppress
from itertools import count
from pathlib import Path

import pytest

from sunledger.stages.readings import parsing
from sunledger.store.archive import Archive, DamagedArchiveError
from sunledger.store.arrivals import Arrival, Log, log_text, parse_log
from sunledger.store.compaction import compact
from tests.operation.servers import webhook
from tests.operation.support import described, export
from tests.workspaces import Site

TOTALS = "select plant, sum(generated_kwh) from plant_daily group by all order by all"
VERSIONS = [export("2024-06-01")]
VERSIONS += [VERSIONS[0] + export("2024-06-02").partition("\n")[2]]
VERSIONS += [VERSIONS[1] + export("2024-06-03").partition("\n")[2]]


def sha256(text):
    return hashlib.sha256(text.encode()).hexdigest()


@pytest.fixture(scope="module")
def grown(tmp_path_factory):
    """One file grew to three days, and another is withdrawn. The inbox has been emptied."""
    site = Site(tmp_path_factory.mktemp("grown")).describe(described())
    archive, arrivals = Archive(site.workspace), []
    for text in VERSIONS:
        arrivals.append(archive.keep("inbox/june.csv", text.encode(), arrivals[-1] if arrivals else None))
    wrong = archive.keep("inbox/wrong.csv", export("2024-06-04").encode(), None)
    archive.save_log("roof", Log((*arrivals, wrong), withdrawn=(wrong.sha256,)))
    site.parsed, read_file = [], parsing.read_file
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parsing, "read_file", lambda data, request: site.parsed.append(data) or read_file(data, request))
        site.run()
    return site


@pytest.fixture
def roof(grown, site):
    shutil.copytree(grown.root, site.root, symlinks=True)
    return site


def test_a_file_that_grew_is_stored_and_parsed_once_and_every_version_can_be_read(grown):
    archive = Archive(grown.workspace)
    assert grown.parsed == [VERSIONS[2].encode()]
    assert [archive.has_file(sha256(text)) for text in VERSIONS] == [False, False, True]
    assert [archive.find(sha256(text)).decode() for text in VERSIONS] == VERSIONS
    assert grown.rows(TOTALS) == [("roof", 120)]
    assert grown.value("select count(*) from files where path = 'inbox/june.csv'") == 3


@pytest.mark.skipif(not shutil.which("zstd"), reason="needs zstd")
def test_the_documented_commands_recover_a_version_without_sunledger(grown):
    lines = (grown.workspace.partition("raw", "roof") / "arrivals.log").read_text().splitlines()
    first, *_, last = (json.loads(line[9:]) for line in lines if "inbox/june.csv" in line)
    words = f"zstd -dc store/raw/{last['sha256'][:2]}/{last['sha256']}.zst | head -c {first['size']}"
    assert subprocess.check_output(words, shell=True, cwd=grown.root, text=True) == VERSIONS[0]


def test_a_version_that_is_another_plants_last_keeps_its_file(site):
    archive = Archive(site.workspace)
    short = archive.keep("inbox/a.csv", b"one", None)
    archive.save_log("roof", Log((short, archive.keep("inbox/a.csv", b"one two", short))))
    archive.save_log("barn", Log((short,)))
    compact(archive, ["roof"])
    assert archive.has_file(short.sha256)


def test_no_flipped_bit_and_no_cut_passes_for_another_log():
    log = Log((Arrival("inbox/май\n.csv", "ab" * 32, 5),), (Arrival("plant.toml", "cd" * 32, 9),), ("ab" * 32,))
    text = log_text(log)
    assert parse_log(text) == log
    for place in range(len(text)):
        assert parse_log(text[:place]) in (None, log)
        for bit in range(8):
            assert parse_log(text[:place] + bytes([text[place] ^ 1 << bit]) + text[place + 1 :]) in (None, log)


def test_the_sound_copy_of_the_log_is_used_and_mends_the_other(roof):
    first, second = (roof.workspace.partition("raw", "roof") / name for name in ("arrivals.log", "arrivals.copy.log"))
    sound = first.read_bytes()
    flipped = sound.replace(b"inbox", b"inbnx")
    first.write_bytes(flipped)
    roof.run()
    assert roof.rows(TOTALS) == [("roof", 120)]
    assert first.read_bytes() == second.read_bytes() == sound
    first.write_bytes(flipped), second.write_bytes(flipped)
    with pytest.raises(DamagedArchiveError, match="Restore it from a backup"):
        Archive(roof.workspace).log("roof")


def test_a_plant_whose_archive_is_lost_stops_and_keeps_its_tables(roof, command):
    shutil.rmtree(roof.workspace.store / "raw")
    for _ in range(2):
        result = command(roof, "run")
        assert result.status == 1 and "store/raw has lost inbox/june.csv" in result.err
        assert roof.rows(TOTALS) == [("roof", 120)]


def test_a_renamed_folder_counts_once_and_rename_carries_everything_over(roof, command, monkeypatch):
    roof.drop("wrong.csv", export("2024-06-04")).drop("empty.csv", "")
    with webhook() as box:
        monkeypatch.setenv("SUNLEDGER_ALERTS", box.url)
        command(roof, "run")
        assert box.take()
        roof.folder.rename(roof.other("barn").folder)
        monkeypatch.delenv("SUNLEDGER_ALERTS")
        for word in ("run", "rebuild"):
            result = command(roof, word)
            assert result.status == 1 and "rename roof barn" in result.err and "remove roof" in result.err
            assert roof.rows(TOTALS) == [("roof", 120)]
        assert "roof is now barn" in command(roof, "rename", "roof", "barn").err
        monkeypatch.setenv("SUNLEDGER_ALERTS", box.url)
        assert "roof" not in command(roof, "run").err
        assert box.take() == []
    assert roof.rows(TOTALS) == [("barn", 120)]
    assert roof.rows("select path from files where status = 'withdrawn'") == [("inbox/wrong.csv",)]


def test_remove_takes_a_plant_out_and_deletes_none_of_its_files(roof, command):
    assert command(roof, "rename", "roof", "../out").status == 2
    assert command(roof, "remove", "roof").status == 0
    assert roof.rows(TOTALS) == [] and not (roof.workspace.reports / "roof.html").exists()
    assert (roof.root / "removed/roof/plant.toml").exists()
    assert len(Archive(roof.workspace).log("roof").exports) == 4


@pytest.mark.parametrize("stored", ["workspace-0.1.0-statement.zip", "workspace-format-1.zip"])
def test_the_conversion_of_format_1_can_die_at_every_step(stored, tmp_path, monkeypatch):
    shutil.unpack_archive(Path(__file__).with_name(stored), tmp_path / "old")
    raw = tmp_path / "old/store/raw"
    originals = {path.name: path.read_bytes() for path in raw.glob("??/*")}
    log = Archive(Site(tmp_path / "old").workspace).log("roof")

    def convert(archive):
        archive.save_log("roof", archive.log("roof"))
        compact(archive, ["roof"])

    for fatal in count():
        site, steps = Site(tmp_path / str(fatal)), count()
        shutil.copytree(raw, site.workspace.store / "raw")

        def dying(change, steps=steps, fatal=fatal):
            def changed(file, *arguments, **options):
                if file.exists() and next(steps) >= fatal:
                    raise KeyboardInterrupt
                return change(file, *arguments, **options)

            return changed

        with monkeypatch.context() as patch, suppress(KeyboardInterrupt):
            patch.setattr(Path, "replace", dying(Path.replace))
            patch.setattr(Path, "unlink", dying(Path.unlink))
            convert(Archive(site.workspace))
        for _ in ("as it was left", "when it is finished"):
            archive = Archive(site.workspace)
            assert archive.log("roof") == log and {name: archive.find(name) for name in originals} == originals
            convert(archive)
        assert {path.suffix for path in site.root.glob("store/raw/*/[!.]*")} == {".zst", ".log"}
        if next(steps) <= fatal:
            break
    assert fatal > 8


def test_copies_of_a_format_1_log_that_differ_are_held_against_the_files(site):
    shutil.unpack_archive(Path(__file__).with_name("workspace-0.1.0.zip"), site.root)
    archive, path = Archive(site.workspace), site.workspace.partition("raw", "roof") / "arrivals.json"
    log, sound = archive.log("roof"), path.read_text()
    for was, now in (("exports", "exporus"), (log.exports[0].sha256, "0" * 64)):
        path.write_text(sound.replace(was, now))
        assert archive.log("roof") == log
    path.write_text(sound.replace("inbox", "inbnx", 1))
    with pytest.raises(DamagedArchiveError):
        archive.log("roof")
