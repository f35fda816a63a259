"""The live figures' numbers: driven in Chromium, and checked against the library."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import robust_fe as rfe
from robust_fe.display.live import dragging, spreading, stepping, tuning
from robust_fe.numerics.irls import irls
from robust_fe.numerics.losses import BISQUARE
from robust_fe.numerics.scales import FIXED, MEDIAN_ABSOLUTE, bisquare_sums, robust_scale
from tests.site.live_figures import (
    Finger,
    Keyboard,
    Mouse,
    numbers,
    open_figure,
    place,
    readout,
    spot,
)

pytestmark = pytest.mark.site


def shown(value, digits=3):
    """Equal to whatever `value` may be rounded to."""
    return pytest.approx(value, abs=0.501 * 10**-digits)


@pytest.fixture(params=[Mouse, Finger, Keyboard])
def reader(request, new_page):
    return request.param(new_page)


def test_the_read_out_of_demeaning_follows_every_drag(reader, address):
    figure, data = open_figure(reader.page, address, "spreading"), spreading.panel()
    at_first, moved = readout(figure), data.copy()
    original = rfe.fit("y ~ x", data, entity="unit", method="ls")
    assert numbers(at_first) == shown([original.params["x"]])

    def demeaned(fit, x):
        return fit.resids + fit.params["x"] * (x - x.groupby(data["unit"]).transform("mean"))

    # A second row of one unit, another unit, and then the first row again.
    for row, up, others in [(7, 0.4, ""), (9, 0.2, ""), (0, -0.2, "B"), (7, -0.2, "A")]:
        unit = data.loc[row, "unit"]
        handle = figure.get_by_role("slider", name=f"Unit {unit}, period {row % 5 + 1}")
        reader.drag(handle, 0, up)
        assert place(handle) == pytest.approx(moved.loc[row, ["x", "y"]] + [0, 20 * up], abs=0.21)
        moved.loc[row, ["x", "y"]] = place(handle)
        fit, own = rfe.fit("y ~ x", moved, entity="unit", method="ls"), data["unit"] == unit
        changes = demeaned(fit, data["x"]) - demeaned(original, data["x"])

        slope, was, *listed = numbers(text := readout(figure))
        assert [slope, was] == shown([fit.params["x"], original.params["x"]])
        assert listed == shown([*(moved["y"] - data["y"])[own], *changes[own]], 2)
        assert f"Unit {unit}'s" in text
        assert text.partition("also moved ")[2].rstrip(".") == others
        assert (slope == was) == (up == 0.4)  # the middle one has no leverage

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


@cache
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
    slider = figure.get_by_role("slider", name="Start")
    step, finish, reset = figure.get_by_role("button").all()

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

    reader.use(reset)
    reader.use(figure.get_by_role("radio", name="renewed"))
    reader.use(finish)
    tukey = rfe.fit("y ~ x", stepping.panel(), entity="unit", method=rfe.Tukey(4.685))
    assert numbers(readout(figure))[:2] == shown([tukey.params["x"], tukey.scale])


@cache
def tuned(tails, loss):
    return rfe.fit("y ~ x", tuning.panel(tails), entity="unit", method=loss.lower())


def check_efficiency(figure, loss):
    """Compare the read-out with the library; return the tails and the c that are chosen."""
    tails = figure.get_by_role("slider", name="Tails").get_attribute("aria-valuetext")
    c = float(figure.get_by_role("slider", name="c", exact=True).input_value())
    fit = tuned(tails, loss)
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
