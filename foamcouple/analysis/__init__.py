"""Pure functions on arrays: harmonics, reflection, power and grid convergence."""
