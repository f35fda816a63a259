"""Over generated formulas and column types: storage changes no fit, and prediction repeats it."""

import pickle
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from tests.panels import fit_toy, toy

WHOLE = ["int8", "uint8", "int16", "Int8", "UInt16", "int8[pyarrow]", "float32", float, object]
REAL = ["float32", "Float32", "Float64", "float32[pyarrow]", object, Decimal, "Sparse[float]"]
TEXT = [object, "string", "string[pyarrow]", "category"]
STORAGE = {
    "y": REAL,
    "x": REAL,
    "w": REAL,
    "n": [*WHOLE, Decimal],
    "on": [*WHOLE, bool, "boolean", "bool[pyarrow]"],
    "kind": TEXT,
    "grade": ["category"],  # whole numbers, declared a factor
    "unit": [*WHOLE, "category", Decimal],
    "period": [*WHOLE, "category"],
}
NUMBERS = ["x", "w", "n", "on", "grade"]
OF_NUMBERS = [
    "I({0} ** 2)",
    "I({0} * {1})",
    "I({0} + {1} + x ** 3)",
    "I({0} - {1} * 100 + x ** 3)",
    "I({0} > 0.5)",
    "I(({0} > 1) + ({1} > 0) + (x > 0))",
    "exp({0} / 64)",
    "log(w + {0} ** 2)",
    "scale({0})",
    "center({0})",
    "I({0} - {0}.mean())",
    "I({0} / np.std({0}))",
    "I({0} - {0}.min())",
    "I({0}.clip(upper={0}.quantile(0.9)))",
    "I({0} - {0}[x > 0].median())",
    "np.where({0} > {0}.mean(), w, 0)",
    "I(x * len({0}))",
]
OTHERS = ["x", "w", "n", "on", "poly(x, 2)", "bs(w, df=4)", "scale(log(w))", "I(kind == 'q')"]
FACTORS = ["kind", "grade", "C(n)", "C(on)", "C(kind, Sum)", "C(x > 0)", "C(n % 3)", "C(grade)"]
# A row's value depends on other rows, so some predictions must be refused.
POOLED = [
    "I({0} - {0}.groupby(kind).transform('mean'))",
    "I(x * {0}.groupby(unit).transform('mean'))",
    "I({0}.rank())",
    "I({0}.cumsum())",
    "I(x * {0}.iloc[0] + w)",
    "I(x * {0}.size)",
    "I(np.argsort({0}.to_numpy()))",
]


def panel(rng):
    """Every type that is tried holds these values exactly."""
    data = toy(int(rng.integers(1000)), units=25)[["unit", "period", "y"]]
    return data.assign(
        y=np.round(data.y * 64) / 64,
        x=rng.integers(-200, 200, 125) / 64,
        w=rng.integers(1, 400, 125) / 64,
        n=rng.choice([3, 70, 101, 125], 125),
        on=rng.integers(0, 2, 125),
        kind=rng.choice(["p", "q", "r"], 125),
        grade=pd.Categorical(rng.choice([1, 20, 110], 125)),
    )


def restored(data, rng):
    kinds = {name: options[rng.integers(len(options))] for name, options in STORAGE.items()}
    stored = {
        name: data[name].map(Decimal) if kind is Decimal else data[name].astype(kind)
        for name, kind in kinds.items()
    }
    return pd.DataFrame(stored)


def formula(rng, templates):
    def factor():
        pool = [templates, OTHERS, FACTORS][rng.choice(3, p=[0.5, 0.25, 0.25])]
        return str(rng.choice(pool)).format(*rng.choice(NUMBERS, 2))

    terms = [":".join(dict.fromkeys(factor() for _ in range(rng.integers(1, 3)))) for _ in range(3)]
    return "y ~ " + " + ".join(["x", *terms])


def quiet_fit(data, text, **options):
    with warnings.catch_warnings(action="ignore", category=rfe.DataWarning):  # of collinear terms
        return fit_toy(data, "ls", text, **options)


@pytest.mark.parametrize("seed", range(80))
def test_storage_never_changes_the_fit(seed):
    rng = np.random.default_rng(seed)
    data, text = panel(rng), formula(rng, OF_NUMBERS + POOLED)
    expected = quiet_fit(data, text, time_effects=seed % 2 == 0)
    polars = pl.from_pandas(data.astype({"n": "int8", "x": "float32", "on": bool, "grade": int}))
    forms = [restored(data, rng), *([polars] if "grade" not in text else [])]
    for form in forms:
        result = quiet_fit(form, text, time_effects=seed % 2 == 0)
        assert_allclose(result.params, expected.params, rtol=1e-9, err_msg=text)


@pytest.mark.parametrize("seed", range(120))
def test_prediction_repeats_the_fit_or_is_refused(seed):
    rng = np.random.default_rng(1000 + seed)
    data, text = panel(rng), formula(rng, OF_NUMBERS if seed % 3 else POOLED)
    data.loc[rng.choice(125, 3), "y"] = np.nan
    result = quiet_fit(restored(data, rng), text, time_effects=seed % 2 == 0)
    result, fitted = pickle.loads(pickle.dumps(result)), result.predict()
    assert_allclose(result.predict(data.loc[fitted.index]), fitted, atol=1e-8, err_msg=text)
    for size in (1, 2, 30):
        rows = rng.choice(fitted.index, size)
        some = restored(data, rng).loc[rows].astype({"grade": rng.choice(["int8", "float", "str"])})
        try:
            predicted = result.predict(some)
        except rfe.DataError as error:
            assert seed % 3 == 0, text
            assert "depends on which other rows" in str(error), text
        else:
            assert_allclose(predicted, fitted[rows], atol=1e-8, err_msg=text)
