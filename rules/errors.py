"""The root exception, and faults that point into a rule file."""


class WordshapeError(Exception):
    """Anything wrong with the user's input. Its message is ready to print."""
