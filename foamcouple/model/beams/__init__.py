"""Slender sections that bend: their modes, their kinematics, and how a case comes to have them."""
