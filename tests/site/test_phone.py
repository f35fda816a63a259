"""What a reader does with a finger or the keyboard. test_pages.py checks each page at rest."""

import pytest
from playwright.sync_api import expect

from tests.site.axe import violations
from tests.site.reader import PHONE, open_unfolded, settle

pytestmark = pytest.mark.site
LABEL_SHARE = 9.5 / 72 / 7.5  # of a figure's width: labels of 9.5 points, on 7.5 inches


@pytest.fixture
def phone(new_page):
    return new_page(viewport=PHONE, has_touch=True, is_mobile=True)


def swipe(page, *fingers):
    """Each finger is where it starts and where it ends."""
    device = page.context.new_cdp_session(page)
    steps = 5
    for step in range(steps + 1):
        points = [
            {"x": x + (end_x - x) * step / steps, "y": y + (end_y - y) * step / steps}
            for (x, y), (end_x, end_y) in fingers
        ]
        kind = "touchMove" if step else "touchStart"
        device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    settle(page)


def until_scrolled(box):
    box.page.wait_for_function("box => box.scrollLeft > 0", arg=box.element_handle())


def test_a_figure_enlarges_by_touch_and_by_keyboard(phone, site):
    open_unfolded(phone, (site / "notebooks/gasoline.html").as_uri())
    button = phone.get_by_role("button", name="Enlarge Figure 12.1")
    dialog = phone.get_by_role("dialog", name="Figure 12.1")
    large, view = dialog.locator("img"), dialog.get_by_role("group")

    phone.locator("article figure img").first.tap()
    opened = large.bounding_box()
    assert opened["width"] * LABEL_SHARE >= 14
    assert violations(phone) == []
    swipe(phone, ((150, 150), (100, 150)), ((200, 150), (250, 150)))
    pinched = large.bounding_box()
    assert pinched["width"] > 2 * opened["width"]
    # The point between the fingers has stayed there, and the page itself has not zoomed.
    assert (175 - pinched["x"]) / pinched["width"] == pytest.approx(175 / opened["width"], abs=0.02)
    assert phone.evaluate("visualViewport.scale") == 1
    swipe(phone, ((10, 150), (170, 150)), ((350, 150), (190, 150)))
    assert large.bounding_box()["width"] == pytest.approx(PHONE["width"], abs=1)
    dialog.get_by_role("button", name="Close").tap()
    expect(dialog).to_be_hidden()
    expect(button).to_be_focused()

    phone.keyboard.press("Enter")
    phone.keyboard.press("+")
    assert large.bounding_box()["width"] > opened["width"]
    phone.keyboard.press("-")
    view.evaluate("view => view.scrollLeft = 0")
    phone.keyboard.press("ArrowRight")
    until_scrolled(view)
    phone.keyboard.press("Escape")
    expect(dialog).to_be_hidden()
    expect(button).to_be_focused()

    phone.keyboard.press("Enter")
    swipe(phone, ((300, 150), (100, 150)))
    until_scrolled(view)


def test_wide_things_scroll_by_keyboard_and_by_their_arrows(new_page, address):
    page = new_page(viewport={"width": 320, "height": 800})
    open_unfolded(page, f"{address}notebooks/m_estimation.html")
    for kind in ["Table", "Code", "Formula"]:
        box = page.get_by_role("group", name=f"{kind} that scrolls").first
        box.press("ArrowRight")
        until_scrolled(box)

    # Cut short, this derivative in the first solution would be a false formula.
    formula = page.locator("details span.math mjx-container", has_text="(1−5u2/c2)").first
    expect(formula.locator("..")).to_contain_class("more-right")
    box = formula.bounding_box()
    formula.click(position={"x": box["width"] - 8, "y": box["height"] / 2})
    expect(formula.locator("..")).not_to_contain_class("more-right")

    # Tab stops at no formula that is whole.
    assert page.locator(".math:not(.more-left, .more-right) > [tabindex='0']").count() == 0
    assert page.evaluate("Layout.scrolling()") == []


def test_the_menus_of_a_phone_pass_axe(phone, address):
    open_unfolded(phone, f"{address}book/lags.html")
    for button in [".primary-toggle", ".secondary-toggle", ".search-button"]:
        phone.locator(f"{button}:visible").tap()
        expect(phone.get_by_role("dialog")).to_be_visible()
        settle(phone)
        assert violations(phone) == []
        phone.keyboard.press("Escape")
        expect(phone.get_by_role("dialog")).to_be_hidden()
