"""/v1/risk: how bad things can get, a module for each route."""
