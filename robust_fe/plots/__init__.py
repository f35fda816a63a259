"""Diagnostic plots. Each returns a Matplotlib figure."""

try:
    import matplotlib  # noqa: F401
except ImportError:
    raise ImportError("Plots need Matplotlib. Install it, or robust-fe's extra [book].") from None

from robust_fe.plots.estimates import coefficient_path, coefficients, tuning_curve
from robust_fe.plots.rows import outlier_map, weight_map

__all__ = ["coefficient_path", "coefficients", "outlier_map", "tuning_curve", "weight_map"]
