"""Recordings to a knowledge base, or to rules."""
