import base64
import os
import re
import socket
from functools import partial
from types import SimpleNamespace

import pytest

from sunledger.connectors import limits
from sunledger.engine.context import Options
from sunledger.errors import DescriptionError
from sunledger.operation import fetching
from sunledger.operation.servers import access
from sunledger.plant.parsing import parse_plant
from sunledger.stages.order import RAW_FILES
from sunledger.stages.run import open_run
from sunledger.store.archive import Archive
from tests.operation.scripted_ftp import scripted_ftp, self_signed
from tests.operation.servers import HOST, PASSWORD, USER, ftp_server, s3_server, sftp_server
from tests.operation.support import described, export, free_port, holding


@pytest.fixture(autouse=True)
def _login(monkeypatch):
    monkeypatch.setenv("SUNLEDGER_ROOF_USER", USER)
    monkeypatch.setenv("SUNLEDGER_ROOF_PASSWORD", PASSWORD)


@pytest.fixture(params=[ftp_server, sftp_server])
def server(request, site, tmp_path):
    with request.param(tmp_path / "server") as served:
        site.describe(described(served.keys))
        yield served


only_ftp = pytest.mark.parametrize("server", [ftp_server], indirect=True)
only_sftp = pytest.mark.parametrize("server", [sftp_server], indirect=True)


def fetch(site):
    """Returns what went wrong, and leaves the warnings with the site."""
    with open_run(site.workspace, options=Options(connected=True)) as run:
        run.perform(RAW_FILES, [site.plant])
    assert not run.failures, run.failures
    site.warnings = run.outcomes[site.plant].warnings
    return " ".join(map(str, run.outcomes[site.plant].fetch_failures))


def archived(site):
    archive = Archive(site.workspace)
    return [(one.path, archive.find(one.sha256).decode()) for one in archive.log(site.plant).exports]


def test_only_what_is_new_or_changed_is_fetched(site, server):
    for name in ("a.csv", "b #1 [x].csv", "notes.txt", "c.csv.part", "deeper/d.csv"):
        server.put(name, "one")
    assert fetch(site) == fetch(site) == ""
    server.put("a.csv", "one, two")
    assert fetch(site) == ""
    assert server.downloads == ["a.csv", "b #1 [x].csv", "a.csv"]
    assert archived(site) == [("inbox/a.csv", "one"), ("inbox/b #1 [x].csv", "one"), ("inbox/a.csv", "one, two")]


def test_a_dropped_connection_is_tried_again_and_leaves_no_half_file(site, server):
    server.put("a.csv", "one")
    server.drops = 5
    assert "the next run tries again" in fetch(site) and archived(site) == []
    assert fetch(site) == "" and archived(site) == [("inbox/a.csv", "one")]


def test_a_wrong_or_missing_login_names_its_variables_and_not_its_value(site, server, monkeypatch):
    monkeypatch.setenv("SUNLEDGER_ROOF_PASSWORD", "not-the-one")
    assert fetch(site).endswith("refused access. Check SUNLEDGER_ROOF_USER and SUNLEDGER_ROOF_PASSWORD.")
    monkeypatch.delenv("SUNLEDGER_ROOF_USER")
    assert "SUNLEDGER_ROOF_USER is not set" in fetch(site)


def test_a_missing_folder_is_not_taken_for_an_empty_one(site, server):
    server.folder.rmdir()
    assert "no such folder" in fetch(site)


@only_ftp
def test_a_file_that_is_being_uploaded_waits(site, server, monkeypatch):
    server.put("a.csv", "one")
    server.put("b.csv", "one")
    with monkeypatch.context() as patch:
        patch.setattr(fetching, "time", SimpleNamespace(sleep=lambda _: server.put("a.csv", "one, two")))
        assert fetch(site) == "" and archived(site) == [("inbox/b.csv", "one")]
    assert fetch(site) == "" and archived(site)[1:] == [("inbox/a.csv", "one, two")]


@only_ftp
def test_a_file_that_is_too_large_is_named_and_not_downloaded(site, server, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 5)
    server.put("a.csv", "one, two")
    server.put("b.csv", "one")
    assert "/out/a.csv is too large" in fetch(site) and server.downloads == ["b.csv"]


@only_ftp
def test_folders_are_followed_as_far_as_the_pattern_goes_and_a_local_file_comes_first(site, server):
    site.describe(described(server.keys).replace("inbox/*.csv", "inbox/scada/**/*.csv")).drop("scada/b.csv", "mine")
    server.put("2024/06/a.csv", "one")
    server.put("b.csv", "theirs")
    assert fetch(site) == "" and archived(site) == [("inbox/scada/b.csv", "mine"), ("inbox/scada/2024/06/a.csv", "one")]


@only_sftp
@pytest.mark.parametrize("pinned", ["", f'host_key = "SHA256:{"A" * 43}"'])
def test_no_password_goes_to_a_server_whose_key_is_not_the_pinned_one(site, server, pinned):
    right = re.search("host_key.*", server.keys)[0]
    site.describe(described(server.keys.replace(right, pinned)))
    assert right in fetch(site)
    assert server.logins == 0


