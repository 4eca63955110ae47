"""Boundary elements for any polygons and plates, with chambers, steps and a back wall."""
