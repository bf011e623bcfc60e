"""Samples to a result."""
