"""Every spelling of one record must give the samples that went into it."""

import io
import zipfile

import numpy as np
import pytest

from sunledger.connectors.reading import ReadRequest, read_file
from sunledger.errors import RejectedFileError
from sunledger.plant.description import Plant
from sunledger.plant.phases import CURRENTS, PHASE_VOLTAGES
from tests.waves import comtrade, iso_stamps, sampled_csv, six_channels

SAMPLES = six_channels(seconds=0.25)
START = np.datetime64("2023-06-14T12:05:00").astype(int)
"""14:05 in Rome."""
SECONDS = [f"{position / 6400:.7f}" for position in range(1600)]


def read(name, data, companions=None, **keys):
    plant = Plant.model_validate({"timezone": "Europe/Rome", "sources": [{"files": "*", **keys}]})
    request = ReadRequest(name, plant, plant.sources[0], "source 1", companions=companions or {})
    return read_file(data.encode() if isinstance(data, str) else data, request)


def read_pair(configuration, samples, **keys):
    return read("a.cfg", configuration, {"a.dat": samples}, **keys)


def assert_is_the_record(found, samples=SAMPLES):
    (record,) = found.records
    assert record.signals == (*PHASE_VOLTAGES, *CURRENTS)
    assert record.rate_hz == pytest.approx(6400, rel=1e-4)
    assert record.started_at == pytest.approx(START, abs=1e-3, rel=0)
    np.testing.assert_allclose(record.samples, samples, atol=0.01)


@pytest.mark.parametrize(
    "spelling",
    [
        *({"encoding": encoding} for encoding in ("ASCII", "BINARY", "BINARY32", "FLOAT32")),
        {"ratio": 200},
        {"stamped": True},
        {"revision": "1991", "start": "06/14/23,14:05:00.000000"},
        {"revision": "2013", "start": "14/06/2023,06:35:00.000000", "tail": "-5h30,-5h30\r\nB,3"},
        {"names": ("UL1", "UL2", "UL3", "IL1", "IL2", "IL3")},
        {"names": ("VR", "VY", "VB", "IR", "IY", "IB")},
        {"names": ("VAY", "VBY", "VCY", "IAW", "IBW", "ICW")},
        {"names": ("U L1-N", "U L2-N", "U L3-N", "Feeder I_1", "Feeder I_2", "Feeder I_3")},
    ],
    ids=str,
)
def test_comtrade_spellings(spelling):
    configuration, samples = comtrade(SAMPLES, **spelling)
    assert_is_the_record(read_pair(configuration + b"\x1a", samples + b"\x1a"))


def test_a_station_named_in_a_legacy_code_page():
    configuration, samples = comtrade(SAMPLES)
    found = read_pair(configuration.replace(b"PCC", "Übergabe".encode("cp1252")), samples)
    assert found.records[0].device == "Übergabe"


def test_a_damaged_configuration_names_its_line():
    configuration, samples = comtrade(SAMPLES)
    with pytest.raises(RejectedFileError, match="line 4 of the configuration"):
        read_pair(configuration.replace(b"2,VB,", b"2,VB,,"), samples)


def test_a_record_in_one_cff_or_in_a_zip():
    configuration, samples = comtrade(SAMPLES, encoding="BINARY")
    marks = b"--- file type: CFG ---\r\n", b"--- file type: INF ---\r\n--- file type: DAT BINARY: 35200 ---\r\n"
    assert_is_the_record(read("a.cff", marks[0] + configuration + marks[1] + samples))
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in {"A.CFG": configuration, "A.DAT": samples, "A.HDR": b"notes"}.items():
            archive.writestr(name, content)
    assert_is_the_record(read("a.zip", buffer.getvalue()))


def test_each_set_of_currents_is_a_device_with_the_shared_voltages():
    names = ("VA", "VB", "VC", "IA_G1", "IB_G1", "IC_G1", "IA_G2", "IB_G2", "IC_G2")
    found = read_pair(*comtrade(np.vstack([SAMPLES, SAMPLES[3:] / 2]), names=names))
    peaks = {
        record.device: record.samples[[0, 3]].max(axis=1) / SAMPLES[[0, 3]].max(axis=1) for record in found.records
    }
    assert peaks == {"PCC g1": pytest.approx([1, 1], rel=1e-3), "PCC g2": pytest.approx([1, 0.5], rel=1e-3)}


