"""A test of whether a robust fit and least squares differ by more than chance."""

from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from robust_fe.covariance.base import holds_whole_units, partial_inverse
from robust_fe.covariance.cluster import cluster_sums
from robust_fe.errors import DataError
from robust_fe.estimators import LeastSquares
from robust_fe.estimators.base import Estimate, Estimator
from robust_fe.numerics.types import Floats, Integers
from robust_fe.panel.panel import Panel
from robust_fe.panel.sample import Sample
from robust_fe.results.wald import WaldTest


def difference_from_ls(
    panel: Panel, estimator: Estimator, estimate: Estimate, clusters: Integers
) -> WaldTest:
    """Hausman's comparison, with the difference's variance taken from each cluster's influence.

    Unlike Hausman's own form it needs neither estimator to be efficient.
    """
    size, count = panel.n_regressors, int(clusters.max()) + 1
    if not estimator.is_robust:
        raise ValueError("This fit is least squares itself. Test a robust fit against it.")
    if count <= size + 1 or estimate.scale == 0 or panel.within.is_exact:
        raise DataError(
            f"The test needs a scale above zero and more than {size + 1} clusters. "
            "Compare the fits by eye, with compare()."
        )
    least_squares = LeastSquares().estimate(panel, np.random.default_rng(0))
    influence, own = (
        cluster_influence(panel, *fit, clusters)
        for fit in [(LeastSquares(), least_squares), (estimator, without_nuisances(estimate))]
    )
    if own[1].any() or influence[1].any():
        raise DataError("The test needs standard errors that are not defined: see the summary.")
    differences = own[0] - influence[0]
    values, vectors = np.linalg.eigh(differences @ differences.T * count / (count - 1))
    # Where the robust fit is LS to within rounding, as Huber's can be, there is nothing to test.
    varied = values > 1e-14 * np.sum(influence[0] ** 2)
    rank = int(varied.sum())
    if rank == 0:
        return WaldTest(0.0, 1.0, size, count - size)
    distance = np.sum(
        ((estimate.theta - least_squares.theta) @ vectors[:, varied]) ** 2 / values[varied]
    )
    stat = float(distance * (count - rank) / (count - 1))  # Hotelling's scaling
    return WaldTest(stat, float(fdtrc(rank, count - rank, stat / rank)), rank, count - rank)


def without_nuisances(estimate: Estimate) -> Estimate:
    """For a test that two fits agree. If they do, the scale and c move neither to first order.

    Their estimated parts grow with the difference itself, so the test would hardly ever reject.
    """
    return replace(estimate, nuisances=())


def clusters_of_units(sample: Sample) -> Integers:
    """The first clustering that holds whole units, or else the units themselves."""
    whole = [own.codes for own in sample.clusters if holds_whole_units(sample.panel, own.codes)]
    return [*whole, sample.panel.units][0]


def cluster_influence(
    panel: Panel, estimator: Estimator, estimate: Estimate, clusters: Integers
) -> tuple[Floats, np.ndarray]:
    """Each cluster's first-order part in the error of θ, (K, G); and the unidentified terms."""
    linear = estimator.linearise(panel, estimate)
    inverse, unidentified = partial_inverse(panel, linear.hessian)
    scores = linear.scores
    if linear.corrections is not None:  # or else two equal fits would seem to differ by chance
        scores = scores / panel.repeat(linear.corrections)
    return inverse @ cluster_sums(scores, clusters), unidentified
