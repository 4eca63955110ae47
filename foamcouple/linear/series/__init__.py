"""Eigenfunction matching for rectangles, and its Chebyshev-Galerkin form for walls of no thickness.

The water is cut into rectangular cells, in each of which the potential is a sum of depth modes. The
velocity through each opening between two cells is expanded in polynomials that carry the singularity of
its corners (Evans & Porter 1995; Porter & Evans 1995), and the potential is matched against the same.
"""
