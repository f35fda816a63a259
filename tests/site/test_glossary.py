"""The glossary, the links to it and the index of concepts, on the built site."""

from functools import cache
from pathlib import Path

import pytest
from bs4 import BeautifulSoup

from robust_fe.publishing.terms import BOX_HEADING, vocabulary
from tests.site.axe import violations

pytestmark = pytest.mark.site

TERMS = vocabulary(Path(__file__).parents[2]).terms
PHONE = {"width": 360, "height": 700}
IS_IN_CLEAR_VIEW = """id => {
    const box = document.getElementById(id).getBoundingClientRect();
    const header = document.querySelector('.bd-header-article').getBoundingClientRect();
    return box.top >= header.bottom && box.bottom <= innerHeight;
}"""


@cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@cache
def ids(path):
    return {element["id"] for element in parsed(path).select("[id]")}


def text_of(parts):
    return " ".join("".join(part.text for part in parts).split())


def test_every_link_of_the_glossary_the_index_and_the_chapters_has_its_target(site):
    glossary, index = site / "book/glossary.html", site / "genindex.html"
    links = [
        (path, link)
        for path in (glossary, index)
        for link in parsed(path).select("article a[href*='#']:not(.headerlink)")
    ]
    for path in site.glob("notebooks/*.html"):
        uses = parsed(path).select("a.glossary-use")
        assert 0 < len(uses) == len({link["href"] for link in uses}), path.name
        assert not [link for link in uses if link.find_parent(["a", "h1", "h2", "h3", "details"])]
        links += [(path, link) for link in uses]
    for path, link in links:
        name, _, anchor = link["href"].partition("#")
        assert anchor in ids((path.parent / name).resolve() if name else path), (path, link)
    concepts = parsed(index).select(".concepts dt")
    assert {own.text.replace("’", "'") for own in concepts} == {
        name for term in TERMS for name in (term.name, *term.also)
    }


def test_each_entry_quotes_the_place_that_it_links_to(site):
    for term in TERMS:
        entry = parsed(site / "book/glossary.html").find(id=f"term-{term.slug}").find_next("dd")
        place = parsed(site / f"notebooks/{term.chapter}.html").find(id=f"defines-{term.slug}")
        quoted, words = text_of([entry]), place.find_previous(["strong", "em"])
        if box := BOX_HEADING.fullmatch(text_of([words])):
            assert quoted.endswith(box["label"]), term.name
        else:  # the defined words, and a little of what stands before or after them
            size = len(words.text) + 3
            before = text_of([*reversed(list(words.previous_siblings)), words])[-size:]
            after = text_of([words, *words.next_siblings])[:size]
            assert before in quoted or after in quoted, term.name


def test_a_reader_previews_a_term_by_keyboard_and_follows_it_to_its_definition(new_page, site):
    page = new_page(viewport=PHONE, reduced_motion="reduce")
    page.goto((site / "notebooks/explorers.html").as_uri())
    link = page.locator("a.glossary-use[href$='#term-bisquare']")
    preview = page.get_by_role("tooltip")
    link.focus()
    preview.locator("mjx-container[display]").wait_for()
    assert "stops growing at" in preview.inner_text()
    assert link.get_attribute("aria-describedby") == preview.get_attribute("id")
    box = preview.bounding_box()
    assert 0 <= box["x"] <= PHONE["width"] - box["width"]
    page.keyboard.press("Escape")
    assert preview.is_hidden()

    page.keyboard.press("Enter")
    page.wait_for_url("**/glossary.html#term-bisquare")
    page.evaluate("() => MathJax.startup.promise")
    page.wait_for_function(IS_IN_CLEAR_VIEW, arg="term-bisquare")
    assert page.evaluate("() => document.documentElement.scrollWidth") <= PHONE["width"]

    page.locator("#term-bisquare + dd .glossary-source a").click()
    page.wait_for_url("**/m_estimation.html#defines-bisquare")
    page.evaluate("() => MathJax.startup.promise")
    page.wait_for_function(IS_IN_CLEAR_VIEW, arg="defines-bisquare")


def test_a_preview_stays_under_the_pointer_and_the_sidebar_leads_to_the_index(page, address):
    page.goto(f"{address}notebooks/welcome.html")
    preview = page.get_by_role("tooltip")
    page.locator("a.glossary-use[href$='#term-unit']").hover()
    preview.hover()
    assert "farms, firms or countries" in preview.inner_text()
    assert violations(page, "#glossary-preview, a.glossary-use") == []
    page.locator("article h1").hover()
    preview.wait_for(state="hidden")

    page.locator(".bd-sidebar-primary").get_by_role("link", name="Index of concepts").click()
    page.locator(".letter-bar").get_by_role("link", name="M", exact=True).click()
    page.locator("#index-mad + dd a").click()
    page.wait_for_function(IS_IN_CLEAR_VIEW, arg="index-median-absolute-deviation")
    place = page.locator("#index-median-absolute-deviation + dd strong")
    assert place.inner_text() == "Chapter 2, The median and the MAD"
