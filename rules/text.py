"""The one place where bytes become text, and the form in which words are compared."""

import codecs
import re
import unicodedata
from pathlib import Path

from .errors import WordshapeError

LARGEST_TEXT = 256 << 20

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# The patterns are compiled at their first use, which a compiled vocabulary never reaches.
_JSGF_ENCODING = rb"(?i)\s*#JSGF[ \t]+[^\s;]+[ \t]+([\w.:-]+)"
_LINE_BREAK = "\r+\n|[\r\x85\u2028\u2029]"
# Byte-order marks of joined files, zero-width spaces, direction marks, soft hyphens, DOS's end of file.
_INVISIBLE = "[\ufeff\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\xad\x1a]"
# What comes along when text is copied from a terminal or a web page: colour codes and code fences.
_PASTED = r"(?m)\x1b\[[0-9;]*m|^```\w*$"
_PLAIN = r'(?!(phones|value|require|prefer|structure|envelope)\b)[^\s;=|*+?,<>()\[\]{}"/#]+'
_SURROGATE = "[\ud800-\udfff]"
# JSGF names encodings as Java does. These are the names that Python does not know.
_JAVA_ENCODINGS = {
    "jis": "iso2022_jp",
    "windows-31j": "cp932",
    "cp943": "cp932",
    "ms874": "cp874",
    "windows-874": "cp874",
}
_APOSTROPHES = str.maketrans("\u2018\u2019", "''")


def fold(word: str) -> str:
    """Words that differ only in case, in how accents are stored or in the apostrophe's shape are one."""
    if word.isascii():
        return word.lower()
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", word).casefold()).translate(_APOSTROPHES)


def quoted(name: str) -> str:
    """A word or phone as a `.lex` file must write it."""
    if re.fullmatch(_PLAIN, name):
        return name
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def read_text(path: str | Path, largest: int = LARGEST_TEXT) -> str:
    """The file in NFC, its lines ended by a line feed. A legacy code page is refused, never guessed."""
    try:
        with open(path, "rb") as file:
            data = b""
            while len(data) <= largest and (block := file.read(max(len(data), 1 << 16))):
                data += block
    except (OSError, ValueError) as error:
        raise WordshapeError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from error
    if len(data) > largest:
        raise WordshapeError(f"{path}: the file is larger than the limit of {largest >> 20} MiB")
    return clean_text(_decode(data, path), path)


def clean_text(text: str, path: str | Path) -> str:
    """What `read_text` would give for a file with this text."""
    if not text.isascii() and re.search(_SURROGATE, text):
        raise WordshapeError(f"{path}: not valid Unicode (it holds a lone surrogate)")
    if "\0" in text:
        raise WordshapeError(f"{path}: not a text file (it holds zero bytes)")
    text = re.sub(_INVISIBLE, "", re.sub(_LINE_BREAK, "\n", text))
    if "\x1b" in text or "```" in text:
        text = re.sub(_PASTED, "", text)
    return unicodedata.normalize("NFC", text)


def _decode(data: bytes, path: str | Path) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    declared = None if marked else _declared_encoding(data)
    # The ISO 2022 encodings shift by escapes and use seven bits, so they would pass for UTF-8.
    if declared and data.isascii() and b"\x1b" in data and (text := _decode_as(data, declared, path)):
        return text
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        failure = error
    if not marked and b"\0" in data:
        raise WordshapeError(f"{path}: not a text file (it holds zero bytes)")
    # Editors save as UTF-8 without touching the header, so a declared encoding comes second.
    if declared and (text := _decode_as(data, declared, path)):
        return text
    lines = re.sub(_LINE_BREAK, "\n", data[: failure.start].decode(marked or "utf-8", "replace")).split("\n")
    cause = "it is damaged or cut short" if marked else "it may be in a legacy code page such as Windows-1252"
    raise WordshapeError(
        f"{path}:{len(lines)}:{len(lines[-1]) + 1}: the byte 0x{data[failure.start]:02X} is not valid in the"
        f" encoding {(marked or 'utf-8').upper()}: {cause}. Save the file as UTF-8"
    )


def _declared_encoding(data: bytes) -> str | None:
    match = re.match(_JSGF_ENCODING, data)
    return match[1].decode() if match else None


def _decode_as(data: bytes, encoding: str, path: str | Path) -> str | None:
    name = re.sub("^8859", "iso8859", encoding.lower().removeprefix("x-"))
    try:
        return data.decode(_JAVA_ENCODINGS.get(name, re.sub("^ms(?=125)", "cp", name)))
    except LookupError:
        raise WordshapeError(f"{path}:1:1: unknown encoding '{encoding}'") from None
    except ValueError:
        return None


def _unmarked_utf16(data: bytes) -> str | None:
    """Spaces and line ends put zero bytes on one side of UTF-16's pairs, in any script."""
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if len(data) % 2 or min(even, odd) * 4 >= max(even, odd):
        return None
    encoding = "utf-16-le" if odd > even else "utf-16-be"
    # One stray zero byte is no evidence: there must also be Latin letters throughout, or a whole line end.
    text = data[:4096].decode(encoding, "replace")
    whole_lines = "\n" in text and b"\n" not in data[:4096].replace("\n".encode(encoding), b"")
    return (
        encoding
        if max(even, odd) * 2 > len(text) or whole_lines or ("\n" in text and even + odd > 2)
        else None
    )
