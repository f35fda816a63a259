"""Choosing between the two versions of an array operation: plain NumPy, or compiled.

The NumPy version reads like its formula and needs no compiling, so one small panel is fitted at
once. The compiled one is for large panels and for many fits. They agree but for rounding. The
choice rests on the size of the problem alone, so a result never depends on what is cached.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from robust_fe.numerics.types import Integers

# Up to these the default takes under a second in NumPy: see `make bench ARGS=plain`.
SMALL_ROWS, SMALL_PAIRS, SMALL_LEVELS = 10_000, 50_000, 300

Function = TypeVar("Function", bound=Callable[..., Any])
_many_fits = ContextVar("many_fits", default=False)


@contextmanager
def many_fits() -> Iterator[None]:
    """Use the compiled versions throughout: hundreds of fits repay the wait. Also a decorator."""
    token = _many_fits.set(True)
    try:
        yield
    finally:
        _many_fits.reset(token)


def or_compiled(
    kernel: Callable[..., Any], is_small: Callable[..., bool]
) -> Callable[[Function], Function]:
    """Let `kernel` stand in for the decorated function, unless its arguments pass `is_small`."""

    def decorate(plain: Function) -> Function:
        @wraps(plain)
        def either(*arguments: Any) -> Any:
            return (plain if not _many_fits.get() and is_small(*arguments) else kernel)(*arguments)

        return cast(Function, either)

    return decorate


def has_few_rows(values: np.ndarray, *_: object) -> bool:
    return values.shape[-1] <= SMALL_ROWS


def has_few_pairs(bounds: Integers, levels: Integers | None = None) -> bool:
    if bounds[-1] > SMALL_ROWS or (levels is not None and levels.max(initial=0) >= SMALL_LEVELS):
        return False
    sizes = bounds[1:] - bounds[:-1]
    return bool(sizes @ (sizes - 1) <= 2 * SMALL_PAIRS)
