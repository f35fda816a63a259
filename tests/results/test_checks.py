from itertools import product

import numpy as np
import pytest

import robust_fe as rfe
from benchmarks.robustness.designs import Levels, Misrecorded, Uneven
from benchmarks.robustness.hard import Hard
from robust_fe.estimators import METHODS
from robust_fe.results import results
from robust_fe.results.checks import one_unit
from robust_fe.results.checks.units import WIDE_RATIO
from tests.panels import centred, fit_drawn, fit_toy, real, toy

OF_ALL = {"suspect_values", "effective_clusters", "one_unit", "unit_scales"}
OF_ROBUST = OF_ALL | {"mean_effect", "identifying_variation", "contamination"}


def flagged(result):
    checks = result.checks()
    return set(checks.index[checks.flagged])


@pytest.mark.parametrize("method", METHODS)
def test_each_method_has_its_checks_and_clean_data_passes(method):
    checks = fit_toy(toy(units=200), method).checks()
    expected = set(OF_ALL if method == "ls" else OF_ROBUST)
    expected |= set() if method in ("adaptive", "screened") else {"outlier_influence"}
    one_start = ("ls", "huber", "tukey", "joint_huber", "pairwise_median")
    expected |= set() if method in one_start else {"rival_solutions"}
    expected |= (
        {"choice_of_c"} if method in ("huber", "tukey", "exponential", "adaptive") else set()
    )
    assert set(checks.index) == expected
    assert list(checks.columns) == ["value", "flagged", "advice"]
    assert checks.flagged.dtype == bool
    assert np.isfinite(checks.value).all()
    assert method == "wgm" or not checks.flagged.any()  # WGM is biased in short panels


@pytest.mark.parametrize("design", [Misrecorded(units=50), Misrecorded(regressors=5)], ids=str)
def test_clean_panels_are_seldom_flagged(design):
    assert sum(bool(flagged(fit_drawn(design, seed))) for seed in range(30)) <= 3


@pytest.mark.parametrize(
    ("design", "method", "check"),
    [
        (Misrecorded(0.05, 6, 6), "adaptive", "mean_effect"),
        (Uneven("wider errors", 400, 6), "adaptive", "mean_effect"),
        (Uneven("wider errors", 400, 6), "screened", "mean_effect"),
        (Uneven("uneven slopes", 300, 8, gross=0.05), "adaptive", "mean_effect"),
        (Misrecorded(0.05, 6, 6), "adaptive", "identifying_variation"),
        (Misrecorded(0.05, 6, 6), "ls", "outlier_influence"),
        (Misrecorded(0.05, 6, 6), "tukey", "outlier_influence"),
        (Misrecorded(0.25, 0, 20, scatter=5), "adaptive", "contamination"),
        (Misrecorded(0.06, 0, 20), "wms", "contamination"),
        (Levels(1), "adaptive", "unit_scales"),
        (Levels(1), "ls", "unit_scales"),
    ],
    ids=str,
)
def test_a_fault_is_flagged(design, method, check):
    assert all(check in flagged(fit_drawn(design, seed, method)) for seed in range(3))


@pytest.mark.parametrize("kind", ["few respond", "normal effects"])
def test_uneven_effects_seldom_miss_in_silence(kind):
    design = Uneven(kind)
    fits = [fit_drawn(design, seed) for seed in range(30)]
    missing = [fit for fit in fits if (fit.conf_int().loc["x1"] - design.truth).prod() > 0]
    assert sum(not flagged(fit) for fit in missing) <= 3


def test_a_clear_gap_that_is_small_beside_the_coefficient_is_not_flagged():
    data = Uneven("wider errors", 400, 6).draw(np.random.default_rng(0))
    small, large = (
        fit_toy(data.assign(y=data.y + slope * data.x1), "adaptive", "y ~ x1").checks()
        for slope in (1, 20)
    )
    assert small.value["mean_effect"] == pytest.approx(large.value["mean_effect"], rel=1e-3)
    assert (small.flagged["mean_effect"], large.flagged["mean_effect"]) == (True, False)


