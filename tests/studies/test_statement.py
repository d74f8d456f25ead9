"""`audit` and `verify` through the command line. Expected figures are sums of the made-up files."""

import hashlib
import io
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from sunledger.cli.main import app
from sunledger.errors import SunledgerError
from sunledger.reports.statement.page import read_page
from sunledger.reports.statement.workbook import read_workbook
from sunledger.stages.history import METHOD_VERSION
from sunledger.store.archive import Archive
from sunledger.studies import verification
from sunledger.studies.repair import withdraw
from tests.analytics.metering.plants import (
    INVERTER,
    SITE,
    counter,
    energy,
    meter,
    output_kwh,
    plant,
    register,
    run_to_the_audit,
    source,
)
from tests.workspaces import Site

MADE = output_kwh("2024-03-01", "2024-04-30")
SOLD = pd.DataFrame({"out": (0.98 * MADE).round(2), "in": 0.25}).drop(MADE["2024-04-02":"2024-04-03"].index)
CORRECTED = SOLD.assign(out=SOLD["out"] + 1.0 * (SOLD.index == "2024-03-20 12:00"))
EXPORT, IMPORT = CORRECTED["2024-03-15":"2024-04-14"].sum()
METER = "=1+<b>2"
STEM = "roof-statement-2024-03-15-2024-04-14"


def command(site, *words):
    return CliRunner().invoke(app, [*map(str, words), "--workspace", str(site.root)], catch_exceptions=False)


@pytest.fixture(scope="module")
def issued(tmp_path_factory):
    columns = {"out": energy(METER), "in": energy(METER, "import")}
    sources = source("made", kWh=energy("INV", "ac")) + source("sold", **columns)
    description = SITE + 'tariff = 0.1\ncurrency = "EUR"\n' + INVERTER + meter(METER) + sources
    site = plant(tmp_path_factory.mktemp("statement"), "roof", description, made=MADE, sold=SOLD)
    run_to_the_audit(site.root)
    site.drop("sold.csv", CORRECTED)
    result = command(site, "audit", "roof", "--from", "2024-03-15", "--to", "2024-04-14")
    assert result.exit_code == 0, result.output
    return site


@pytest.fixture
def copy(issued, tmp_path):
    return Site(shutil.copytree(issued.root, tmp_path / "copy"))


def statement(site, suffix):
    return site.workspace.reports / f"{STEM}.{suffix}"


def test_a_statements_figures_change_only_with_its_method_version(issued):
    """If they are meant to change, raise METHOD_VERSION and save the new lines under it. Never edit a saved file."""
    parts = read_page(statement(issued, "html").read_bytes())
    rows = [(part, row) for part in parts if part != "Files" for row in parts[part] if len(row) > 1]
    lines = [f"{part}: {' | '.join(row).rstrip()}" for part, row in rows if row[0] != "Sunledger version"]
    assert lines == Path(__file__).with_name(f"method-{METHOD_VERSION}.txt").read_text("utf-8").splitlines()


def edit_workbook(path, member, old, new):
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as book, zipfile.ZipFile(path, "w") as edited:
        assert old.encode() in book.read(member)
        for name in book.namelist():
            edited.writestr(name, book.read(name).replace(old.encode(), new.encode(), int(name == member)))


@pytest.mark.parametrize(("suffix", "read"), [("html", read_page), ("xlsx", read_workbook)])
def test_both_files_state_the_figures_with_the_gaps_first(issued, suffix, read):
    texts = read(statement(issued, suffix).read_bytes())
    assert texts["Statement"][0][0].startswith(f"This period has gaps: at {METER}, export is unknown for 48 hours")
    front = {row[0]: row[1].replace(",", "") for row in texts["Statement"] if len(row) > 1}
    figures = [float(front[name]) for name in ("Export", "Import", "Net", "Estimated export", "Value")]
    assert figures == pytest.approx([EXPORT, IMPORT, EXPORT - IMPORT, 0, 0.1 * EXPORT], abs=0.006)
    assert any("1 value of inbox/sold.csv gave way" in row[-1] for row in texts["Exceptions"])
    assert any(row[:3] == (METER, "2024-04-02", "2024-04-03") for row in texts["Exceptions"])
    hashes = [row[2] for row in texts["Files"] if row[1:2] == ("inbox/sold.csv",)]
    assert len(hashes) == 2
    assert hashes[1] == hashlib.sha256((issued.folder / "inbox/sold.csv").read_bytes()).hexdigest()


def test_the_source_files_are_the_exports_without_the_description(issued):
    front = {row[0]: row[1] for row in read_page(statement(issued, "html").read_bytes())["Statement"] if len(row) > 1}
    assert front["Source files"] == "3"  # made.csv, and both versions of sold.csv.


def test_meters_with_no_role_are_named(site):
    sources = source("sold", out=energy("east"), **{"in": energy("west")})
    site.describe(SITE + sources).drop("sold.csv", SOLD[:48])
    with pytest.raises(SunledgerError, match=r'\(east, west\) has role = "revenue"'):
        command(site, "audit", "roof", "--from", "2024-03", "--to", "2024-03")


