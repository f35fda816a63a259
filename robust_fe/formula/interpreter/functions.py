"""Calls inside a formula, mended or refused where Python would take them for something else."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from formulaic.materializers.types import FactorValues
from formulaic.transforms import C
from formulaic.transforms.contrasts import TreatmentContrasts

from robust_fe.errors import DataError
from robust_fe.formula.interpreter.arithmetic import as_condition, as_typed, widened
from robust_fe.formula.variables import Codes
from robust_fe.frames.labels import spelling

# NumPy functions that may keep their booleans, and other functions that may not.
_LOGICAL = ("invert", "bitwise_and", "bitwise_or", "bitwise_xor", "maximum", "minimum")
_ARITHMETIC = ("add", "sub", "diff", "clip", "ptp", "quantile", "percentile")
_COMPARING = ("eq", "ne", "lt", "le", "gt", "ge", "between", "isin", "digitize")


def categorical(codes: Codes, values: Any, contrasts: Any = None, **options: Any) -> FactorValues:
    """C(), in which a level may be named by its code, or as text if it is a date."""
    if isinstance(contrasts, pd.Series):
        raise DataError("C() takes one column. To cross two, write C(a):C(b).")
    if isinstance(contrasts, str | Real):
        raise DataError(f"To choose a base level, write C(…, Treatment({contrasts!r})).")
    if contrasts is None and "levels" not in options:
        return C(values, **options)
    own_codes = codes.get(getattr(values, "name", ""), {})
    named = {spelling(code): label for label, code in own_codes.items()}
    named |= {spelling(level): level for level in pd.Series(values).drop_duplicates()}
    if isinstance(contrasts, TreatmentContrasts):
        contrasts = replace(contrasts, base=named.get(spelling(contrasts.base), contrasts.base))
    if own_codes and options.get("levels") is not None:
        options["levels"] = [named.get(spelling(level), level) for level in options["levels"]]
    return C(values, contrasts, **options)


def as_meant(function: Any, arguments: tuple[Any, ...]) -> tuple[Any, tuple[Any, ...]]:
    name, owner = getattr(function, "__name__", ""), getattr(function, "__self__", None)
    is_ufunc = isinstance(function, np.ufunc)
    if is_ufunc and len(arguments) > function.nin:
        raise DataError(
            f"{name}() has an argument too many. For other bases there are log10(x) and log2(x)."
        )
    if name in _ARITHMETIC or (is_ufunc and name not in _LOGICAL):
        owner, arguments = widened(owner), tuple(map(widened, arguments))
    elif name in _COMPARING and arguments:
        first, *others = arguments
        if name == "isin" and isinstance(owner, pd.Series) and owner.dtype.kind == "M":
            first = pd.to_datetime(list(first))
        owner, arguments = as_typed(owner, arguments), (as_typed(first, others), *others)
    elif name in ("where", "mask") and arguments:
        arguments = (as_condition(arguments[0]), *arguments[1:])
    elif name == "fillna" and arguments and isinstance(arguments[0], bool):
        # Booleans with gaps come as floats.
        return lambda value: as_condition(function(float(value))), arguments
    return getattr(owner, name) if isinstance(owner, pd.Series) else function, arguments
