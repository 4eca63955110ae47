"""The OpenFOAM builds that foamcouple installs into the user's cache, with no compiler and no root."""
