"""Samples to time-point features."""
