"""Robust estimation of fixed-effects panel models."""

from importlib import import_module
from importlib.metadata import version

from robust_fe import datasets
from robust_fe.covariance.bootstrap import Bootstrap
from robust_fe.covariance.driscoll_kraay import DriscollKraay
from robust_fe.errors import ConvergenceWarning, DataError, DataWarning
from robust_fe.estimators import (
    MM,
    REWLS,
    RLTS,
    WGM,
    WMS,
    Adaptive,
    Exponential,
    Huber,
    JointHuber,
    PairwiseMM,
    Tukey,
)
from robust_fe.model import fit
from robust_fe.reading.read import read_panel
from robust_fe.results.results import Results
from robust_fe.tables.comparison import compare
from robust_fe.tables.robustness import robustness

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
    "DriscollKraay",
    "Exponential",
    "Huber",
    "JointHuber",
    "PairwiseMM",
    "Results",
    "Tukey",
    "compare",
    "datasets",
    "fit",
    "read_panel",
    "robustness",
]


def __getattr__(name: str) -> object:
    """The parts that load only when they are used."""
    if name in ("paper", "plots", "simulation"):
        return import_module(f"robust_fe.{name}")
    raise AttributeError(f"module 'robust_fe' has no attribute {name!r}")
