"""Real and simulated panels that the tests share."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import robust_fe as rfe
from robust_fe.estimators import METHODS

REFERENCE = Path(__file__).parent / "reference"
REAL = ["gasoline", "empluk", "grunfeld", "wages"]
ROBUST = [name for name in METHODS if name != "ls"]
ABSORBING = [name for name, method in METHODS.items() if method.absorbs]
GASOLINE = "lgaspcar ~ lincomep + lrpmg + lcarpcap"
BETA = np.array([2.0, -1.0])


def real(name):
    """A real panel, R's estimates for it, and a function that fits R's model to it."""
    data = pd.read_csv(REFERENCE / f"{name}.csv")
    r = json.loads((REFERENCE / f"{name}.json").read_text())

    def fit(method, **options):
        where = {"entity": r["entity"], "time": r["time"]}
        return rfe.fit(r["formula"], data, method=method, **where, **options)

    return data, r, fit


def toy(seed=0, units=40, periods=5, outliers=0.0, balanced=True):
    """y = 2 a − b + effect + noise, with effects that are correlated with a."""
    rng = np.random.default_rng(seed)
    sizes = np.full(units, periods) if balanced else rng.integers(2, periods + 3, units)
    unit = np.repeat(np.arange(units), sizes)
    effect = rng.normal(0, 3, units)[unit]
    a, b = rng.normal(size=len(unit)) + effect / 2, rng.normal(size=len(unit))
    y = BETA[0] * a + BETA[1] * b + effect + rng.normal(size=len(unit))
    y += (rng.random(len(unit)) < outliers) * rng.uniform(10, 30, len(unit))
    period = np.concatenate([np.arange(size) for size in sizes])
    return pd.DataFrame({"unit": unit, "period": period, "y": y, "a": a, "b": b})


def grouped(seed=0, **options):
    """`toy`, with a `group` for each unit, a `shift` for each row, and uneven weights `size`."""
    data, rng = toy(seed, **options), np.random.default_rng([seed, 1])
    size = rng.lognormal(0, 0.5, len(data))
    return data.assign(group=data.unit % 3, shift=rng.integers(4, size=len(data)), size=size)


def fit_toy(data, method, formula="y ~ a + b", **options):
    return rfe.fit(formula, data, method=method, **{"entity": "unit", "time": "period", **options})


def fit_drawn(design, draw, method="adaptive", **options):
    """A fit to one draw of a design from the robustness benchmark."""
    data = design.draw(np.random.default_rng(draw))
    formula = "y ~ " + " + ".join(name for name in data if name.startswith("x"))
    return fit_toy(data, method, formula, time_effects=design.time_effects, **options)


def centred(data, columns, entity="unit"):
    return data[columns] - data.groupby(entity)[columns].transform("mean")


def from_arrays(y, *regressors):
    """A data frame from arrays with units down and periods across; the regressors are x0, x1, …"""
    unit, period = np.divmod(np.arange(y.size), y.shape[1])
    columns = {f"x{k}": x.ravel() for k, x in enumerate(regressors)}
    return pd.DataFrame({"unit": unit, "period": period, "y": y.ravel(), **columns})
