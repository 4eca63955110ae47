"""Working through the points of a sweep."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

from foamcouple._types import Row
from foamcouple.errors import InputError

_thread_pools = cache(ThreadpoolController)


def labelled(labels: dict[str, Any], row: Row) -> Row:
    return {"sweep": dict(labels), **row} if labels else row


@contextmanager
def at_point(labels: dict[str, Any]) -> Iterator[None]:
    """Name the point of the sweep in an error, and keep to one thread: the matrices are small."""
    try:
        with _thread_pools().limit(limits=1):
            yield
    except InputError as error:
        if not labels:
            raise
        where = ", ".join(f"{key} = {value}" for key, value in labels.items())
        raise InputError(f"With {where}: {error}") from None
