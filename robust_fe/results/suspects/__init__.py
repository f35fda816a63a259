"""Values that look made up, judged from the data alone: no fit is consulted."""

from dataclasses import dataclass

import numpy as np

from robust_fe.panel.sample import Sample
from robust_fe.results.suspects.codes import missing_value_codes
from robust_fe.results.suspects.frozen import frozen_values
from robust_fe.results.suspects.series import Marks, Series


@dataclass(frozen=True)
class Suspects:
    """For each variable that has any, the rows, in the panel's order."""

    codes: Marks
    frozen: Marks
    n_rows: int

    @property
    def rows(self) -> np.ndarray:
        return self.among(self.codes) | self.among(self.frozen)

    def among(self, marks: Marks) -> np.ndarray:
        return np.any([np.zeros(self.n_rows, dtype=bool), *marks.values()], axis=0)


def find_suspects(sample: Sample) -> Suspects:
    panel = sample.panel
    response = Series(sample.response, panel.y, panel)
    regressors = [
        Series(term, values, panel)
        for term, values, is_dummy in zip(sample.terms, panel.x.T, panel.is_dummy, strict=True)
        if not is_dummy
    ]
    codes = missing_value_codes(response, regressors)
    return Suspects(codes, frozen_values(response, regressors, codes), panel.n_rows)
