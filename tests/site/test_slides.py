"""The decks in Chromium: on a projector, on paper, on a phone, and away from the book."""

import re
from pathlib import Path
from zipfile import ZipFile

import pytest

from robust_fe.publishing.lectures import lectures
from tests.site.axe import violations

pytestmark = pytest.mark.site
LECTURES = lectures(Path(__file__).parents[2])

# Sizes are in px of a sheet 960 wide, which are points on the usual slide. Captions, footers and
# the labels of live figures may have 14, and all else needs 16. A picture 250 high has labels of
# about 12. The line boxes of text reach a few px beyond its letters.
FAULTS = """() => [...document.querySelectorAll('.sheet')].flatMap(sheet => {
    const faults = [], say = (...words) => faults.push([sheet.parentNode.id, ...words].join(' '));
    const frame = sheet.getBoundingClientRect(), px = frame.width / 960;
    if (Math.abs(frame.height / px - 540) > 1) say('is not 16:9');
    const check = (box, element, name) => {
        const room = (element.closest('.column') ?? sheet).getBoundingClientRect();
        const beyond = Math.max(room.left - box.left, box.right - room.right,
                                room.top - box.top, box.bottom - room.bottom);
        if (box.width && beyond > 4 * px) say('spills', name);
    };
    const texts = document.createTreeWalker(sheet, NodeFilter.SHOW_TEXT), range = new Range();
    while (texts.nextNode()) {
        const {data, parentElement: holder} = texts.currentNode;
        range.selectNode(texts.currentNode);
        const box = range.getBoundingClientRect();
        if (!data.trim() || !box.width || holder.closest('mjx-container')) continue;
        check(box, holder, data);
        const least = holder.closest('figcaption, .foot, .live') ? 14 : 16;
        if (parseFloat(getComputedStyle(holder).fontSize) < least) say('is small:', data);
        if (/\\\\[([]|\\$[^$]+\\$/.test(data)) say('has raw TeX:', data);
    }
    for (const part of sheet.querySelectorAll('mjx-math, mjx-mtd, table, img, input, button'))
        check(part.getBoundingClientRect(), part, part.tagName);
    for (const image of sheet.querySelectorAll('img')) {
        const {width, height} = image.getBoundingClientRect();
        const drawn = Math.min(height, width * image.naturalHeight / image.naturalWidth);
        if (width && !(drawn >= 250 * px)) say('has a small picture');
    }
    if (sheet.querySelector('mjx-merror, .live:not(.live-running)')) say('has a broken part');
    return faults;
})"""
# On a phone, one slide at a time: the page must not widen, and a formula's start must be in reach.
TOO_WIDE = """() => [...document.querySelectorAll('.slide')].filter(slide => {
    const list = document.querySelector('select');
    list.selectedIndex = [...slide.parentNode.children].indexOf(slide);
    list.dispatchEvent(new Event('change'));
    const starts = [...slide.querySelectorAll('.sheet :is(mjx-math, mjx-mtd, table)')];
    const bar = document.querySelector('.controls');
    return document.documentElement.scrollWidth > innerWidth || bar.scrollWidth > innerWidth
        || starts.some(part => part.getBoundingClientRect().left < 0);
}).map(slide => slide.id)"""


def open_deck(page, folder, number, fragment=""):
    page.goto(f"{folder}/lecture-{number}.html{fragment}")
    page.wait_for_selector("html.ready", state="attached")


def shown(page):
    (slide,) = page.locator(".slide:visible").all()
    return int(slide.get_attribute("id").removeprefix("slide-"))


def turn_to(page, selector):
    place = page.locator(f".slide:has({selector})").first.get_attribute("id")
    page.evaluate("id => { location.hash = id }", place)
    page.wait_for_selector(f"#{place}.current")
    return shown(page)


@pytest.mark.parametrize("lecture", LECTURES, ids=lambda lecture: str(lecture.number))
def test_every_slide_fits_a_screen_a_page_and_a_phone(new_page, address, site, lecture):
    page = new_page(color_scheme=("dark", "light")[lecture.number % 2])
    open_deck(page, f"{address}slides", lecture.number)
    assert page.inner_text(".title h2") == lecture.title
    assert page.evaluate(FAULTS) == []

    for link in page.eval_on_selector_all(
        ".deck a", "all => all.map(a => a.attributes.href.value)"
    ):
        file, _, anchor = link.partition("#")
        assert not anchor or f'id="{anchor}"'.encode() in (site / "slides" / file).read_bytes()

    page.keyboard.press("n")  # open notes must not print
    pdf = page.pdf(prefer_css_page_size=True)
    sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", pdf)
    shapes = [float(width) / float(height) for width, height in sizes]
    assert shapes == pytest.approx([16 / 9] * page.locator(".slide").count(), abs=0.01)

    page.set_viewport_size({"width": 360, "height": 640})
    assert page.evaluate(TOO_WIDE) == []
    page.emulate_media(media="print")
    assert page.evaluate(FAULTS) == []

    page.emulate_media(media="screen")
    page.set_viewport_size({"width": 1280, "height": 900})
    page.wait_for_selector("html.staged", state="attached")
    page.evaluate("document.documentElement.className = ''")  # all the slides at once
    assert violations(page) == []


