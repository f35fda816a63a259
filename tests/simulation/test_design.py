import numpy as np
import pytest
from numpy.testing import assert_allclose

from robust_fe import paper
from robust_fe.simulation import AR1, Contamination, Design


def errors_and_effects(data):
    return data.y - 2.4 * data.x1 + 1.2 * data.x2


def test_moments_are_those_of_section_6():
    data = Design(20_000, 3).sample()
    assert_allclose(data[["x1", "x2"]].mean(), 0, atol=0.03)
    assert_allclose(data[["x1", "x2"]].var(), [4, 1], rtol=0.03)
    rest = errors_and_effects(data).groupby(data.unit)
    assert rest.var().mean() == pytest.approx(1, rel=0.03)
    eta = rest.mean() - (2 * data.x1 + 4 * data.x2).groupby(data.unit).sum() / np.sqrt(3)
    assert (eta.mean(), eta.var()) == pytest.approx((6, 12 + 1 / 3), rel=0.03)


@pytest.mark.parametrize(
    ("errors", "variance"), [("t5", 5 / 3), ("chi2", 8), ("heteroskedastic", 1), (AR1(0.6), 0.4)]
)
def test_error_variances_within_units(errors, variance):
    data = Design(40_000, 2, errors=errors).sample()
    assert errors_and_effects(data).groupby(data.unit).var().mean() == pytest.approx(
        variance, rel=0.04
    )


@pytest.mark.parametrize("pattern", ["random", "concentrated"])
@pytest.mark.parametrize("kind", ["vertical", "leverage"])
def test_contamination_changes_just_its_rows(pattern, kind):
    clean = Design(2000, 5).sample()
    data = Design(2000, 5, contamination=Contamination(0.1, pattern, kind)).sample()
    bad = data[data.outlier]
    assert len(bad) == 1000
    assert data[~data.outlier].equals(clean[~data.outlier])
    assert bad.y.between(20 if pattern == "random" else 79, 80).all()
    if kind == "leverage":
        assert (bad.x2.mean(), bad.x2.var()) == pytest.approx((8, 4), rel=0.1)
    else:
        assert data[["x1", "x2"]].equals(clean[["x1", "x2"]])
    if pattern == "concentrated":
        assert bad.groupby("unit").size().value_counts().to_dict() == {3: 333, 1: 1}


def test_misaligned_effects_stay_in_the_error():
    (design, *_) = paper.outlier_designs([(9001, 2)], [0.0], misaligned=True)
    data = design.sample()
    assert errors_and_effects(data).groupby(data.unit).var().mean() == pytest.approx(45, rel=0.05)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Design(10, 1), "uses up one row"),
        (lambda: Design(2, 2), "too few"),
        (lambda: Design(10.5, 2), "whole number"),
        (lambda: Design(10, 3, beta=[1]), "gamma needs 1"),
        (lambda: Design(10, 3, errors="Cauchy"), "Did you mean 'cauchy'"),
        (lambda: Contamination(5), "more outliers than rows"),
        (lambda: Contamination(0.1, kind="leverge"), "Did you mean 'leverage'"),
        (lambda: Design(10, 2, contamination=Contamination(0.6, "concentrated")), "do not fit"),
    ],
)
def test_impossible_designs(make, message):
    with pytest.raises(ValueError, match=message):
        make()
