"""Yohai's MM-estimator on all the differences within units, as Stata's xtrobreg has it."""

from robust_fe.estimators.pairwise_mm.estimator import PairwiseMM

__all__ = ["PairwiseMM"]
