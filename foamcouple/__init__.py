"""A numerical wave flume for wave energy converters and floating breakwaters."""

from foamcouple._version import __version__

__all__ = ["__version__"]
