"""What the PTOs, the stops and the moorings bear, from a record."""
