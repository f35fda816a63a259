"""A worker's task: some replications of one design, scored."""

import time

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from robust_fe.numerics.by_size import many_fits
from robust_fe.parallel import one_thread
from robust_fe.simulation.design import Design, Draw
from robust_fe.simulation.methods import Fitter


@one_thread
@many_fits()
def replicate(
    design: Design, fitters: list[Fitter], seed: int, replications: range
) -> list[tuple[pd.DataFrame, float]]:
    """For each fitter, its rows and the seconds that they took."""
    records: list[list[dict[str, object]]] = [[] for _ in fitters]
    seconds = [0.0] * len(fitters)
    for replication in replications:
        for_data, for_fits = design.streams(seed, replication)
        draw = design.draw(np.random.default_rng(for_data))
        for index, fitter in enumerate(fitters):
            start = time.perf_counter()
            record = _attempt(fitter, draw, for_fits)
            records[index].append({"replication": replication, **record})
            seconds[index] += time.perf_counter() - start
    return [(_scored(own, design), taken) for own, taken in zip(records, seconds, strict=True)]


def _attempt(fitter: Fitter, draw: Draw, stream: np.random.SeedSequence) -> dict[str, object]:
    nothing = np.full(draw.panel.n_regressors, np.nan)
    try:
        outcome = fitter(draw, stream)
        if not np.isfinite(outcome.params).all():
            raise ValueError("The coefficients are not finite.")
    except Exception as error:  # whatever went wrong is the replication's result
        blank = {"params": nothing, "std_errors": nothing, "df": np.nan, "has_errors": False}
        failure = f"{type(error).__name__}: {error}"
        return {**blank, "rmse": np.nan, "c": np.nan, "converged": False, "failure": failure}
    return {
        "params": outcome.params,
        "std_errors": nothing if outcome.std_errors is None else outcome.std_errors,
        "df": outcome.df,
        "has_errors": outcome.std_errors is not None,
        "rmse": draw.test.centred_rmse(outcome.params),
        "c": np.nan if outcome.c is None else outcome.c,
        "converged": outcome.converged,
        "failure": "",
    }


def _scored(records: list[dict[str, object]], design: Design) -> pd.DataFrame:
    column = {name: np.array([record[name] for record in records]) for name in records[0]}
    errors = column["params"] - design.beta
    margins = stdtrit(column["df"], 0.975)[:, None] * column["std_errors"]
    # An interval that was asked for and is not defined counts as a miss.
    coverage = np.where(column["has_errors"], (np.abs(errors) <= margins).mean(axis=1), np.nan)
    by_term = {"estimate": column["params"], "error": errors, "std_error": column["std_errors"]}
    return pd.DataFrame(
        {
            "replication": column["replication"],
            **{
                f"{name}_{k}": term
                for name, values in by_term.items()
                for k, term in enumerate(values.T, start=1)
            },
            "squared_error": (errors**2).sum(axis=1),
            "rmse": column["rmse"],
            "coverage": coverage,
            **{name: column[name] for name in ("c", "converged", "failure")},
        }
    )
