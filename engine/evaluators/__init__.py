"""Costs for intervals and phones."""
