"""An irregular sea, a measured record or a focused group."""
