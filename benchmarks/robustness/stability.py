"""Whether a method's intervals and estimates hold still on a real panel, beside those of LS.

Moves are in LS's standard errors on the untouched panel. The measures are:

- `coverage`: how often the 95% interval, on resampled units, holds the whole panel's estimate.
  Copies of units make this harsh for any method, so it is to be judged against `ls_coverage`.
- `no_errors`: the share of the resamples that lack a standard error, or have no fit at all.
- `spread`: the deviation of the resampled estimates over that of LS's, averaged over the terms.
- `one_row`: the largest move from dropping a row, among half as many rows as there are draws.
- `typos`: the mean move of a coefficient when some of its regressor's values are too high.
- `from_ls`: the largest distance from LS on the untouched panel.
- `flags`: the checks that the untouched panel raises.
"""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

import robust_fe as rfe
from robustness.real import RealPanel

TYPO_SHARE = 0.05
TYPO_SIZES = (3, 3, 7, 7)  # in within-unit deviations; one draw of each
LEAST_VALUES = 10  # a regressor with fewer is a dummy or a category, and gets no typos


def measures(
    panel: RealPanel, methods: Sequence[str], draws: int, seed: int
) -> list[dict[str, object]]:
    """A row for each method. They all meet the same resamples, typos and dropped rows."""
    warnings.simplefilter("ignore")
    data, rng = panel.load().reset_index(drop=True), np.random.default_rng(seed)
    resamples = [_resample(data, rng) for _ in range(draws)]
    typos = list(_with_typos(data, panel.terms, rng))
    dropped = rng.permutation(len(data))[: max(draws // 2, 1)]

    ls = panel.fit(data, method="ls")
    ls_estimates, ls_margins = _refits(panel, resamples, "ls")

    def of(method: str) -> dict[str, object]:
        whole = panel.fit(data, method=method)
        estimates, margins = _refits(panel, resamples, method)
        checks = whole.checks()

        def move(changed: pd.DataFrame) -> pd.Series:
            return (panel.fit(changed, method=method).params - whole.params).abs() / ls.std_errors

        return {
            "panel": panel.name,
            "method": method,
            "coverage": _coverage(whole, estimates, margins),
            "ls_coverage": _coverage(ls, ls_estimates, ls_margins),
            "no_errors": margins.isna().any(axis=1).mean(),
            "spread": (estimates.std(ddof=0) / ls_estimates.std(ddof=0)).mean(),
            "one_row": max(move(data.drop(index=row)).max() for row in dropped),
            "typos": np.mean([move(spoilt)[term] for term, spoilt in typos]) if typos else np.nan,
            "from_ls": ((whole.params - ls.params).abs() / ls.std_errors).max(),
            "flags": " ".join(checks.index[checks["flagged"]]),
        }

    return [of(method) for method in methods]


def summary(scores: pd.DataFrame) -> pd.DataFrame:
    """Each set's and method's means and worst cases over the panels."""
    scores = scores.assign(gap=scores["ls_coverage"] - scores["coverage"])
    return scores.groupby(["set", "method"], sort=False, as_index=False).agg(
        panels=("panel", "size"),
        coverage=("coverage", "mean"),
        ls_coverage=("ls_coverage", "mean"),
        most_below_ls=("gap", "max"),
        most_no_errors=("no_errors", "max"),
        spread=("spread", "mean"),
        most_spread=("spread", "max"),
        most_one_row=("one_row", "max"),
        typos=("typos", "mean"),
        from_ls=("from_ls", "mean"),
        flagged=("flags", lambda flags: (flags != "").sum()),
    )


def _resample(data: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Units drawn with replacement; each copy counts as a unit of its own."""
    codes, labels = pd.factorize(data["unit"], sort=True)
    drawn = pd.DataFrame({"code": rng.integers(len(labels), size=len(labels))})
    rows = data.drop(columns="unit").assign(code=codes)
    return drawn.reset_index(names="unit").merge(rows, on="code").drop(columns="code")


def _with_typos(
    data: pd.DataFrame, terms: list[str], rng: np.random.Generator
) -> Iterator[tuple[str, pd.DataFrame]]:
    deviations = (data[terms] - data.groupby("unit")[terms].transform("mean")).std()
    for term in (term for term in terms if data[term].nunique() >= LEAST_VALUES):
        for size in TYPO_SIZES:
            spoilt = data.copy()
            spoilt.loc[rng.random(len(data)) < TYPO_SHARE, term] += size * deviations[term]
            yield term, spoilt


def _refits(
    panel: RealPanel, samples: list[pd.DataFrame], method: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row of estimates for each sample, and one of their intervals' half-widths."""
    estimates = pd.DataFrame(np.nan, index=range(len(samples)), columns=panel.terms)
    margins = estimates.copy()
    for draw, sample in enumerate(samples):
        try:
            fit = panel.fit(sample, method=method)
        except rfe.DataError:  # as when no unit drawn varies in a dummy
            continue
        estimates.loc[draw] = fit.params
        margins.loc[draw] = fit.conf_int().iloc[:, 1] - fit.params
    return estimates, margins


def _coverage(whole: rfe.Results, estimates: pd.DataFrame, margins: pd.DataFrame) -> float:
    """A missing interval is a miss."""
    return ((estimates - whole.params[estimates.columns]).abs() < margins).to_numpy().mean()
