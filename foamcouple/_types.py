"""Shared type names."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Row = dict[str, Any]
"""One wave's results, nested as in results.json."""
