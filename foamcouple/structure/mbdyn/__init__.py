"""MBDyn as the structural solver: its input, its process, its socket and its output."""
