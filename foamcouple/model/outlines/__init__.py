"""The bodies' outlines: arcs as corners, drawings and files of points, and the removal of round-off."""
