"""Branch and bound over segmentations."""
