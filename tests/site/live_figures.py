"""Opening a live figure, and readers who use it by mouse, by touch and by keyboard."""

import itertools
import re
import time

import numpy as np

CHAPTERS = {
    "spreading": "outlier_kinds",
    "dragging": "m_estimation",
    "stepping": "m_estimation",
    "tuning": "choosing_c",
}
THUMB = 16  # px: the width of the knob on Chromium's sliders


def numbers(text):
    return [float(found) for found in re.findall(r"-?\d+\.\d+", text.replace("−", "-"))]


def readout(figure):
    return figure.get_by_role("status").inner_text()


def place(handle):
    return numbers(handle.get_attribute("aria-valuetext"))


def spot(element):
    element.evaluate("element => element.scrollIntoView({block: 'center', behavior: 'instant'})")
    box = element.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def hasten(page):
    """Do without typeset formulas and smooth scrolling, on which no figure depends."""
    page.emulate_media(reduced_motion="reduce")
    page.route(re.compile("mathjax", re.I), lambda route: route.fulfill(body=""))


def open_figure(page, root, name):
    hasten(page)
    page.goto(f"{root}notebooks/{CHAPTERS[name]}.html")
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
        start, travel = spot(slider), slider.bounding_box()["width"] - THUMB
        self.stroke(start, start + np.array([(share - 0.5) * travel, 0]))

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
        handle.focus()
        for share, less, more, presses in [(right, "Left", "Right", 27), (up, "Down", "Up", 40)]:
            for _ in range(round(abs(share) * presses)):
                self.page.keyboard.press(f"Arrow{more if share > 0 else less}")

    def slide(self, slider, share):
        slider.press("Home")
        for _ in range(round(10 * share)):
            self.page.keyboard.press("PageUp")

    def use(self, control):
        control.press("Space")