def test_columns_name_and_turn_the_channels():
    pair = comtrade(SAMPLES, names=("CH1", "CH2", "CH3", "IN4", "IN5", "IN6"))
    with pytest.raises(RejectedFileError, match="Map"):
        read_pair(*pair)
    names, signals = ("CH1", "CH2", "CH3", "IN4", "IN5", "IN6"), (*PHASE_VOLTAGES, *CURRENTS)
    columns = {name: {"signal": signal, "scale": -1} for name, signal in zip(names, signals, strict=True)}
    assert_is_the_record(read_pair(*pair, columns=columns), -SAMPLES)


def test_lost_rows_split_a_record_and_a_cut_is_told():
    configuration, samples = comtrade(SAMPLES)
    lines = samples.splitlines(keepends=True)
    found = read_pair(configuration, b"".join(lines[:640] + lines[700:1500]) + b"1501,23")
    assert [record.samples.shape[1] for record in found.records] == [640, 800]
    assert found.records[1].started_at - START == pytest.approx(700 / 6400, abs=1e-5)
    assert "1,440 of the 1,600 samples" in found.notes[0]


def test_clipped_samples_are_unknown():
    configuration, samples = comtrade(SAMPLES.clip(-300, 300))
    (record,) = read_pair(configuration.replace(b"-32767,32767", b"-30000,30000"), samples).records
    assert np.isnan(record.samples[0]).any()
    assert not np.isnan(record.samples[3]).any()


def test_half_a_record_says_which_file_it_waits_for():
    configuration, samples = comtrade(SAMPLES)
    for name, content, missing in (("a.cfg", configuration, "a.dat"), ("a.dat", samples, "a.cfg")):
        with pytest.raises(RejectedFileError, match=f'"{missing}", which has not arrived'):
            read(name, content)
    assert read("a.dat", samples, {"a.cfg": configuration}).row_count == 0


@pytest.mark.parametrize("encoding", ["ASCII", "BINARY"])
def test_another_records_samples_are_refused(encoding):
    configuration, _ = comtrade(SAMPLES[:3], encoding=encoding, names=("VA", "VB", "VC"))
    with pytest.raises(RejectedFileError, match="does not have the layout"):
        read_pair(configuration, comtrade(SAMPLES, encoding=encoding)[1])


def test_a_loggers_dat_stays_a_table():
    rows = "".join(f"2023-06-14 12:{minute:02d},{minute},-1,3\n" for minute in range(30))
    found = read("a.dat", "Time,I1,I2,I3\n" + rows, columns={"I1": {"signal": "current_l1"}})
    assert (found.format, found.row_count) == ("table", 30)


def test_minutes_counted_in_days_are_no_samples():
    rows = "".join(f"{45091.5 + minute / 1440:.8f},{minute},-1,3\n" for minute in range(30))
    assert read("a.csv", "Time,I1,I2,I3\n" + rows, columns={"I1": {"signal": "current_l1"}}).format == "table"


@pytest.mark.parametrize(
    "text",
    [
        sampled_csv(SAMPLES, iso_stamps(1600)),
        sampled_csv(SAMPLES, iso_stamps(1600, unit="ms")),
        sampled_csv(SAMPLES, [stamp + ("+02:00", "+0200")[at % 2] for at, stamp in enumerate(iso_stamps(1600))]),
        sampled_csv(SAMPLES, [f"{stamp}+02:00" for stamp in iso_stamps(1600)]),
        sampled_csv(SAMPLES, iso_stamps(1600)).replace(",", ";").replace(".", ","),
        sampled_csv(SAMPLES, [f"{START + float(second):.6f}" for second in SECONDS]),
        sampled_csv(SAMPLES, [f"14.06.2023,{at[11:]}" for at in iso_stamps(1600)], "Date,Time,U1,U2,U3,I1,I2,I3"),
        sampled_csv(SAMPLES, iso_stamps(1600), "Model,X\n\nTime,Va,Vb,Vc,Ia,Ib,Ic\ns,V,V,V,A,A,A"),
        sampled_csv(SAMPLES, iso_stamps(1600), "time,Voltage A,Voltage B,Voltage C,Current_A,Current_B,Current_C"),
        sampled_csv(SAMPLES * 1000, iso_stamps(1600), "t,U1 [mV],U2 [mV],U3 [mV],ia_mA,ib_mA,ic_mA"),
    ],
    ids=range(10),
)
def test_sampled_text_spellings(text):
    assert_is_the_record(read("a.csv", text))


def test_samples_that_count_seconds_take_their_start_from_the_name():
    text = sampled_csv(SAMPLES, SECONDS, "Time (s),Va,Vb,Vc,Ia,Ib,Ic")
    with pytest.raises(RejectedFileError, match='date_from = "filename"'):
        read("scope.csv", text)
    assert_is_the_record(read("scope_2023-06-14_140500.csv", text, date_from="filename"))
