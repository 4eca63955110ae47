"""Finding, installing and starting programs."""
