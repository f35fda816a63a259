"""Víšek's least weighted squares, on mean-centred data."""

from robust_fe.estimators.lws.estimator import LWS

__all__ = ["LWS"]
