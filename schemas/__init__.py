"""Requests and results, a module for each route. Internal: programs import `cedent`."""
