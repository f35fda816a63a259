"""How often 95% intervals cover under shocks that units share, with Driscoll-Kraay errors.

A method may offer these errors if its coverage at 40 periods, over all the designs that it can
fit, is 0.90 or more. At present every method's is.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import stdtrit

import robust_fe as rfe
from robust_fe.covariance import covariance
from robust_fe.estimators import METHODS
from robust_fe.estimators.base import Estimator
from robust_fe.numerics.by_size import many_fits
from robust_fe.panel.panel import Panel
from timing import report

REPLICATIONS, UNITS, BURN_IN = 200, 12, 50
ESTIMATORS = METHODS | {"adaptive, unit scales": rfe.Adaptive(scale="unit")}


@dataclass(frozen=True)
class Shocks:
    """y = x₁ + x₂ + e. Each of the three is a common shock times a loading, plus a unit's own."""

    period_effects: bool = False
    heavy_tails: bool = False  # the units' own errors are t(3)
    periods: int = 40
    persistence: float = 0.5  # of every series

    def draw(self, rng: np.random.Generator) -> Panel:
        shape = (3, 1 + UNITS, BURN_IN + self.periods)
        news = rng.normal(size=shape)
        if self.heavy_tails:
            news[0, 1:] = rng.standard_t(3, news[0, 1:].shape)
        series = lfilter([1], [1, -self.persistence], news)[..., BURN_IN:]
        # Loadings that differ, and are alike in x and e, leave dependence beyond period effects.
        loadings = np.linspace(-0.5, 2.5, UNITS)[:, None]
        errors, *x = (loadings * series[:, :1] + series[:, 1:]).reshape(3, -1)
        periods = np.tile(np.arange(self.periods), UNITS)
        bounds, further = self.periods * np.arange(UNITS + 1), (periods,) * self.period_effects
        return Panel(sum(x) + errors, np.column_stack(x), bounds, further, periods=periods)


DESIGNS = {
    "independent": Shocks(persistence=0.0),
    "persistent, t(3)": Shocks(heavy_tails=True),
    "period effects": Shocks(period_effects=True),
}
LIMITS = {  # each with its lags
    **{f"{count} periods": (Shocks(periods=count), None) for count in (10, 20, 40, 100)},
    "persistence 0.9": (Shocks(persistence=0.9), None),
    "persistence 0.9, 10 lags": (Shocks(persistence=0.9), 10),
}


def coverage(
    design: Shocks, estimator: Estimator, replications: int, lags: int | None = None
) -> pd.Series:
    """For both slopes, under each covariance. An undefined interval does not cover."""
    kinds, covered = (rfe.DriscollKraay(lags), "cluster"), []
    for seed in range(replications):
        rng = np.random.default_rng([seed, *map(ord, repr(design))])
        panel = design.draw(rng)
        fit = estimator.estimate(panel, rng)
        variances = [covariance(kind, panel, estimator, fit) for kind in kinds]
        margins = [stdtrit(own.df, 0.975) * np.sqrt(np.diag(own.matrix)) for own in variances]
        warned = np.any(list(variances[0].term_cautions.values()), axis=0)
        covered.append([*(np.abs(fit.params - 1) < margins).mean(axis=1), warned.mean()])
    return pd.DataFrame(covered, columns=["driscoll_kraay", "cluster", "warned"]).mean()


@many_fits()
def common_shocks() -> None:
    for name, estimator in ESTIMATORS.items():
        able = [own for own in DESIGNS.values() if estimator.absorbs >= own.period_effects]
        found = pd.DataFrame(coverage(own, estimator, REPLICATIONS) for own in able)
        each = ", ".join(f"{own:.3f}" for own in found["driscoll_kraay"])
        report(f"Common shocks, {name}", f"{_both(found.mean())}; by design {each}")
    for name, (design, lags) in LIMITS.items():
        found = coverage(design, METHODS["ls"], 1000, lags)
        report(f"Common shocks, LS, {name}", f"{_both(found)}; warned of {found['warned']:.2f}")


def _both(found: pd.Series) -> str:
    return "Driscoll-Kraay covers {driscoll_kraay:.3f}, clusters {cluster:.3f}".format(**found)
