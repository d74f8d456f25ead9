"""The pages of real runs, opened from the disk. Every test fails on a console error or a request to a network."""

import itertools
import shutil
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect, sync_playwright

from sunledger.reports.overview import overview_path
from sunledger.reports.pages import page_path, write_index
from sunledger.simulator import Scenario
from sunledger.stages.publication import write_fleet_page
from sunledger.store.workspace import Workspace
from tests.days import kwh
from tests.reports.reading import MARKUP

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium on the PATH")

DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 390, "height": 844}
VISITS = itertools.count()
CHARTS = """() => [...document.querySelectorAll(".chart")].map((chart) => ({
    title: chart.ariaLabel, drawn: !!chart.querySelector(".trace, .hm"), width: chart.querySelector("svg")?.clientWidth,
    y: chart.layout?.yaxis.title?.text ?? chart.layout?.yaxis.type }))"""


@pytest.fixture(scope="module")
def tab():
    """One for all tests, so that Plotly is compiled once."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        # A zone far from the plants', so that the browser's own clock would show.
        page, troubles = browser.new_page(timezone_id="Pacific/Auckland", offline=True), []
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or troubles.append(request.url))
        page.on("console", lambda message: message.type in ("error", "warning") and troubles.append(message.text))
        page.on("pageerror", lambda error: troubles.append(error.stack))
        page.on("dialog", lambda dialog: (troubles.append("a dialog"), dialog.dismiss()))
        yield page, troubles


@pytest.fixture
def page(tab):
    page, troubles = tab
    troubles.clear()
    page.set_viewport_size(DESKTOP)
    yield page
    assert troubles == []


def visit(page, site, period=""):
    """A new query makes it a fresh load, also of the page that is open."""
    page.goto(f"{page_path(site.workspace, site.plant).as_uri()}?{next(VISITS)}#{period}")


def column(page, scope, position=1):
    return [text.split("\n")[0] for text in page.locator(f"{scope} tbody td:nth-child({position})").all_inner_texts()]


def traces(page, selector):
    page.locator(selector).first.scroll_into_view_if_needed()
    chart = page.locator(f"{selector}.js-plotly-plot").first
    return {
        one.get("name"): one
        for one in chart.evaluate("(chart) => chart.data.map(({name, x, y, z}) => ({name, x, y, z}))")
    }


def test_the_first_screen_answers_the_five_questions(page, sites):
    visit(page, sites["rounded"])
    frame = sites["rounded"].truth
    lost = kwh(frame.loc["2024-05-30", "A P"]) + kwh(frame.loc["2024-07-06 12:00":, "B P"])
    answers = {
        "#standing": "Losing energy",
        "#generated": f"{kwh(frame['A P'] + frame['B P']):,.0f} kWh",
        "#budget": "on the days measured in full",
        "#largest": f"Downtime{lost:,.0f} kWh{0.2 * lost:,.0f} EUR",
        "#actions": "Outage of A since 6 Jul 2024, 12:00",
        "#trust": "of the daylight has measured output",
    }
    for selector, text in answers.items():
        expect(page.locator(selector)).to_contain_text(text)
        expect(page.locator(selector)).to_be_in_viewport(ratio=1)


def test_the_period_changes_figures_losses_and_events_together_and_a_gap_is_a_gap(page, sites):
    visit(page, sites["rounded"])
    page.select_option("#period", "2024-06")
    expect(page.locator("#pr b")).to_have_text("0.80")
    expect(page.locator("#lost b")).to_have_text("0.0 kWh")
    assert "Downtime" not in column(page, "#losses")
    expect(page.locator(".incident > div > b:first-child")).to_have_text(["No data from A and B"])
    pr = traces(page, ".chart[aria-label^='Performance']")["PR"]
    assert [day for day, value in zip(pr["x"], pr["y"], strict=True) if value is None] == ["2024-06-02"]
    page.click("#earlier")
    assert page.url.endswith("#2024-05") and "Downtime" in column(page, "#losses")
    expect(page.locator(".incident > div > b:first-child")).to_have_text(["Outage of B"])
    page.click("#actions a >> nth=0")
    expect(page.locator("#period")).to_have_value("all")
    expect(page.locator(".incident", has_text="Outage of A")).to_be_in_viewport()


def test_the_waterfall_closes_and_the_inverters_sort(page, sites):
    visit(page, sites["simulated"], "2024")
    names = column(page, "#losses")
    sizes = [float(text.replace(",", "").replace("−", "-")) for text in column(page, "#losses", 3)]
    generated = names.index("Generated")
    assert (names[0], names[-1]) == ("Nominal", "Delivered") and "Downtime" in names[:generated]
    # Each figure is rounded to a whole kWh.
    assert sum(sizes[:generated]) == pytest.approx(sizes[generated], abs=generated / 2)
    assert sum(sizes[generated:-1]) == pytest.approx(sizes[-1], abs=2)
    delivered = sites["simulated"].value(
        "select delivered_kwh from plant_yearly where plant = $plant and year = '2024-01-01'"
    )
    assert sizes[-1] == round(delivered)
    page.click("#inverters th >> text=Lost kWh")
    assert column(page, "#inverters")[0] == "INV02"
    page.click("#inverters th >> text=Lost kWh")
    assert column(page, "#inverters")[-1] == "INV02"


def test_an_events_curve_opens_in_the_plants_time(page, sites):
    visit(page, sites["simulated"])
    event = page.locator(".incident", has_text="Outage of INV02")
    expect(event).to_contain_text("31 Mar 2024, 10:00 to 15:00")
    event.get_by_text("Show the power curve").click()
    drawn = traces(page, f"#{event.get_attribute('id')} .chart")
    measured, peers = drawn["INV02"], drawn["Median of 2 other inverters"]
    down = [at for at, kw, usual in zip(measured["x"], measured["y"], peers["y"], strict=True) if kw <= 0 and usual > 5]
    assert (down[0], down[-1]) == ("2024-03-31T10:07:30", "2024-03-31T14:52:30")


def test_a_daily_chart_of_a_few_days_is_ticked_by_day(page, site):
    site.simulate(Scenario(inverters=1, days=3, step_minutes=15))
    site.run()
    visit(page, site)
    chart = ".chart[aria-label^='Current deviation, by day']"
    assert traces(page, chart)
    assert page.locator(f"{chart} .xtick").all_text_contents() == ["1 Mar", "2 Mar", "3 Mar"]


def test_print_has_every_chart_at_the_papers_width_and_with_a_unit(page, sites):
    visit(page, sites["simulated"])
    assert not all(chart["drawn"] for chart in page.evaluate(CHARTS))
    page.evaluate(f"addEventListener('beforeprint', () => (window.printed = ({CHARTS})()))")
    assert page.pdf(format="A4").startswith(b"%PDF")
    charts = page.evaluate("window.printed")
    assert len(charts) >= 10
    assert [chart for chart in charts if not (chart["drawn"] and chart["width"] == 700 and chart["y"])] == []


@pytest.mark.parametrize("plant", ["simulated", "markup"])
def test_nothing_overflows_a_phone(page, sites, plant):
    page.set_viewport_size(PHONE)
    visit(page, sites[plant])
    expect(page.locator("#standing")).to_be_in_viewport(ratio=1)
    expect(page.locator("#lost")).to_be_in_viewport(ratio=1)
    for selector in ("#energy", ".event", "#inverters"):
        assert traces(page, f"{selector} .chart")
    assert page.locator(".event .nsewdrag").bounding_box()["width"] > PHONE["width"] / 2
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    page.get_by_text("All plants").click()
    expect(page.locator("#plants tbody tr")).to_have_count(len(sites))
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_markup_in_a_name_stays_text_in_the_page_its_labels_and_its_hovers(page, sites):
    visit(page, sites["markup"])
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator("#about-the-data")).to_contain_text("inbox/<img src=x>.csv")
    assert page.inner_text("#actions").count("<img src=x>.csv") == 1
    expect(page.locator("#lost")).to_contain_text("<i>$")
    for scope, labels in ((".event", ".legendtext"), ("#inverters", ".ytick")):
        assert traces(page, f"{scope} .chart")
        assert MARKUP in page.locator(f"{scope} {labels}").all_text_contents()
        area = page.locator(f"{scope} .nsewdrag").first
        area.hover(position={"x": area.bounding_box()["width"] / 2, "y": 10}, force=True)
        expect(page.locator(f"{scope} .hoverlayer")).to_contain_text(MARKUP)
    assert page.locator("img, i").count() == 0
    page.get_by_text("All plants").click()
    expect(page.get_by_role("link", name=MARKUP)).to_be_visible()
    assert page.locator("img, i").count() == 0


@pytest.mark.parametrize(
    ("plant", "selector", "words"),
    [
        ("alone", "#losses", "Losses need the inverters' output by day or finer, with irradiance, peers or a meter."),
        ("metered", "#generated", "Delivered700 kWh"),
        ("yearly", "#trust", "7,000 kWh are known only from yearly totals."),
        ("empty", "#energy", "It needs ac_power"),
    ],
)
def test_a_plant_with_little_data_says_what_it_lacks_in_every_period(page, sites, plant, selector, words):
    visit(page, sites[plant])
    expect(page.locator(selector)).to_contain_text(words)
    assert all(
        page.locator("section").evaluate_all(
            "(all) => all.map((one) => one.querySelector('p, table, figure') !== null)"
        )
    )
    for period in page.locator("#period option").evaluate_all("(all) => all.slice(0, 3).map((one) => one.value)"):
        page.select_option("#period", period)
        expect(page.locator("#lost b")).to_have_text("–")
        assert not {"NaN", "undefined", "null"} & set(page.inner_text("body").split())


def test_the_fleet_is_ranked_by_need_with_reasons_and_sorts_and_filters(page, sites):
    write_fleet_page(sites["broken"].finished, list(sites))
    page.clock.set_fixed_time(datetime(2024, 4, 14, tzinfo=UTC))
    page.goto((sites["broken"].workspace.reports / "index.html").as_uri())
    states = ["Run stopped", "Losing energy", "Losing energy", *["No new data"] * 2]
    assert column(page, "#plants", 2) == [*states, *["Needs a look"] * 2, *["Cannot tell"] * 2, "No open fault"]
    # A whole day's outage has cost more than an afternoon's.
    assert column(page, "#plants")[:3] == ["broken", MARKUP, "rounded"]
    expect(page.locator("#plants tbody tr").first).to_contain_text("Nowhere")
    # The simulated plant's data ends at midnight in Rome, 26 hours before.
    assert column(page, "#plants", 3)[-1] == "26 hours ago"
    page.click("th >> text=Generated kWh")
    assert column(page, "#plants")[0] == "Simulated plant" and column(page, "#plants", 4)[-1] == "–"
    page.click("#states >> text=Losing energy")
    page.fill("#filter", "outage jul")
    assert column(page, "#plants") == ["rounded"]
    generated = column(page, "#plants", 4)[0]
    page.get_by_role("link", name="rounded").click()
    expect(page.locator("#generated b")).to_have_text(f"{generated} kWh")


def test_one_plant_is_found_among_200_with_its_link_intact(page, sites, tmp_path):
    fleet, overview = Workspace.at(tmp_path), overview_path(sites["rounded"].workspace, "rounded").read_bytes()
    for plant in (f"roof #{number}" for number in range(200)):
        fleet.plant_folder(plant).mkdir(parents=True)
        fleet.write(overview_path(fleet, plant), overview)
    write_index(fleet)
    page.goto((fleet.reports / "index.html").as_uri())
    expect(page.locator("#plants tbody tr")).to_have_count(200)
    page.fill("#filter", "#137")
    expect(page.locator("#plants a")).to_have_attribute("href", "./roof%20%23137.html#last-30-days")


def test_a_gap_that_no_network_explains_is_neither_ranked_nor_priced_as_a_loss(page, sites):
    visit(page, sites["household"])
    expect(page.locator("#actions")).to_contain_text("site_load = true")
    expect(page.locator("#largest")).not_to_contain_text("AC network")
    assert column(page, "#losses", 5)[column(page, "#losses").index("Not at the meter")] == ""
