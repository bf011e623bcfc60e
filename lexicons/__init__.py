"""The shipped lexicons and the English knowledge base."""
