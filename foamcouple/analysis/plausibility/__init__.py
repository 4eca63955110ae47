"""Warnings for input that can be analysed but is unlikely to be what was meant, such as a slip of unit."""
