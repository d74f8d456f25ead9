import numpy as np
import pytest

from sunledger.errors import AmbiguousDatesError
from tests.connectors.support import (
    at_seconds,
    cells,
    lengths,
    noted,
    only,
    read,
    rejection,
    stamped,
    starts,
    values,
)

ROME = "Europe/Rome"


@pytest.mark.parametrize(
    "stamp",
    [
        *(
            "2024-05-13 14:30",
            "2024/5/13 14:30:00",
            "2024-05-13T14:29:59.999",
            "2024-05-13_14-30-00",
            "2024年5月13日 14:30",
        ),
        *("13.05.2024 14:30", "13/5/24 14.30", "5/13/2024 2:30 PM", "05/13/2024, 2.30 p.m.", "14:30 13/05/2024"),
        *("13-May-24 14:30", "May 13th, 2024 2:30pm", "13. Mai 2024 14:30 Uhr", "13 de mayo de 2024 14:30"),
        *("Mon, 13 May 2024 12:30:00 GMT", "Mon May 13 14:30:00 2024", "lundi 13 mai 2024 14h30"),
        *("2024-05-13T12:30Z", "2024-05-13 08:30-04:00", "2024-05-13 18:00 +0530", "2024-05-13 13:30 UTC+1"),
        *("2024-05-13 14:30 CEST", "2024-05-13 14:30 CEST+0200", "2024-05-13 14:30:00 DST", "'2024-05-13 14:30"),
        *("1715603400", "1715603400000", "1715603400.0", "45425.6041666667", "45425,6041666667"),
        *("202405131430", "20240513143000", "20240513T143000", "20240513 14:30", "20240513:1430"),
    ],
)
def test_spellings_of_one_instant(stamp):
    assert starts(read(stamped(stamp), zone=ROME, step="5min")) == ["2024-05-13 12:30"]


@pytest.mark.parametrize("stamp", ["Aug-12", "2012-08", "08/2012", "August 2012", "août 2012", "201208", "08.2012"])
@pytest.mark.parametrize("marks", ["start", "end"])
def test_a_month_names_itself(stamp, marks):
    assert only(read(stamped(stamp), zone=ROME, stamp=marks)) == [("2012-07-31 22:00", 31 * 86400, 1)]


@pytest.mark.parametrize("stamp", ["2024-10-27", "20241027", "45592", "27 Oct 2024"])
@pytest.mark.parametrize("marks", ["start", "middle", "end"])
def test_a_bare_date_names_its_local_day(stamp, marks):
    assert only(read(stamped(stamp), zone=ROME, stamp=marks)) == [("2024-10-26 22:00", 25 * 3600, 1)]


def test_daily_rows_with_a_time_follow_the_calendar():
    text = stamped("2024-03-31 00:00", "2024-04-01 00:00", "2024-04-03 00:00")
    assert lengths(read(text, zone=ROME)) == [23 * 3600, 86400, 86400]
    assert starts(read(text, stamp="end"))[0] == "2024-03-30 00:00"
    assert starts(read(text.replace("00:00", "23:59"), stamp="end"))[0] == "2024-03-31 00:00"


@pytest.mark.parametrize("stamps", [("2024-01-01", "2024-02-01"), ("2024-01-31", "2024-02-29")])
def test_first_or_last_days_stand_for_months(stamps):
    assert only(read(stamped(*stamps))) == [("2024-01-01 00:00", 31 * 86400, 1), ("2024-02-01 00:00", 29 * 86400, 2)]
    assert lengths(read(stamped(*stamps), step="1d")) == [86400, 86400]


@pytest.mark.parametrize(("marks", "first"), [("start", "00:30"), ("middle", "00:00"), ("end", "23:30")])
def test_what_a_stamp_marks(marks, first):
    assert starts(read(stamped("2024-05-13 00:30", "2024-05-13 01:30"), stamp=marks))[0].endswith(first)


@pytest.mark.parametrize("midnight", ["2024-05-13 24:00", "2024-05-14", "2024-05-14 12:00 AM", "2024-05-13 00:00"])
def test_spellings_of_the_midnight_that_ends_a_day(midnight):
    readings = read(stamped("2024-05-13 22:00", "2024-05-13 23:00", midnight), stamp="end")
    assert only(readings)[-1] == ("2024-05-13 23:00", 3600, 3)


