"""Small files in each format, made up for these tests, and the means to read them."""

import json
from datetime import datetime

import numpy as np
import pytest

from sunledger.connectors.coded.registry import read_coded
from sunledger.connectors.request import ReadRequest
from sunledger.errors import RejectedFileError
from sunledger.plant.description import Plant
from sunledger.plant.signals import State
from tests.connectors.support import cells


def read(data, *, zone="Europe/Berlin", name="inbox/export", companions=None, inverters=(), meters=(), **source):
    keys = {"timezone": zone, "inverters": inverters, "meters": meters, "sources": [{"files": "*", **source}]}
    plant = Plant.model_validate(keys)
    request = ReadRequest(name, plant, plant.sources[0], "source 1", None, companions or {})
    return read_coded(data.encode() if isinstance(data, str) else data, request)


def rejection(data, **keys):
    with pytest.raises(RejectedFileError) as caught:
        read(data, **keys)
    return str(caught.value)


def energies(readings):
    """The sum of each channel of interval energy."""
    found = cells(readings).items()
    return {name: round(sum(row[2] for row in rows), 6) for name, rows in found if name.endswith("energy_kwh")}


def estimated_kwh(readings, direction):
    total = 0.0
    for block in readings.blocks:
        columns = dict(zip((channel.field for channel in block.channels), block.values, strict=True))
        estimates = [at for at, word in enumerate(block.words) if word.state == State.ESTIMATED]
        if f"{direction}_mark" in columns:
            total += columns[f"{direction}_energy_kwh"][np.isin(columns[f"{direction}_mark"], estimates)].sum()
    return round(total, 6)


def epoch(stamp):
    return int(datetime.fromisoformat(stamp).timestamp())


def stream(suffix, unit="kWh", minutes=30, nmi="QB01234567"):
    return f"200,{nmi},{suffix},1,{suffix},N1,M77,{unit},{minutes},"


def day(value, date="20240301", count=48, quality="A", updated="20240302010000"):
    return f"300,{date},{','.join([str(value)] * count)},{quality},,,{updated},"


def nem(*records, version="NEM12"):
    return "\n".join([f"100,{version},202403050900,MDP1,RETAIL1", *records, "900", ""])


def period(kwh, start="20240110093000", end="20240410101500", *, suffix="11", way="E", quality="A", updated=""):
    readings = f"00100,{start},A,,,00150,{end},{quality},,"
    return f"250,QB01234567,11,1,{suffix},{suffix},M77,{way},{readings},{kwh},kWh,,{updated},"


def entry(content, own, *related, title=""):
    links = [("self", own), ("up", own.rpartition("/")[0]), *(("related", path) for path in related)]
    tags = "".join(f'<link rel="{kind}" href="https://example.org/espi/1_1/resource/{path}"/>' for kind, path in links)
    return f"<entry>{tags}<title>{title}</title><content>{content}</content></entry>\n"


def espi(tag, **children):
    return f"<e:{tag}>{''.join(f'<e:{name}>{text}</e:{name}>' for name, text in children.items())}</e:{tag}>"


def meter_reading(number, values, *, point="700123", start=1717236000, seconds=3600, quality=None, **kind):
    """A MeterReading with its block and type. A value may come as (start, seconds, value)."""
    rows = [row if isinstance(row, tuple) else (start + at * seconds, seconds, row) for at, row in enumerate(values)]
    mark = espi("ReadingQuality", quality=quality) if quality else ""
    readings = "".join(
        f"<e:IntervalReading>{mark}{espi('timePeriod', duration=length, start=at)}<e:value>{value}</e:value>"
        "</e:IntervalReading>\n"
        for at, length, value in rows
    )
    own = f"UsagePoint/{point}/MeterReading/{number}"
    kind = {"flowDirection": 1, "uom": 72, "intervalLength": seconds} | kind
    return (
        entry(f"<e:IntervalBlock>{readings}</e:IntervalBlock>", f"{own}/IntervalBlock/1")
        + entry(espi("MeterReading"), own, f"{own}/IntervalBlock", f"ReadingType/{number}")
        + entry(espi("ReadingType", **kind), f"ReadingType/{number}")
    )


def feed(*readings, points=("700123",)):
    usage = (entry(espi("UsagePoint"), f"UsagePoint/{point}", title="Café roof") for point in points)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">\n'
        f"<updated>2024-06-02T08:00:00Z</updated>\n{''.join(usage)}{''.join(readings)}</feed>\n"
    )


def quantity(value, start="1200", end="1215", qualifier=220):
    return f"QTY+{qualifier}:{value}'DTM+163:20240601{start}?+02:303'DTM+164:20240601{end}?+02:303'"


