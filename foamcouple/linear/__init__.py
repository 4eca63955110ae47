"""Linear potential flow: a module for each method, and one response solver and optimiser for all."""

from foamcouple.linear.flow import LinearFlow, infinite_frequency, linear_flow
from foamcouple.linear.levels import level_strategy
from foamcouple.linear.regular import solve
from foamcouple.linear.sea import sea_state

__all__ = ["LinearFlow", "infinite_frequency", "level_strategy", "linear_flow", "sea_state", "solve"]
