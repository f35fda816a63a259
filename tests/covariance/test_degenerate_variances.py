"""Variances that come out negative or zero must not make noise significant."""

import warnings

import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe

pytestmark = pytest.mark.filterwarnings("ignore:::pyfixest")
BOTH = ["firm", "year"]


def noise(seed, units=10, periods=5):
    data = pd.MultiIndex.from_product([range(units), range(periods)]).to_frame(False, BOTH)
    data[["a", "b", "c", "y"]] = np.random.default_rng(seed).normal(size=(len(data), 4))
    treated = data.firm < units / 2
    return data.assign(treated=treated, law=1.0 * (treated & (data.year >= periods / 2)))


def with_warnings(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return function(*arguments, **options), " ".join(str(own.message) for own in caught)


def two_way(data, terms="a + b + c", effects="firm + year", method="ls"):
    return with_warnings(rfe.fit, f"y ~ {terms} | {effects}", data, method=method, cluster=BOTH)


def by_hand(data):
    """β, and its covariance by firm, by year and both ways, for 10 firms in 5 years."""
    z = data[["a", "b", "c", "y"]].to_numpy().reshape(10, 5, 4)
    z = (z - z.mean(0) - z.mean(1, keepdims=True) + z.mean((0, 1))).reshape(50, 4)
    solve = np.linalg.pinv(z[:, :3])
    beta = solve @ z[:, 3]
    rows = (solve * (z[:, 3] - z[:, :3] @ beta)).reshape(3, 10, 5)
    firm, year, row = (
        5 / 4 * 49 / 46 * own @ own.T for own in (rows.sum(2), rows.sum(1), rows.reshape(3, 50))
    )
    return beta, firm, year, firm + year - row


def seeds_where(condition):
    found = [seed for seed in range(80) if condition(by_hand(noise(seed))[3])]
    assert len(found) >= 3
    return found


NEGATIVE = seeds_where(lambda both: np.diag(both).min() < 0)


def test_a_negative_variance_gives_way_to_the_larger_one_way_variance_and_is_named():
    for seed in range(80):
        _, firm, year, both = map(np.diag, by_hand(noise(seed)))
        result, said = two_way(noise(seed))
        larger = np.maximum(firm, year)
        assert_allclose(result.std_errors**2, np.where(both < 0, larger, both))
        assert np.linalg.eigvalsh(result.cov)[0] > 0
        small = (both > 0) & (both < larger / 4)
        for rows, text in [(both < 0, "negative variance for {},"), (small, "gave {} under half")]:
            names = ", ".join(map(repr, result.params.index[rows]))
            assert (text.format(names) in said) == rows.any()
        assert bool(said) == (both < larger / 4).any()


def test_whatever_pyfixest_can_report_is_kept():
    for seed in [*NEGATIVE[:3], *seeds_where(lambda both: np.linalg.eigvalsh(both)[0] > 0)[:3]]:
        data = noise(seed)
        theirs, _ = with_warnings(pf.feols, "y ~ a + b + c | firm", data, {"CRV1": "firm+year"})
        ours, positive = two_way(data, effects="firm")[0], np.diag(theirs._vcov) > 0
        assert_allclose(ours.std_errors[positive] ** 2, np.diag(theirs._vcov)[positive])
        is_definite = np.linalg.eigvalsh(theirs._vcov)[0] > 0
        assert np.allclose(ours.cov, theirs._vcov) == is_definite
        assert ("correlations" in " ".join(ours.summary.notes)) != is_definite


@pytest.mark.parametrize("method", ["ls", "adaptive"])
def test_the_repair_does_not_depend_on_units(method):
    for seed in NEGATIVE[:4]:
        data, factors = noise(seed), np.array([1e7, 1, 1e-7])
        plain, _ = two_way(data, method=method)
        data[["a", "b", "c"]] *= factors
        scaled, _ = two_way(data, method=method)
        assert_allclose(scaled.cov * np.outer(factors, factors), plain.cov, rtol=1e-5)


def test_a_wald_test_of_one_term_is_its_t_test():
    for seed in NEGATIVE:
        result, _ = two_way(noise(seed))
        tests = [with_warnings(result.wald_test, f"{term} = 0")[0].pval for term in "abc"]
        assert_allclose(tests, result.pvalues)


def test_a_wald_test_with_a_negative_variance_takes_the_smaller_one_way_statistic():
    for seed in seeds_where(lambda v: np.linalg.eigvalsh(v)[0] < 0 < np.diag(v).min())[:5]:
        beta, firm, year, both = by_hand(noise(seed))
        result, _ = two_way(noise(seed))
        for rows in (np.eye(3), np.linalg.eigh(both)[1].T[:1]):
            d = rows @ beta
            expected = min(d @ np.linalg.solve(rows @ v @ rows.T, d) for v in (firm, year))
            with pytest.warns(rfe.DataWarning, match="negative variance"):
                assert result.wald_test(rows).stat == pytest.approx(expected)


def test_nested_clusters_are_the_coarser_ones():
    data = noise(0, units=30).assign(region=lambda d: d.firm % 3)
    one, two = (
        with_warnings(rfe.fit, "y ~ a + b + c | firm", data, method="ls", cluster=cluster)[0]
        for cluster in ("region", ["firm", "region"])
    )
    assert_allclose(two.cov, one.cov)
    with pytest.raises(rfe.DataError, match="too few clusters"):
        two.wald_test()


@pytest.mark.parametrize("method", ["ls", "huber", "adaptive"])
@pytest.mark.parametrize(
    ("formula", "units", "options"),
    [
        ("y ~ a | firm + year", 2, {}),
        ("y ~ a | firm + year", 2, {"cov": rfe.Bootstrap(20)}),
        ("y ~ law | firm + year", 10, {"cluster": "treated"}),
        ("I(y + 1e9) ~ law | firm + year", 10, {"cluster": "treated"}),
        ("y ~ a:C(firm) | firm", 4, {}),
    ],
)
def test_a_variance_that_the_design_makes_zero_is_undefined(formula, units, options, method):
    result, said = with_warnings(rfe.fit, formula, noise(0, units, 20), method=method, **options)
    assert "comes out as zero" in said
    assert result.tidy().drop(columns="estimate").isna().all(axis=None)
    with pytest.raises(rfe.DataError, match="not defined"):
        result.wald_test()


def test_only_the_terms_with_a_zero_variance_lose_their_errors():
    data = noise(0).assign(own=lambda d: d.a * (d.firm == 0), rest=lambda d: d.a * (d.firm > 0))
    with pytest.warns(rfe.DataWarning) as caught:
        result = rfe.fit("y ~ own + rest | firm", data, method="ls")
    assert str(caught[-1].message) == "No standard error is defined for 'own'."
    assert result.std_errors["rest"] > 0.05


def test_a_combination_with_a_zero_variance_is_not_tested():
    data = noise(0).assign(own=lambda d: d.a * (d.firm == 0))
    result = rfe.fit("y ~ a + own | firm", data, method="ls")  # the sum is firm 0's own slope
    with pytest.raises(rfe.DataError, match="variance is zero"):
        result.wald_test("a + own = 0")


def test_a_small_variance_beside_a_huge_outlier_is_not_zero():
    data = noise(0).assign(a=lambda d: d.a * (d.firm > 0))
    clean = rfe.fit("y ~ a | firm", data, method="ls")
    data.loc[0, "y"] = 1e9
    assert_allclose(rfe.fit("y ~ a | firm", data, method="ls").cov, clean.cov, rtol=1e-4)
