"""The live figures on the built pages: driven in Chromium, and checked against the library."""

import itertools
import re
import time

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import robust_fe as rfe
from robust_fe.display.live import dragging, spreading, stepping, tuning
from robust_fe.numerics.irls import irls
from robust_fe.numerics.losses import BISQUARE
from robust_fe.numerics.scales import FIXED, MEDIAN_ABSOLUTE, bisquare_sums, robust_scale

pytestmark = pytest.mark.site
CHAPTERS = {
    "spreading": "outlier_kinds",
    "dragging": "m_estimation",
    "stepping": "m_estimation",
    "tuning": "choosing_c",
}


def shown(value, digits=3):
    """Equal to whatever `value` may be rounded to."""
    return pytest.approx(value, abs=0.501 * 10**-digits)


def numbers(text):
    return [float(found) for found in re.findall(r"-?\d+\.\d+", text.replace("−", "-"))]


def readout(figure):
    return figure.get_by_role("status").inner_text()


def place(handle):
    return numbers(handle.get_attribute("aria-valuetext"))


def spot(element, across=0.5):
    element.evaluate("element => element.scrollIntoView({block: 'center', behavior: 'instant'})")
    box = element.bounding_box()
    return np.array([box["x"] + across * box["width"], box["y"] + box["height"] / 2])


def open_figure(page, root, name):
    page.goto(f"{root}notebooks/{CHAPTERS[name]}.html", wait_until="networkidle")
    page.evaluate("() => window.MathJax?.startup?.promise")  # it moves things down the page
    return page.locator(f'.live[data-figure="{name}"]')


class Mouse:
    """A reader at a desk. `drag` goes by shares of the chart's width and height."""

    def __init__(self, new_page):
        self.page = new_page()

    def stroke(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=4)
        self.page.mouse.up()

    def drag(self, handle, right, up):
        start, chart = spot(handle), handle.locator("..").bounding_box()
        self.stroke(start, start + np.array([right * chart["width"], -up * chart["height"]]))

    def slide(self, slider, share):
        self.stroke(spot(slider), spot(slider, share))

    def use(self, control):
        control.click()


class Finger(Mouse):
    def __init__(self, new_page):
        self.page = new_page(viewport={"width": 375, "height": 800}, has_touch=True, is_mobile=True)
        self.session = self.page.context.new_cdp_session(self.page)

    def stroke(self, start, end):
        frames = itertools.count(time.time(), 1 / 60)  # a flick, however busy the machine is

        def send(kind, *points):
            touches = [{"x": x, "y": y} for x, y in points]
            event = {"type": kind, "touchPoints": touches, "timestamp": next(frames)}
            self.session.send("Input.dispatchTouchEvent", event)

        before = self.page.evaluate("scrollY")
        send("touchStart", start)
        for point in np.linspace(start, end, 5)[1:]:
            send("touchMove", point)
        send("touchEnd")
        assert self.page.evaluate("scrollY") == before

    def use(self, control):
        control.tap()


class Keyboard(Mouse):
    def drag(self, handle, right, up):
        for share, less, more, presses in [(right, "Left", "Right", 27), (up, "Down", "Up", 40)]:
            for _ in range(round(abs(share) * presses)):
                handle.press(f"Arrow{more if share > 0 else less}")

    def slide(self, slider, share):
        slider.press("Home")
        for _ in range(round(10 * share)):
            slider.press("PageUp")

    def use(self, control):
        control.press("Space")


@pytest.fixture(params=[Mouse, Finger, Keyboard])
def reader(request, new_page):
    return request.param(new_page)


