"""Requests and results under /v1/strategies."""
