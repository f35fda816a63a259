"""Showing a figure of a user's data."""

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import HTML, display
from matplotlib.figure import Figure

from robust_fe.plots.labels import key
from robust_fe.tables.table import Table


def show(figure: Figure) -> None:
    """The figure and, folded under it, the full names that its labels stand for."""
    names = key(figure)
    plt.show()
    if names:
        table = Table(pd.DataFrame({"Full name": names})).as_html()
        display(HTML(f"<details><summary>The figure's names in full</summary>{table}</details>"))
