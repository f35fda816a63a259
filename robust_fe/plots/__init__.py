"""Diagnostic plots. Each returns a Matplotlib figure."""

try:
    import matplotlib  # noqa: F401
except ImportError:
    raise ImportError("Plots need Matplotlib. Install it, or robust-fe's extra [book].") from None

from robust_fe.plots.estimates import coefficient_path, coefficients, tuning_curve
from robust_fe.plots.events import event_study
from robust_fe.plots.methods import robustness
from robust_fe.plots.rows import outlier_map, weight_map
from robust_fe.plots.units import influence

__all__ = [
    "coefficient_path",
    "coefficients",
    "event_study",
    "influence",
    "outlier_map",
    "robustness",
    "tuning_curve",
    "weight_map",
]