def test_demeaning_spreads_a_dragged_response(reader, address):
    figure, data = open_figure(reader.page, address, "spreading"), spreading.panel()
    at_first = readout(figure)
    original = rfe.fit("y ~ x", data, entity="unit", method="ls").params["x"]
    assert numbers(at_first) == shown([original])

    for row, name in [(7, "Unit B, period 3"), (9, "Unit B, period 5")]:
        handle = figure.get_by_role("slider", name=name)
        reader.drag(handle, 0, 0.4)
        moved = data.copy()
        moved.loc[row, ["x", "y"]] = place(handle)
        slope, _, shift, *changes = numbers(readout(figure))
        assert shift == pytest.approx(8, abs=0.2)
        assert slope == shown(rfe.fit("y ~ x", moved, entity="unit", method="ls").params["x"])
        assert changes == shown(shift * ((np.arange(5, 10) == row) - 1 / 5), 2)
        assert (slope == shown(original)) == (row == 7)  # the middle one has no leverage
        reader.use(figure.get_by_role("button", name="Reset"))
        assert readout(figure) == at_first


def test_three_lines_follow_a_dragged_observation(reader, address):
    figure, points = open_figure(reader.page, address, "dragging"), dragging.observations()
    at_first, handle = readout(figure), figure.get_by_role("slider", name="Observation 7")
    assert numbers(at_first) == shown(list(dragging.slopes(points).values()))

    seen = []
    for right, up in [(0, 0.3), (0, 0.2), (0.6, -0.9)]:
        reader.drag(handle, right, up)
        points.loc[6] = place(handle)
        *slopes, huber_weight, tukey_weight = numbers(readout(figure))
        assert slopes == shown(list(dragging.slopes(points).values()))
        mirrored = pd.concat([points, -points]).reset_index(names="unit")
        for weight, method in [(huber_weight, rfe.Huber(1.345)), (tukey_weight, rfe.Tukey(4.685))]:
            fit = rfe.fit("y ~ x", mirrored, entity="unit", method=method)
            assert weight == shown(fit.weights[6], 2)
        seen.append(slopes)

    # What the chapter tells the reader to expect.
    up, higher, leverage = seen
    assert higher[0] > up[0] + 0.05
    assert higher[1:] == shown(up[1:])
    assert max(leverage) < 0
    reader.use(figure.get_by_role("button", name="Reset"))
    assert readout(figure) == at_first


def library_irls(start, steps, rule):
    """The slope, the scale and the mean loss, after so many steps of the library's own loop."""
    data = stepping.panel().set_index("unit")
    x, y = np.array((data - data.groupby("unit").transform("mean")).T, order="C")
    slope, scale = np.array([start]), robust_scale(MEDIAN_ABSOLUTE, y - stepping.TRUE_SLOPE * x)
    for _ in range(steps):  # singly, since in a run the library lengthens its last steps
        slope, *_ = irls(x[None], y, slope, BISQUARE, 4.685, rule, scale, 0.0, 0.0, 1, None)
    residuals = y - slope * x
    scale = scale if rule == FIXED else robust_scale(rule, residuals)
    return [slope[0], scale, bisquare_sums(residuals, 4.685 * scale, None)[0] / len(y)]


def test_irls_steps_from_the_start_that_is_picked(reader, address):
    figure = open_figure(reader.page, address, "stepping")
    slider = figure.get_by_role("slider", name="Starting slope")
    step, finish, from_ols = figure.get_by_role("button").all()

    for scale, rule in [("held", FIXED), ("renewed", MEDIAN_ABSOLUTE)]:
        reader.use(figure.get_by_role("radio", name=scale))
        ends = []
        for share in (0.1, 0.8):
            reader.slide(slider, share)
            start = float(slider.input_value())
            assert start == pytest.approx(-1 + 5 * share, abs=0.15)
            for steps in range(3):
                assert readout(figure).startswith(f"Step {steps}:")
                assert numbers(readout(figure)) == shown(library_irls(start, steps, rule))
                reader.use(step)
            reader.use(finish)
            assert "settled" in readout(figure)
            assert numbers(readout(figure)) == shown(library_irls(start, 500, rule))
            ends.append(numbers(readout(figure))[0])
        assert ends == pytest.approx([0, stepping.TRUE_SLOPE], abs=0.3)

    reader.use(from_ols)
    reader.use(finish)
    tukey = rfe.fit("y ~ x", stepping.panel(), entity="unit", method=rfe.Tukey(4.685))
    assert numbers(readout(figure))[:2] == shown([tukey.params["x"], tukey.scale])


