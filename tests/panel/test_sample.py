import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.estimators import METHODS
from tests.panels import fit_toy, toy

every_method = pytest.mark.parametrize("method", METHODS)


@every_method
def test_incomplete_rows_are_dropped_and_counted_by_reason(method):
    data = toy().assign(z=lambda d: np.exp(d.b), region=lambda d: d.unit % 9, unused=np.nan)
    faulty = data.astype({"unit": float, "period": float, "region": float})
    faults = [("y", np.nan), ("a", np.inf), ("z", 0), ("z", -1)]
    faults += [("unit", np.nan), ("period", np.nan), ("region", np.nan)]
    for row, (name, value) in enumerate(faults):
        faulty.loc[5 * row, name] = value
    before = faulty.copy()
    result = fit_toy(faulty, method, "y ~ a + log(z)", cluster="region")
    expected = fit_toy(data.drop(range(0, 35, 5)), method, cluster="region")
    assert_allclose(result.tidy(), expected.tidy(), rtol=1e-6, atol=1e-12)
    assert result.dropped == {
        "missing unit": 1,
        "missing period": 1,
        "missing cluster": 1,
        "missing value": 1,
        "infinite value": 1,
        "not finite once transformed": 2,
    }
    assert result.resids.index.equals(expected.resids.index)
    assert "1 missing unit" in str(result.summary)
    pd.testing.assert_frame_equal(faulty, before)


@every_method
def test_singletons_are_dropped_also_when_a_missing_value_makes_them(method):
    data = toy(periods=2, units=60)
    thinned = data.drop(0).assign(a=lambda d: d.a.mask(d.index == 2))
    result = fit_toy(thinned, method)
    assert result.dropped == {"missing value": 1, "singleton unit": 2}
    assert result.scale == fit_toy(data[4:], method).scale


@every_method
@pytest.mark.parametrize("size", [1e-12, 1.0, 1e12])
def test_redundant_regressors_are_dropped_by_name_whatever_their_units(method, size):
    data = toy()
    data = data.assign(area=size * np.sqrt(data.unit), total=size * (data.a + data.b + data.unit))
    with pytest.warns(rfe.DataWarning) as caught:
        result = fit_toy(data, method, "y ~ area + a + b + total")
    assert [str(warning.message) for warning in caught] == [
        "Dropped as absorbed by the fixed effects: 'area'.",
        "Dropped as collinear with earlier regressors: 'total'.",
    ]
    assert_allclose(result.params, fit_toy(data, method).params)
    assert_allclose(result.predict(data), result.predict())


def test_a_regressor_far_from_zero_is_not_taken_for_absorbed():
    data = toy()
    shifted = fit_toy(data.assign(a=data.a + 1e9), "ls")
    assert_allclose(shifted.params, fit_toy(data, "ls").params, rtol=1e-6)


@every_method
def test_repeated_pairs_are_kept_and_the_first_is_named(method):
    data = toy()
    with pytest.warns(rfe.DataWarning, match="2 rows, first for unit 3 in period 2"):
        assert fit_toy(pd.concat([data, data.loc[[17, 90]]]), method).nobs == 202


def test_a_two_level_index_serves_as_unit_and_period():
    data = toy()
    expected = fit_toy(data, "huber").tidy()
    for indexed in (d := data.set_index(["unit", "period"]), d.rename_axis([None, None])):
        result = rfe.fit("y ~ a + b", indexed, method="huber")
        pd.testing.assert_frame_equal(result.tidy(), expected)
        assert result.weights.index.equals(indexed.index)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"entity": None}, "entity=…"),
        ({}, {"entity": "Unit "}, "Did you mean 'unit'"),
        ({}, {"time": "unit"}, "both 'unit'"),
        ({}, {"cluster": "periodd"}, "Did you mean 'period'"),
        ({"unit": np.arange(200)}, {}, r"No rows are left.*singleton unit: 200"),
        ({"y": np.nan}, {}, "missing value: 200"),
        ({"a": 1, "b": lambda d: d.unit}, {}, "absorb 'a', 'b'"),
    ],
)
def test_errors_name_the_cause(change, options, message):
    with pytest.raises(rfe.DataError, match=message):
        fit_toy(toy().assign(**change), "ls", **options)


def test_empty_data():
    with pytest.raises(rfe.DataError, match="the data is empty"):
        fit_toy(toy()[:0], "ls")


@pytest.mark.parametrize(
    ("cluster", "meant"),
    [
        ("group:period", "both"),
        (" group ^ `period` ", "both"),
        ("group + period", ["group", "period"]),
        ("~unit+group:period", ["unit", "both"]),
        (["unit", "group:period"], ["unit", "both"]),
        ("a+b: c", "group"),
        ("a+b: c ^ period", "both"),
        ("`a+b: c` + period", ["group", "period"]),
    ],
)
def test_clusters_are_written_as_effects_are(cluster, meant):
    data = toy(periods=12).assign(group=lambda d: d.unit % 10)
    data = data.assign(both=100 * data.group + data.period, **{"a+b: c": data.group})
    assert_allclose(*(fit_toy(data, "ls", cluster=own).tidy() for own in (cluster, meant)))


def test_three_ways_of_clustering_are_refused_however_written():
    with pytest.raises(ValueError, match="one or two"):
        fit_toy(toy(), "ls", cluster="unit + period + a")
