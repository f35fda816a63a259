"""The parts of the search. Each prints its totals, and returns a table with the worst first."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import robust_fe as rfe
from robust_fe import paper, simulation
from robust_fe.numerics.by_size import many_fits
from robustness import (
    breakdown,
    catalogue,
    contamination,
    designs,
    hard,
    scoring,
    stability,
    states,
)

MOST_BIAS, LEAST_COVERAGE = 0.05, 0.88
_SHOWN = 15
_RANDOM_MISRECORDED = 100
_RANDOM_HARD = 2 * (len(hard.CLEAN) + len(hard.CLERICAL))

Designs = Sequence[designs.Design | hard.Hard]


@dataclass(frozen=True)
class Run:
    draws: int
    seed: int
    methods: Sequence[str]
    panels: Sequence[str]  # keys of `catalogue.SETS`
    jobs: int

    def each(self, work: Callable[..., object], cases: Sequence[object], **options: object) -> list:
        """What `work` returns for each case, given the seed and these options."""
        task = delayed(partial(_compiled, work, seed=self.seed, **options))
        return Parallel(n_jobs=self.jobs)(task(case) for case in cases)


def _compiled(work: Callable[..., object], case: object, **options: object) -> object:
    with many_fits():
        return work(case, **options)


def show(table: pd.DataFrame) -> None:
    print(table.to_string(index=False, float_format="{:.3f}".format), flush=True)


def _scores(run: Run, cases: Designs, draws: int, **options: object) -> pd.DataFrame:
    return pd.DataFrame(run.each(scoring.simulated, cases, draws=draws, **options))


def _compared(run: Run, cases: Designs, draws: int, **options: object) -> pd.DataFrame:
    """Every method on the same draws. The index is the design's place among the cases."""
    tables = [_scores(run, cases, draws, method=method, **options) for method in run.methods]
    for table, method in zip(tables, run.methods, strict=True):
        table.insert(1, "method", method)
    return pd.concat(tables)


def _worst_first(table: pd.DataFrame, case: str, badness: pd.Series) -> pd.DataFrame:
    """A case's rows stay together, and its first method decides their place."""
    table = table.assign(badness=badness.to_numpy())
    table["badness"] = table.groupby(case)["badness"].transform("first")
    table = table.sort_values(["badness", case], ascending=[False, True], kind="stable")
    return table.drop(columns="badness")


