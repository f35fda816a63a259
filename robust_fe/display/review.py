"""Every number that the report gives for one coefficient. Its tables and its verdict read these."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from robust_fe.display.outliers import doubted_rows
from robust_fe.errors import DataError, counted
from robust_fe.estimators import Adaptive, LeastSquares
from robust_fe.estimators.base import Estimator
from robust_fe.numerics.types import Floats, Integers
from robust_fe.results.results import Results
from robust_fe.sensitivity.coefficient import Coefficient, attempt, coefficient
from robust_fe.sensitivity.far_rows import farthest, joint_distances, own_distances, standing_apart
from robust_fe.sensitivity.methods import fit_by, label
from robust_fe.sensitivity.overturning import Overturn, overturns
from robust_fe.sensitivity.refits import without_rows
from robust_fe.tables.robustness import Robustness, coefficient_table, examined, main_term
from robust_fe.tables.table import Table

_JOINTLY = "all the regressors together"


@dataclass(frozen=True)
class Contrast:
    """A refit without some rows, and the same method's fit with them."""

    rows: str  # which were left out, in words
    before: Coefficient
    after: Coefficient


class Review:
    def __init__(self, result: Results, term: str | None = None) -> None:
        self.result, self.term = result, main_term(result, term)

    @cached_property
    def robustness(self) -> Robustness:
        return examined(self.result, self.term)

    @cached_property
    def flags(self) -> pd.Series:
        """The advice of the checks that are flagged for this term."""
        checks = self.result.checks([self.term])
        return checks.loc[checks["flagged"], "advice"]

    @cached_property
    def ls(self) -> Results:
        return fit_by(self.result, LeastSquares())[0] or self.result

    @cached_property
    def robust(self) -> Results:
        """The result or, if that is LS, the default's fit."""
        return self.result if self.result._estimator.is_robust else self.default

    @cached_property
    def default(self) -> Results:
        return fit_by(self.result, Adaptive())[0] or self.result

    @cached_property
    def overturns(self) -> list[Overturn]:
        return overturns(self.result, self.term, self.robustness.ranges[-1].moves)

    @cached_property
    def distances(self) -> dict[str, Floats]:
        """How far out each row lies in this term, and in all the regressors together.

        The first keeps a control's long tails from hiding slips in the term itself.
        """
        sample, found = self.result._sample, {}
        continuous = {sample.terms[k]: int(k) for k in np.flatnonzero(~sample.panel.is_effect)}
        if self.term in continuous:
            found[self.term] = own_distances(sample.panel, continuous.pop(self.term))[1]
        if continuous:
            # The joint distance passes over a regressor that seldom moves.
            alone = (own_distances(sample.panel, k)[1] for k in continuous.values())
            joint = joint_distances(self.result)
            found[_JOINTLY] = joint if joint.any() else np.max(list(alone), axis=0)
        return found

    @cached_property
    def far_sets(self) -> dict[str, Integers]:
        return {name: farthest(own) for name, own in self.distances.items()}

    @cached_property
    def contrasts(self) -> list[Contrast]:
        """LS and the robust fit without each set of far rows, and LS without the outliers."""
        sample, sets = self.result._sample, dict[frozenset[int], str]()
        for name, distances in self.distances.items():
            for rows in filter(len, (standing_apart(distances), self.far_sets[name])):
                words = f"the {counted(len(rows), 'row')} farthest in {name}"
                sets.setdefault(frozenset(rows.tolist()), words)
        found = [
            self._contrast(fit._estimator, np.array(list(rows)), words)
            for rows, words in sets.items()
            for fit in dict.fromkeys([self.ls, self.robust])
        ]
        if len(rows := sample.user_order[sample.index.isin(doubted_rows(self.robust).index)]):
            pair = self._contrast(LeastSquares(), rows, f"the {counted(len(rows), 'outlier')}")
            # Dropping the largest residuals shrinks any standard error, so none is given.
            after = replace(
                pair.after, std_error=np.nan, lower=np.nan, upper=np.nan, p_value=np.nan
            )
            found.append(replace(pair, after=after))
        return found

    def refits(self) -> Table:
        """The term with all the rows, and without each set of them."""
        lines: list[Coefficient | tuple[str, str]] = []
        for rows in dict.fromkeys(own.rows for own in self.contrasts):
            lines.append(("Without", rows))
            lines += [own.after for own in self.contrasts if own.rows == rows]
        whole = [self._whole(fit._estimator) for fit in dict.fromkeys([self.ls, self.robust])]
        lines = [("With", "all the rows"), *whole, *lines]
        samples = ["all the rows"] * len(whole) + [f"without {own.rows}" for own in self.contrasts]
        if "unit_scales" in self.flags.index:  # which its advice may recommend
            scaled = Adaptive(scale="unit")
            row = coefficient("Adaptive", scaled.label, fit_by(self.result, scaled), self.term)
            lines += [("With", "all the rows, and a scale for each unit"), row]
            samples.append("all the rows, and a scale for each unit")
        table = coefficient_table(lines, f"The coefficient is that of {self.term}.", "refits")
        assert table.values is not None
        return replace(table, values=table.values.assign(rows=samples))

    def _whole(self, estimator: Estimator) -> Coefficient:
        return next(row for row in self.robustness.methods if row.label == label(estimator))

    def _contrast(self, estimator: Estimator, rows: Integers, words: str) -> Contrast:
        try:
            found = attempt(self.result, estimator, without_rows(self.result._sample, rows))
        except DataError as error:
            found = None, f"Not fitted: {error}"
        after = coefficient(label(estimator), estimator.label, found, self.term)
        return Contrast(words, self._whole(estimator), after)
