"""Fitting many draws of a design, and what to measure on them."""

import warnings

import numpy as np
import pandas as pd

import robust_fe as rfe
from robustness.designs import Design
from robustness.hard import Hard
from robustness.real import RealPanel


def simulated(
    design: Design | Hard, draws: int, seed: int, method: object = "adaptive", checks: bool = True
) -> dict[str, object]:
    """`silent` is the share of draws whose interval misses while no check is flagged."""
    warnings.simplefilter("ignore")
    rows = []
    for draw in range(draws):
        rng = np.random.default_rng([seed, draw, *str(design).encode()])
        data = design.draw(rng)
        terms = [name for name in data if name.startswith("x")]
        where = {"entity": "unit", "time": "period", "time_effects": design.time_effects}
        fit = rfe.fit(f"y ~ {' + '.join(terms)}", data, method=method, **where)
        lower, upper = fit.conf_int().loc["x1"]
        flagged = checks and bool(fit.checks()["flagged"].any())
        covers = lower <= design.truth <= upper
        rows.append((fit.params["x1"], _oracle(data, terms, design.time_effects), covers, flagged))
    ours, oracle, covers, flagged = map(np.array, zip(*rows, strict=True))
    scores = {
        "design": str(design),
        "bias": ours.mean() - design.truth,
        "mse_ratio": np.mean((ours - design.truth) ** 2) / np.mean((oracle - design.truth) ** 2),
        "coverage": covers.mean(),
    }
    if checks:
        scores |= {"flagged": flagged.mean(), "silent": np.mean(~covers & ~flagged)}
    return scores


def _oracle(data: pd.DataFrame, terms: list[str], time_effects: bool) -> float:
    """Within LS on the good rows, weighted by the true scales where the units have their own."""
    good = data[~data["bad"]]
    values, unit = good[["y", *terms]].to_numpy(), pd.factorize(good["unit"])[0]
    if time_effects:
        values = np.column_stack([values, pd.get_dummies(good["period"], drop_first=True)])
    values = values - pd.DataFrame(values).groupby(unit).transform("mean").to_numpy()
    if "scale" in good:
        values /= good[["scale"]].to_numpy()
    return np.linalg.lstsq(values[:, 1:], values[:, 0])[0][0]


def planted(panel: RealPanel, draws: int, seed: int) -> list[dict[str, object]]:
    """For each regressor but the dummies, how many standard errors its coefficient moves."""
    warnings.simplefilter("ignore")
    data, rng = panel.load(), np.random.default_rng(seed)
    base, rows = panel.fit(data), []
    as_dummies = panel.fit(data, dummies=True).params[panel.terms]
    for term in (term for term in panel.terms if data[term].nunique() > 2):
        fits = [panel.fit(panel.planted(data, base, term, rng)) for _ in range(draws)]
        shifts = [abs(fit.params - base.params)[term] / base.std_errors[term] for fit in fits]
        rows.append(
            {
                "panel": f"{panel.name}: {term}",
                "median_shift": np.median(shifts),
                "largest_shift": max(shifts),
                "under_1.5": np.mean(np.less(shifts, 1.5)),
                "gap_to_dummies": (abs(as_dummies - base.params) / base.std_errors).max(),
            }
        )
    return rows
