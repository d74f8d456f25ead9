import json
import shutil
from dataclasses import asdict, replace
from datetime import UTC, date, datetime

import pytest

from sunledger.engine.context import Options
from sunledger.engine.outcome import Rejection
from sunledger.operation.conditions import DAY, Snapshot, StoredEvent, StoredIncident, conditions
from sunledger.operation.incident_news import note_incidents
from sunledger.operation.last_run import LastRun, running_marker
from sunledger.operation.news import News, SentLog
from sunledger.plant.incidents import Severity
from sunledger.plant.operation import Alerts
from sunledger.simulator import Outage, Scenario
from sunledger.stages.alerts import attended_run, conclude
from sunledger.store.parquet import write_table
from sunledger.store.records import parse
from sunledger.store.tables.audit import METER_AUDIT
from sunledger.store.tables.plants import PLANTS
from tests.operation.servers import PASSWORD, smtp_server, webhook
from tests.operation.support import days_ago, described, export, holding

NOW = int(datetime(2024, 6, 20, tzinfo=UTC).timestamp())
OUTAGE = StoredEvent("outage", "INV1", NOW - 2 * DAY, NOW, True, 50.0, "")


@pytest.fixture
def hook(monkeypatch):
    with webhook() as box:
        monkeypatch.setenv("SUNLEDGER_ALERTS", box.url)
        yield box


def end_of_run(site, rejections=()):
    with attended_run(site.workspace, None, Options(connected=True)) as run:
        run.outcomes[site.plant].rejections = [Rejection(path, "empty.") for path in rejections]
        conclude(run, [site.plant])
    return run


def test_an_outage_is_mailed_once_and_once_more_when_it_ends_and_history_is_not(site, command, monkeypatch):
    old, new = (f"{days_ago(days)} 00:00" for days in (20, 4))
    faults = Outage(old, f"{days_ago(18)} 00:00", "INV01"), Outage(new, f"{days_ago(1)} 00:00", "INV02")
    scenario = Scenario(start=days_ago(25), days=25, inverters=3, step_minutes=30, with_meter=False, faults=faults)
    site.simulate(scenario, files="daily")
    held_back = sorted(site.folder.glob("inbox/*"))[-1].rename(site.root / "held back")
    with smtp_server() as mail:
        monkeypatch.setenv("SUNLEDGER_ALERTS", mail.url)
        assert command(site, "run").status == 0
        ((subject, body),) = mail.take()
        assert subject == "roof: outage of INV02" and "kWh lost" in body
        end_of_run(site)
        assert mail.take() == []
        assert "roof: outage of INV02 since" in command(site, "status").out
        (status,) = json.loads(command(site, "status", "--format", "json").out)
        stored = site.rows("select incident, devices, lost_kwh from incidents order by lost_kwh desc")
        assert [(row["incident"], row["devices"], row["lost_kwh"]) for row in status["incidents"]] == stored
        assert [(row["device"], len(row)) for row in status["open_events"]] == [("INV02", 4)]
        assert [(row["device"], len(row)) for row in status["costliest_events"]] == [("INV01", 5)]
        ids = set(site.view("incidents")["incident"])

        shutil.move(held_back, site.folder / "inbox/scada_last.csv")
        command(site, "run")
        assert set(site.view("incidents")["incident"]) == set(site.view("events")["incident"]) == ids
        (subject,) = mail.titles()
        assert subject.startswith("roof, cleared: outage of INV02")
    assert command(site, "status").status == 0


def test_silence_a_rejected_file_and_a_failed_run_are_raised_and_cleared(site, command, hook):
    site.describe(described()).drop("old.csv", export(days_ago(9))).drop("<b>.csv", "")
    command(site, "run")
    ((title, body),) = hook.take()
    assert title == "roof: 2 new problems"
    assert "rejected plants/roof/inbox/<b>.csv: " in body and "the data has stopped" in body

    site.describe("timezone = 3")
    command(site, "run")
    assert hook.titles() == ["roof: the run failed"]

    site.describe(described() + "[alerts]\nevent_hours = 1000").drop("<b>.csv", export(days_ago(1)))
    command(site, "run")
    assert hook.titles() == ["roof, cleared: 3 problems"]
    assert holding(site.root, PASSWORD) == []


