"""From the bodies' outlines to a mesh of quadrilaterals."""
