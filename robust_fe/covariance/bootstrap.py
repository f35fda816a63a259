"""The bootstrap over whole units."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np

from robust_fe.covariance.base import Covariance, undefined
from robust_fe.errors import DataError
from robust_fe.estimators.base import Estimator
from robust_fe.panel.arrays import Integers, Panel


@dataclass(frozen=True)
class Bootstrap:
    """Resample whole units, or clusters of them, and tune and fit afresh each time.

    Args:
        replications: The number of resamples.
    """

    replications: int = 499

    def __post_init__(self) -> None:
        if not isinstance(self.replications, Integral) or self.replications < 2:
            raise ValueError(
                f"replications must be a whole number, 2 or more, not {self.replications!r}."
            )


def bootstrapped(
    panel: Panel, estimator: Estimator, clusters: Integers, by: str, options: Bootstrap, seed: int
) -> Covariance:
    description = f"bootstrap over {by}"
    members = _members(panel, clusters)
    if len(members) < 2:
        return undefined(panel, description, "there is one unit to resample. Use cov='classical'.")
    draws, unsettled = [], 0
    for rng in np.random.default_rng(seed).spawn(options.replications):
        drawn = rng.integers(len(members), size=len(members))
        try:
            fit = estimator.estimate(panel.take_units(np.concatenate(members[drawn])), rng)
        except DataError:
            continue
        draws.append(fit.params)
        unsettled += not fit.converged

    failed, cautions = options.replications - len(draws), []
    if len(draws) < 2:
        return undefined(
            panel, description, "almost no resample could be fitted. Use cov='cluster'."
        )
    if failed:
        cautions.append(
            f"{failed} of {options.replications} resamples could not be fitted and were left out. "
            "The usual cause is a regressor that varies in very few units."
        )
    notes = (f"{unsettled} of the resamples' fits had not converged.",) if unsettled else ()
    return Covariance(
        np.atleast_2d(np.cov(draws, rowvar=False)),
        len(members) - 1,
        f"{description} ({len(draws):,} resamples)",
        notes,
        tuple(cautions),
    )


def _members(panel: Panel, clusters: Integers) -> np.ndarray:
    """Each cluster's unit numbers. Ranked by their LS fit, so that labels cannot move the draws."""
    residuals = panel.within.residuals(panel.within.least_squares)
    of_unit = clusters[panel.bounds[:-1]]
    groups = np.split(np.argsort(of_unit, kind="stable"), np.cumsum(np.bincount(of_unit))[:-1])
    members = np.fromiter(groups, dtype=object, count=len(groups))
    return members[np.argsort(np.bincount(clusters, weights=residuals**2), kind="stable")]
