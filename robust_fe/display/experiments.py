"""Tables, lines and sentences from the summary of a simulation."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from robust_fe.display.parameters import choices
from robust_fe.display.prose import series
from robust_fe.errors import check_count
from robust_fe.estimators import WMS
from robust_fe.estimators.base import Estimator
from robust_fe.plots.style import COLOURS, LABELS, look
from robust_fe.simulation import Design, run
from robust_fe.tables.table import Table

# Rows that are this project's, and not from the paper.
OURS = ("Adaptive", "Screened", "Oracle")
# The estimators of the paper's experiments, and the benchmark for them.
IN_FULL = ("LS", "Huber", "Tukey", "Exponential", "WMS", "Oracle")


def lineup(methods: str | Sequence[str]) -> dict[str, str | Estimator]:
    """A notebook's `methods` under their labels. "wms50" is WMS at breakdown point one half."""
    names = choices("methods", methods, [name for name in LABELS if name != "oracle"])
    names.sort(key=lambda name: LABELS[name] in OURS)
    return {LABELS[name]: WMS(0.5) if name == "wms50" else name for name in names}


def run_lineup(
    designs: Sequence[Design],
    estimators: Mapping[str, str | Estimator],
    replications: int,
    extra_replications: int,
    **options: Any,
) -> pd.DataFrame:
    """`simulation.run`, but estimators that are not `IN_FULL` see only the first panels."""
    check_count("extra_replications", extra_replications, 2)
    runs = []
    for in_full, count in (True, replications), (False, min(replications, extra_replications)):
        if some := {name: own for name, own in estimators.items() if (name in IN_FULL) == in_full}:
            runs.append(run(designs, some, replications=count, **options))
    return pd.concat(runs, ignore_index=True)


def trouble(summary: pd.DataFrame, intervals: bool = False) -> str:
    """A sentence that accounts for every fit, and if they matter for its intervals too."""
    kinds = {
        "failed": "failed (left out of the averages)",
        "unconverged": "did not converge (kept)",
    }
    if intervals:
        kinds["no_interval"] = "gave no interval (counted as a miss)"
    counts, parts = summary.groupby("method", sort=False)[list(kinds)].sum(), []
    for kind, phrase in kinds.items():
        if total := counts[kind].sum():
            culprits = series(f"{n:,} by {method}" for method, n in counts[kind].items() if n)
            parts.append(f"{total:,} {phrase}: {culprits}")
    fits = f"{summary['replications'].sum():,} fits"
    return f"Of the {fits}, {'; '.join(parts)}." if parts else f"All {fits} converged."


def measure_table(
    summary: pd.DataFrame,
    measure: str,
    *,
    index: list[str],
    columns: list[str],
    caption: str,
    name: str,
    pattern: str = "#.3g",
) -> Table:
    """One measure, with its Monte Carlo error in parentheses. Our rows stand apart."""
    keys, error = [*index, *columns], f"{measure}_se"
    text = [
        f"{format(value, pattern).rstrip('.')} ({_error(value, own, pattern)})"
        for value, own in zip(summary[measure], summary[error], strict=True)
    ]
    cells = pivoted(summary.assign(text=text), "text", index, columns)
    marked = {label: f"{label} †" for label in OURS}
    note = " † This project's, not the paper's." if summary["method"].isin(OURS).any() else ""
    counts = ["replications", "failed", "unconverged"]
    return Table(
        cells.rename(index=marked, columns=marked),
        f"{caption} Monte Carlo errors are in parentheses.{note}",
        summary.set_index(keys)[[measure, error, *counts]],
        name,
    )


def pivoted(frame: pd.DataFrame, value: str, index: list[str], columns: list[str]) -> pd.DataFrame:
    """A pivot table whose rows and columns keep the order in which they first appear."""
    rows, heads = (frame.set_index(keys).index.unique() for keys in (index, columns))
    table = frame.pivot(index=index, columns=columns, values=value)
    return table.reindex(index=rows, columns=heads).rename_axis(columns=[None] * len(columns))


def _error(value: float, error: float, pattern: str) -> str:
    """To the value's own last place, or to one digit where that would show nothing."""
    shown = format(value, pattern)
    if "e" in shown:
        return f"{error:.0e}"
    text = f"{error:.{len(shown.partition('.')[2])}f}"
    return text if float(text) else f"{error:.1g}"


def draw_lines(ax: Axes, summary: pd.DataFrame, x: str, measure: str) -> None:
    """A line for each method, with bars of two Monte Carlo errors."""
    for label, own in summary.sort_values(x, kind="stable").groupby("method", sort=False):
        ax.errorbar(own[x], own[measure], 2 * own[f"{measure}_se"], elinewidth=0.7, **look(label))


def draw_boxes(ax: Axes, values: Mapping[str, pd.Series], **options: Any) -> None:
    """A box for each method, in its colour. The whiskers hold the middle 90%."""
    drawn = ax.boxplot(
        [own.dropna() for own in values.values()],
        tick_labels=list(values),
        whis=(5, 95),
        patch_artist=True,
        medianprops={"color": "black"},
        **options,
    )
    for box, label in zip(drawn["boxes"], values, strict=True):
        box.set_facecolor(COLOURS.get(label, "white"))


def add_legend(figure: Figure) -> None:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    n_columns = len(labels) if len(labels) <= 7 else -(-len(labels) // 2)
    figure.legend(
        handles,
        labels,
        loc="outside upper center",
        ncols=n_columns,
        columnspacing=1,
        handletextpad=0.4,
    )
