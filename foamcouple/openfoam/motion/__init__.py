"""How the mesh follows the bodies, and when it is made anew."""
