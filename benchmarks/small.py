"""Small panels, many times over, and the cost of starting."""

import os
import shutil
import statistics
import subprocess
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import robust_fe as rfe
from large import TWO_WAY, fit
from panels import large_panel
from robust_fe import paper, simulation
from robust_fe.numerics.by_size import SMALL_ROWS, many_fits
from timing import in_new_process, medians, report

_FIRST_FIT = """
import robust_fe as rfe
rfe.fit("lgaspcar ~ lincomep + lrpmg", rfe.datasets.gasoline(), entity="country", method="{}")
"""


def mm() -> None:
    if shutil.which("Rscript") is None:
        report("MM, 240 rows", "not measured: it needs R and its package robustbase")
        return
    design = simulation.Design(80, 3, contamination=simulation.Contamination(0.1, kind="leverage"))
    samples = [design.sample(replication=index) for index in range(300)]
    ours = np.array([rfe.fit("y ~ x1 + x2", s, entity="unit", method="mm").scale for s in samples])
    centred = pd.concat(
        (s[["y", "x1", "x2"]] - s.groupby("unit")[["y", "x1", "x2"]].transform("mean")).assign(
            replication=index
        )
        for index, s in enumerate(samples)
    )
    ratios = []
    with TemporaryDirectory() as folder:
        centred.to_csv(file := Path(folder) / "panels.csv", index=False)
        for _ in range(3):
            command = ["Rscript", str(Path(__file__).with_name("lmrob.R")), str(file)]
            seconds, *theirs = map(float, subprocess.check_output(command, text=True).split())
            rows = simulation.run(design, "mm", replications=len(samples), cov=None, progress=False)
            ratios.append(seconds / rows.attrs["seconds"])
    lower, higher = (
        (ours < 0.99999 * np.array(theirs)).sum(),
        (ours > 1.00001 * np.array(theirs)).sum(),
    )
    report(
        "MM, 240 rows, in the runner",
        f"{statistics.median(ratios):.1f} × faster than lmrob; of {len(samples)} S-scales, "
        f"{lower} lower and {higher} higher",
    )


def plain() -> None:
    """The default in NumPy, up to the largest panels that `by_size` leaves to it."""
    for rows, periods in (300, 10), (3000, 10), (SMALL_ROWS, 10), (2000, 60):
        work = partial(fit, large_panel(rows, periods, 3), "adaptive", TWO_WAY)
        seconds = medians({"plain": work, "compiled": many_fits()(work)})
        result = f"{seconds['plain']:.2f} s in NumPy; {seconds['compiled']:.2f} s compiled"
        report(f"the default, {rows:,} rows, T = {periods}", result)


def simulations() -> None:
    designs = [*paper.size_designs(), *paper.error_designs(), *paper.outlier_designs()]
    methods = ["ls", "huber", "tukey", "exponential", "wms", rfe.WMS(0.5)]
    start = time.perf_counter()
    simulation.run(dict(enumerate(designs)), methods, cov=None, n_jobs=2, progress=False)
    minutes = (time.perf_counter() - start) / 60
    report(
        f"the paper's {len(designs)} designs, 1,000 replications",
        f"{minutes:.1f} minutes on two workers",
    )


def starting() -> None:
    for method in ("adaptive", "tukey", "exponential", "wms", "wgm"):
        with TemporaryDirectory() as empty:
            env = {**os.environ, "NUMBA_CACHE_DIR": empty}
            first, *later = (in_new_process(_FIRST_FIT.format(method), env)[1] for _ in range(4))
        result = (
            f"{statistics.median(later):.1f} s with kernels cached; {first:.0f} s the first time"
        )
        report(f"{method}, a new process to its first fit", result)
