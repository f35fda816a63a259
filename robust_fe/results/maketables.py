"""The hooks by which the package maketables reads a result."""

from typing import Any

import pandas as pd

from robust_fe.covariance.base import Covariance
from robust_fe.estimators.base import Estimate, Estimator
from robust_fe.panel.sample import Sample
from robust_fe.results.number_formats import never_as_zero

_LABELS = {"method": "Method", "n_units": "Units", "c": "c", "scale": "Scale", "weights": "Weights"}
_SMALLEST = 1e-3  # that maketables' three decimals show
_LARGEST = 1e15  # beyond it, a float no longer holds even the digits before the point


class _Legible(float):
    """A number that takes an exponent where maketables' fixed decimals would misstate it."""

    def __format__(self, pattern: str) -> str:
        is_too_long = abs(self) >= _LARGEST and pattern.endswith("f")
        return never_as_zero(float(self), ".3e" if is_too_long else pattern)


def _is_extreme(value: float) -> bool:
    return 0 < abs(value) < _SMALLEST or abs(value) >= _LARGEST


class MaketablesHooks:
    _sample: Sample
    _estimator: Estimator
    _estimate: Estimate
    _covariance: Covariance
    tidy: Any

    @property
    def __maketables_coef_table__(self) -> pd.DataFrame:
        names = {
            "estimate": "b",
            "std_error": "se",
            "p_value": "p",
            "lower": "ci95l",
            "upper": "ci95u",
        }
        table = self.tidy().rename(columns=names).rename_axis("Coefficient")
        for name in ("b", "se", "ci95l", "ci95u"):
            if any(map(_is_extreme, table[name])):
                table[name] = pd.Series(map(_Legible, table[name]), table.index, dtype=object)
        return table

    def __maketables_stat__(self, key: str) -> object:
        scale = self._estimate.scale
        return {
            "N": self._sample.panel.n_rows,
            "n_units": self._sample.panel.n_units,
            "method": self._estimator.label,
            "c": self._estimate.c,
            "scale": f"{scale:.4g}" if _is_extreme(scale) else scale,
            "se_type": self._covariance.description,
            "weights": self._sample.recipe.description.weights,
        }.get(key)

    @property
    def __maketables_depvar__(self) -> str:
        return self._sample.response

    @property
    def __maketables_fixef_string__(self) -> str:
        return "+".join(self._sample.effect_names)

    @property
    def __maketables_vcov_info__(self) -> dict[str, str]:
        return {"se_type": self._covariance.description}

    @property
    def __maketables_stat_labels__(self) -> dict[str, str]:
        return dict(_LABELS)

    @property
    def __maketables_default_stat_keys__(self) -> list[str]:
        weighted = self._sample.recipe.description.weights is not None
        return ["method", *["weights"] * weighted, "N", "n_units"]