def test_a_suspect_meter_is_told_until_a_later_month_is_in_order(site, hook):
    month, before = days_ago(0).replace(day=1), days_ago(31).replace(day=1)
    write_table(site.workspace, PLANTS, "roof", [{"timezone": "UTC"}])
    for verdict, titles in (
        ("incomplete", ["roof: the meter is suspect"]),
        ("suspect", []),
        ("ok", ["roof, cleared: the meter is suspect"]),
    ):
        rows = [{"month": before, "verdict": "suspect", "reason": "Slow."}, {"month": month, "verdict": verdict}]
        write_table(site.workspace, METER_AUDIT, "roof", rows)
        end_of_run(site)
        assert hook.titles() == titles


def test_a_failed_delivery_is_retried_in_order_and_only_where_it_failed(site, hook, monkeypatch, command):
    with webhook() as flaky:
        monkeypatch.setenv("SUNLEDGER_ALERTS", f"{flaky.url} {hook.url}")
        flaky.is_down = True
        (warning,) = end_of_run(site.describe(described()), ["a.csv"]).warnings
        assert warning.startswith("URL 1 of SUNLEDGER_ALERTS did not take") and PASSWORD not in warning
        end_of_run(site)
        assert "not yet delivered: 2" in command(site, "status").out
        flaky.is_down = False
        assert end_of_run(site).warnings == []
        assert flaky.titles() == hook.titles() == ["roof: rejected a.csv", "roof, cleared: rejected a.csv"]
    assert holding(site.root, PASSWORD) == []


LONG_NAMES = [f"{number:02d}{'x' * 160}.csv" for number in range(12)]


def test_an_alert_is_split_where_the_receivers_limit_is_known(site, hook, monkeypatch):
    monkeypatch.setattr("apprise.plugins.custom_json.NotifyJSON.body_maxlen", 2000)
    hook.refuses = lambda text: len(text) > 2000
    assert end_of_run(site, LONG_NAMES).warnings == []
    first, second = (body for _, body in hook.take())
    assert all(name in first + second for name in LONG_NAMES)


def test_an_alert_is_cut_where_the_limit_is_not_known(site, hook):
    hook.refuses = lambda text: len(text) > 2000
    assert end_of_run(site, LONG_NAMES).warnings == []
    ((title, body),) = hook.take()
    assert title == "roof: 12 new problems" and LONG_NAMES[0] in body and body.endswith("See `sunledger status`.")


def test_a_refused_alert_does_not_hold_up_the_next(site, hook):
    hook.refuses, hook.is_down = lambda text: "spam" in text, True
    end_of_run(site, ["spam.csv"])
    hook.is_down = False
    (warning,) = end_of_run(site, ["spam.csv", "b.csv"]).warnings
    assert 'refused the alert "roof: rejected spam.csv"' in warning
    assert hook.titles() == ["Sunledger: an alert was refused", "roof: rejected b.csv"]
    assert end_of_run(site, ["spam.csv", "b.csv"]).warnings == hook.take() == []


def test_an_unusable_url_is_named_by_its_position_alone(site, monkeypatch, caplog):
    monkeypatch.setenv("SUNLEDGER_ALERTS", f"nonsense-{PASSWORD}")
    (warning,) = end_of_run(site, ["a.csv"]).warnings
    assert "URL 1 of SUNLEDGER_ALERTS is not one" in warning and PASSWORD not in warning + caplog.text


def test_many_problems_make_one_short_message(site, hook):
    end_of_run(site, [f"{number}.csv" for number in range(500)])
    ((title, body),) = hook.take()
    assert title == "roof: 500 new problems" and len(body.splitlines()) == 21


def test_a_run_that_died_is_told_by_the_next_before_its_work(site, hook):
    site.workspace.write(running_marker(site.workspace), b"")
    with attended_run(site.workspace, None, Options(connected=True)):
        assert hook.titles() == ["Sunledger: a run did not finish"]
    assert hook.titles() == ["Sunledger, cleared: a run did not finish"]


def news_of(sent, *events, end=NOW, now=NOW, name="id", severity=Severity.ACT):
    """How many messages are raised and cleared, if the events are one incident."""
    news, lost = News(), sum(event.lost_kwh for event in events)
    incident = StoredIncident(name, "outage", severity, events, "", lost_kwh=lost, is_recurring=len(events) > 2)
    note_incidents(sent, news, Snapshot(last_data=end, incidents=(incident,) * bool(events)), Alerts(), now)
    return len(news.raised), len(news.cleared)


