"""Which of the data's rows are fitted, and why the others are not."""

import numpy as np
import pandas as pd

from robust_fe.errors import DataError
from robust_fe.numerics.slopes import Slopes
from robust_fe.numerics.types import Integers

NO_LAG, TOO_SHORT = "missing lag or lead", "unit too short for its trend"
_REMEDIES = {
    "missing unit": "Check entity. If a unit is named only in its first row, fill the names down.",
    "missing period": "Check time.",
    "missing cluster": "Check cluster.",
    "missing weight": "Check weights.",
    "zero weight": "Check weights.",
    "missing value": "Look for a column that is mostly empty.",
    NO_LAG: "Check time, that the lag is shorter than the units, and that its column has values.",
    "infinite value": "Look for a division by zero in the data.",
    "not finite once transformed": "Look in the formula for the log of 0 or less, or the like.",
    "singleton unit": "Fixed effects need units with two or more complete rows: check entity.",
    TOO_SHORT: "A trend needs three complete rows in a unit, and each further one another row.",
}


class Rows:
    """The positions still in the sample, and a count of the others by their first fault."""

    def __init__(self, count: int) -> None:
        self.kept = np.arange(count)
        self.dropped: dict[str, int] = {}

    def drop(self, reason: str, faulty: pd.Series | np.ndarray) -> bool:
        """`faulty` has an entry for every row of the data. Says whether any kept row was."""
        hit = np.asarray(faulty, dtype=bool)
        hit = hit[self.kept] if self.dropped else hit
        if hit.any():
            self.dropped[reason] = self.dropped.get(reason, 0) + int(hit.sum())
            self.kept = self.kept[~hit]
        if not len(self.kept):
            counts = "; ".join(f"{why}: {count:,}" for why, count in self.dropped.items())
            remedy = _REMEDIES.get(
                max(self.dropped, key=self.dropped.__getitem__, default=""),
                "Each level of an effect needs two or more complete rows: check the effects.",
            )
            raise DataError(f"No rows are left to fit ({counts or 'the data is empty'}). {remedy}")
        return bool(hit.any())

    def drop_lone(self, reason: str, codes: Integers) -> bool:
        sizes = np.bincount(codes[self.kept] if self.dropped else codes, minlength=codes.max() + 1)
        return self.drop(reason, (sizes == 1)[codes])

    def drop_exact(self, reason: str, slopes: Slopes) -> bool:
        """Drop the levels that their own slopes would fit exactly, as an effect fits a lone row."""
        faulty = np.zeros(len(slopes.codes), dtype=bool)
        faulty[self.kept] = slopes.take(self.kept).fits_exactly
        return self.drop(reason, faulty)
