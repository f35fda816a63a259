"""The paper as printed: its tables as data, and the recipes that its numbers follow from."""

from robust_fe.paper.as_printed import fit_as_printed
from robust_fe.paper.designs import outlier_designs
from robust_fe.paper.holdout import gasoline_holdout
from robust_fe.paper.objective import wms_scale
from robust_fe.paper.tables import printed_table

__all__ = ["fit_as_printed", "gasoline_holdout", "outlier_designs", "printed_table", "wms_scale"]
