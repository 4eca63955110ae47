"""OpenFOAM's files, and the exchange with a running solver."""
