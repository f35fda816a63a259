"""The numbers printed in Beyaztas and Bandyopadhyay, arXiv:2011.11123."""

from importlib.resources import files

import pandas as pd

_KEYS = {1: 6, 2: 6, 3: 2}  # how many leading columns identify a row


def printed_table(number: int) -> pd.DataFrame:
    """Table 1, 2 or 3 as printed. These are the paper's values, not results of this library.

    Tables 1 (`mse`) and 2 (`rmse`) are indexed by `n_units`, `n_periods`, `pattern`, `kind`,
    `share` and `method`. Table 3 (`estimate`, `std_error`) is indexed by `method` and `term`.
    """
    if number not in _KEYS:
        raise ValueError(f"The paper has Tables 1, 2 and 3; there is no Table {number!r}.")
    with (files("robust_fe.paper") / f"table_{number}.csv").open("rb") as file:
        return pd.read_csv(file, index_col=list(range(_KEYS[number])))
