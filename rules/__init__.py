"""Text to checked, frozen records with source positions."""