def _failures(run: Run, cases: Designs, what: str) -> pd.DataFrame:
    """The designs that fail, drawn again with the checks to see whether those would have told."""
    worst = set()
    for method, scores in _compared(run, cases, run.draws, checks=False).groupby(
        "method", sort=False
    ):
        passes = (scores["bias"].abs() <= MOST_BIAS) & (scores["coverage"] >= LEAST_COVERAGE)
        print(
            f"{method}: {passes.sum()} of {len(cases)} {what} designs have a bias within "
            f"{MOST_BIAS} and coverage of {LEAST_COVERAGE} or more. "
            f"Median MSE ratio: {scores['mse_ratio'].median():.2f}."
        )
        worst.update(scores["bias"].abs().nlargest(_SHOWN // 2).index)
    scores = _compared(run, [cases[index] for index in sorted(worst)], run.draws)
    return _worst_first(scores, "design", scores["bias"].abs())


def grid(run: Run) -> pd.DataFrame:
    return _failures(run, designs.grid(), "misrecorded")


def search(run: Run) -> pd.DataFrame:
    rng = np.random.default_rng(run.seed)
    # These are drawn first, so that a seed's misrecorded designs do not hang on the other kinds.
    misrecorded = _failures(run, designs.at_random(_RANDOM_MISRECORDED, rng), "misrecorded")
    return pd.concat([misrecorded, _failures(run, hard.at_random(_RANDOM_HARD, rng), "hard")])


def hard_designs(run: Run) -> pd.DataFrame:
    tables = []
    for group, cases in hard.GROUPS.items():
        scores = _compared(run, cases, 2 * run.draws)
        tables.append(_worst_first(scores, "design", -scores["coverage"]).assign(group=group))
    return pd.concat(tables)


def least_breaking(run: Run) -> pd.DataFrame:
    crossed = product(contamination.DAMAGES, contamination.PLACEMENTS, breakdown.PERIODS)
    cases = list(product((contamination.Contamination(*kind) for kind in crossed), run.methods))
    draws = 2 * (run.draws // 20) + 1  # odd, so that there is a median draw
    cells = pd.DataFrame(run.each(breakdown.least_share, cases, draws=draws))
    print(
        f"A fit is broken if, in most of {draws} draws, its slope is off by over "
        f"{breakdown.MOST_SLOPE_ERROR} or its scale by a factor of over "
        f"{breakdown.MOST_SCALE_FACTOR}. inf: it held up to {breakdown.MOST_PERCENT}% of the rows, "
        "or as many as can be spikes."
    )
    keys = ["kind", "method"]
    least = cells.loc[cells.groupby(keys)["share"].idxmin(), [*keys, "share", "fault"]]
    by_periods = cells.pivot(index=keys, columns="periods", values="share").add_prefix("T=")
    for method, rows in least.groupby("method"):
        worst = rows.loc[rows["share"].idxmin()]
        print(f"{method}: least share {worst['share']:.2f}, by {worst['kind']}.")
    order = least["method"].map(list(run.methods).index).argsort(kind="stable")
    table = least.iloc[order].join(by_periods, on=keys)
    return _worst_first(table, "kind", -table["share"])


def examples(run: Run) -> pd.DataFrame:
    return _scores(run, designs.examples(), run.draws).sort_values("silent", ascending=False)


def clean(run: Run) -> pd.DataFrame:
    """The checks cost many fits each, so they see only the first of the draws."""
    scores = _compared(run, designs.clean(), 8 * run.draws, checks=False)
    scores["flagged"] = _compared(run, designs.clean(), run.draws)["flagged"].to_numpy()
    return _worst_first(scores, "design", scores["mse_ratio"])


def screened(run: Run) -> pd.DataFrame:
    settings = [{}, {"time_effects": True}, {"staggered": True}]
    crossed = product(("normal effects", "few respond"), (0, 0.03), settings)
    cases = [designs.Uneven(kind, gross=gross, **setting) for kind, gross, setting in crossed]
    cases += [designs.Uneven("wider errors", 400, 6), designs.Uneven("uneven slopes", 100, 8)]
    cases += [designs.Misrecorded(0.1, 0, 6)]
    scores = _scores(run, cases, 4 * run.draws, method="screened", checks=False)
    return scores.sort_values("mse_ratio", ascending=False)


def unit_scales(run: Run) -> pd.DataFrame:
    settings = [{}, {"gross": 0.03}, {"x_scales_too": True}, {"time_effects": True}]
    cases = [designs.Levels(1, **setting) for setting in settings]
    cases += [designs.Levels(1, periods=periods) for periods in (2, 5, 20)]
    cases += [designs.Levels(deviation) for deviation in (0, 0.5, 1.5)]
    scores = _scores(run, cases, 4 * run.draws, method=rfe.Adaptive(scale="unit"), checks=False)
    return scores.sort_values("mse_ratio", ascending=False)


def paper_cells(run: Run) -> pd.DataFrame:
    options = {"replications": 10 * run.draws, "seed": run.seed, "n_jobs": run.jobs}
    methods = ["oracle", *run.methods]
    rows = simulation.run(paper.outlier_designs(), methods, **options, progress=False)
    scores = simulation.summarise(rows, relative_to="oracle").query("method != 'oracle'")
    columns = ["design", "method", "mse_ratio", "coverage"]
    return _worst_first(scores[columns], "design", scores["mse_ratio"])


def real_stability(run: Run) -> pd.DataFrame:
    tables = []
    for name in run.panels:
        options = {"methods": run.methods, "draws": run.draws}
        panels = run.each(stability.measures, catalogue.SETS[name], **options)
        scores = pd.DataFrame([{"set": name, **row} for rows in panels for row in rows])
        tables.append(_worst_first(scores, "panel", scores["ls_coverage"] - scores["coverage"]))
    scores = pd.concat(tables)
    show(stability.summary(scores))
    print()
    return scores


def real_panels(run: Run) -> pd.DataFrame:
    tables = []
    for name, panels in [("development", catalogue.DEVELOPMENT), ("held-out", catalogue.HELD_OUT)]:
        planted = run.each(scoring.planted, panels, draws=max(run.draws // 5, 1))
        scores = pd.DataFrame([row for rows in planted for row in rows])
        print(
            f"{len(panels)} {name} panels, {len(scores)} regressors. Shifts under 1.5 standard "
            f"errors: {scores['under_1.5'].mean():.1%}, "
            f"median {scores['median_shift'].median():.2f}. "
            f"Largest gap to period dummies: {scores['gap_to_dummies'].max():.2g}."
        )
        tables.append(scores.assign(set=name))
    return pd.concat(tables).nlargest(_SHOWN, "largest_shift")


def fake_laws(run: Run) -> pd.DataFrame:
    cases = list(product(states.PANELS, (3, 5, 10), ("ls", "adaptive")))
    scores = pd.DataFrame(run.each(states.fake_laws, cases, draws=10 * run.draws))
    return scores.sort_values("jackknife", ascending=False)


def many_effects(run: Run) -> pd.DataFrame:
    methods = ("adaptive", "screened", "joint_huber", "ls")
    cases = list(product(states.PANELS, ("region", "division"), methods))
    scores = pd.DataFrame(run.each(states.gross_errors, cases, draws=run.draws))
    return scores.sort_values(["method", "largest"], ascending=[True, False])


PARTS = {
    part.__name__: part
    for part in (
        grid,
        search,
        hard_designs,
        least_breaking,
        examples,
        clean,
        screened,
        unit_scales,
        paper_cells,
        real_stability,
        real_panels,
        fake_laws,
        many_effects,
    )
}