@pytest.mark.parametrize(
    ("header", "first", "second", "time"),
    [
        ("Date;Time", "13.05.2024;9:00", "13.05.2024;10:00", ()),
        ("Date;Time", "13.05.2024 00:00;9:00", "13.05.2024 00:00;10:00", ()),
        ("Date;Time", "13.05.2024;9:00", ";10:00", ()),
        ("Date;Hour", "20240513;9", "20240513;10", ()),
        ("D;T", "2024-05-13;900", "2024-05-13;1000", ["D", "T"]),
        ("D;T", "45425;0.375", "45425;0.416666667", ["D", "T"]),
        ("Y;M;D;H;N", "2024;5;13;9;0", "2024;5;13;10;0", ["Y", "M", "D", "H", "N"]),
        ("End;Start", "2024-05-13 10:00;2024-05-13 09:00", "2024-05-13 11:00;2024-05-13 10:00", ()),
    ],
)
def test_stamps_over_several_columns(header, first, second, time):
    readings = read(f"{header};P\n{first};1\n{second};2\n", time=time)
    assert starts(readings) == ["2024-05-13 09:00", "2024-05-13 10:00"]


def test_the_time_of_a_days_peak_is_not_its_stamp():
    assert lengths(read("Date;Peak time;E\n2024-05-13;12:10;5\n2024-05-14;13:40;6\n")) == [86400, 86400]


@pytest.mark.parametrize(
    ("name", "rows", "first"),
    [
        ("inbox/day_2024-05-13.csv", ("1:00", "2:00"), "2024-05-13 01:00"),
        ("inbox/INV7_20240513.csv", ("1", "2"), "2024-05-13 01:00"),
        ("inbox/13.05.2024.csv", ("1:00", "2:00"), "2024-05-13 01:00"),
        ("inbox/2024/05/13.csv", ("1:00", "2:00"), "2024-05-13 01:00"),
        ("inbox/month_2024-05.csv", ("2", "3"), "2024-05-02 00:00"),
        ("inbox/Report May 2024.csv", ("2", "3"), "2024-05-02 00:00"),
    ],
)
def test_the_date_from_the_files_name(name, rows, first):
    readings = read(stamped(*rows), name=name, date_from="filename")
    assert (starts(readings)[0], readings.proved_order) == (first, None)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("a.csv", "holds none"), ("2024-05-13_2024-06-01.csv", "several"), ("03-04-2024.csv", "3 April or 4 March")],
)
def test_a_name_without_one_certain_date_is_rejected(name, cause):
    assert cause in rejection(stamped("1:00", "2:00"), name=name, date_from="filename")


def test_ambiguous_dates_wait_for_the_sources_other_files():
    text = stamped("03/04/2024 10:00", "03/04/2024 11:00")
    with pytest.raises(AmbiguousDatesError, match=r"line 2: .* could be 3 April or 4 March.*date_order"):
        read(text, name="inbox/2024-04-03.csv")
    borrowed, given = read(text, settled="mdy"), read(text, settled="mdy", date_order="dmy")
    assert (starts(borrowed)[0], borrowed.borrowed_order, borrowed.proved_order) == ("2024-03-04 10:00", True, None)
    assert (starts(given)[0], given.borrowed_order, given.proved_order) == ("2024-04-03 10:00", False, None)


@pytest.mark.parametrize(
    ("stamps", "proved"),
    [
        (("03/04/2024", "13/04/2024"), "dmy"),
        (("04/03/2024 22:00", "04/03/2024 23:00", "04/04/2024 00:00"), "mdy"),
        (("04/04/2024",), None),
        (("2024-04-13",), None),
    ],
)
def test_what_a_file_proves(stamps, proved):
    readings = read(stamped(*stamps), settled="mdy" if proved == "dmy" else "dmy")
    assert (readings.proved_order, readings.borrowed_order) == (proved, False)
    assert all(start.startswith("2024-04") for start in starts(readings))


def test_two_digit_years_can_come_first():
    assert starts(read(stamped("24-05-03", "24-05-04")))[0] == "2024-05-03 00:00"
    assert starts(read(stamped("24-05-03"), date_order="ymd")) == ["2024-05-03 00:00"]
    assert starts(read(stamped("24-05-03", "25-05-03")))[0] == "2003-05-24 00:00"


