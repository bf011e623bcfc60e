"""Many files: reading, workers, scoring and reports."""
