"""The bootstrap over whole units."""

from dataclasses import dataclass, replace

import numpy as np

from robust_fe.covariance.base import Covariance, undefined
from robust_fe.errors import DataError, check_count
from robust_fe.estimators.base import Estimator
from robust_fe.estimators.failure import failure
from robust_fe.numerics.by_size import many_fits
from robust_fe.numerics.types import Floats, Integers
from robust_fe.panel.panel import Panel
from robust_fe.parallel import check_workers, one_thread, run_tasks

_CHUNK = 25


@dataclass(frozen=True)
class Bootstrap:
    """Resample whole units, or clusters of them, and tune and fit afresh each time.

    Args:
        replications: The number of resamples.
        n_jobs: Local worker processes; -1 is one for each core. The result does not depend on it.
        scheduler: A Dask scheduler's address, to use its workers instead.
    """

    replications: int = 499
    n_jobs: int = 1
    scheduler: str | None = None

    def __post_init__(self) -> None:
        check_count("replications", self.replications, 2)
        check_workers(self.n_jobs, self.scheduler)


def bootstrapped(
    panel: Panel, estimator: Estimator, clusters: Integers, by: str, options: Bootstrap, seed: int
) -> Covariance:
    description = f"bootstrap over {by}"
    members = _members(panel, clusters)
    if len(members) < 2:
        return undefined(panel, description, "there is one unit to resample. Use cov='classical'.")
    streams = np.random.SeedSequence(seed).spawn(options.replications)
    bare = replace(panel)  # without its cached matrices, which workers do not need
    tasks = [
        (bare, estimator, members, streams[i : i + _CHUNK]) for i in range(0, len(streams), _CHUNK)
    ]
    fits = [
        fit for some in run_tasks(_refit, tasks, options.n_jobs, options.scheduler) for fit in some
    ]
    if len(fits) < 2:
        reason = "almost no resample could be fitted. Use cov='cluster'."
        return undefined(panel, description, reason)

    draws, settled = zip(*fits, strict=True)
    notes, cautions = [], []
    if failed := options.replications - len(fits):
        cautions.append(
            f"{failed} of {options.replications} resamples could not be fitted and were left out. "
            "The usual cause is a regressor that varies in very few units."
        )
    if unsettled := settled.count(False):
        notes.append(f"{unsettled} of the resamples' fits had not converged.")
    return Covariance(
        np.atleast_2d(np.cov(draws, rowvar=False)),
        len(members) - 1,
        f"{description} ({len(draws):,} resamples)",
        tuple(notes),
        tuple(cautions),
        by_cluster=True,
    )


@one_thread
@many_fits()
def _refit(
    panel: Panel, estimator: Estimator, members: np.ndarray, streams: list[np.random.SeedSequence]
) -> list[tuple[Floats, bool]]:
    """The coefficients and convergence of each resample that can be fitted."""
    fits = []
    for rng in map(np.random.default_rng, streams):
        drawn = rng.integers(len(members), size=len(members))
        try:
            resample, _ = panel.take_units(np.concatenate(members[drawn])).without_singletons()
            fit = estimator.estimate(resample, rng)
        except DataError:
            continue
        if not failure(resample, fit):
            fits.append((fit.params, bool(fit.converged)))
    return fits


def _members(panel: Panel, clusters: Integers) -> np.ndarray:
    """Each cluster's unit numbers. Ranked by their LS fit, so that labels cannot move the draws."""
    residuals = panel.within.least_squares_residuals
    of_unit = clusters[panel.bounds[:-1]]
    groups = np.split(np.argsort(of_unit, kind="stable"), np.cumsum(np.bincount(of_unit))[:-1])
    members = np.fromiter(groups, dtype=object, count=len(groups))
    return members[np.argsort(np.bincount(clusters, weights=residuals**2), kind="stable")]
