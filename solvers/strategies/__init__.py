"""/v1/strategies: what an insurer should do, a module for each route."""
