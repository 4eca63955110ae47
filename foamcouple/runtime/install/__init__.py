"""What foamcouple installs into the user's cache, with no root: OpenFOAM, and a compiler for its library."""