@pytest.mark.parametrize(
    ("stamps", "keys", "cause"),
    [
        (("13/04/2024",), {"date_order": "mdy"}, "not month-first"),
        (("13/04/2024",), {"date_order": "ymd"}, "not year-first"),
        (("13/04/2024", "04/14/2024"), {}, "one date format"),
        (("2024-02-28", "2024-02-30"), {}, 'line 3: "2024-02-30" is not a possible date'),
        (("1970-01-01 00:00", "1970-01-01 01:00"), {}, "1980 to 2100"),
        (("0001-01-01 00:00",), {}, "1980 to 2100"),
        (("2024-05-13 10:00 IST",), {}, "zone"),
        (("May-01", "May-02", "May-03"), {}, "no year"),
        (("2024-05-13 10:00",), {}, 'step = "15min"'),
    ],
)
def test_stamps_that_are_refused(stamps, keys, cause):
    assert cause in rejection(stamped(*stamps), **keys)


def test_a_lone_counter_reading_needs_no_step():
    assert only(read(stamped("2024-05-13 10:00", column="Total"))) == [("2024-05-13 10:00", 0, 1)]


@pytest.mark.parametrize(
    ("clock", "order"),
    [
        ("01:30 02:00 02:30 02:00 02:30 03:00", [1, 2, 3, 4, 5, 6]),
        ("03:00 02:30 02:00 02:30 02:00 01:30", [6, 5, 4, 3, 2, 1]),
        ("01:30 02:00 02:00 02:30 02:30 03:00", [1, 2, 4, 3, 5, 6]),
        ("01:30 02:00 02:30 03:00 02:30 03:00", [1, 2, 3, 4, 5, 6]),
        ("01:30DST 02:00 02:30 02:00DST 02:30DST 03:00", [1, 4, 5, 2, 3, 6]),
    ],
)
def test_the_repeated_hour(clock, order):
    readings = read(stamped(*(f"2024-10-27 {time}" for time in clock.split())), zone=ROME)
    assert [start[11:] for start in starts(readings)] == ["23:30", "00:00", "00:30", "01:00", "01:30", "02:00"]
    assert values(readings) == order


def test_a_repeated_hour_that_appears_once_is_the_first():
    readings = read(stamped(*(f"2024-10-27 0{hour}:00" for hour in range(1, 5))), zone=ROME)
    assert [(start[11:], seconds) for start, seconds, _ in only(readings)] == [
        (time, 3600) for time in ("23:00", "00:00", "02:00", "03:00")
    ]


def test_each_device_passes_through_the_repeated_hour():
    rows = [f"2024-10-27 0{hour}:00;{unit};1\n" for hour in (1, 2, 2, 3) for unit in "AB"]
    found = cells(read("Time;Unit;P\n" + "".join(rows), zone=ROME, device_column="Unit"))
    assert found["A ac_power_kw"] == found["B ac_power_kw"]
    assert [start[11:13] for start, _, _ in found["A ac_power_kw"]] == ["23", "00", "01", "02"]


def test_the_skipped_hour_keeps_its_energy_and_covers_no_time_twice():
    stamps = [f"2024-03-31 0{hour}:00" for hour in range(1, 5)]
    energy, power = (read(stamped(*stamps, column=column), zone=ROME) for column in "EP")
    assert starts(energy) == starts(power) == [f"2024-03-31 0{hour}:00" for hour in range(3)]
    assert (values(energy), values(power)) == ([1, 5, 4], [1, 3, 4])
    assert "clock skips" in noted(energy)


def test_the_sources_zone_beats_the_plants():
    assert starts(read(stamped("2024-05-13 10:00"), zone=ROME, timezone="Etc/GMT-1", step="1h")) == ["2024-05-13 09:00"]


@pytest.mark.parametrize("marks", ["start", "end"])
@pytest.mark.parametrize("step", [60, 300, 900, 3600])
@pytest.mark.parametrize(("missing", "jitter"), [(0.1, 0), (0.3, 0), (0, 0.1), (0.3, 0.05)])
def test_gaps_and_jitter_leave_the_step_alone(step, missing, jitter, marks):
    random = np.random.default_rng(step)
    grid = np.flatnonzero(random.random(2000) >= missing) * step
    readings = read(stamped(*at_seconds(grid + np.rint(random.uniform(-1, 1, len(grid)) * jitter * step))), stamp=marks)
    (block,) = readings.blocks
    assert set(block.seconds) == {step}
    assert np.array_equal(block.started_at - 1715558400, grid - step * (marks == "end"))


