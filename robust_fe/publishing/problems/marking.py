"""What a solution tells the marker: its answers, with their tolerances, and the rows it found."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from robust_fe.publishing.problems.drawing import Draw

FIGURES = 3  # significant figures, in the key and in what students are asked for
ROUNDING = 0.01  # of an exact answer: twice the most that rounding to three figures can change it
# The key's simulation and the student's each have a Monte Carlo error, so their difference has
# sqrt(2) of them. A right answer falls beyond three of those about once in 370.
MONTE_CARLO_ERRORS = 3 * np.sqrt(2)


def shown(value: object, figures: int = FIGURES) -> str:
    if isinstance(value, float | np.floating):
        tidy = round(float(value), 12) + 0.0  # neither -0 nor the last bits of an exact zero
        return np.format_float_positional(tidy, figures, fractional=False, trim="-")
    if isinstance(value, list):
        return "; ".join(map(shown, value)) or "none"
    return str(value)


@dataclass(frozen=True)
class Answer:
    part: str
    quantity: str
    value: str
    tolerance: str = ""
    monte_carlo_error: str = ""


@dataclass
class Findings:
    draw: Draw
    part: str = ""
    answers: list[Answer] = field(default_factory=list)
    planted: int = 0
    missed: int = 0
    false_alarms: int = 0
    untrue: list[str] = field(default_factory=list)

    def answer(self, quantity: str, value: object, within: float | None = None) -> None:
        """A count or a word must be exact, and any other number right but for rounding."""
        if within is None and isinstance(value, float):
            within = ROUNDING * abs(value)
        tolerance = "" if within is None else shown(float(within), 2)
        self.answers.append(Answer(self.part, quantity, shown(value), tolerance))

    def simulated(self, quantity: str, draws: np.ndarray) -> None:
        """The mean of one value from each replication."""
        mean, variance = float(np.mean(draws)), float(np.var(draws, ddof=1))
        if draws.dtype == bool:  # Agresti and Coull's share, so that 0 or 1 has an error too
            share = (draws.sum() + 2) / (draws.size + 4)
            variance = share * (1 - share)
        error = np.sqrt(variance / draws.size)
        tolerance = shown(MONTE_CARLO_ERRORS * error + ROUNDING * abs(mean), 2)
        self.answers.append(Answer(self.part, quantity, shown(mean), tolerance, shown(error, 2)))

    def rows(self, quantity: str, planted: np.ndarray, found: pd.DataFrame) -> None:
        """The answer is what was planted. What the solution found is scored against it."""
        wanted, named = self.draw.labels(planted), self.draw.labels(found)
        self.planted += len(wanted)
        self.missed += len(set(wanted) - set(named))
        self.false_alarms += len(set(named) - set(wanted))
        self.answer(quantity, wanted)

    def claim(self, sentence: str, holds: bool) -> None:
        """Something that the key says in words, and that an unlucky draw could make untrue."""
        if not holds:
            self.untrue.append(sentence)

    @property
    def sound(self) -> bool:
        return not (self.missed or self.false_alarms or self.untrue)
