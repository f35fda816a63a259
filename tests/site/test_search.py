"""The site's search: what comes first, what it quotes, and where a result leads."""

import re

import pytest
from playwright.sync_api import expect

from tests.site.axe import violations

pytestmark = pytest.mark.site
FIRST = {
    "breakdown point": "outlier_kinds.html#defines-breakdown-point",
    "What is the breakdown point?": "outlier_kinds.html#defines-breakdown-point",
    "bisquare": "m_estimation.html#defines-bisquare",
    "bisq": "m_estimation.html#defines-bisquare",
    "bisqaure": "m_estimation.html#defines-bisquare",
    "MAD": "outlier_kinds.html#defines-median-absolute-deviation",
    "winsorize": "winsorising.html#defines-winsorising",
    "two-way fixed effects": "typical_or_average.html#defines-two-way-model",
    "theorem 7.1": "asymptotics.html#theorem-7-1",
    "eq. (3.1)": "m_estimation.html#equation-3-1",
    "read_panel": "api.html#robust_fe.read_panel",
}
AMONG_THE_FIRST_THREE = {
    "weights": "effects_and_weights.html",
    "how do I cluster standard errors": "covariances.html",
    "R squared": "library.html",
    "excel": "files.html",
    "instrumental variables": "formulas.html",
    "install": "welcome.html",
}
ADDRESSES = "links => links.map(link => link.pathname.split('/').at(-1) + link.hash)"


def search(page, words):
    page.locator(".bd-search-container input").fill(words)
    return page.locator("#search-results li > a").evaluate_all(ADDRESSES)


def test_the_best_result_comes_first(page, site):
    page.goto(f"{site.as_uri()}/search.html")
    assert {words: search(page, words)[0] for words in FIRST} == FIRST
    for words, guide in AMONG_THE_FIRST_THREE.items():
        assert guide in [found.partition("#")[0] for found in search(page, words)[:3]], words
    assert search(page, "heteroscedasticity") == search(page, "heteroskedasticity") != []


def test_every_term_of_the_glossary_finds_its_definition_first(page, site):
    page.goto(f"{site.as_uri()}/search.html")
    first = page.evaluate(
        """() => Search.passages.filter(own => own.address.includes('#defines-')).flatMap(own =>
            own.names.map(name => [name, Search.rank(Search.parse(name))[0] === own]))"""
    )
    assert len(first) > 100
    assert [name for name, is_first in first if not is_first] == []


def test_a_result_quotes_whole_sentences_with_their_formulas_set(new_page, address):
    page = new_page(viewport={"width": 360, "height": 640})
    page.goto(f"{address}search.html?q=breakdown+point")
    page.evaluate("() => MathJax.startup.promise")
    snippets = page.locator("#search-results .snippet")
    expect(snippets.first).to_contain_text("Definition 2.7 (breakdown point).")
    assert snippets.first.locator("mark").all_inner_texts()[:2] == ["breakdown", "point"]
    assert snippets.locator("mjx-container").count() > 0
    assert not re.search(r"\\[(a-z]", " ".join(snippets.all_inner_texts()))
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert violations(page, "#search-results") == []
    shown = snippets.count()
    page.get_by_role("button", name="More results").press("Enter")
    expect(page.locator("#search-results li > a").nth(shown)).to_be_focused()


@pytest.mark.parametrize("words", ["breakdown point", "Laplace distribution"])
def test_a_result_leads_to_its_words_marked_and_in_view(new_page, site, words):
    page = new_page(viewport={"width": 390, "height": 844})
    page.goto(f"{site.as_uri()}/notebooks/welcome.html")
    page.keyboard.press("Control+k")
    page.keyboard.type(f"{words}\n")
    page.locator("#search-results li > a").first.click()
    mark = page.locator(".found-place mark", has_text=words.split()[0]).first
    expect(mark).to_be_in_viewport(ratio=1)
    assert mark.bounding_box()["y"] > page.locator(".bd-header-article").bounding_box()["height"]
    page.keyboard.press("Escape")
    expect(page.locator("mark")).to_have_count(0)
    page.go_back()
    expect(page.locator(".bd-search-container input")).to_have_value(words)
    expect(page.locator("#search-results li").first).to_be_visible()


def test_a_match_in_a_solution_unfolds_it(page, address):
    page.goto(f"{address}search.html?q=we+can+minimise+in+two+stages")
    page.locator("#search-results li > a").first.click()
    expect(page.locator("details .found-place")).to_be_in_viewport()


def test_a_query_stays_text_and_may_find_nothing(page, address):
    page.goto(f"{address}search.html")
    for words in ["<xyzzy/>", "(((", "zzzzqq \\("]:
        assert search(page, words) == []
        expect(page.locator("#search-results").get_by_role("status")).to_contain_text(words)
