"""The laboratory as a reader uses it, from a file unless a test says otherwise."""

import re
from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect

from robust_fe import paper
from tests.site.axe import violations

pytestmark = pytest.mark.site

SMALL = "units=20&periods=3&replications=12"
CORES = "Object.defineProperty(navigator, 'hardwareConcurrency', {{ value: {} }})"


@pytest.fixture
def url(site):
    return (site / "book/laboratory.html").as_uri()


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def wait_for_status(page, text):
    expect(page.locator(".lab-status")).to_contain_text(text, timeout=60_000)


def scores(page, name="Errors of the estimates"):
    """The table's cells, by method and then by column."""
    rows = page.locator(f'[aria-label="{name}"] tr').evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.replace(/\\s/g, ' ')))"
    )
    return {row[0]: dict(zip(rows[0][1:], row[1:], strict=True)) for row in rows[1:]}


def fits(page):
    with page.expect_download() as download:
        button(page, "Download the fits").click()
    return pd.read_csv(download.value.path())


def has_results(page):
    return any(row["MSE"] != "–" for row in scores(page).values())


def test_results_always_belong_to_the_settings_shown(page, url):
    page.goto(f"{url}?{SMALL}")
    wait_for_status(page, "Finished 12")
    first, units = scores(page), page.get_by_label("Units, N")
    assert has_results(page)
    expect(page.get_by_text("All 84 fits converged.")).to_be_visible()
    expect(page.locator("#lab-estimates .live-chart .truth")).to_have_count(2)
    expect(page.locator("#lab-tuning")).to_contain_text("The median is")
    expect(page.locator("#lab-panel .live-chart .lab-tinted")).to_have_count(2 * 3)
    button(page, "Previous panel").click()
    last = fits(page).query("replication == 11 and method == 'ls'")["estimate_1"].item()
    shown = scores(page, "Estimates from this panel")["LS"]["β₁"].replace("−", "-")
    assert float(shown) == pytest.approx(last, abs=5e-4)

    units.fill("25")
    assert not has_results(page)
    expect(page.locator("#lab-tuning")).not_to_contain_text("The median is")
    assert parse_qs(urlsplit(page.url).query)["units"] == ["25"]
    units.press("Enter")
    wait_for_status(page, "Finished 12")
    second = scores(page)
    assert second != first

    page.go_back()
    expect(units).to_have_value("20")
    assert scores(page) == first
    page.go_forward()
    page.goto(url.replace("laboratory", "bibliography"))
    page.go_back()
    page.reload()
    expect(units).to_have_value("25")
    assert scores(page) == second

    page.get_by_label("Zoom in").check()
    button(page, "Reset").click()
    expect(units).to_have_value("120")
    expect(page.get_by_label("Zoom in")).not_to_be_checked()
    assert not has_results(page)
    assert not urlsplit(page.url).query


def test_stop_keeps_the_start_of_a_run_that_no_number_of_workers_changes(new_page, url, address):
    query = "units=30&methods=ls,pairwise_mm&seed=3"
    page = new_page()
    page.add_init_script(CORES.format(3))
    page.goto(f"{url}?{query}&replications=10000")
    page.wait_for_function("() => document.querySelector('.lab progress').value >= 10")
    assert len(page.workers) == 3
    button(page, "Stop").click()
    wait_for_status(page, "Stopped after")
    stopped, table = fits(page), scores(page)
    done = len(stopped) // 2
    wait_for_status(page, f"Stopped after {done:,} of 10,000")
    page.reload()
    assert scores(page) == table

    button(page, "Continue").click()
    page.wait_for_function(f"() => document.querySelector('.lab progress').value > {done + 5}")
    page.get_by_label("Seed").fill("4")  # in the middle of the run
    expect(button(page, "Run")).to_be_visible()
    assert not has_results(page)
    page.go_back()
    continued = fits(page)

    alone = new_page()
    alone.add_init_script(CORES.format(1))
    alone.goto(f"{address}book/laboratory.html?{query}&replications={done + 5}")
    wait_for_status(alone, "Finished")
    whole = fits(alone)
    pd.testing.assert_frame_equal(stopped, whole.head(len(stopped)), check_exact=True)
    pd.testing.assert_frame_equal(continued.head(len(whole)), whole, check_exact=True)


def test_printed_values_appear_for_exactly_the_papers_designs(page, url):
    page.goto(url)
    preset = page.get_by_label("The paper's designs")
    designs = [*paper.outlier_designs(), *paper.size_designs(), *paper.error_designs()]
    expect(preset.locator("optgroup option")).to_have_count(len(designs))
    preset.select_option(label="N = 80, T = 3, 10% concentrated leverage")
    labels = {"LS": "ls", "Tukey, chosen c": "tukey", "Exponential": "exponential"}
    for number, name in (1, "Errors of the estimates"), (2, "Errors of predictions"):
        printed, shown = paper.printed_table(number).squeeze(), scores(page, name)
        column = f"Printed {printed.name.upper()}"
        for label, method in labels.items():
            value = printed[80, 3, "concentrated", "leverage", 0.1, method]
            assert float(shown[label][column]) == value
        assert shown["Tukey, c = 4.685"][column] == shown["Pairwise MM"][column] == "–"

    for label, other in [("Units, N", "81"), ("Their share", "11"), ("Their size", "2")]:
        field = page.get_by_label(label)
        before = field.input_value()
        field.fill(other)
        assert "Printed MSE" not in scores(page)["LS"]
        expect(preset).to_have_value("")
        field.fill(before)
        assert "Printed MSE" in scores(page)["LS"]
    page.get_by_label("Errors", exact=True).select_option("t5")
    assert "Printed MSE" not in scores(page)["LS"]


