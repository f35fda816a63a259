"""Results that the chapters of one book share, so that each simulation runs once.

The build names a folder, and renews it whenever the library changes. Elsewhere nothing is stored.
"""

import hashlib
import os
import pickle
from pathlib import Path

import pandas as pd

from robust_fe.atomic_write import write_whole
from robust_fe.simulation.design import Design
from robust_fe.simulation.methods import Fitter, Library

FOLDER_VARIABLE = "ROBUST_FE_SIMULATIONS"

Cell = tuple[pd.DataFrame, float]


def place(design: Design, fitter: Fitter, seed: int, replications: int) -> Path | None:
    """Where this cell is kept; nowhere if a reader's own code has a part in it."""
    folder = os.environ.get(FOLDER_VARIABLE)
    if not folder or not isinstance(fitter, Library):
        return None
    parts = (design, design.errors, design.contamination, fitter.estimator)
    if not all(part is None or type(part).__module__.startswith("robust_fe.") for part in parts):
        return None
    key = repr((design, fitter, seed, replications))
    return Path(folder) / hashlib.sha256(key.encode()).hexdigest()[:24]


def load(path: Path | None) -> Cell | None:
    return pickle.loads(path.read_bytes()) if path is not None and path.exists() else None


def save(path: Path | None, cell: Cell) -> None:
    if path is not None:
        write_whole(path, pickle.dumps(cell))