@pytest.mark.parametrize("method", ["adaptive", "screened"])
def test_discounted_spikes_are_not_lost_variation(method):
    data = Misrecorded(periods=10, x_law="walk").draw(np.random.default_rng(0))
    data.loc[5::70, "x1"] += 10
    result = fit_toy(data, method, "y ~ x1")
    assert (result.weights[5::70] < 0.1).all()
    assert result.checks().value["identifying_variation"] > 0.95


def test_long_swings_are_not_contamination():
    data = Hard("normal trends", units=48, periods=20).draw(np.random.default_rng(0))
    ordered, unordered = (
        fit_toy(data, "adaptive", "y ~ x1", time=time).checks() for time in ("period", None)
    )
    assert ordered.value["contamination"] == 0 < unordered.value["contamination"]


def test_unit_scales_are_not_advised_where_errors_persist():
    data = Hard("t4 trends", units=100, periods=20).draw(np.random.default_rng(0))
    signed, positive = (
        fit_toy(data.assign(y=data.y + level), "adaptive", "y ~ x1").checks().loc["unit_scales"]
        for level in (0, 100)
    )
    assert signed.value > WIDE_RATIO
    assert (signed.flagged, positive.flagged) == (False, True)
    assert "logs" in positive.advice
    assert "scale='unit'" not in positive.advice


@pytest.mark.parametrize(
    ("treated", "t", "doubted"), [(6, 0.5, False), (6, 2.3, True), (6, 9, False), (3, 0.5, True)]
)
def test_few_clusters_are_flagged_where_the_jackknife_would_matter(treated, t, doubted):
    data = toy(units=50, periods=6).assign(law=lambda d: (d.unit < treated) & (d.period > 2))
    first = fit_toy(data, "ls", "y ~ a + b + law")
    data["y"] += (t * first.std_errors["law"] - first.params["law"]) * data.law
    assert ("effective_clusters" in flagged(fit_toy(data, "ls", "y ~ a + b + law"))) == doubted
    jackknifed = fit_toy(data, "ls", "y ~ a + b + law", cov="jackknife")
    assert (jackknifed.pvalues["law"] < 0.05) == (t == 9)


def test_a_mean_effect_that_three_units_make():
    data = toy(units=60, periods=10).assign(law=lambda d: (d.unit < 30) & (d.period > 4))
    data["y"] += 10 * (data.law & (data.unit < 3))
    advice = fit_toy(data, "adaptive", "y ~ a + b + law").checks().advice["mean_effect"]
    assert advice.startswith("'law' is")
    assert "method='screened'" in advice


def test_two_groups_on_two_lines_give_rival_solutions():
    def two_lines(seed):
        data = toy(seed, units=100, periods=2)
        return data.assign(y=data.y + 20 * data.a * (data.unit % 2))

    fits = [fit_toy(two_lines(seed), "adaptive") for seed in range(10)]
    assert all(flagged(fit) for fit in fits)
    assert any("rival_solutions" in flagged(fit) for fit in fits)


def test_significance_that_hangs_on_c():
    data = toy(units=60, periods=6, outliers=0.1)
    data["y"] += 1.2 * data.b
    loose = [fit_toy(data, rfe.Adaptive(c)) for c in (4.5, 1000)]
    assert loose[0].pvalues["b"] < 0.05 < 0.1 < loose[1].pvalues["b"]
    assert "choice_of_c" in flagged(loose[1])
    assert "choice_of_c" not in flagged(loose[0])


def test_effective_clusters_have_their_closed_form():
    data = toy(units=50, periods=6).assign(law=lambda d: (d.unit < 5) & (d.period > 2))
    one_way = fit_toy(data, "ls", "y ~ law").checks().loc["effective_clusters"]
    assert one_way.value == pytest.approx(5)
    two_way = fit_toy(data, "ls", "y ~ law", time_effects=True).checks()
    shares = np.repeat([0.9**2, 0.1**2], [5, 45]) / 4.5
    assert two_way.value["effective_clusters"] == pytest.approx(1 / (shares @ shares))
    assert "effective_clusters" not in fit_toy(data, "ls", cov="classical").checks().index