def test_bad_settings_are_named_and_stay_text(page, url):
    page.goto(f"{url}?units=<img src=x>&errors=constructor&seed=1e3&methods=ls,wms&<b>unit=5")
    problems = page.locator(".lab-problems p")
    expect(problems).to_have_text(
        [
            "Units, N: give a whole number from 10 to 10000, not “<img src=x>”.",
            re.compile("Errors: give one of normal, .*, not “constructor”."),
            re.compile("Methods: give one or more of ls, .*, not “wms”."),
            re.compile("Seed: .*, not “1e3”."),
        ]
    )
    expect(page.get_by_text("“<b>unit”, which is not a setting")).to_be_visible()
    expect(page.locator("#lab-scores table").first).to_be_hidden()
    button(page, "Run").click()
    expect(page.get_by_label("Units, N")).to_be_focused()
    assert not page.workers
    assert violations(page, "article") == []

    button(page, "Reset").click()
    expect(problems).to_have_count(0)
    page.get_by_label("Units, N").fill("9000")
    page.get_by_label("Periods, T").fill("50")
    expect(problems).to_contain_text("N × T is 450,000")
    page.get_by_label("Periods, T").fill("2")
    page.get_by_label("Their share").fill("0,7")
    expect(page.locator("#lab-python pre")).to_contain_text("Contamination(0.007,")

    page.get_by_label("Units, N").fill("10")
    expect(page.locator("#lab-progress")).to_contain_text("outliers, which rounds to none")

    page.goto(f"{url}?units=400&periods=50&replications=10000")
    wait_for_status(page, "Press Run")  # a link alone must not start hours of work


def test_a_phone_shows_failures_and_everything_else_accessibly(new_page, url):
    page = new_page(viewport={"width": 360, "height": 700}, color_scheme="dark")
    page.goto(f"{url}?units=10&periods=40&percent=20&methods=ls,exponential&replications=25")
    wait_for_status(page, "Finished")
    failed = fits(page)["failure"].count()
    assert failed > 0
    expect(page.get_by_text(f"Exponential failed in {failed} of 25 panels")).to_be_visible()
    assert f"Exponential ({failed} failed)" in scores(page)
    for summary in page.locator(".lab summary").all():
        summary.press("Enter")
    for part in page.locator(".lab").all():
        assert not re.search("NaN|undefined|Infinity", part.inner_html())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert violations(page, "article") == []


def test_wild_estimates_are_counted_at_the_edges_and_do_not_set_the_axis(page, url):
    page.goto(f"{url}?errors=cauchy&outliers=none&methods=ls,huber_fixed")
    wait_for_status(page, "Finished")
    estimates = fits(page).query("method == 'ls'")["estimate_1"]
    chart = page.locator("#lab-estimates .live-chart").first

    def beyond():
        texts = chart.locator(".lab-label").all_text_contents()
        return sum(int(own.strip("←→ ")) for own in texts if re.search("[←→]", own))

    ticks = chart.locator("text:not(.lab-label)").all_text_contents()
    ticks = [float(tick.replace("−", "-")) for tick in ticks]
    assert ticks[-1] - ticks[0] < 6 * (estimates.quantile(0.75) - estimates.quantile(0.25))
    before = beyond()
    assert 0 < before <= (~estimates.between(ticks[0], ticks[-1])).sum()
    page.get_by_label("Zoom in").check()
    assert beyond() > before


def test_each_thing_to_try_is_a_valid_experiment(page, url):
    page.goto(url)
    readings = page.locator('#things-to-try a[href^="?"]').evaluate_all(
        """links => links.map(link => {
            const { texts, unknown } = Lab.settings.fromQuery(link.search);
            const { problems } = Lab.settings.read(texts);
            return [unknown, problems ?? {}, Boolean(document.querySelector(link.hash))];
        })"""
    )
    assert len(readings) > 5
    assert all(reading == [[], {}, True] for reading in readings), readings


def test_a_link_opens_on_a_phone_where_its_run_can_be_seen_and_stopped(new_page, url):
    page = new_page(viewport={"width": 390, "height": 700}, has_touch=True)
    page.goto(url)
    page.get_by_role("link", name="Cauchy errors", exact=True).tap()
    page.wait_for_url(re.compile("cauchy"))
    expect(page.locator(".lab-status")).to_be_in_viewport()
    expect(page.locator(".lab-run")).to_be_in_viewport()
    expect(page.get_by_text("T = 3, Cauchy errors, no outliers.").first).to_be_in_viewport()


def test_without_workers_or_javascript_the_page_says_so(page, browser, url):
    page.add_init_script("Worker = function () { throw new Error('Workers are switched off.') }")
    page.goto(f"{url}?{SMALL}")
    wait_for_status(page, "The run broke off: Workers are switched off.")
    expect(page.get_by_text("appear only in the online book")).to_have_count(0)
    with browser.new_page(java_script_enabled=False) as plain:  # its scripts' requests all fail
        plain.goto(url)
        assert "appear only in the online book" in plain.locator("#lab-controls").inner_text()