def check_efficiency(figure, loss):
    """Compare the read-out with the library; return the tails and the c that are chosen."""
    tails = figure.get_by_role("slider", name="Tails").get_attribute("aria-valuetext")
    c = float(figure.get_by_role("slider", name="c", exact=True).input_value())
    fit = rfe.fit("y ~ x", tuning.panel(tails), entity="unit", method=loss.lower())
    tau, (heading, _, rest) = fit.tuning_curve["tau"], readout(figure).partition(" errors.")
    assert heading == f"{loss}'s loss, {tails}"
    assert numbers(rest) == shown([c, tau[c], fit.c, tau[fit.c]])
    return tails, c


def test_the_efficiency_factor_follows_its_controls(reader, address):
    figure, seen = open_figure(reader.page, address, "tuning"), []
    for loss, tails, c in [("Huber", 0.99, 0.2), ("Tukey", 0.3, 0.8)]:
        reader.use(figure.get_by_role("radio", name=loss))
        seen.append(check_efficiency(figure, loss))
        reader.slide(figure.get_by_role("slider", name="Tails"), tails)
        reader.slide(figure.get_by_role("slider", name="c", exact=True), c)
        seen.append(check_efficiency(figure, loss))
    assert [len(set(part)) for part in zip(*seen, strict=True)] == [3, 4]


def test_the_best_c_is_the_library_s_for_all_tails(page, address):
    figure = open_figure(page, address, "tuning")
    for loss in ("Huber", "Tukey"):
        figure.get_by_role("radio", name=loss).check()
        for position, tails in enumerate(tuning.TAILS):
            figure.get_by_role("slider", name="Tails").fill(str(position))
            assert check_efficiency(figure, loss)[0] == tails


def test_an_observation_cannot_leave_its_chart(page, address):
    handle = open_figure(page, address, "dragging").get_by_role("slider", name="Observation 7")
    page.mouse.move(*spot(handle))
    page.mouse.down()
    page.mouse.move(1275, 895)
    page.mouse.up()
    page.mouse.move(600, 400)
    assert place(handle) == [10, -9]


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_figure_works_from_a_file_in_both_themes_on_a_phone(new_page, site, name):
    page = new_page(viewport={"width": 320, "height": 700})
    figure = open_figure(page, f"{site.as_uri()}/", name)
    assert numbers(readout(figure))
    assert figure.evaluate("figure => figure.scrollWidth <= figure.clientWidth")
    assert figure.evaluate("figure => figure.getBoundingClientRect().right <= innerWidth")

    for theme in ("light", "dark"):
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        for mark in (figure.get_by_role("status"), figure.locator("svg .ink").first):
            red = int(re.search(r"\d+", mark.evaluate("mark => getComputedStyle(mark).color"))[0])
            assert (red > 128) == (theme == "dark")
        expect(figure.locator("..")).to_have_css("background-color", "rgba(0, 0, 0, 0)")

    controls = figure.locator("button, [type=range], :checked, [role=slider]").all()
    controls[0].focus()
    for control in controls:
        expect(control).to_be_focused()
        expect(control).to_have_accessible_name(re.compile(r"\w"))
        page.keyboard.press("Tab")


@pytest.mark.parametrize("name", CHAPTERS)
def test_without_javascript_a_figure_is_a_picture(browser, site, name):
    with browser.new_context(java_script_enabled=False, offline=True) as context:
        page = context.new_page()
        page.goto((site / "notebooks" / f"{CHAPTERS[name]}.html").as_uri())
        picture = page.locator(f'figure:has(figcaption) .live[data-figure="{name}"] img')
        assert picture.bounding_box()["height"] > 200
        assert len(picture.get_attribute("alt").split()) >= 20
