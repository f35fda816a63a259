import re

import maketables
import pytest

import robust_fe as rfe
from tests.panels import fit_toy, toy

OUTPUTS = {
    "summary": lambda fit: str(fit.summary),
    "summary as HTML": lambda fit: fit.summary.as_html(),
    "compare": lambda fit: rfe.compare(fit).as_text(),
    "compare as HTML": lambda fit: rfe.compare(fit).as_html().replace("−", "-"),
    "compare as LaTeX": lambda fit: rfe.compare(fit).as_latex().replace("$-$", "-"),
    "maketables": lambda fit: maketables.ETable([fit]).make(type="tex"),
}


def with_coefficient(size, units):
    """A fit in which `a` has the coefficient `size`, and an error of about 0.07 `units`."""
    data = toy().assign(a=lambda d: d.a / units)
    data["y"] += (size - fit_toy(data, "ls").params["a"]) * data.a
    return fit_toy(data, "ls")


@pytest.mark.parametrize("output", OUTPUTS)
@pytest.mark.parametrize(
    ("size", "units"), [(2e-7, 1), (-2e-7, 1e-3), (2e-7, 1e-7), (2e-30, 1e-30), (-2e20, 1e20)]
)
def test_a_coefficient_is_legible_whatever_its_size_and_its_error(output, size, units):
    text = OUTPUTS[output](with_coefficient(size, units))
    assert f"{size:.3e}" in text
    assert not re.search(r"\b0\.000+\b", text)


def test_the_other_numbers_keep_their_decimals():
    fit = with_coefficient(2e-7, 1)
    assert f"({fit.std_errors['a']:.4f})" in OUTPUTS["compare"](fit)
    assert f"{fit.params['b']:.4f} " in OUTPUTS["summary"](fit)
    assert f"{fit.params['b']:.3f}*" in maketables.ETable([fit]).df.to_string()


def test_maketables_shows_a_small_scale():
    fit = fit_toy(toy().assign(y=lambda d: d.y * 1e-9), "ls")
    assert f"{fit.scale:.4g}" in maketables.ETable([fit], model_stats=["scale"]).df.to_string()
