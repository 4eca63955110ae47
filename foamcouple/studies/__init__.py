"""Many runs: sweeps, convergence studies and optimisation."""
