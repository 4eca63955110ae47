"""Laws of force that are not linear, each replaced by the impedance that does the same work."""
