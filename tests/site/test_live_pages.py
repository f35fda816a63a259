"""Live figures and explorers as parts of a page: Back, Reset, phones, themes and keyboards."""

import re
import shutil

import pytest
from playwright.sync_api import expect

from tests.site.axe import violations
from tests.site.live_figures import CHAPTERS, hasten

pytestmark = pytest.mark.site
PAGES = [*dict.fromkeys(CHAPTERS.values()), "explorers"]
FIGURES = ".live, .explorer"
# For each figure: its controls, what it draws, and what it says.
STATE = f"""[...document.querySelectorAll('{FIGURES}')].map(figure => ({{
    controls: [...figure.querySelectorAll('input, [role=slider]')].map(
        own => [own.value, own.checked, own.ariaValueText, own.style.cssText].join()),
    charts: [...figure.querySelectorAll('.live-area > svg, figure:not([hidden]) img')].map(
        own => own.alt ?? own.innerHTML),
    words: figure.querySelector('[role=status], figure:not([hidden]) figcaption').textContent,
}}))"""
# A browser refills the inputs as late as the end of loading.
SETTLED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
MEASURE = """figure => {
    const all = selector => [...figure.querySelectorAll(selector)].filter(e => e.checkVisibility());
    const box = element => element.getBoundingClientRect();
    const top = box(figure.querySelector('.live-legend') ?? figure).top;
    const header = box(document.querySelector('.bd-header-article')).height;
    const words = all('text, label, [class$=-label], .live-legend span, p, figcaption');
    const sizes = words.map(own => parseFloat(getComputedStyle(own).fontSize));
    // A picture is 7.5 inches wide, and its smallest labels have 8 points.
    sizes.push(...all('img').map(own => box(own).width * 8 / (7.5 * 72)));
    const targets = all('button:not(.explorer figure *), [type=range], '
        + '[role=slider], label:has([type=radio])');
    return {
        spare: innerHeight - header - (box(figure).bottom - top),
        overhang: Math.max(...[figure, ...targets].map(own => box(own).right)) - innerWidth,
        text: Math.min(...sizes),
        target: Math.min(...targets.flatMap(own => [box(own).width, box(own).height])),
        chart: Math.min(...all('.live-area, img').map(own => box(own).height)),
    };
}"""


def change_everything(page):
    """Move every control of every figure, under each of its choices, and take a step."""
    for figure in page.locator(FIGURES).all():
        for choice in figure.locator("[type=radio]").all() or [None]:
            if choice:
                choice.press("Space")
            for slider in figure.locator("[type=range]").all():
                slider.press("End")
        for handle in figure.locator(".live-handle").all()[::4]:
            handle.press("ArrowRight")
        for button in figure.get_by_role("button", name="Take a step").all():
            button.press("Enter")


def differs_throughout(before, after):
    return all(
        old[part] != new[part] for old, new in zip(before, after, strict=True) for part in old
    )


@pytest.mark.parametrize("name", PAGES)
def test_from_a_file_back_reload_and_reset_each_restore_the_whole_figure(page, site, name):
    hasten(page)
    page.goto((site / "notebooks" / f"{name}.html").as_uri())
    at_first = page.evaluate(STATE)
    assert at_first

    def go_back():
        page.goto("about:blank")
        page.go_back()

    def reset():
        for figure in page.locator(FIGURES).all():
            figure.get_by_role("button", name="Reset").click(timeout=5000)

    for restore in (go_back, page.reload, reset):
        change_everything(page)
        assert differs_throughout(at_first, page.evaluate(STATE))
        restore()
        page.evaluate(SETTLED)
        assert page.evaluate(STATE) == at_first, restore.__name__

    if name == CHAPTERS["tuning"]:  # the c of the loss that is not shown was moved too
        page.get_by_role("radio", name="Tukey").check()
        expect(page.get_by_role("slider", name="c", exact=True)).to_have_value("4.7")


def test_the_back_forward_cache_keeps_controls_and_charts_as_they_were_left(browser, address):
    with browser.browser_type.launch(
        executable_path=shutil.which("chromium") or shutil.which("chromium-browser"),
        ignore_default_args=["--disable-back-forward-cache"],
    ) as caching:
        page = caching.new_page()
        hasten(page)
        for name in PAGES:
            page.goto(f"{address}notebooks/{name}.html")
            change_everything(page)
            as_left = page.evaluate(STATE)
            page.evaluate("addEventListener('pageshow', event => window.kept = event.persisted)")
            page.goto(f"{address}_static/live/live.css")
            page.go_back(wait_until="commit")  # a page from this cache does not load again

            # Playwright loses track of such a page's scripts, so ask Chromium itself.
            expression = f"{SETTLED}.then(() => [window.kept, {STATE}])"
            found = page.context.new_cdp_session(page).send(
                "Runtime.evaluate",
                {"expression": expression, "awaitPromise": True, "returnByValue": True},
            )
            assert found["result"]["value"] == [True, as_left], name


@pytest.mark.parametrize("name", PAGES)
def test_a_figure_fits_one_screen_of_a_phone_and_is_accessible(new_page, address, name):
    page = new_page(viewport={"width": 360, "height": 640}, has_touch=True, is_mobile=True)
    hasten(page)
    page.goto(f"{address}notebooks/{name}.html")
    figures = page.locator(FIGURES).all()
    assert figures
    change_everything(page)  # which makes the read-outs their longest

    for width, height in [(360, 640), (390, 844), (320, 700)]:
        page.set_viewport_size({"width": width, "height": height})
        for figure in figures:
            found = figure.evaluate(MEASURE)
            assert found["spare"] >= 0, (width, found)
            assert found["overhang"] <= 0, (width, found)
            assert found["text"] >= (8.5 if name == "explorers" else 12), (width, found)
            assert found["target"] >= 44, (width, found)
            assert found["chart"] >= 120, (width, found)

    for theme in ("light", "dark"):
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        assert violations(page, FIGURES) == []
        for figure in figures:
            expect(figure.locator("..")).to_have_css("background-color", "rgba(0, 0, 0, 0)")
        for mark in page.locator(".live-readout, .live-legend :is(.ink, .truth, .guide)").all():
            red = int(re.search(r"\d+", mark.evaluate("mark => getComputedStyle(mark).color"))[0])
            assert (red > 128) == (theme == "dark")

    for figure in figures:
        controls = figure.locator("button:visible, [type=range], :checked, [role=slider]").all()
        controls[0].focus()
        for control in controls:  # that each has a name is among axe's rules
            expect(control).to_be_focused()
            page.keyboard.press("Tab")


def test_without_javascript_a_figure_is_a_picture(browser, site):
    with browser.new_context(java_script_enabled=False, offline=True) as context:
        page = context.new_page()
        for name, chapter in CHAPTERS.items():
            page.goto((site / "notebooks" / f"{chapter}.html").as_uri())
            picture = page.locator(f'figure:has(figcaption) .live[data-figure="{name}"] img')
            assert picture.bounding_box()["height"] > 200
            assert len(picture.get_attribute("alt").split()) >= 20
