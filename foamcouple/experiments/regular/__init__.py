"""One regular wave, run until the flow repeats."""
