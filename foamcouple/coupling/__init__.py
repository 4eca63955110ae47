"""The time loop between a fluid and a structure, and the interfaces that they fill."""
