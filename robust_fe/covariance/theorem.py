"""The variance in the paper's Theorem 2: its plug-in estimate, and the within correction."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from robust_fe.covariance.base import Covariance, CovarianceMethod, Fit
from robust_fe.estimators.base import Estimator
from robust_fe.numerics.types import Floats
from robust_fe.panel.panel import Panel

_PLUG_IN = (
    "These errors put centred residuals into Theorem 2, which is written in the raw errors. For LS "
    "the variance is then about (T - 1)/T of the truth; for a robust fit it can be too small or "
    "too large. cov='classical' corrects for the centring."
)
_ANALYTIC = (
    "These errors take each row's variance to be inversely proportional to its weight. "
    "For sampling weights, use cov='cluster'."
)


class _Theorem2(CovarianceMethod):
    """s² · mean ψ² / (mean ψ′)² · (Ẍ′Ẍ)⁻¹, for M-estimators on mean-centred data."""

    description: ClassVar[str]
    notes: ClassVar[tuple[str, ...]] = ()
    most_clusterings = 0

    @abstractmethod
    def psi_variance(self, panel: Panel, psi: Floats) -> tuple[float, float]:
        """The estimate of E ψ², and the degrees of freedom for tests."""

    def check_request(
        self, estimator: Estimator, n_clusterings: int = 0, weighted: bool = False
    ) -> None:
        if not estimator.has_classical_variance:
            raise ValueError(
                f"cov={self.name!r} is not valid for {estimator.label}: Theorem 2 covers only "
                "M-estimators on mean-centred data. Use cov='cluster' or cov='bootstrap'."
            )
        if weighted and estimator.is_robust:
            raise ValueError(
                f"cov={self.name!r} is not valid for {estimator.label} with weights: Theorem 2 has "
                "none. Use cov='cluster' or cov='jackknife'."
            )
        super().check_request(estimator, n_clusterings, weighted)

    def compute(self, fit: Fit) -> Covariance:
        panel = fit.panel
        psi, slopes = fit.estimator.psi_and_slopes(fit.estimate)
        if (slope := panel.mean(slopes)) <= 0:
            reason = "the mean of psi' is not positive. Use a larger c."
            return self.undefined(fit, self.description, reason)
        variance, df = self.psi_variance(panel, psi)
        root = panel.within.to_params * (fit.estimate.scale / slope)
        notes = self.notes if panel.case_weights is None else (*self.notes, _ANALYTIC)
        return Covariance(self, variance * root @ root.T, df, self.description, notes)


@dataclass(frozen=True)
class PlugIn(_Theorem2):
    """Theorem 2 with centred residuals in place of the raw errors, in which it is written.

    That omits the covariance of ψ within a unit, which can have either sign.
    """

    name = "paper"
    description = "Theorem 2's plug-in"
    notes = (_PLUG_IN,)

    def psi_variance(self, panel: Panel, psi: Floats) -> tuple[float, float]:
        return float(psi @ panel.weigh(psi)) / panel.n_rows, math.inf


@dataclass(frozen=True)
class Classical(_Theorem2):
    """Theorem 2 with ψ centred within units, and the effects among the lost degrees of freedom."""

    name = "classical"
    description = "classical (Theorem 2, within-corrected)"

    def psi_variance(self, panel: Panel, psi: Floats) -> tuple[float, float]:
        psi = panel.centre(psi)
        return float(psi @ panel.weigh(psi)) / panel.reported_df, panel.reported_df
