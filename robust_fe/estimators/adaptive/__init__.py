"""The default estimator: this project's extension of the paper, not a part of it."""

from robust_fe.estimators.adaptive.estimator import Adaptive

__all__ = ["Adaptive"]
