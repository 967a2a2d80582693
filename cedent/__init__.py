"""cedent as a Python library."""
