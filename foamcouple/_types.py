"""Shared type names."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Row = dict[str, Any]
"""Nested values of no fixed shape, such as a row of linear theory. A run has a `ResultRow`."""
Labels = dict[str, Any]
"""A point of a sweep: the value of each swept key, and the name of its `variant`."""
