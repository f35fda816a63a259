"""Monte Carlo experiments: designs, a runner, and summaries with their standard errors."""

from robust_fe.simulation.contamination import Contamination
from robust_fe.simulation.design import Design
from robust_fe.simulation.distributions import AR1, ChiSquared, StudentT
from robust_fe.simulation.runner import run
from robust_fe.simulation.summaries import summarise

__all__ = ["AR1", "ChiSquared", "Contamination", "Design", "StudentT", "run", "summarise"]
