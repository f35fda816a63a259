"""Gervini and Yohai's efficient weighted LS, on differences."""

from dataclasses import dataclass, replace

import numpy as np

from robust_fe.estimators.families.reweighted import Reweighted
from robust_fe.numerics.kernels.linear import weighted_step
from robust_fe.numerics.lts import trimmed_weights
from robust_fe.numerics.subsets import Minimum
from robust_fe.numerics.types import Floats


@dataclass(frozen=True)
class REWLS(Reweighted):
    """LS on the within-unit differences that an LTS start does not find too far out.

    Args:
        differences: `"pairwise"`, all pairs of a unit's rows; or `"first"`, which needs `time`.
    """

    label = "REWLS"
    searches_at_random = True

    def second_stage(
        self, x: Floats, y: Floats, start: Minimum, kept: int, rng: np.random.Generator
    ) -> tuple[Minimum, Floats]:
        theta, weights = start.theta.copy(), trimmed_weights(y - start.theta @ x, kept)
        weighted_step(x, y - theta @ x, weights, theta)
        return replace(start, theta=theta), weights
