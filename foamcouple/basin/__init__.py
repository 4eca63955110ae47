"""The CFD of solids: a basin's grid, its waves, and the solver that is compiled from `solver/`."""
