"""Running designs against estimators."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import closing
from itertools import pairwise

import pandas as pd
from tqdm import tqdm

from robust_fe.covariance import CovarianceMethod
from robust_fe.errors import DataWarning, check_count
from robust_fe.parallel import check_workers, run_tasks
from robust_fe.simulation import store
from robust_fe.simulation.design import Design
from robust_fe.simulation.methods import Method, fitters, named
from robust_fe.simulation.replicate import replicate

DESIGN_COLUMNS = ["design", "n_units", "n_periods", "errors", "pattern", "kind", "share"]
_CHUNK = 100


def run(
    designs: Design | Iterable[Design] | Mapping[str, Design],
    methods: Method | Iterable[Method] | Mapping[str, Method],
    *,
    replications: int = 1000,
    seed: int = 0,
    cov: str | CovarianceMethod | None = "cluster",
    n_jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Fit every method to the same draws of every design.

    Each replication has its own seed, so the numbers depend neither on how the work is shared out
    nor on what else is run.

    Args:
        designs: One, several, or a dictionary that names them.
        methods: Likewise. Each is a method of `fit`; or `"oracle"`, which is LS on the
            uncontaminated rows; or your own function `(y, x, unit)` of arrays, which returns the
            coefficients, or those and their standard errors.
        replications: How many panels to draw from each design.
        seed: Decides all the draws.
        cov: The covariance whose 95% intervals are scored, or `None` to save the time.
        n_jobs: Local worker processes; -1 is one for each core.
        scheduler: A Dask scheduler's address, to use its workers instead.
        progress: Whether to show a progress bar.

    Returns:
        A row for each design, method and replication: `estimate_k`, `error_k` and `std_error_k`
        for each coefficient, `squared_error`, the prediction `rmse`, `coverage` (the share of the
        intervals that hold the truth), `c`, `converged`, and `failure`, which is empty unless the
        fit raised an error. `attrs["seconds"]` is the processor time of the fits.

    Examples:
        >>> from robust_fe.simulation import Contamination, Design, run, summarise
        >>> design = Design(80, 3, contamination=Contamination(0.1, kind="leverage"))
        >>> rows = run(design, ["ls", "adaptive"], replications=20, progress=False)
        >>> summarise(rows).sort_values("mse")["method"].tolist()
        ['adaptive', 'ls']
    """
    designs, by_name = _named_designs(designs), fitters(methods, cov)
    check_count("replications", replications, 1)
    check_count("seed", seed, 0)
    check_workers(n_jobs, scheduler)

    places = {
        (label, name): store.place(design, fitter, seed, replications)
        for label, design in designs.items()
        for name, fitter in by_name.items()
    }
    stored = {key: cell for key, place in places.items() if (cell := store.load(place))}
    wanted = {label: [n for n in by_name if (label, n) not in stored] for label in designs}
    # The very first task runs alone, to compile the kernels, so it is kept short.
    edges = sorted({0, 1, *range(0, replications, _CHUNK), replications})
    plan = [(label, range(*ends)) for label in designs if wanted[label] for ends in pairwise(edges)]
    tasks = [(designs[d], [by_name[n] for n in wanted[d]], seed, chunk) for d, chunk in plan]

    pieces: dict[tuple[str, str], list[store.Cell]] = defaultdict(list)
    # `disable` is passed only when true, so that the variable TQDM_DISABLE still works.
    quiet = {} if progress else {"disable": True}
    with (
        tqdm(total=sum(len(chunk) for _, chunk in plan), unit=" panels", **quiet) as bar,
        closing(run_tasks(replicate, tasks, n_jobs, scheduler)) as results,
    ):
        for (label, chunk), cells in zip(plan, results, strict=True):
            for name, cell in zip(wanted[label], cells, strict=True):
                pieces[label, name].append(cell)
            bar.update(len(chunk))
    for key, cells in pieces.items():
        frames, seconds = zip(*cells, strict=True)
        stored[key] = (pd.concat(frames, ignore_index=True), sum(seconds))
        store.save(places[key], stored[key])

    rows = pd.concat(
        [_labelled(stored[label, name][0], label, designs[label], name) for label, name in places],
        ignore_index=True,
    )
    rows.attrs["seconds"] = sum(seconds for _, seconds in stored.values())
    _warn_of_failures(rows)
    return rows


def _named_designs(designs: Design | Iterable[Design] | Mapping[str, Design]) -> dict[str, Design]:
    if isinstance(designs, Design):
        designs = [designs]
    if not isinstance(designs, Mapping):
        designs = named("designs", [(str(design), design) for design in designs])
    if not designs or not all(isinstance(design, Design) for design in designs.values()):
        raise ValueError("designs must be one or more Design objects, such as Design(100, 3).")
    return dict(designs)


def _labelled(rows: pd.DataFrame, label: str, design: Design, method: str) -> pd.DataFrame:
    planted = design.contamination
    outliers = (
        (planted.pattern, planted.kind, float(planted.share)) if planted else ("none", "none", 0.0)
    )
    values = (label, design.n_units, design.n_periods, design.errors_name, *outliers)
    labels = dict(zip(DESIGN_COLUMNS, values, strict=True))
    return pd.concat([pd.DataFrame({**labels, "method": method}, index=rows.index), rows], axis=1)


def _warn_of_failures(rows: pd.DataFrame) -> None:
    for method, failures in rows[rows["failure"] != ""].groupby("method", sort=False)["failure"]:
        message = (
            f"{method} failed in {len(failures):,} replications, first with {failures.iloc[0]}"
        )
        warnings.warn(message, DataWarning, stacklevel=3)
