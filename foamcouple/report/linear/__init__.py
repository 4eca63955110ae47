"""Linear theory's tables and plots."""
