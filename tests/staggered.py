"""A small panel with staggered adoption, and Sun and Abraham's estimate by explicit OLS."""

import numpy as np
import pandas as pd

import robust_fe as rfe

FORMULA = "y ~ sunab(g, year) | unit + year"


def staggered(sizes=(4, 5, 4, 7), cohorts=(2003, 2004, 2005, np.inf), seed=0):
    """Shuffled rows for 2001 to 2006, with effects that differ by cohort and grow."""
    rng, of_unit = np.random.default_rng(seed), np.repeat(cohorts, sizes)
    unit, period = np.divmod(np.arange(6 * len(of_unit)), 6)
    data = pd.DataFrame({"unit": unit, "year": 2001 + period, "g": 1.0 * of_unit[unit]})
    data["x"], noise = rng.normal(size=(2, len(data)))
    data["w"] = rng.uniform(1, 3, len(data))
    effect = np.where(data.year >= data.g, (data.year - 2000) * (2007 - data.g) / 4, 0)
    data["y"] = unit % 3 + np.sin(period) + data.x + effect + noise
    return data.sample(frac=1, random_state=seed)


def fit(data, formula=FORMULA, method="ls", **options):
    return rfe.fit(formula, data, method=method, **options)


def by_ols(data, is_reference=None, weighted=False, others=(), effects=("unit", "year")):
    """Each cell's effect and size, by cohort and years since adoption."""
    since = data.year - data.g
    is_reference = since == -1 if is_reference is None else is_reference
    cells = data.assign(since=since)[(data.g <= data.year.max()) & ~is_reference]
    groups = cells.groupby(["g", "since"]).groups
    dummies = [data.index.isin(rows) for rows in groups.values()]
    nuisance = [pd.get_dummies(data[name]) for name in effects]
    x = np.column_stack([*dummies, *others, *nuisance]).astype(float)
    w = data.w.to_numpy() if weighted else np.ones(len(data))
    params = np.linalg.lstsq(x * np.sqrt(w)[:, None], data.y * np.sqrt(w), rcond=None)[0]
    table = pd.DataFrame(list(groups), columns=["g", "since"])
    return table.assign(effect=params[: len(groups)], size=np.array(dummies) @ w)


def average(cells):
    return np.average(cells["effect"], weights=cells["size"])


def att(cells):
    return average(cells[cells.since >= 0])
