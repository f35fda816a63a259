"""How estimates, standard errors and p-values are written."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

_DECIMALS, _MOST_DECIMALS = 4, 8
HUGE = 1e7  # from here on, a table takes exponents
_EXPONENT = ".3e"


def number_format(estimates: ArrayLike, errors: ArrayLike) -> Callable[[float], str]:
    """One format for a table: decimals enough for two digits of every error, or else exponents."""
    sizes = np.abs(np.array([estimates, errors], dtype=float))
    precision = np.where(sizes[1] > 0, sizes[1], sizes[0])
    decimals = max(1 - math.floor(math.log10(precision[precision > 0].min(initial=1))), _DECIMALS)
    pattern = _EXPONENT if decimals > _MOST_DECIMALS or (sizes >= HUGE).any() else f".{decimals}f"
    return lambda value: "n/a" if math.isnan(value) else never_as_zero(value, pattern)


def never_as_zero(value: float, pattern: str) -> str:
    """`value` by the format `pattern`; with an exponent if that would round it to zero."""
    text = format(value, pattern)
    return text if value == 0 or set(text) & set("123456789") else format(value, _EXPONENT)


def written(pattern: str) -> Callable[[float], str]:
    return lambda value: "n/a" if math.isnan(value) else format(value, pattern)


def p_value(p: float) -> str:
    return "n/a" if math.isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}"