def test_keys_buttons_and_the_address_turn_the_slides(page, address):
    open_deck(page, f"{address}slides", 2, "#slide-3")
    last = page.locator(".slide").count()
    for key, slide in [
        ("ArrowRight", 4),
        ("Space", 5),
        ("PageDown", 6),
        ("Shift+Space", 5),
        ("ArrowLeft", 4),
        ("Control+ArrowRight", 4),
        ("End", last),
        ("ArrowRight", last),
        ("Home", 1),
        ("PageUp", 1),
    ]:
        page.keyboard.press(key)
        assert (key, shown(page), page.url.partition("#")[2]) == (key, slide, f"slide-{slide}")
    for button in ("Next slide", "Next slide", "Previous slide"):
        page.get_by_role("button", name=button).click()
    page.keyboard.press("Space")
    assert shown(page) == 3

    page.keyboard.press("ArrowLeft")
    notes, sheet = page.locator(".current .notes"), page.locator(".current .sheet")
    assert not notes.is_visible()
    page.keyboard.press("n")
    above = sheet.bounding_box()
    assert above["y"] + above["height"] <= notes.bounding_box()["y"] + 1
    assert violations(page) == []

    for control in (".live-handle", ".live [type=range]"):
        slide = turn_to(page, control)
        readout = page.locator(".current .live-readout")
        before = readout.inner_text()
        page.locator(f".current {control}").first.press("ArrowUp")
        assert readout.inner_text() != before
        page.keyboard.press("End")
        assert shown(page) == slide
        page.keyboard.press("Escape")
        page.keyboard.press("ArrowRight")
        assert shown(page) == slide + 1

    page.keyboard.press("f")
    page.wait_for_function("document.fullscreenElement")


def test_a_swipe_turns_the_slide_unless_it_drags_something(new_page, address):
    page = new_page(viewport={"width": 360, "height": 640}, has_touch=True, is_mobile=True)
    open_deck(page, f"{address}slides", 1)
    screen = page.context.new_cdp_session(page)

    def swipe(selector, dx, dy=0):
        box = page.locator(f".current {selector}").first.bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        for kind, points in [
            ("touchStart", [{"x": x, "y": y}]),
            ("touchMove", [{"x": x + dx, "y": y + dy}]),
            ("touchEnd", []),
        ]:
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        return shown(page)

    assert [swipe("h2", -90), swipe("h2", -60, 150), swipe("h2", 90)] == [2, 2, 1]
    slide = turn_to(page, ".live-handle")
    assert swipe(".live-handle", 90) == slide
    turn_to(page, "table")
    assert violations(page) == []


def test_without_scripts_a_deck_is_a_page(new_page, site):
    page = new_page(java_script_enabled=False, viewport={"width": 360, "height": 640})
    page.goto((site / "slides/lecture-2.html").as_uri())
    assert page.locator(".slide:visible").count() == page.locator(".slide").count() > 1
    assert page.locator(".live img").first.is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("button:visible").count() == 0


def test_decks_work_from_files_and_the_archive(browser, page, address, site, tmp_path):
    page.goto(f"{address}slides/index.html")
    assert violations(page) == []
    with ZipFile(site / "slides" / page.get_attribute("[download]", "href")) as archive:
        archive.extractall(tmp_path)
    with browser.new_context(offline=True) as context:
        away, failed = context.new_page(), []
        away.on("requestfailed", lambda request: failed.append(request.url))
        away.goto((tmp_path / "index.html").as_uri())
        assert away.locator("li a").all_inner_texts() == [lecture.title for lecture in LECTURES]
        for folder in (tmp_path, site / "slides"):
            open_deck(away, folder.as_uri(), 2)
            assert (failed, away.evaluate(FAULTS)) == ([], [])
    for deck in tmp_path.glob("*.html"):
        for name in re.findall(r'(?:src|href)="(?!data:)([^"]+)"', deck.read_text("utf-8")):
            assert (tmp_path / name).is_file(), (deck.name, name)
