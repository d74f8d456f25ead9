"""Every expected value is worked out from the frames in plants.py, never read from a view."""

import hashlib
import re
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from pytest import approx

from sunledger import analyse, open_workspace
from sunledger.sql.cookbook import question, recipes
from tests.days import kwh, light
from tests.sql.plants import MAINTENANCE, OUTAGE


def made(frame):
    return kwh(frame.filter(like=" P").sum(axis=1))


def pr_sums(frame):
    """Energy and nominal energy of 100 kWp inverters, where both are known and there are 20 W/m²."""
    powers = frame[frame["G"] >= 20].filter(like=" P")
    return powers.sum().sum() / 4, powers.notna().mul(frame["G"] / 10, axis=0).sum().sum() / 4


def lost(frame, span):
    """Healthy, A would have made 0.08 kW per W/m²."""
    return kwh(0.08 * frame.loc[span, "G"])


def test_fleet_pr_is_a_ratio_of_sums_and_a_plant_without_one_does_not_lower_it(fleet, views):
    rows = views.query("fleet_pr", first_month="2024-06").set_index("plant")
    (roof, roof_nominal), (barn, barn_nominal) = pr_sums(fleet["roof"].truth), pr_sums(fleet["barn"].truth)
    assert rows.loc["roof", "pr"] == approx(roof / roof_nominal)
    assert rows["pr"].iloc[-1] == approx((roof + barn) / (roof_nominal + barn_nominal))
    assert pd.isna(rows.loc["shed", "pr"]) and rows.loc["shed", "assessed_share"] == 0
    assert rows.loc["barn", "assessed_share"] == approx(barn / made(fleet["barn"].truth))


def test_earnings_are_added_only_within_a_named_currency(fleet, views):
    rows = views.query("earnings")
    totals, plants = rows[rows["plant"].isna()].set_index("currency"), rows.set_index("plant")
    barn = fleet["barn"].truth
    euros = 0.2 * kwh(fleet["roof"].truth["Export"]) + 0.1 * fleet["old"].truth["A E"].sum()
    assert totals["revenue"].to_dict() == approx({"EUR": euros, "USD": 0.1 * made(barn.loc["2024-06-03":])})
    assert totals["unpriced_kwh"].to_dict() == approx({"EUR": 0, "USD": made(barn.loc[:"2024-06-02"])})
    assert plants.loc["shed", "revenue"] == approx(3 * made(fleet["shed"].truth))
    assert pd.isna(plants.loc["billed", "revenue"]) and plants.loc["billed", "unpriced_kwh"] == approx(2200)


def test_earnings_say_what_a_silent_meter_did_not_count():
    power = light(days=4).tz_localize("UTC") / 10
    silent = power.index.day == 3
    views = analyse(pd.DataFrame({"ac_power_kw": power, "export_power_kw": power.mask(silent)}), tariff=0.1)
    (row,) = views.query("earnings").itertuples()
    assert (row.revenue, row.unpriced_kwh) == approx((0.1 * kwh(power[~silent]), kwh(power[silent])))


def test_largest_losses_leave_out_what_only_closes_the_ledger_and_say_what_has_no_price(fleet, views):
    rows = views.query("largest_losses").set_index(["plant", "loss"])
    roof, barn = fleet["roof"].truth, fleet["barn"].truth
    downtime = rows.loc["roof", "downtime"]
    assert (downtime["kwh"], downtime["value"]) == approx((lost(roof, OUTAGE), 0.2 * lost(roof, OUTAGE)), rel=0.01)
    assert rows["kwh"]["roof"].is_monotonic_decreasing
    assert "unreported" in set(views.query("losses_monthly")["loss"]) - set(rows.index.get_level_values("loss"))
    # Its inverter is rated at 60 kW, and its price starts on the third day. The model's curve bends the line a little.
    beyond = (0.07 * barn["G"] - 60).clip(lower=0)
    assert rows.loc[("barn", "clipping"), "unpriced_kwh"] == approx(kwh(beyond[:"2024-06-02"]), rel=0.1)


