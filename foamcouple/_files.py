"""Writing files so that a reader, or a restart, never meets half of one."""

import os
from pathlib import Path


def write_whole(path: Path, content: str | bytes, durable: bool = True) -> None:
    """Replace `path` in one step, and if `durable`, only after the new content has reached the disk."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
