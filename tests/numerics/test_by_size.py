"""The NumPy and the compiled version of each array operation agree, and size alone chooses."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.numerics.by_size import many_fits
from robust_fe.numerics.case_weights import quantile
from robust_fe.numerics.orthogonalising import orthogonalise, weighted_gram
from robust_fe.numerics.pairs import SLOPE, WEIGHT, Pairs, absorb, pair_gram, pair_sums
from robust_fe.numerics.unit_centres import centre_by_medians, centre_by_weighted_means
from tests.panels import fit_toy, grouped

pytestmark = pytest.mark.plain
SIZES = np.array([2, 3, 4, 1, 7, 50, 5, 2, 9, 12])
BOUNDS, N = np.append(0, SIZES.cumsum()), SIZES.sum()


def pairs(rng):
    cutoffs = np.append(np.inf, rng.uniform(2, 5, len(SIZES) - 1))
    return Pairs(rng.normal(size=N), rng.random(N), cutoffs, BOUNDS, np.arange(N))


def absorbed(rng, x, sets):
    levels = rng.integers(4, size=(sets, N)) + 4 * np.arange(sets)[:, None]
    absorb(own := pairs(rng), x, 2, levels, 1e-12)
    centre_by_weighted_means(x, own.factors, BOUNDS)  # the constant is the units' to absorb
    return x


OPERATIONS = {
    "sums": lambda rng, x: np.vstack(pair_sums(pairs(rng), x, WEIGHT)),
    "slopes": lambda rng, x: np.vstack(pair_sums(pairs(rng), x, SLOPE)),
    "gram": lambda rng, x: pair_gram(pairs(rng), x, SLOPE),
    "one set": lambda rng, x: absorbed(rng, x, 1),
    "two sets": lambda rng, x: absorbed(rng, x, 2),
    "means": lambda rng, x: np.vstack(
        [centre_by_weighted_means(x, rng.random(N) ** 40, BOUNDS), x]
    ),
    "medians": lambda rng, x: centre_by_medians(x[0], BOUNDS, np.arange(N)) or x,
    "orthogonalise": lambda rng, x: orthogonalise(x, rng.random(N), np.eye(3)) or x,
    "rows' gram": lambda rng, x: weighted_gram(x, rng.random(N)),
    "quantile": lambda rng, x: quantile(x[0], 0.3, rng.integers(3, size=N).astype(float)),
}


@pytest.mark.parametrize("name", OPERATIONS)
@pytest.mark.parametrize("seed", range(3))
def test_an_operation(name, seed):
    def run():
        rng = np.random.default_rng(seed)
        return OPERATIONS[name](rng, rng.normal(size=(3, N)))

    assert_allclose(run(), many_fits()(run)(), rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("method", ["adaptive", "screened", rfe.Adaptive(scale="unit")], ids=str)
@pytest.mark.parametrize("effects", ["unit", "unit + period", "unit + group^period + shift"])
@pytest.mark.parametrize(("weights", "code"), [(None, 8), ("size", 8), (None, 1e12)])
def test_a_whole_fit(method, effects, weights, code):
    data = grouped(periods=8, outliers=0.05, balanced=False)
    data.loc[data.index[::40], "a"] += code

    def run():
        return fit_toy(data, method, f"y ~ a + b | {effects}", weights=weights)

    plain, compiled = run(), many_fits()(run)()
    assert plain.converged and plain.c == compiled.c
    # Each stops its pilot within 10⁻⁴ scales of the solution, by a path of its own.
    assert_allclose(plain.params, compiled.params, atol=0.005 * plain.std_errors.min())
    assert_allclose(plain.std_errors, compiled.std_errors, rtol=0.005)


@pytest.mark.parametrize(("copies", "is_compiled"), [(1, False), (40, True)])
def test_only_a_large_panel_loads_compiled_code(copies, is_compiled):
    code = f"""
import pandas as pd, robust_fe as rfe
from robust_fe.numerics.kernels import linear, pair_irls, pairs, weighted_means
data = rfe.datasets.gasoline()
data = pd.concat(data.assign(country=data.country + str(k)) for k in range({copies}))
rfe.fit("lgaspcar ~ lincomep + lrpmg | country + year", data)
kernels = (k for m in (linear, pair_irls, pairs, weighted_means) for k in vars(m).values())
print(any(getattr(kernel, "signatures", ()) for kernel in kernels))
"""
    printed = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert printed.stdout.strip() == str(is_compiled)
