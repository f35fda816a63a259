"""A slope for each level of a grouping, such as a trend for each unit."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse

from robust_fe.numerics.basis import ROUNDING
from robust_fe.numerics.types import Floats, Integers

# Ours. A variable that keeps less of its spread beyond the earlier ones repeats them. The cube of
# ten calendar years keeps 1e-6 beyond the years and their squares.
_REPEATED = 1e-10


@dataclass(frozen=True)
class Slopes:
    """Each level has its own coefficient on each of the variables."""

    codes: Integers  # (n,), numbered without gaps
    values: Floats  # (m, n)
    has_effects: bool = True  # whether the model gives each level its own constant too

    def take(self, rows: Integers) -> "Slopes":
        codes = np.unique(self.codes[rows], return_inverse=True)[1]
        return replace(self, codes=codes, values=self.values.take(rows, axis=1))

    @cached_property
    def sizes(self) -> Integers:
        return np.bincount(self.codes)

    @property
    def count(self) -> int:
        """The number of slopes, whether the rows identify them or not."""
        return len(self.values) * len(self.sizes)

    @property
    def basis(self) -> Floats:
        """The variables, (m, n), made orthogonal and of mean square one within each level.

        One that adds nothing in a level is zero there.
        """
        return self._orthogonalised[0]

    @property
    def to_slopes(self) -> Floats:
        """For each level, (levels, m, m), what turns slopes on `basis` into those on `values`."""
        return self._orthogonalised[1]

    @cached_property
    def ranks(self) -> Integers:
        """How many slopes each level's rows identify."""
        return np.count_nonzero(np.einsum("gjj->gj", self.to_slopes), axis=1)

    @property
    def fits_exactly(self) -> np.ndarray:
        """The rows of the levels that have no more rows than coefficients."""
        return (self.sizes <= self.ranks + self.has_effects)[self.codes]

    @property
    def design(self) -> scipy.sparse.csr_array:
        """`basis` with a column for each slope, (n, `count`), level by level."""
        return by_level(self.codes, self.basis)

    @cached_property
    def _orthogonalised(self) -> tuple[Floats, Floats]:
        """Gram–Schmidt, in all the levels at once."""
        basis = self.values.copy()
        to_slopes = np.tile(np.eye(len(basis)), (len(self.sizes), 1, 1))
        for j, column in enumerate(basis):
            noise = ROUNDING * np.sqrt(self._means(column**2))
            for _ in range(2 * self.has_effects):  # the second mends the rounding of a year's mean
                column -= self._means(column)[self.codes]
            noise += _REPEATED * np.sqrt(self._means(column**2))
            for k in range(j):
                shares = self._means(column * basis[k])
                column -= shares[self.codes] * basis[k]
                to_slopes[..., j] -= shares[:, None] * to_slopes[..., k]
            lengths = np.sqrt(self._means(column**2))
            factors = 1 / np.where(lengths > noise, lengths, np.inf)
            column *= factors[self.codes]
            to_slopes[..., j] *= factors[:, None]
        return basis, to_slopes

    def _means(self, values: Floats) -> Floats:
        return np.bincount(self.codes, values) / self.sizes


def by_level(codes: Integers, values: Floats) -> scipy.sparse.csr_array:
    """The products of `values`, (m, n), with each level's dummy: (n, m · levels)."""
    size, n = values.shape
    places = size * codes[:, None] + np.arange(size)
    entries = values.T.ravel(), places.ravel(), size * np.arange(n + 1)
    return scipy.sparse.csr_array(entries, (n, size * (codes.max() + 1)))
