"""One look for every figure, one meaning for each line style, and one mark for each estimator."""

from typing import Any

import matplotlib as mpl

# From Okabe and Ito's and Paul Tol's palettes, which stay apart under colour blindness. The markers
# differ too, so that no figure depends on colour alone.
_METHODS = {
    "ls": ("LS", "#666666", "o"),
    "huber": ("Huber", "#E69F00", "s"),
    "tukey": ("Tukey", "#0072B2", "^"),
    "exponential": ("Exponential", "#009E73", "D"),
    "mm": ("MM", "#56B4E9", "v"),
    "pairwise_mm": ("Pairwise MM", "#004488", "8"),
    "pairwise_median": ("Pairwise median", "#6699CC", "X"),
    "joint_huber": ("Joint Huber", "#8C510A", "d"),
    "wms": ("WMS", "#CC79A7", "P"),
    "wms50": ("WMS 0.5", "#882255", "X"),
    "wgm": ("WGM", "#999933", "<"),
    "lws": ("LWS", "#AA4499", "H"),
    "rewls": ("REWLS", "#332288", ">"),
    "rlts": ("RLTS", "#44AA99", "p"),
    "adaptive": ("Adaptive", "#D55E00", "*"),
    "screened": ("Screened", "#117733", "h"),
    "oracle": ("Oracle", "#000000", "_"),
}
LABELS = {method: label for method, (label, _, _) in _METHODS.items()}
COLOURS = {label: colour for label, colour, _ in _METHODS.values()}
MARKERS = {label: marker for label, _, marker in _METHODS.values()}
MUTED, ALERT = "#A8A8A8", "#B2182B"
WIDTH = 7.5

# A line's style has one meaning in every figure. Dashed is the truth: a true value, or the
# theoretical or nominal value that an estimate should meet. It lies on top, where a good estimate
# cannot hide it. Dotted is a threshold or another guide. Estimates and all other curves are solid.
TRUTH: dict[str, Any] = {"color": "black", "linestyle": (0, (5, 3)), "linewidth": 1, "zorder": 2.4}
GUIDE: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 1}
# To tell solid curves apart without colour, where markers would be taken for points.
LINE_WIDTHS = (0.8, 1.7, 3.0)


def look(label: str) -> dict[str, Any]:
    """Matplotlib's keywords for an estimator's points."""
    size = 9 if MARKERS[label] == "*" else 5
    return {"color": COLOURS[label], "marker": MARKERS[label], "markersize": size, "label": label}


def use_book_style() -> None:
    mpl.rcParams.update(
        {
            "font.size": 9.5,
            "axes.titlesize": 10,
            "figure.dpi": 150,
            "figure.figsize": (WIDTH, 3.2),
            "figure.constrained_layout.use": True,
            "figure.facecolor": "white",  # so that a dark page cannot swallow the labels
            "axes.spines.top": False,
            "axes.spines.right": False,
            "lines.linewidth": 1.3,
            "legend.frameon": False,
        }
    )