def stop(day, hours=1, is_open=False):
    return replace(OUTAGE, started_at=NOW + day * DAY, ended_at=NOW + day * DAY + 3600 * hours, is_open=is_open)


def news_after(sent, events, quiet_days=0, **incident):
    end = events[-1].ended_at + quiet_days * DAY
    return news_of(sent, *events, end=end, now=end, **incident)


def test_info_is_never_told_and_a_rise_in_severity_is_told_once():
    sent, told = SentLog(), []
    for severity in ("info", "watch", "watch", "act", "watch", "act"):
        told.append(news_of(sent, OUTAGE, severity=Severity(severity))[0])
    assert told == [0, 1, 0, 1, 0, 0]


def test_daily_stops_seen_live_are_told_once_more_when_they_return_and_cleared_after_14_quiet_days():
    sent, stops, told = SentLog(), [], []
    for day in range(60):
        told += [news_after(sent, [*stops, stop(day, is_open=True)]), news_after(sent, [*stops, stop(day)])]
        stops.append(stop(day))
    assert told[:3] == [(1, 0), (0, 1), (1, 0)] and set(told[3:]) == {(0, 0)}
    assert [news_after(sent, stops, quiet_days) for quiet_days in (13, 15, 16)] == [(0, 0), (0, 1), (0, 0)]


def test_an_inverter_that_stops_for_good_among_its_known_stops_is_told_and_so_is_its_repair():
    sent, stops = SentLog(), [stop(0), stop(1), stop(2)]
    assert news_after(sent, stops) == (1, 0)
    told = [news_after(sent, [*stops, stop(3, hours, is_open=hours < 90)]) for hours in (2, 30, 60, 90, 90)]
    assert told == [(0, 0), (1, 0), (0, 0), (0, 1), (0, 0)]


def test_an_incident_that_a_late_file_gives_another_id_is_not_told_again():
    sent = SentLog()
    assert news_of(sent, OUTAGE) == (1, 0)
    assert news_of(sent, stop(-12), OUTAGE, name="earlier") == (0, 0)
    assert news_of(sent) == (0, 1)


def test_what_the_first_release_told_as_events_is_not_repeated_and_is_still_cleared():
    log = {"conditions": [], "events": [asdict(stop(-5)), asdict(OUTAGE)], "data_end": NOW, "outbox": []}
    sent = parse(json.dumps(log).encode(), SentLog)
    assert news_of(sent, stop(-5), OUTAGE) == (0, 0)
    assert news_of(sent, stop(-5), replace(OUTAGE, is_open=False)) == (0, 1)


def test_an_incident_is_told_when_it_passes_the_threshold_and_not_again_when_a_late_file_moves_it():
    sent = SentLog()
    assert news_of(sent, replace(OUTAGE, lost_kwh=5.0)) == (0, 0)
    assert news_of(sent, OUTAGE) == (1, 0)
    assert news_of(sent, replace(OUTAGE, started_at=NOW - 5 * DAY)) == (0, 0)
    assert news_of(sent, replace(OUTAGE, is_open=False)) == (0, 1)
    assert news_of(sent, replace(OUTAGE, is_open=False)) == (0, 0)


def test_a_monthly_file_brings_the_alerts_of_its_whole_month():
    sent, over = SentLog(), replace(OUTAGE, started_at=NOW - 28 * DAY, ended_at=NOW - 27 * DAY, is_open=False)
    assert news_of(sent, end=NOW - 30 * DAY) == (0, 0)
    assert news_of(sent, over) == (1, 0)
    assert news_of(sent, over) == (0, 0)


def test_history_that_is_loaded_year_by_year_sends_nothing():
    sent = SentLog()
    for end in (NOW - 730 * DAY, NOW - 365 * DAY):
        assert news_of(sent, replace(OUTAGE, started_at=end - DAY, ended_at=end), end=end) == (0, 0)
    retired = LastRun(limits=Alerts(silent_days=0))
    assert conditions(retired, Snapshot(last_data=end, suspect_meter=(date(2023, 6, 1), "")), NOW) == []