def item(obis, *quantities):
    return f"LIN+1'PIA+5+{obis.replace(':', '?:')}:SRW'{''.join(quantities)}"


def message(*items, created="202406020800", location="LOC+172+DE0001'"):
    head = f"UNH+1+MSCONS:D:04B:UN:2.4c'BGM+7+1+9'DTM+137:{created}?+00:303'UNS+D'NAD+DP'"
    return f"{head}{location}{''.join(items)}UNT+9+1'"


def interchange(*messages):
    return f"UNA:+,? 'UNB+UNOC:3+1:500+2:500+240602:0800+7'{''.join(messages)}UNZ+1+7'"


def minutes(*devices, date="01.06.24"):
    """An hour from noon, newest first. Each device is a function from the row's number to its fields."""
    rows = (f"{date} 12:{5 * row:02}:00|{'|'.join(device(row) for device in devices)}" for row in range(11, -1, -1))
    return "".join(f'm[mi++]="{row}"\n' for row in rows)


def one_string(row):
    return f"1200;1260;{5000 + 100 * row};350;41"


def two_strings(row):
    return f"2400;1300;1200;{9000 + 200 * row};400;300"


def channel(unit, values):
    return {"Unit": unit, "Values": values and {str(key): values[key] for key in sorted(values, key=str)}}


def archive(devices, series="Detail", start="2024-06-01T00:00:00+02:00"):
    data = {name: {"Data": channels, "Start": start} for name, channels in devices.items()}
    head = {"RequestArguments": {"SeriesType": series}, "Status": {"Code": 0}, "Timestamp": "2024-11-02T08:00:00+01:00"}
    return json.dumps({"Body": {"Data": data}, "Head": head}, indent=1)


def points(values):
    return [{"date": date, "value": value} for date, value in values.items()]


def site_energy(values, step="HOUR", unit="Wh"):
    return json.dumps({"energy": {"timeUnit": step, "unit": unit, "values": points(values)}}, indent=1)


HEADER = "#Time;Upv1;Upv2;Ipv1;Ipv2;Uac1;Uac2;Uac3;Iac1;Iac2;Iac3;Status;fac;Pac;Eac;E-Total;Cycle Time\n"
SMARTLOGGER = (
    f"#SmartLogger ESN:1020A\n#INV1 ESN:2101A\n{HEADER}"
    "2024-06-13 12:10:00;600.0;500.0;10.0;13.0;230.0;231.0;229.0;17.4;17.4;17.4;513;50.01;12.000;1.00;902.50;5;\n"
    "2024-06-13 12:05:00;600.0;500.0;20.0;13.0;230.0;231.0;229.0;26.1;26.1;26.1;512;49.99;18.000;1.50;901.50;5;\n"
    "2024-06-13 00:00:00;0.0;0.0;0.0;0.0;0.0;0.0;0.0;0.0;0.0;0.0;40960;0.00;0.000;0.00;900.00;0;\n"
    f"#INV2 ESN:2101B\n{HEADER}"
    "2024-06-13 12:05:00;600.0;0.0;10.5;0.0;800.0;801.0;799.0;4.3;4.3;4.3;512;49.99;6.000;0.50;70.50;5;\n"
)

SAMPLES = {
    "nem12": nem(
        *(stream("B1"), day(0.25), day(1.125, "20240302", quality="V"), "400,1,8,S14,1,Café", "400,9,48,A,,"),
        *(stream("E1"), day(0.5), stream("Q1", "kVArh"), day(9)),
    ),
    "nem13": nem(period(50.5), period(20.25, suffix="41"), period(7, way="I"), "550,N,,E,", version="NEM13"),
    "green_button": feed(meter_reading(1, [300, 200]), meter_reading(2, [4, 5], flowDirection=19, quality=8)),
    "mscons": interchange(message(item("1-1:2.29.0", quantity("1,5"), quantity("2,25", "1215", "1230", 67)))),
    "solarlog": minutes(one_string, two_strings),
    "fronius_json": archive(
        {
            "inverter/1": {"EnergyReal_WAC_Sum_Produced": channel("Wh", {9900: 10, 10200: 20, 10500: 30})},
            "meter:555": {"EnergyReal_WAC_Minus_Absolute": channel("Wh", {9900: 7000, 10200: 7015})},
        }
    ),
    "solaredge_json": site_energy({"2024-06-01 11:00:00": 1500.5, "2024-06-01 12:00:00": None}),
    "smartlogger": SMARTLOGGER,
}
