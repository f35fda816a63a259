"""The paper's definitions 1 to 3, and what should not matter at all, for every estimator."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.estimators import METHODS
from tests import panels
from tests.panels import ABSORBING, grouped

pytestmark = pytest.mark.many_fits
WITH_OPTIONS = [rfe.Huber(c=1.345), rfe.Tukey(c=4.685), rfe.Exponential(c=5), rfe.WMS(0.5)]
WITH_OPTIONS += [rfe.REWLS("first"), rfe.RLTS("first")]
WITH_OPTIONS += [rfe.Adaptive(c=3.0), rfe.Adaptive(scale="unit")]
WITH_OPTIONS += [rfe.JointHuber(0.8), rfe.PairwiseMM(0.95), rfe.WGM(centring="mm")]
BY_FEW_CLUSTERS = {"cov": "jackknife", "cluster": "region"}  # as each costs a refit
MODELS = [(method, {}) for method in (*METHODS, *WITH_OPTIONS)]
MODELS += [(method, {"cov": "jackknife"}) for method in ("wms", "wgm", "lws", "rewls")]
MODELS += [
    (method, options)
    for method in (*ABSORBING, rfe.Adaptive(scale="unit"))
    for options in (
        {"weights": "size"},
        {"formula": "y ~ a + b | unit + group^period + shift", **BY_FEW_CLUSTERS},
        {"formula": "y ~ a + b | group^period", "weights": "size"},
    )
]


def fit_toy(data, model, **options):
    return panels.fit_toy(data, model[0], **model[1], **options)


def is_wgm(model):
    return model[0] == "wgm" or isinstance(model[0], rfe.WGM)


SHAPES = [(0, 2, True), (1, 3, True), (2, 5, False), (3, 8, False)]  # seed, periods, balanced


@pytest.fixture(scope="module", params=list(product(MODELS, SHAPES)), ids=str)
def baseline(request):
    """Its tests run one after the other, so it is fitted once."""
    method, (seed, periods, balanced) = request.param
    data = grouped(seed, periods=periods, outliers=0.06, balanced=balanced)
    data["region"] = data.unit % 8
    return method, seed, data, fit_toy(data, method)


@pytest.fixture
def method(baseline):
    return baseline[0]


@pytest.fixture
def case(baseline):
    _, seed, data, base = baseline
    return data, base, np.random.default_rng(seed)


def assert_same(result, params, cov, c):
    assert_allclose(result.params, params, rtol=1e-6)
    assert_allclose(result.std_errors, np.sqrt(np.diag(cov)), rtol=1e-4)
    assert result.c == c


@pytest.mark.parametrize("factor", [-3.7, 1e-9, 1e9])
def test_scale_equivariance(method, case, factor):
    data, base, _ = case
    scaled = fit_toy(data.assign(y=factor * data.y), method)
    assert_same(scaled, factor * base.params, factor**2 * base.cov, base.c)
    assert_allclose(scaled.scale, abs(factor) * base.scale, rtol=1e-6)


def test_regression_equivariance(method, case):
    data, base, rng = case
    if is_wgm(method):
        pytest.skip("WGM does not claim it: test_rivals.py shows that it fails")
    shift = rng.normal(0, 50, 2)
    moved = fit_toy(data.assign(y=data.y + data[["a", "b"]] @ shift), method)
    assert_allclose(moved.params - shift, base.params, rtol=1e-6)
    assert_same(moved, base.params + shift, base.cov, base.c)


def test_affine_equivariance(method, case):
    data, base, rng = case
    matrix = rng.normal(size=(2, 2)) * [1e-5, 1e5]
    if is_wgm(method):  # it claims only that the regressors' units do not matter
        matrix = np.diag(np.diag(matrix))
    mixed = data.copy()
    mixed[["a", "b"]] = data[["a", "b"]].to_numpy() @ matrix
    inverse = np.linalg.inv(matrix)
    expected_cov = inverse @ base.cov.to_numpy() @ inverse.T
    assert_same(fit_toy(mixed, method), inverse @ base.params, expected_cov, base.c)


def test_unit_effects_do_not_matter(method, case):
    data, base, rng = case
    shifts = rng.normal(0, 1000, (data.unit.nunique(), 3))[data.unit]
    moved = data.copy()
    moved[["y", "a", "b"]] += shifts
    assert_same(fit_toy(moved, method), base.params, base.cov, base.c)


def test_labels_do_not_matter(method, case):
    data, base, rng = case
    names = rng.permutation(data.unit.nunique()).astype(str)
    relabelled = data.assign(unit=names[data.unit], period=data.period + 1990)
    assert_same(fit_toy(relabelled, method), base.params, base.cov, base.c)


@pytest.mark.parametrize("time", ["period", None])
def test_row_order_changes_not_one_bit(method, case, time):
    data, base, rng = case
    if getattr(method[0], "needs_time_order", False):
        time = "period"
    if time is None:
        base = fit_toy(data, method, time=None)
    shuffled = fit_toy(data.sample(frac=1, random_state=rng), method, time=time)
    pd.testing.assert_frame_equal(shuffled.tidy(), base.tidy(), check_exact=True)
    pd.testing.assert_series_equal(shuffled.weights.sort_index(), base.weights, check_exact=True)
