import matplotlib.pyplot as plt
import pytest

import robust_fe as rfe
from robust_fe.plots import labels
from tests.panels import toy

plt.switch_backend("agg")
LONG = "Consolidated International Holdings of the Northern Region"


@pytest.mark.parametrize(
    "names",
    [
        [f"{LONG} {k}" for k in range(120)],
        [f"{LONG} {k} Public Limited Company and Subsidiaries" for k in range(30)],
        [f"{LONG} {a} and its branch in the district {b}" for a in "AB" for b in "CD"],
        [f"{'0' * 40}{k}{'0' * 40}" for k in range(30)],
        [f"中国石油化工股份有限公司第{k}分公司" for k in range(30)],
        [LONG, LONG + "s", LONG[:30], "Short"],
    ],
)
@pytest.mark.parametrize("most", [14, 26])
def test_long_names_stay_short_and_distinct(names, most):
    short = labels.plain_labels(names, most)
    assert len(set(short)) == len(names)
    assert max(map(labels.width, short)) <= most + 8  # a code may be wider than what it replaces


def test_a_name_keeps_what_tells_it_from_those_that_are_not_shown():
    names = [f"{LONG} {k}" for k in range(120)]
    assert labels.plain_labels(names[17:18], 24, names)[0].endswith(" 17")


@pytest.mark.parametrize("has_fonts", [True, False])
def test_no_letter_is_drawn_as_a_box(has_fonts, monkeypatch):
    if not has_fonts:
        monkeypatch.setattr(labels, "_installed", list)
    data = toy(units=8, outliers=0.05).rename(columns={"a": "工资", "unit": "기업"})
    data["기업"] = data["기업"].map(
        dict(enumerate(["北京", "上海", "广州", "서울", "부산", "대구", "ไทย", "🏭"]))
    )
    data["period"] = data.period.astype(str) + "年"
    result = rfe.fit("y ~ 工资 + b", data, entity="기업", time="period", method="huber")
    for name in ("outlier_map", "coefficients", "influence", "weight_map"):
        figure = getattr(rfe.plots, name)(result)
        figure.canvas.draw()  # a missing glyph warns, and a warning fails the test
        plt.close(figure)
    shown, key = [own.get_text() for own in figure.axes[0].get_yticklabels()], labels.key(figure)
    assert {key.get(own, own) for own in shown} == set(data["기업"])
    assert has_fonts or all(own.startswith("#") for own in shown)
