"""The sliders over stored pictures."""

import pytest
from playwright.sync_api import expect

from tests.site.reader import open_unfolded

pytestmark = pytest.mark.site


def test_each_explorer_follows_its_slider_and_enlarges_the_picture_shown(page, address):
    open_unfolded(page, f"{address}notebooks/explorers.html")
    explorers = page.locator(".explorer").all()
    assert len(explorers) >= 2
    for explorer in explorers:
        seen, frame = [], explorer.locator("figure:visible")
        for key in ["Home", "ArrowRight", "End"]:
            explorer.locator("input").press(key)
            expect(frame).to_have_count(1)
            seen.append((frame.inner_text(), frame.locator("img").get_attribute("src")))
        assert [len(set(part)) for part in zip(*seen, strict=True)] == [3, 3]
        frame.get_by_role("button", name="Enlarge").click()
        expect(page.get_by_role("dialog").locator("img")).to_have_attribute("src", seen[-1][1])
        page.keyboard.press("Escape")