def test_the_unit_that_decides_is_named_and_its_move_is_a_refits():
    data = toy()
    data.loc[data.unit == 7, "y"] += 30 * centred(data, ["b"]).b
    result, without = fit_toy(data, "ls"), fit_toy(data[data.unit != 7], "ls")
    found = result.checks().loc["one_unit"]
    assert found.flagged
    assert f"Without unit 7, 'b' is {without.params['b']:.3g}" in found.advice
    assert found.value == pytest.approx(
        max(abs(result.params - without.params) / result.std_errors)
    )


@pytest.mark.parametrize(
    ("name", "method"),
    [*product(["gasoline", "grunfeld"], ["ls", "tukey", "adaptive"]), ("empluk", "ls")],
)
def test_one_unit_is_the_largest_move_of_any_term(name, method):
    result = real(name)[2](method)
    largest = (result.influence(refit=True).abs() / result.std_errors).max(axis=None)
    assert result.checks().value["one_unit"] == pytest.approx(largest)


@pytest.mark.parametrize(
    ("units", "shift", "thorough", "refits"),
    [(15, 0, None, 15), (200, 0, None, 3), (60, 30, None, 60), (200, 0, 1, 0), (200, 30, 1, 1)],
)
def test_the_refits_follow_the_size_and_the_doubt(units, shift, thorough, refits, monkeypatch):
    calls, refit = [], one_unit.refit_without
    monkeypatch.setattr(one_unit, "refit_without", lambda *fit: calls.append(1) or refit(*fit))
    monkeypatch.setattr(one_unit, "THOROUGH_WORK", thorough or one_unit.THOROUGH_WORK)
    data = toy(units=units)
    data.loc[data.unit == 7, "y"] += shift * centred(data, ["b"]).b
    fit_toy(data, "ls").checks()
    assert len(calls) == refits


@pytest.mark.parametrize("time_effects", [False, True])
def test_a_term_that_one_unit_identifies(time_effects):
    data = toy().assign(law=lambda d: (d.unit == 3) & (d.period > 2))
    checks = fit_toy(data, "adaptive", "y ~ a + b + law", time_effects=time_effects).checks()
    assert "Only unit 3 identifies 'law'" in checks.advice["one_unit"]


def test_the_ratio_of_scales_is_the_lognormals_and_ignores_heavy_tails():
    found = fit_drawn(Levels(0.7, units=2000), 0).checks().value["unit_scales"]
    assert found == pytest.approx(np.exp(2 * 1.2816 * 0.7), rel=0.15)
    assert "unit_scales" not in flagged(fit_drawn(Misrecorded(0.15, 0, 8), 0))
    assert "unit_scales" not in fit_drawn(Levels(1), 0, rfe.Adaptive(scale="unit")).checks().index


def test_period_dummies_are_not_checked_as_findings():
    data = toy(units=50).assign(period=lambda d: d.period.where((d.unit > 1) | (d.period > 0), -1))
    assert not flagged(fit_toy(data, "adaptive", "y ~ a + b + C(period, contr.treatment(1))"))


def test_flagged_checks_open_the_summary_and_a_users_text_stays_text():
    data = (
        Uneven("wider errors", 400, 6).draw(np.random.default_rng(0)).rename(columns={"x1": "<b>"})
    )
    summary = fit_toy(data, "adaptive", "y ~ `<b>`").summary
    for shown in (summary.as_text(), summary.as_html()):
        assert shown.index("Before you rely") < shown.index("by LS") < shown.index("Formula")
    assert "&#x27;&lt;b&gt;&#x27; is" in summary.as_html()
    assert "Before you rely" not in str(fit_toy(toy(units=100), "adaptive").summary)


def test_they_run_on_first_use_and_once(monkeypatch):
    calls, run_checks = [], results.run_checks
    monkeypatch.setattr(results, "run_checks", lambda *fit: calls.append(1) or run_checks(*fit))
    result = fit_toy(toy(), "adaptive")
    result.tidy()
    assert not calls
    first = result.checks()
    first["flagged"] = True
    assert "Before you rely" not in str(result.summary)
    assert len(calls) == 1


def test_a_fit_without_standard_errors_has_no_checks():
    with pytest.warns(rfe.DataWarning, match="scale is zero"):
        result = fit_toy(toy().assign(y=lambda d: d.a), "adaptive")
    assert result.checks().empty
    assert result.checks().flagged.dtype == bool


