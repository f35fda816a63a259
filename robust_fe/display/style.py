"""One look for every figure, and one name, colour and marker for each estimator."""

from typing import Any

import matplotlib as mpl
import seaborn as sns

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
_METHODS = {
    "ls": ("LS", "#555555", "o"),
    "huber": ("Huber", "#E69F00", "s"),
    "tukey": ("Tukey", "#0072B2", "^"),
    "exponential": ("Exponential", "#009E73", "D"),
    "mm": ("MM", "#56B4E9", "v"),
    "wms": ("WMS", "#CC79A7", "P"),
}
LABELS = {method: label for method, (label, _, _) in _METHODS.items()}
COLOURS = {label: colour for label, colour, _ in _METHODS.values()}
MARKERS = {label: marker for label, _, marker in _METHODS.values()}
MUTED, ALERT = "#A8A8A8", "#B2182B"


def look(label: str) -> dict[str, Any]:
    """Matplotlib's keywords for an estimator's points."""
    return {"color": COLOURS[label], "marker": MARKERS[label], "label": label}


def use_book_style() -> None:
    sns.set_theme(context="paper", style="ticks", font_scale=1.1)
    mpl.rcParams.update(
        {
            "figure.dpi": 150,
            "figure.figsize": (7.5, 3.2),
            "figure.constrained_layout.use": True,
            "figure.facecolor": "white",  # so that a dark page cannot swallow the labels
            "axes.spines.top": False,
            "axes.spines.right": False,
            "legend.frameon": False,
        }
    )