@only_sftp
def test_sftp_logs_in_with_a_key_file(site, server, monkeypatch, tmp_path):
    server.client_key.write_private_key(tmp_path / "key")
    monkeypatch.delenv("SUNLEDGER_ROOF_PASSWORD")
    monkeypatch.setenv("SUNLEDGER_ROOF_KEY_FILE", str(tmp_path / "key"))
    server.put("a.csv", "one")
    assert fetch(site) == "" and archived(site) == [("inbox/a.csv", "one")]


@pytest.mark.parametrize("scheme", ["ftp", "sftp"])
def test_a_server_that_says_nothing_times_out(site, monkeypatch, scheme):
    monkeypatch.setattr(access, "TIMEOUT_SECONDS", 0.1)
    monkeypatch.setattr(fetching, "PAUSES_SECONDS", ())
    with socket.create_server((HOST, 0)) as mute:
        site.describe(described(f'remote = "{scheme}://{HOST}:{mute.getsockname()[1]}/out"\nlogin = "roof"'))
        assert "Check the address and the server" in fetch(site)


def test_plants_on_one_dead_server_wait_for_it_once(site, monkeypatch):
    pauses, port = [], free_port()
    monkeypatch.setattr(fetching, "time", SimpleNamespace(sleep=pauses.append))
    for plant in ("barn", "roof"):
        site.other(plant).describe(described(f'remote = "ftp://{HOST}:{port}/{plant}"'))
    with open_run(site.workspace, options=Options(connected=True)) as run:
        run.perform(RAW_FILES, ["barn", "roof"])
    assert all("refused" in run.outcomes[plant].fetch_failures[0].reason for plant in ("barn", "roof"))
    assert pauses == list(fetching.PAUSES_SECONDS)


def scripted(site, script, scheme="ftp", keys=""):
    text = described(f'remote = "{scheme}://{HOST}:{script.port}/out"\nlogin = "roof"\n{keys}')
    return site.describe(text.replace("inbox/*.csv", "inbox/**/*.csv"))


@pytest.mark.parametrize(
    ("file", "folder"),
    [
        (b"06-01-24  10:15AM                    3 %b", b"06-01-24  09:00AM       <DIR>          %b"),
        (b"06-01-2024  22:15 3 %b", b"06-01-2024  22:15 <DIR> %b"),
        (b"-rw-r--r--   1 0 0   3 Jun  1 10:15 %b", b"total 8\r\ndrwxr-xr-x 2 ftp 4096 Jun 01  2023 %b"),
    ],
    ids=["IIS", "IIS with long years", "Unix"],
)
def test_a_listing_in_either_style_gives_its_files_whatever_their_code_page(site, file, folder):
    south = "Süd – 1 2024 a.csv".encode("cp1252")
    listings = {b"/out": file % south + b"\r\n" + folder % b"old days", b"/out/old days": file % "Ost é.csv".encode()}
    with scripted_ftp(listings | {b"/out/" + south: b"one", "/out/old days/Ost é.csv".encode(): b"two"}) as script:
        assert fetch(scripted(site, script)) == fetch(site) == "" and script.heard.count(b"RETR") == 2
    assert archived(site) == [("inbox/Süd – 1 2024 a.csv", "one"), ("inbox/old days/Ost é.csv", "two")]


@pytest.mark.parametrize("command", [b"CWD", b"MLSD", b"LIST"])
@pytest.mark.parametrize("answer", ["425 Cannot open data connection", "550 Access is denied"])
def test_a_folder_that_is_not_listed_fails_with_the_servers_reason(site, command, answer):
    with scripted_ftp({}, {command: answer.encode()}) as script:
        assert answer in fetch(scripted(site, script))


def test_a_listing_in_an_unknown_style_is_not_taken_for_an_empty_one(site):
    with scripted_ftp({b"/out": b"A.CSV;1  3/4  1-JUN-2024 10:15"}) as script:
        assert "style that is not known: 'A.CSV;1" in fetch(scripted(site, script))


ONE_FILE = {b"/out": b"06-01-24  10:15AM 3 a.csv", b"/out/a.csv": b"one"}


def test_ftps_sends_no_login_until_a_loggers_own_certificate_is_pinned(site, tmp_path):
    pin = f'host_key = "SHA256:{base64.b64encode(self_signed(tmp_path / "own.pem")).decode().rstrip("=")}"'
    with scripted_ftp(ONE_FILE, certificate=tmp_path / "own.pem") as script:
        assert "is not trusted (self" in (said := fetch(scripted(site, script, "ftps"))) and pin in said
        assert "is not the source's" in fetch(scripted(site, script, "ftps", f'host_key = "SHA256:{"A" * 43}"'))
        assert set(script.heard) == {b"AUTH"}
        assert fetch(scripted(site, script, "ftps", pin)) == "" and archived(site) == [("inbox/a.csv", "one")]
        assert script.resumed == [True] * 3