def test_a_loss_with_no_tariff_has_an_unknown_value_and_not_zero(views):
    rows = views.query("losses_monthly", plant="hut")
    assert "downtime" in set(rows["loss"]) and rows["value"].isna().all()


def test_outage_costs_are_on_the_plants_clock_and_in_its_currency(fleet, views):
    (row,) = views.query("outage_costs", plant="roof", last_month="2024-06").itertuples()
    assert (row.device, str(row.local_start), str(row.local_end)) == ("A", "2024-06-28 10:00:00", "2024-06-28 14:00:00")
    assert (row.lost_value, row.currency) == (approx(0.2 * lost(fleet["roof"].truth, OUTAGE), rel=0.01), "EUR")


def test_costliest_incidents_hold_their_events_loss_and_follow_the_chosen_months(fleet, views):
    rows = views.query("costliest_incidents", plant="roof", first_month="2024-06", last_month="2024-06")
    assert rows[rows["kind"] == "outage"]["lost_kwh"].max() == approx(lost(fleet["roof"].truth, OUTAGE), rel=0.01)
    assert "info" not in set(rows["severity"])
    assert views.query("costliest_incidents", plant="roof", first_month="2024-08").empty


def test_open_faults_are_those_that_last_to_the_end(fleet, views):
    weak, row = views.query("open_faults").itertuples()
    assert (weak.plant, weak.device, weak.kind) == ("roof", "C", "underperformance")
    assert (row.plant, row.kind, str(row.local_start)) == ("barn", "outage", "2024-06-08 12:00:00")
    assert row.lost_kwh == approx(kwh((0.07 * fleet["barn"].truth["G"]["2024-06-08 12:00":]).clip(upper=60)), rel=0.01)


def test_worst_inverters_are_judged_on_common_days_only(fleet, views):
    rows = views.query("worst_inverters").set_index(["plant", "device"])
    days = fleet["roof"].truth.resample("D").sum(min_count=1)
    assert rows.loc[("roof", "C"), "against_peers_pct"] == approx(
        100 * (days["C P"].sum() / days[["A P", "B P"]].median(axis=1).sum() - 1)
    )
    assert rows.loc[("roof", "B"), "against_peers_pct"] > 0 and rows.loc[("roof", "B"), "day_count"] == 8
    assert rows.loc[("shed", "B")].tolist() == [approx(-50), "kWh", 3] and rows.index[0] == ("shed", "B")
    assert pd.isna(rows.loc[("barn", "A"), "against_peers_pct"])


def test_availability_weighs_by_energy_and_excuses_maintenance(fleet, views):
    rows = views.query("availability", plant="roof").set_index("device")
    roof = fleet["roof"].truth
    expected, down, excused = lost(roof, slice(None)), lost(roof, OUTAGE), lost(roof, MAINTENANCE)
    assert rows.loc["A", "availability_energy"] == approx(1 - (down + excused) / expected, abs=0.001)
    assert rows.loc["A", "contractual_availability_energy"] == approx(1 - down / (expected - excused), abs=0.001)
    assert rows.loc["B", "availability_energy"] == 1
    assert rows["down_kwh"].iloc[-1] == approx(down + excused, rel=0.01)


def test_clipping_is_zero_below_the_limit_and_unknown_from_daily_totals(fleet, views):
    rows = views.query("clipping").set_index(["plant", "device"])
    unlimited = 0.07 * fleet["barn"].truth["G"]
    beyond = kwh((unlimited - 60).clip(lower=0))
    # The model bends the straight line of these made-up days by its assumed efficiency curve and weak light.
    # Half a per cent of the power is five of what lies beyond the limit.
    assert rows.loc[("barn", "A"), "clipped_kwh"] == approx(beyond, rel=0.06)
    assert rows.loc[("barn", "A"), "clipped_pct"] == approx(100 * beyond / kwh(unlimited), rel=0.06)
    assert rows.loc[("roof", "A"), "clipped_kwh"] == 0 and pd.isna(rows.loc[("old", "A"), "clipped_kwh"])


