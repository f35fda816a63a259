"""The report's list of outliers."""

import pandas as pd

from robust_fe.results.diagnostics import VALUE
from robust_fe.results.reasons import LOST
from robust_fe.results.results import Results
from robust_fe.tables.table import Table

_SHOWN = 12


def doubted_rows(result: Results) -> pd.DataFrame:
    """`outliers()`, less the rows that are merely far out among the regressors."""
    rows = result.outliers()
    return rows[(rows["kind"] != "good leverage") | (rows["weight"] < LOST) | rows["suspect_value"]]


def worst_rows(rows: pd.DataFrame) -> Table:
    """The first of `doubted_rows`, narrow enough for a page. The CSV has every row and column."""
    values = rows.set_axis(range(1, len(rows) + 1))
    if values["period"].isna().all():
        values = values.drop(columns="period")
    response = next(name for name in values if name.startswith(VALUE))
    formats = {response: "{:.4g}", "std_resid": "{:.2f}", "weight": "{:.2f}"}
    names = [name for name in ("unit", "period", *formats, "pattern", "reason") if name in values]
    cells = values[names].head(_SHOWN).astype(object)
    for name, pattern in formats.items():
        cells[name] = cells[name].map(pattern.format)
    caption = (
        f"The worst {len(cells)} of the {len(values):,} outliers. The CSV has them all, with "
        "their regressors."
    )
    return Table(cells, caption, values, "misfits")