def test_nights_without_rows_stay_empty():
    hours = [hour for hour in range(24 * 5) if 9 <= hour % 24 < 13]
    assert set(lengths(read(stamped(*at_seconds(np.array(hours) * 3600))))) == {3600}


@pytest.mark.parametrize(
    "steps",
    [[900] * 8 + [300] * 12, [300] * 12 + [900] * 8, [600] * 9 + [900] * 9, [3600] * 5 + [60] * 99 + [3600] * 5],
)
def test_a_step_that_changes(steps):
    edges = np.cumsum([0, *steps])
    assert lengths(read(stamped(*at_seconds(edges[:-1])))) == steps
    assert lengths(read(stamped(*at_seconds(edges[1:])), stamp="end")) == steps


def test_a_gap_at_a_change_of_step_lengthens_no_row():
    seconds = [*range(0, 3600, 300), *range(36000, 45000, 900)]
    assert lengths(read(stamped(*at_seconds(seconds)))) == [300] * 12 + [900] * 10


def test_a_stray_row_shares_its_interval():
    seconds = sorted([*range(0, 6000, 300), 1320])
    assert lengths(read(stamped(*at_seconds(seconds)))) == [300] * 4 + [120, 180] + [300] * 15


def test_old_data_thinned_to_days():
    seconds = [*range(0, 4 * 86400, 86400), *range(4 * 86400, 4 * 86400 + 7200, 900)]
    assert [row[1] for row in sorted(only(read(stamped(*at_seconds(seconds)))))] == [86400] * 4 + [900] * 8


def test_a_given_step_never_makes_rows_overlap():
    readings = read(stamped(*at_seconds(range(0, 1500, 300))), step="15min")
    assert lengths(readings)[:4] == [300] * 4
    assert "5 min apart" in noted(readings)


def test_daily_stamps_that_hover_around_midnight():
    readings = read(stamped("2024-05-13 00:00:02", "2024-05-13 23:59:58", "2024-05-15 00:00:01"))
    assert starts(readings) == [f"2024-05-{day} 00:00" for day in (13, 14, 15)]


def test_a_column_that_is_logged_less_often_keeps_its_own_step():
    rows = [f"{stamp};1;{'' if row % 3 else 5}\n" for row, stamp in enumerate(at_seconds(range(0, 3600, 300)))]
    found = cells(read("Time;P;E\n" + "".join(rows)))
    assert [row[1] for row in found["plant ac_power_kw"]] == [300] * 12
    assert [row[1:] for row in found["plant ac_energy_kwh"]] == [(900, 5)] * 4


def test_a_header_that_says_utc_is_pointed_out():
    text = stamped("2024-05-13 10:00", "2024-05-13 11:00").replace("Time", "Time (UTC)")
    assert "set timezone" in noted(read(text, zone=ROME))
    assert "set timezone" not in noted(read(text, zone=ROME, timezone="UTC"))


@pytest.mark.parametrize("stamp", ["start", "end"])
def test_a_row_for_each_year(stamp):
    readings = read("Year;E\n2023;5\n2024;6\nTotal;11\n", stamp=stamp)
    assert only(readings) == [("2023-01-01 00:00", 365 * 86400, 5), ("2024-01-01 00:00", 366 * 86400, 6)]


def test_a_year_beside_a_month_is_not_the_whole_stamp():
    assert "no column holds dates" in rejection("Year;Month;E\n2023;12;5\n2024;1;6\n")


def test_register_readings_typed_at_irregular_dates():
    readings = read("Date;Total;Remark\n17.1.2024;1200;\n29.02.2024 14:30;1750;by phone\n3.6.2024;4100;\n", zone=ROME)
    assert sorted(only(readings)) == [
        ("2024-01-16 23:00", 0, 1200),
        ("2024-02-29 13:30", 0, 1750),
        ("2024-06-02 22:00", 0, 4100),
    ]
    assert "step" not in noted(readings)
