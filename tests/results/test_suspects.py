import numpy as np
import pandas as pd
import pytest

from robust_fe.panel.sample import build_sample
from robust_fe.results.suspects import find_suspects
from tests.panels import REAL, fit_toy, real

SHAPE = (80, 10)
PERIOD = np.broadcast_to(np.arange(SHAPE[1]), SHAPE)


def frame(y, x):
    unit, period = np.divmod(np.arange(y.size), y.shape[1])
    return pd.DataFrame({"unit": unit, "period": period, "y": y.ravel(), "x": x.ravel()})


def sound(rng, level=8):
    x = level + rng.normal(size=(SHAPE[0], 1)) + rng.normal(size=SHAPE)
    return x + level / 4 + rng.normal(size=(SHAPE[0], 1)) + rng.normal(size=SHAPE), x


def named(data, formula="y ~ x", time="period"):
    sample = build_sample(formula, data, "unit", time)
    return sample.series(find_suspects(sample).rows, "suspect").sort_index().to_numpy()


def held(values, rows):
    """With each of `rows` at the value before it."""
    return pd.DataFrame(values).mask(rows).ffill(axis=1).to_numpy()


def coded(y_code=None, x_code=None, share=0.05, level=8):
    def draw(rng):
        (y, x), bad = sound(rng, level), rng.random(SHAPE) < share
        y = y if y_code is None else np.where(bad, y_code, y)
        return y, x if x_code is None else np.where(bad, x_code, x), bad

    return draw


def frozen(rng, digits=15):
    (y, x), bad = sound(rng), (np.arange(SHAPE[0])[:, None] % 5 == 0) & (PERIOD > 4)
    return held(y.round(digits), bad), x, bad


def copied_rows(rng):
    (y, x), bad = sound(rng), (rng.random(SHAPE) < 0.05) & (PERIOD > 0)
    return held(y, bad), held(x, bad), bad


def code_amid_the_levels(rng):
    x, bad = (
        rng.lognormal(7, 1, (SHAPE[0], 1)) * rng.normal(1, 0.03, SHAPE),
        rng.random(SHAPE) < 0.03,
    )
    return x + rng.normal(size=SHAPE), np.where(bad, 999, x), bad


def code_in_a_rating(rng):
    x, bad = rng.integers(1, 6, SHAPE), rng.random(SHAPE) < 0.03
    return x + rng.normal(size=SHAPE), np.where(bad, 99.0, x), bad


FAULTS = {
    "both zero": coded(0, 0),
    "both zero amid both signs": coded(0, 0, level=0),
    "y zero": coded(y_code=0, level=20),
    "x zero": coded(x_code=0, level=20),
    "999": coded(y_code=999),
    "a few 9999": coded(x_code=9999, share=0.003),
    "-99": coded(x_code=-99, level=0),
    "-1": coded(x_code=-1),
    "999.9 in single precision": coded(x_code=np.float32(999.9)),
    "99 in a rating": code_in_a_rating,
    "amid the levels": code_amid_the_levels,
    "frozen": frozen,
    "frozen and rounded": lambda rng: frozen(rng, 3),
    "copied rows": copied_rows,
}


@pytest.mark.parametrize("fault", FAULTS)
def test_made_up_rows_are_named_and_no_others(fault):
    hits = []
    for seed in range(20):
        y, x, bad = FAULTS[fault](np.random.default_rng(seed))
        found = named(frame(y, x))
        assert not found[~bad.ravel()].any()
        hits += list(found[bad.ravel()])
    assert np.mean(hits) > 0.9


def rarely(rng, share):
    return rng.random(SHAPE) < share


def spell(rng):
    return rng.integers(-20, 8, (SHAPE[0], 1)) < PERIOD


def walk(rng):
    return rng.normal(size=SHAPE).cumsum(axis=1)


