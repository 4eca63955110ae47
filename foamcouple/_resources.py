"""Where the shipped templates, MBDyn models and example cases are."""

from pathlib import Path


def resource(name: str) -> Path:
    """The folder `name`: at the top of a checkout, or inside the package once installed."""
    package = Path(__file__).resolve().parent
    checkout = package.parent
    if (checkout / "pyproject.toml").is_file() and (checkout / name).is_dir():
        return checkout / name
    return package / "_data" / name
