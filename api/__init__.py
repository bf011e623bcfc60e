"""An offline, rule-based speech recognizer."""