HONEST = {
    "censored": lambda rng: (1 + rng.normal(size=SHAPE)).clip(min=0),
    "amounts or none": lambda rng: rng.lognormal(5, 0.7, SHAPE) * rarely(rng, 0.85),
    "rare shocks": lambda rng: rng.uniform(2, 4, SHAPE) * rarely(rng, 0.04),
    "zero before a law": lambda rng: rng.normal(20, 1, SHAPE) * spell(rng),
    "zero in a base year": lambda rng: (x := walk(rng)) - x[:, [4]],
    "index of 100": lambda rng: 100 * np.exp(0.05 * ((x := walk(rng)) - x[:, [4]])),
    "small counts": lambda rng: rng.poisson(2, SHAPE),
    "counts about 99": lambda rng: rng.poisson(99, SHAPE),
    "skewed counts": lambda rng: rng.poisson(rng.lognormal(2.5, 1.2, (SHAPE[0], 1)), SHAPE),
    "logs of counts": lambda rng: np.log1p(
        rng.poisson(rng.lognormal(3, 1.5, (SHAPE[0], 1)), SHAPE)
    ),
    "changes in counts": lambda rng: rng.poisson(30, SHAPE) - rng.poisson(12, SHAPE),
    "dummy": lambda rng: 1.0 * spell(rng),
    "rounded": lambda rng: rng.normal(size=SHAPE).round(1),
    "rounded and slow": lambda rng: (rng.normal(60, 9, (SHAPE[0], 1)) + 0.4 * walk(rng)).round(1),
    "three digits": lambda rng: np.vectorize(lambda v: float(f"{v:.3g}"))(
        rng.lognormal(5, 2, (SHAPE[0], 1)) * np.exp(0.02 * walk(rng))
    ),
    "capped": lambda rng: (50 + 3 * walk(rng)).clip(max=57.123456),
    "top-coded at 999": lambda rng: rng.lognormal(6, 0.6, SHAPE).clip(max=999),
    "rate that changes rarely": lambda rng: (
        5 + (rng.normal(size=SHAPE) * rarely(rng, 0.15)).cumsum(1)
    ),
    "rate that changes often": lambda rng: (
        5 + (rng.normal(size=SHAPE) * rarely(rng, 0.65)).cumsum(1)
    ),
    "constant in some units": lambda rng: (
        5 + rng.normal(size=(SHAPE[0], 1)) + walk(rng) * (rng.random((SHAPE[0], 1)) < 0.8)
    ),
}


@pytest.mark.parametrize("kind", HONEST)
@pytest.mark.parametrize("time", ["period", None])
def test_honest_values_are_not_named(kind, time):
    alarms = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        values, noise = 1.0 * HONEST[kind](rng), rng.normal(size=SHAPE)
        alarms += named(frame(values + noise, values), time=time).any()
        if kind != "zero before a law":  # as a response, it plunges to zero and back
            alarms += named(frame(values, noise), time=time).any()
    assert alarms <= 1


def test_true_zeros_that_the_response_shares_or_follows():
    rng = np.random.default_rng(0)
    active, x = rarely(rng, 0.9), rng.lognormal(3, 0.8, SHAPE)
    assert not named(frame(active * x * rng.lognormal(0, 0.3, SHAPE), active * x)).any()
    hours = active * rng.normal(2000, 100, SHAPE)
    assert not named(frame(hours + rng.normal(0, 100, SHAPE), hours)).any()


@pytest.mark.parametrize("name", REAL)
def test_real_panels_are_not_named(name):
    assert real(name)[2]("ls").checks().value["suspect_values"] == 0


def test_a_code_is_seen_through_a_logarithm():
    y, x, bad = coded(x_code=999)(np.random.default_rng(0))
    assert (named(frame(y, x), "y ~ log(x)") == bad.ravel()).all()


@pytest.mark.parametrize("fault", ["both zero", "frozen"])
@pytest.mark.parametrize("time", ["period", None])
def test_the_rows_order_and_the_units_labels_do_not_matter(fault, time):
    data = frame(*FAULTS[fault](np.random.default_rng(0))[:2])
    other = data.sample(frac=1, random_state=0).assign(unit=lambda d: (37 * d.unit) % 83)
    counts = [pd.Series(named(own, time=time)).groupby(data.unit).sum() for own in (data, other)]
    assert counts[0].sum() > 20
    assert counts[0].equals(counts[1])


@pytest.mark.parametrize(("fault", "words"), [("both zero", "code"), ("frozen", "frozen")])
def test_following_the_advice_removes_the_bias(fault, words):
    errors = []
    for seed in range(10):
        data = frame(*FAULTS[fault](np.random.default_rng(seed))[:2])
        result = fit_toy(data, "huber", "y ~ x")
        found, rows = (
            result.checks().loc["suspect_values"],
            result.outliers().query("suspect_value"),
        )
        assert (found.flagged, found.value) == (True, len(rows))
        assert "suspect_value" in found.advice
        assert rows["reason"].str.contains(f"'y' looks .*{words}").all()
        again = fit_toy(data.drop(rows.index), "huber", "y ~ x")
        assert again.checks().value["suspect_values"] == 0
        errors.append([result.params["x"] - 1, again.params["x"] - 1])
    before, after = np.abs(np.mean(errors, axis=0))
    assert after < before / 3


def test_a_few_frozen_rows_are_listed_but_not_flagged():
    y, x = sound(np.random.default_rng(0))
    y[3, 5:8] = y[3, 4]
    found = fit_toy(frame(y, x), "ls", "y ~ x").checks().loc["suspect_values"]
    assert (found.value, found.flagged) == (3, False)
