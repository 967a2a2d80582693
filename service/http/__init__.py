"""What every route shares: parsing, validation, problems, middleware and the OpenAPI document."""
