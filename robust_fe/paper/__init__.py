"""The paper as printed: its tables as data, and the recipes that its numbers follow from."""

from robust_fe.paper.as_printed import fit_as_printed
from robust_fe.paper.designs import error_designs, outlier_designs, size_designs
from robust_fe.paper.holdout import gasoline_holdout
from robust_fe.paper.objective import wms_scale
from robust_fe.paper.rates import mse_slopes
from robust_fe.paper.tables import printed_table

__all__ = [
    "error_designs",
    "fit_as_printed",
    "gasoline_holdout",
    "mse_slopes",
    "outlier_designs",
    "printed_table",
    "size_designs",
    "wms_scale",
]
