"""OpenFOAM: the mesh, the case files, readers, and the fluid side of a step."""
