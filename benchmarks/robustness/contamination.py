"""Ways to break a fit: what is done to the bad rows, and where in the panel they lie.

The sound rows have unit effects, a slope of 1, and independent errors of scale 1.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

# Relative, because the tests import the designs under another package name.
from .designs import autoregressive, frame

SLOPE = SCALE = 1.0
ROWS = 600
PERSISTENCE = 0.8  # of x under spikes and runs, which stand out only if neighbours are alike
FAR, TINY = 1000, 0.001
ROUGH = 0.05  # too large a step to count as a tie, and too small to pass for an error
STEEP_SLOPE, WRONG_SLOPE = 100, 2
NEAR_DISTANCE, NEAR_MISS = 4, 6
WIDE = 10

COPIES = ("rough copies on a steep line", "near-copies on a steep line", "exact copies")
DAMAGES = (
    "far clusters",
    "near clusters",
    "far vertical outliers",
    "near vertical outliers",
    *COPIES,
    "inliers on the true line",
    "inliers on a wrong line",
    "wide inliers on a wrong line",
)
PLACEMENTS = ("across units", "whole units", "spikes", "runs")


@dataclass(frozen=True)
class Contamination:
    damage: str
    placement: str
    periods: int

    @property
    def most_share(self) -> float:
        """Beyond this, the placement has no more rows to give."""
        return float(self._open_periods().mean())

    def draw(self, share: float, rng: np.random.Generator) -> pd.DataFrame:
        """From the same `rng`, a larger share has the same panel and adds to its bad rows."""
        shape = (ROWS // self.periods, self.periods)
        data = frame(*shape)
        persistence = PERSISTENCE if self.placement in ("spikes", "runs") else 0
        x = autoregressive(persistence, shape, rng).ravel()
        y = SLOPE * x + SCALE * rng.normal(size=len(x))
        effects = rng.normal(size=shape[0])[data["unit"]]
        bad = self._bad_rows(share, shape, rng)
        bad_x, bad_y = self._damaged(x, y, bad, data["period"].to_numpy(), rng)
        return data.assign(x1=np.where(bad, bad_x, x), y=effects + np.where(bad, bad_y, y), bad=bad)

    def _open_periods(self) -> np.ndarray:
        period = np.arange(self.periods)
        if self.placement == "spikes":
            return period % 2 == 1
        if self.placement == "runs":
            return period >= self.periods // 2
        return period >= (self.damage in COPIES)  # a copy needs a sound row before it

    def _bad_rows(
        self, share: float, shape: tuple[int, int], rng: np.random.Generator
    ) -> np.ndarray:
        """Across units, each has one before any has two. Otherwise they fill one unit at a time."""
        is_open = np.broadcast_to(self._open_periods(), shape)
        unit, turn = np.indices(shape)
        if self.placement == "across units":
            turn = np.where(is_open, rng.random(shape), np.inf).argsort(axis=1).argsort(axis=1)
            order = turn * shape[0] + unit
        else:
            order = unit * shape[1] + turn
        ranks = np.where(is_open, order, np.inf).argsort(axis=None).argsort()
        return is_open.ravel() & (ranks < round(share * ranks.size))

    def _damaged(
        self,
        x: np.ndarray,
        y: np.ndarray,
        bad: np.ndarray,
        period: np.ndarray,
        rng: np.random.Generator,
    ) -> tuple[np.ndarray, np.ndarray]:
        """What each row's x and y would be if it were bad, before the unit's effect."""
        noise = rng.normal(size=len(x))
        # Two opposite clusters, since a unit's effect would absorb one that held all its rows.
        side = np.where(period < self.periods // 2, -1, 1)
        last_sound = np.maximum.accumulate(np.where(bad, 0, np.arange(len(x))))
        near_x = NEAR_DISTANCE * side + TINY * x
        return {
            "far clusters": (x + FAR * side, y - FAR * side),
            "near clusters": (near_x, SLOPE * near_x - NEAR_MISS * side + TINY * noise),
            "far vertical outliers": (x, y + FAR * noise),
            "near vertical outliers": (x, y - NEAR_MISS * np.sign(x)),
            "rough copies on a steep line": (
                x[last_sound] + ROUGH * noise / STEEP_SLOPE,
                y[last_sound] + ROUGH * noise,
            ),
            "near-copies on a steep line": (
                x[last_sound] + TINY * noise / STEEP_SLOPE,
                y[last_sound] + TINY * noise,
            ),
            "exact copies": (x[last_sound], y[last_sound]),
            "inliers on the true line": (x, SLOPE * x + TINY * noise),
            "inliers on a wrong line": (x, WRONG_SLOPE * x + TINY * noise),
            "wide inliers on a wrong line": (WIDE * x, WRONG_SLOPE * WIDE * x + TINY * noise),
        }[self.damage]
