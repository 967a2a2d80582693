"""/v1/claims: from a file to the `claims` that every question starts from."""
