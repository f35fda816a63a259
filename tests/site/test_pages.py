"""Every page of the book, loaded once: on a desktop in the light, then a phone in the dark."""

import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect

from tests.site.axe import violations
from tests.site.reader import PHONE, open_unfolded, settle

ROOT = Path(__file__).parents[2]
PAGES = re.findall(r"(?:file|root): (\S+)", (ROOT / "_toc.yml").read_text(encoding="utf-8"))
pytestmark = pytest.mark.site
CONTENTS = """article => {
    const copy = article.cloneNode(true);
    copy.querySelectorAll('pre, code, .sig, .math, script').forEach(node => node.remove());
    return {
        prose: copy.textContent,
        unset: article.querySelectorAll('.math:not(:has(mjx-container)), mjx-merror').length,
        errors: article.querySelectorAll('.stderr, .traceback').length,
        links: [...document.querySelectorAll('a[href]')].map(link => link.href),
        pictures: [...article.querySelectorAll('img')].map(picture => ({
            alt: picture.alt,
            caption: picture.closest('figure')?.querySelector('figcaption')?.textContent,
            button: picture.nextElementSibling?.textContent,
            width: picture.naturalWidth,
        })),
    };
}"""
ENLARGED_WIDTH = 840  # px at which a figure opens on a phone


@cache
def anchors(path):
    return set(re.findall(r'id="([^"]+)"', path.read_text(encoding="utf-8")))


def faults_of_reading(page):
    faults = [f"desktop: {own}" for own in page.evaluate("Layout.scrolling()") + violations(page)]
    faults += [f"desktop: code too wide: {own}" for own in page.evaluate("Layout.wideCode()")]
    page.set_viewport_size(PHONE)
    page.emulate_media(color_scheme="dark")
    settle(page)
    return faults + [
        f"phone: {own}" for own in page.evaluate("Layout.scrolling()") + violations(page)
    ]


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole_and_can_be_read(page, address, site, name):
    open_unfolded(page, f"{address}{name}.html")
    found = page.locator("article.bd-article").evaluate(CONTENTS)
    assert found["unset"] == found["errors"] == 0
    prose = re.sub(r"(?<=\d)\*+|\*+ p < 0", "", found["prose"])  # stars, and their key
    # Unset bold touches a word; the power in a term's name, I(x ** 2), does not.
    assert not re.findall(r"\$|\\[a-z]{2,}|\bnan\b|\S\*\*|\*\*\S|generated:", prose)

    for link in set(found["links"]):
        if link.startswith(address):
            parts = urlsplit(link)
            target = site / unquote(parts.path).lstrip("/")
            assert target.is_file(), link
            assert not parts.fragment or unquote(parts.fragment) in anchors(target), link
    if name.startswith("notebooks/"):
        assert f"{address}_sources/{name}.ipynb" in found["links"]
    for picture in found["pictures"]:
        assert len(picture["alt"].split()) >= 8
        assert picture["caption"]
        assert picture["button"] == "Enlarge"
        assert picture["width"] >= ENLARGED_WIDTH

    assert faults_of_reading(page) == []


@pytest.mark.parametrize("name", ["genindex.html", "py-modindex.html", "search.html"])
def test_a_generated_page_can_be_read(page, address, name):
    open_unfolded(page, address + name)
    assert faults_of_reading(page) == []


def test_a_source_listing_can_be_read(page, address, site):
    """All have one template, and the longest has the most kinds of highlighting."""
    longest = max((site / "source").rglob("*.html"), key=lambda path: path.stat().st_size)
    open_unfolded(page, address + longest.relative_to(site).as_posix())
    assert faults_of_reading(page) == []


def test_the_front_door_leads_to_the_first_page(page, address):
    page.goto(f"{address}index.html", wait_until="commit")
    page.wait_for_url("**/welcome.html")
    expect(page.locator("article h1")).to_contain_text("Robust fixed effects")
    expect(page.locator(".search-button-field:visible")).to_have_count(1)
    page.evaluate("async () => { await MathJax.startup.promise; await document.fonts.ready; }")


def test_the_examples_of_links_read_as_they_are_typed(page, address):
    page.goto(f"{address}book/editing.html")
    example = page.locator("article tr", has_text="a citation").locator("code").first
    expect(example).to_have_text("[Huber (1964)](../book/bibliography.md#huber1964)")
    example = page.locator("article tr", has_text="a source file").locator("code").nth(1)
    expect(example).to_have_text("[text](../robust_fe/estimators/wms.py)")
