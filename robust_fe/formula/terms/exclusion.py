"""How a term asks for rows to be left out of the fit."""

import numpy as np


class ExcludedRows(Exception):
    """Drop these rows, count them under `reason`, give the `caution`, and evaluate again."""

    def __init__(self, rows: np.ndarray, reason: str, caution: str) -> None:
        self.rows, self.reason, self.caution = rows, reason, caution
