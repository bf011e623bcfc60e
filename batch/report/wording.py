"""Users' text and measured numbers, made fit to show."""

from unicodedata import category


def printable(text: str) -> str:
    """With control characters, and the bytes of a file name that are not UTF-8, shown as escapes."""
    return "".join(
        letter.encode("unicode_escape").decode() if category(letter) in ("Cc", "Cs") else letter
        for letter in text
    )
