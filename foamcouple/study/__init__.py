"""A run, a sweep and a convergence study."""