def test_a_name_is_neither_a_formula_nor_markup(issued):
    with zipfile.ZipFile(statement(issued, "xlsx")) as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())
    assert read_workbook(statement(issued, "xlsx").read_bytes())["Meters"][1][0] == METER
    assert "<b>" not in statement(issued, "html").read_text()


@pytest.mark.parametrize("suffix", ["html", "xlsx"])
def test_the_archive_alone_verifies_it(copy, suffix):
    shutil.rmtree(copy.root / "plants")
    for folder in copy.workspace.store.glob("*/"):
        if folder.name != "raw":
            shutil.rmtree(folder)
    result = command(copy, "verify", statement(copy, suffix))
    assert (result.exit_code, result.output.split(":")[0]) == (0, "Verified")


def test_a_changed_byte_in_the_archive_fails_though_the_inbox_has_the_file(copy):
    sha256 = hashlib.sha256((copy.folder / "inbox/made.csv").read_bytes()).hexdigest()
    archive = Archive(copy.workspace)
    archive.store(sha256, archive.find(sha256).replace(b"0.0", b"0.1", 1))
    result = command(copy, "verify", statement(copy, "html"))
    assert result.exit_code == 1
    assert "inbox/made.csv: its archived copy" in result.output


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (f">{EXPORT:,.2f}<", ">99.00<", f'Export, Figure: the statement says "99.00", the files give "{EXPORT:,.2f}"'),
        ('class="warning"', "hidden", "markup was changed"),
        (">plant.toml<", ">../../../plant.toml<", "lies outside a workspace"),
    ],
)
def test_an_edited_page_fails(copy, old, new, words):
    page = statement(copy, "html")
    page.write_text(page.read_text().replace(old, new, 1))
    result = command(copy, "verify", page)
    assert result.exit_code == 1
    assert words in result.output


def test_an_edited_cell_fails(copy):
    edit_workbook(statement(copy, "xlsx"), "xl/worksheets/sheet1.xml", f"<v>{IMPORT:g}</v>", f"<v>{IMPORT + 0.01}</v>")
    result = command(copy, "verify", statement(copy, "xlsx"))
    assert result.exit_code == 1
    assert f'Statement, Import, Figure: the statement says "{IMPORT + 0.01}"' in result.output


def test_what_came_since_is_reported_apart_and_a_new_statement_replaces_none(copy, monkeypatch):
    copy.drop("sold.csv", SOLD).describe((copy.folder / "plant.toml").read_text().replace("0.1", "0.2"))
    assert f"{STEM}-v2.html" in command(copy, "audit", "roof", "--from", "2024-03-15", "--to", "2024-04-14").output
    copy.drop("sold-late.csv", SOLD[:5])
    monkeypatch.setattr(verification, "METHOD_VERSION", 99)
    result = command(copy, "verify", statement(copy, "html"))
    assert result.exit_code == 0
    for words in ("recomputed by version 99", "sold-late.csv has arrived since", "plant.toml has changed since"):
        assert words in result.output


def test_a_withdrawn_file_is_named_and_counts_for_nothing(copy):
    sha256 = hashlib.sha256((copy.folder / "inbox/sold.csv").read_bytes()).hexdigest()
    withdraw(Archive(copy.workspace), "roof", sha256, False)
    output = command(copy, "audit", "roof", "--from", "2024-03-15", "--to", "2024-04-14").output
    assert "has withdrawn 1 file" in output
    assert f"{EXPORT - 1:,.2f}" in output
    assert command(copy, "verify", copy.workspace.reports / f"{STEM}-v2.html").exit_code == 0


def test_a_period_from_reading_to_reading_is_measured(site):
    read = register(MADE, ["2024-03-01", "2024-03-14", "2024-04-17", "2024-04-29"], 100)
    plant(site.root, "roof", SITE + source("read", kWh=counter("m")), read=read)
    output = command(site, "audit", "roof", "--from", "2024-03-14", "--to", "2024-04-16").output
    lines = {" ".join(line.split()) for line in output.splitlines()}
    assert {f"Measured export {MADE['2024-03-14':'2024-04-16'].sum():,.2f} kWh", "Estimated export 0.00 kWh"} <= lines
    assert "Net unknown kWh, export less import" in lines
    assert "Warning" not in output


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["audit", "roof", "--from", "15.3.2024", "--to", "2024-04"], "is no day like"),
        (["audit", "roof", "--from", "2024-05", "--to", "2024-04"], "is before --from"),
        (["audit", "rof", "--from", "2024-03", "--to", "2024-04"], 'Did you mean "roof"'),
        (["verify", __file__], "is not a statement"),
    ],
)
def test_what_cannot_start_says_why(issued, words, message):
    with pytest.raises(SunledgerError, match=message):
        command(issued, *words)
