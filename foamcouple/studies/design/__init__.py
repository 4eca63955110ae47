"""From a few CFD runs to a year's energy and a better shape."""