@pytest.mark.parametrize(("address", "said"), [(HOST, "^$"), ("127.0.0.2", "mismatch")])
def test_ftps_trusts_an_authoritys_certificate_for_that_host_only(site, tmp_path, monkeypatch, address, said):
    self_signed(tmp_path / "authority.pem", address)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    with scripted_ftp(ONE_FILE, certificate=tmp_path / "authority.pem") as script:
        assert re.search(said, fetch(scripted(site, script, "ftps")))
        assert (b"PASS" in script.heard) == bool(archived(site)) == (address == HOST)


def test_ftps_never_falls_back_to_the_clear(site):
    with scripted_ftp(ONE_FILE) as script:
        assert "offers no TLS (502" in fetch(scripted(site, script, "ftps")) and script.heard == [b"AUTH"]


@only_sftp
def test_sftp_fetches_a_name_that_is_not_utf8(site, server):
    server.put(os.fsdecode("Süd.csv".encode("cp1252")), "one")
    server.put("Ost é.csv", "two")
    assert fetch(site) == "" and archived(site) == [("inbox/Ost é.csv", "two"), ("inbox/Süd.csv", "one")]


@pytest.mark.parametrize("server", [partial(ftp_server, has_mlsd=False), sftp_server], indirect=True)
def test_a_linked_file_is_fetched_and_other_links_are_named(site, server):
    site.describe(described(server.keys).replace("inbox/*.csv", "inbox/**/*.csv"))
    server.put("../real.txt", "one")
    for name, target in {"a.csv": "../real.txt", "gone.csv": "nothing", "circle": "."}.items():
        (server.folder / name).symlink_to(target)
    assert fetch(site) == ""
    server.put("../real.txt", "one, two")
    assert fetch(site) == "" and archived(site) == [("inbox/a.csv", "one"), ("inbox/a.csv", "one, two")]
    assert sorted(warning.split()[0] for warning in site.warnings) == ["inbox/circle", "inbox/gone.csv"]


@pytest.mark.parametrize("server", [partial(sftp_server, kex_algs=["diffie-hellman-group1-sha1"])], indirect=True)
def test_an_sftp_server_with_only_old_algorithms_is_told_as_such(site, server):
    assert "only SSH algorithms that are too old" in fetch(site) and server.logins == 0


def test_s3(site, monkeypatch):
    with s3_server(monkeypatch) as client:
        site.describe(described('remote = "s3://plants/roof"'))
        for key in ("roof/", "roof/a.csv", "roof/notes.txt", "barn/b.csv"):
            client.put_object(Bucket="plants", Key=key, Body=b"one")
        assert fetch(site) == fetch(site) == ""
        client.put_object(Bucket="plants", Key="roof/a.csv", Body=b"two")
        assert fetch(site) == ""
        assert archived(site) == [("inbox/a.csv", "one"), ("inbox/a.csv", "two")]
        client.put_object(Bucket="plants", Key="roof/0.csv", Body=b"cold", StorageClass="GLACIER")
        client.put_object(Bucket="plants", Key="roof/c.csv", Body=b"three")
        assert fetch(site) == "" and archived(site)[2:] == [("inbox/c.csv", "three")]
        (warning,) = site.warnings
        assert "inbox/0.csv of s3://plants/roof" in warning and "Glacier" in warning
        assert fetch(site.describe(described('remote = "s3://plants/nothing/yet"'))) == ""
        site.describe(described('remote = "s3://other/roof"\nlogin = "roof"'))
        assert "no such folder" in fetch(site)
    assert "the next run tries again" in fetch(site)
    assert holding(site.root, PASSWORD) == []


@only_ftp
def test_an_unreachable_server_fails_only_its_own_source(site, server, command):
    dead = f"ftp://{HOST}:{free_port()}/out"
    site.describe(described(server.keys) + f'[[sources]]\nfiles = "inbox/meter/*.csv"\nremote = "{dead}"')
    server.put("a.csv", export("2024-06-01"))
    server.put("empty.csv", "")
    site.drop("b.csv", export("2024-06-02"))
    result = command(site, "run")
    assert result.status == 1 and f"Not fetched: {dead} (source 2 in plants/roof/plant.toml)" in result.err
    assert "Rejected: plants/roof/inbox/empty.csv" in result.err
    assert site.value("select sum(generated_kwh) from plant_daily") == 80
    assert f"cannot fetch {dead}" in command(site, "status").out
    assert holding(site.root, PASSWORD) == [] and PASSWORD not in result.out + result.err


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (f'remote = "ftp://me:{PASSWORD}@{HOST}/out"', "no user, password or query"),
        (f'remote = "ftp://{HOST}/out"\npassword = "{PASSWORD}"', 'unknown key "password"'),
        (f'remote = "http://{HOST}/out"', "Write it like"),
        (f'remote = "ftp://{HOST}:{PASSWORD}/out"', "Write it like"),
        (f'remote = "sftp://{HOST}/out"\nhost_key = "abc"', "no fingerprint"),
        ('login = "roof"', "Add remote"),
    ],
)
def test_a_description_with_a_secret_or_a_bad_address_is_refused(keys, said):
    with pytest.raises(DescriptionError, match=said) as refused:
        parse_plant(described(keys).encode(), "plant.toml")
    assert PASSWORD not in str(refused.value)