def in_levels(name, level):
    """Noisy units and many gross errors, so that both checks that can advise logs are flagged."""
    data = Levels(1, gross=0.25).draw(np.random.default_rng(0))
    return data.assign(**{name: level + data.y / data.y.abs().max()})


@pytest.mark.parametrize(
    ("response", "column", "level", "advised"),
    [
        *((name, name, 5, True) for name in ("wage", "technology", "vulnerable")),
        ("loans", "loans", 500, True),
        *((name, name, 5, False) for name in ("lwage", "l_homicide", "LGDP", "realLogWage")),
        *((name, name, 500, False) for name in ("ln_y", "log_y", "wage_log", "lnwage")),
        *((call, "wage", 5, False) for call in ("log(wage)", "np.log10(wage)")),
        ("I(100 * lwage)", "lwage", 5, False),
        ("profit", "profit", 0, False),
    ],
)
def test_logs_are_advised_only_where_they_can_be_taken(response, column, level, advised):
    checks = fit_toy(in_levels(column, level), "wms", f"{response} ~ x1").checks()
    checks = checks.loc[["contamination", "unit_scales"]]
    assert checks.flagged.all()
    assert checks.advice.str.contains("logs").tolist() == [advised, advised]


def bent_by_units():
    """Unit 7 bends the slope of b, and unit 9 that of c. The slope of a is sound."""
    data = toy().assign(c=lambda d: np.random.default_rng(1).normal(size=len(d)))
    for unit, term in [(7, "b"), (9, "c")]:
        data.loc[data.unit == unit, ["a", "b", "c"]] = 0.0
        data.loc[data.unit == unit, term] = data.period - 2.0
        data.loc[data.unit == unit, "y"] = 30 * data[term]
    return data


def test_the_checks_of_chosen_terms_are_theirs_alone():
    result = fit_toy(bent_by_units(), "ls", "y ~ a + b + c")
    moves = result.influence(refit=True).abs().max() / result.std_errors
    for term, unit in [("b", 7), ("c", 9)]:
        found = result.checks(terms=[term])
        assert found.value["one_unit"] == pytest.approx(moves[term])
        assert found.advice["one_unit"].startswith(f"Without unit {unit}, {term!r} is")
        assert not found.advice.str.contains("also").any()
    assert not result.checks("a").flagged[["one_unit", "outlier_influence"]].any()
    assert result.checks(["c", "b", "a"]).equals(result.checks())


@pytest.mark.parametrize(
    ("method", "check"), [("ls", "one_unit"), ("ls", "outlier_influence"), ("tukey", "mean_effect")]
)
def test_a_flag_names_every_term_that_it_concerns(method, check):
    data = bent_by_units()
    if check != "one_unit":
        data["y"] += (data.unit % 6 == 0) * 15 * (data.b + data.c)
    advice = fit_toy(data, method, "y ~ a + b + c").checks().advice[check]
    assert "'b'" in advice
    assert "'c'" in advice


def test_every_term_that_few_units_identify_is_named():
    laws = {f"law{k}": lambda d, k=k: (d.unit == k) & (d.period > 2) for k in range(7)}
    checks = fit_toy(toy().assign(**laws), "ls", f"y ~ a + {' + '.join(laws)}").checks()
    for advice in checks.advice[["one_unit", "effective_clusters"]]:
        assert all(repr(law) in advice for law in laws)
        assert "'a'" not in advice


def test_a_term_is_found_however_it_is_spaced_and_a_wrong_one_is_explained():
    with pytest.warns(rfe.DataWarning, match="absorbed"):
        result = fit_toy(toy().assign(size=lambda d: d.unit), "ls", "y ~ a + I(b**2) + size")
    assert result.checks("I(b**2)").equals(result.checks(result.params.index[1:]))
    for terms, message in [("aa", "Did you mean 'a'"), ("size", "absorb"), ([], "at least one")]:
        with pytest.raises(ValueError, match=message):
            result.checks(terms)
    with pytest.raises(TypeError, match="named by text"):
        result.checks(0)
