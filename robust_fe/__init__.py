"""Robust estimation of fixed-effects panel models."""

from importlib.metadata import version

from robust_fe import datasets
from robust_fe.covariance.bootstrap import Bootstrap
from robust_fe.errors import ConvergenceWarning, DataError, DataWarning
from robust_fe.estimators import MM, REWLS, RLTS, WGM, WMS, Adaptive, Exponential, Huber, Tukey
from robust_fe.model import fit
from robust_fe.results.results import Results

__version__ = version("robust-fe")

__all__ = [
    "MM",
    "REWLS",
    "RLTS",
    "WGM",
    "WMS",
    "Adaptive",
    "Bootstrap",
    "ConvergenceWarning",
    "DataError",
    "DataWarning",
    "Exponential",
    "Huber",
    "Results",
    "Tukey",
    "datasets",
    "fit",
]
