"""Several rows for one unit and period, which may be series stacked on each other."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from robust_fe.errors import DataError, listed

_PAIRS_EXAMINED = 200  # of a unit and a period; enough to find the column, and quick


@contextmanager
def explaining_stacked(data: pd.DataFrame, units: pd.Series, periods: pd.Series) -> Iterator[None]:
    """If lags fail in a table of stacked series, give that as the cause."""
    try:
        yield
    except DataError:
        if remedy := stacked_remedy(data, units, periods):
            raise DataError(f"A lag needs one row for each unit and period. {remedy}") from None
        raise


def stacked_remedy(data: pd.DataFrame, units: pd.Series, periods: pd.Series) -> str:
    """How to spread the series into columns; empty unless labels tell the repeated rows apart."""
    pairs = pd.DataFrame({"unit": units.array, "period": periods.array})
    is_repeated = (pairs.duplicated(keep=False) & pairs.notna().all(axis=1)).to_numpy()
    if is_repeated.mean() < 0.5:  # a few repeats are more likely a mistake
        return ""
    groups = pairs[is_repeated].groupby(["unit", "period"], sort=False).ngroup()
    groups = groups[groups < _PAIRS_EXAMINED]
    rows = data.iloc[groups.index]
    if not (telling := _distinguishing_columns(rows, groups.to_numpy())):
        return ""
    series = ["_".join(map(str, own)) for own in rows[telling].drop_duplicates().to_numpy()]
    return (
        f"The repeated rows differ in {listed(telling)}. If those are series, such as "
        f"{listed(series[:2])}, give each a column: use their names in the formula of read_panel "
        f"or of the command line, or call data.pivot(index={[units.name, periods.name]}, "
        f"columns={telling[0] if len(telling) == 1 else telling!r}, values=...)."
    )


def _distinguishing_columns(rows: pd.DataFrame, groups: np.ndarray) -> list[Hashable]:
    """Columns of few labels that together tell apart the rows of every group; else none."""
    rows = rows.loc[:, ~rows.columns.duplicated(keep=False)]
    labels = {
        name: pd.factorize(values.astype(str), use_na_sentinel=False)[0]
        for kinds in ("O", "iu")  # text first, as it wins a tie
        for name, values in rows.items()
        if values.dtype.kind in kinds
    }
    labels = {name: codes for name, codes in labels.items() if codes.max() < len(rows) // 2}
    chosen: list[Hashable] = []
    while groups.max() + 1 < len(rows):
        split = {name: pd.factorize(groups * len(rows) + own)[0] for name, own in labels.items()}
        best = max(split, key=lambda name: split[name].max(), default=None)
        if best is None or split[best].max() == groups.max():
            return []
        chosen.append(best)
        groups = split[best]
    return chosen
