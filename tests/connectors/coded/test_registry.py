import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunledger.connectors.coded.registry import NAMES
from sunledger.errors import RejectedFileError
from sunledger.plant.signals import FIELDS
from tests.connectors.coded.samples import SAMPLES, energies, read, rejection
from tests.connectors.support import cells, noted

every_format = pytest.mark.parametrize("name", NAMES)
PIECES = [*(bytes([byte]) for byte in b"09-.,;:+'\"|<>{[\n\x00\xff"), b"", b"1e99", b"null", b"9" * 30, "²".encode()]
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES)), min_size=1, max_size=3)


@every_format
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_format_is_recognised_in_any_encoding(name, encoding, newline):
    readings = read(SAMPLES[name].replace("\n", newline).encode(encoding))
    assert readings.format == name
    assert cells(readings) == cells(read(SAMPLES[name])) != {}


@pytest.mark.parametrize(
    "text", ["", "Time,P\n2024-06-01 12:00,1\n", "200,1,2,3,4,5,6,7,8\n", "#Time;P\n", "<html></html>", '{"a": 1}']
)
def test_other_content_is_passed_over(text):
    assert read(text) is None


def test_the_source_can_force_a_format_or_turn_recognition_off():
    buried = "A remark\n" * 400 + SAMPLES["nem12"]
    assert read(buried) is None
    assert energies(read(buried, format="nem12")) == energies(read(SAMPLES["nem12"]))
    assert read(SAMPLES["nem12"], format="table") is None
    assert "format" in rejection(SAMPLES["smartlogger"], format="nem12")


def test_devices_take_the_plants_ids():
    aliased = read(SAMPLES["mscons"], meters=[{"id": "grid", "aliases": ["de0001"]}])
    assert energies(aliased) == energies(read(SAMPLES["mscons"], device="grid")) == {"grid export_energy_kwh": 3.75}
    assert "does not apply to several devices" in noted(read(SAMPLES["solarlog"], device="roof"))


def test_two_devices_under_one_id_would_replace_each_other():
    assert "a device of its own" in rejection(SAMPLES["solarlog"], inverters=[{"id": "WR1", "aliases": ["WR2"]}])


def test_columns_do_not_apply():
    assert "do not apply" in noted(read(SAMPLES["nem12"], columns={"P": {"signal": "ac_power", "unit": "kW"}}))


@every_format
@given(edits=EDITS)
def test_damaged_files_give_sound_blocks_or_a_rejection(name, edits):
    data = SAMPLES[name].encode()
    for share, removed, piece in edits:
        at = int(share * len(data))
        data = data[:at] + piece + data[at + removed :]
    try:
        blocks = read(data, format=name).blocks
    except RejectedFileError as error:
        assert str(error).endswith(".")
        return
    for block in blocks:
        assert block.values.shape == (len(block.channels), len(block.started_at))
        assert (np.diff(block.started_at) >= 0).all()
        assert not np.isinf(block.values).any()
        assert all(((block.seconds == 0) == FIELDS[channel.field].counter).all() for channel in block.channels)
        assert (block.seconds >= 0).all()