def test_year_on_year_pairs_only_dates_that_both_years_have(fleet, views):
    (row,) = views.query("year_on_year").itertuples()
    like = ["02-26", "02-28", "03-01", "03-02", "03-03"]
    assert (row.plant, row.year, row.day_count, row.pr_day_count) == ("old", 2024, 5, 5)
    assert row.before_kwh == approx(fleet["old"].truth["A E"][[f"2023-{day}" for day in like]].sum())
    assert (row.change_pct, row.irradiation_change_pct, row.pr, row.pr_before) == approx((8.9, 10, 0.792, 0.8))


def test_budget_counts_neither_a_gap_nor_the_rest_of_a_month_as_a_shortfall(fleet, views):
    """The budget is 1,000 kWh a day. June has five whole days and July three."""
    roof = fleet["roof"].truth
    june, july = made(roof.loc["2024-06"]) - 5000, made(roof.loc["2024-07"].dropna()) - 3000
    (row,) = views.query("budget", first_month="2024-07").itertuples()
    assert (row.budget_kwh, row.ahead_kwh, row.ahead_in_year_kwh) == approx((31000, july, june + july))
    assert row.budget_ratio == approx(1 + july / 3000)


def test_delivered_sources_name_both_ends_of_a_register_and_no_superseded_file(fleet, views):
    rows = views.query("delivered_sources", plant="billed")
    assert rows["delivered_kwh"].tolist() == approx([400, 500, 600, 700])
    assert ["".join(re.findall(r"inbox/(\w)", names)) for names in rows["sources"]] == ["a", "ac", "c", "c"]
    (row,) = views.query("delivered_sources", plant="roof", first_month="2024-07").itertuples()
    sha256 = hashlib.sha256((fleet["roof"].folder / "inbox/july.csv").read_bytes()).hexdigest()
    assert row.sources == f"inbox/july.csv ({sha256[:12]})"
    assert row.delivered_kwh == approx(kwh(fleet["roof"].truth["Export"]["2024-07"]))


def test_data_gaps_join_days_and_devices(views):
    rows = views.query("data_gaps")
    assert [(row.plant, f"{row.first_day:%F}", row.day_count, row.devices) for row in rows.itertuples()] == [
        ("barn", "2024-06-05", 1, "(irradiance)"),
        ("hut", "2024-05-04", 1, "(all inverters), (irradiance)"),
        ("old", "2023-02-27", 1, "(irradiance), A"),
        ("old", "2023-03-04", 359, "(irradiance), A"),
        ("roof", "2024-07-02", 2, "B"),
    ]


def test_hourly_profile_is_on_the_plants_clock_and_a_gap_is_not_zero(fleet, views):
    rows = views.query("hourly_profile", timezone="UTC").set_index(["plant", "device"]).sort_index()
    power = fleet["roof"].truth["B P"]
    assert rows.loc[("roof", "B"), "ac_power_kw"].tolist() == approx(power.groupby(power.index.hour).mean().tolist())
    assert "old" not in rows.index


@pytest.mark.parametrize("name", recipes())
def test_every_recipe_asks_a_question_and_has_a_test_and_a_row_in_the_docs(name):
    assert question(name).endswith("?")
    assert f"def test_{name}_" in Path(__file__).read_text(encoding="utf-8")
    assert f"| `{name}` | {question(name)} |" in (Path(__file__).parents[2] / "docs/guide/cookbook.md").read_text(
        "utf-8"
    )


def test_every_recipe_runs_as_it_is_in_a_plain_client_and_keeps_to_the_chosen_plant(fleet):
    with duckdb.connect() as connection:
        connection.execute(f"attach '{fleet['roof'].workspace.database}' as sun (read_only); use sun")
        connection.execute("set variable plant = 'barn'")
        for name, query in recipes().items():
            assert {row[0] for row in connection.execute(query).fetchall()} <= {"barn", None}, name


def test_every_recipe_runs_before_there_is_any_table(tmp_path):
    (tmp_path / "store").mkdir()
    with open_workspace(tmp_path).connect() as connection:
        for name, query in recipes().items():
            assert {row[0] for row in connection.execute(query).fetchall()} <= {None}, name
    assert list((tmp_path / "store").iterdir()) == []
