"""Linear potential flow: a module for each method, and one response solver and optimiser for all."""

from foamcouple.linear.flow import LinearFlow, infinite_frequency, linear_flow
from foamcouple.linear.regular import solve

__all__ = ["LinearFlow", "infinite_frequency", "linear_flow", "solve"]
