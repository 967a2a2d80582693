"""Stateless solvers, request in and result out. Internal: programs import `cedent`."""
