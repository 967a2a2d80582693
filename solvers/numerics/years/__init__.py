"""Simulated years for towers, books and programmes: weighted towards the tail, in independent batches."""
