"""/v1/pricing: what cover is worth, a module for each route."""
