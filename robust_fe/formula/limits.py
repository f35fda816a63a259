"""The limit on the number of regressors, checked before the columns are made."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import combinations

from robust_fe.errors import DataError

MAX_REGRESSORS = 1000
FEWER_TERMS = "Use fewer terms: 'a * b * c' is every product of them, and 'a:b:c' just one."
FEWER_LEVELS = "Pool levels, or absorb them after a '|'."


def too_many(cause: str, remedy: str) -> DataError:
    return DataError(f"{cause}; the limit is {MAX_REGRESSORS:,} regressors. {remedy}")


def check_columns(
    terms: Iterable[Sequence[str]], widths: Mapping[str, int], categorical: Collection[str]
) -> None:
    """Refuse terms that would make too many columns.

    Each term is a product of factors. `widths` has each factor's columns, or its levels if it is
    `categorical`. A term spans one block of columns for each subset of its categorical factors,
    with a level of each left out, and terms share their blocks.
    """
    blocks: set[frozenset[str]] = {frozenset()}  # the constant, which the effects contain
    total = 0
    for term in terms:
        coded = [text for text in term if text in categorical]
        numeric = [text for text in term if text not in categorical]
        width = max(math.prod(widths[text] for text in term), 2 ** len(coded))
        if width > MAX_REGRESSORS + (not numeric):
            cause = f"The term '{':'.join(term)}' would make about {width:,} columns"
            raise too_many(cause, FEWER_LEVELS)
        for size in range(len(coded) + 1):
            for some in combinations(coded, size):
                if (block := frozenset([*numeric, *some])) not in blocks:
                    blocks.add(block)
                    total += math.prod(widths[text] - (text in some) for text in block)
    check_total(total)


def check_total(count: int) -> None:
    if count > MAX_REGRESSORS:
        cause = f"The terms would make {count:,} columns or more"
        raise too_many(cause, f"Use fewer terms. {FEWER_LEVELS}")
