"""Files that would count one inverter twice, or two devices as one."""

from sunledger.onboarding.folder import Folder
from sunledger.onboarding.plant_file import needs_of, plant_text, sources_text
from sunledger.plant.parsing import parse_plant
from tests.connectors.coded.samples import minutes, one_string, two_strings
from tests.onboarding.days import KW, long_table, table


def folder_of(files):
    return Folder(list(files), files.__getitem__, "UTC", ())


def needs(files):
    return " ".join(need for proposal in folder_of(files).proposals for need in needs_of(proposal))


def test_two_loggers_that_number_their_inverters_alike_are_doubted():
    one, other = (minutes(device).encode() for device in (one_string, two_strings))
    assert '"WR1" different values' in needs({"inbox/barn/min240601.js": one, "inbox/shed/min240601.js": other})
    assert needs({"inbox/barn/min240601.js": one, "inbox/backup/min240601.js": one}) == ""


def test_a_renamed_inverter_is_doubted_where_its_exports_overlap():
    def export(name, kw):
        return long_table("Inverter", {name: {"AC power (kW)": kw}})

    before = {"inbox/a.csv": export("INV1", KW)}
    assert "report the same values" in needs(before | {"inbox/b.csv": export("INV7", KW)})
    assert needs(before | {"inbox/b.csv": export("INV7", 1.002 * KW)}) == ""


def test_two_totals_that_differ_may_be_the_inverters_and_a_meter():
    files = {"inbox/a.csv": table({"Generated (kWh)": KW}), "inbox/b.csv": table({"kWh Gen": 0.9 * KW})}
    assert 'write signal = "export_energy"' in needs(files)


def test_listing_one_device_does_not_hand_it_the_plants_total_or_another_meter():
    files = {
        "inbox/a.csv": table({"INV1 Pac (kW)": KW, "INV2 Pac (kW)": KW}),
        "inbox/b.csv": table({"Generated (kWh)": 2 * KW, "Sold (kWh)": KW}),
    }
    plant = parse_plant(plant_text("roof", "UTC", sources_text(folder_of(files).proposals, files)).encode(), "")
    devices = {name: column.device for name, column in plant.sources[1].columns.items()}
    assert devices == {"Generated (kWh)": "plant", "Sold (kWh)": "meter"}
