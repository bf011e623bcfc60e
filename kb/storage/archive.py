"""The container of `.kb` and `.vocab` files.

Layout: the magic bytes, the format version and the header's length (little-endian 32-bit), a JSON
header, the arrays' bytes in the header's order, and a CRC-32 of all that came before. Nothing is
compressed, so a file cannot declare more data than it holds.
"""

import io
import json
import math
import os
import struct
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...rules.errors import WordshapeError
from ..arrays import NDArray
from .section import FORMAT_VERSION, FormatError, Section, ensure

LARGEST_FILE = 2 << 30
LARGEST_HEADER = 64 << 20

_MAGIC = b"\x89wordshape\r\n"
_PREFIX = struct.Struct(f"<{len(_MAGIC)}sII")
_CHECKSUM = struct.Struct("<I")
_TYPES = ("|b1", "|u1", "|i1", "<u2", "<i2", "<u4", "<i4", "<u8", "<i8", "<f2", "<f4", "<f8")
_KINDS = {"kb": "knowledge base", "vocab": "compiled vocabulary"}


def write_atomically(path: str | Path, data: bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one whole."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".wordshape-{os.urandom(6).hex()}.partial")
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # a device or pipe must not be replaced
            return
        with partial.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise WordshapeError(f"cannot write {path}: {error.strerror}") from error
    finally:
        if os.path.lexists(partial):
            partial.unlink()


def write_archive(
    path: str | Path, kind: str, sections: Mapping[str, Section], version: int = FORMAT_VERSION
) -> None:
    described, chunks = {}, []
    for name, section in sections.items():
        arrays = {}
        for key, array in section.arrays.items():
            stored = array.astype(array.dtype.newbyteorder("<"), copy=False)
            if stored.dtype.str not in _TYPES:
                raise TypeError(f"array {name}/{key} has the type {array.dtype}, which cannot be stored")
            arrays[key] = {"type": stored.dtype.str, "shape": stored.shape}
            chunks.append(stored.tobytes())
        described[name] = {"meta": dict(section.meta), "arrays": arrays}
    header = json.dumps({"kind": kind, "sections": described}, ensure_ascii=False).encode()
    body = b"".join([_PREFIX.pack(_MAGIC, version, len(header)), header, *chunks])
    write_atomically(path, body + _CHECKSUM.pack(zlib.crc32(body)))


def read_archive(path: str | Path, kind: str) -> dict[str, Section]:
    try:
        with open(path, "rb") as file:
            if file.read(len(_MAGIC)) != _MAGIC:
                raise FormatError(f"not a wordshape {_KINDS.get(kind, kind)}")
            return _unpack(
                _Body(file if file.seekable() else io.BytesIO(_MAGIC + file.read(LARGEST_FILE))), kind
            )
    except OSError as error:
        raise WordshapeError(f"cannot read {path}: {error.strerror}") from error
    except FormatError as error:
        raise FormatError(f"{path}: {error}") from None


class _Body:
    """All but the checksum. Each array is read into memory of its own, so an unused one is freed."""

    def __init__(self, file: io.BufferedIOBase) -> None:
        size = file.seek(0, os.SEEK_END)
        ensure(size <= LARGEST_FILE, f"the file is larger than the limit of {LARGEST_FILE >> 30} GiB")
        ensure(size >= _PREFIX.size + _CHECKSUM.size, "the file is cut short")
        file.seek(0)
        self.left, self._file, self._checksum = size - _CHECKSUM.size, file, 0

    def read(self, size: int) -> NDArray[np.uint8]:
        data = np.empty(size, np.uint8)
        ensure(self._file.readinto(data.data) == size, "the file is cut short")
        self.left, self._checksum = self.left - size, zlib.crc32(data.data, self._checksum)
        return data

    def check(self) -> None:
        self.read(self.left)
        intact = self._file.read(_CHECKSUM.size) == _CHECKSUM.pack(self._checksum)
        ensure(intact, "the file is cut short or altered (its checksum is wrong)")


def _unpack(body: _Body, kind: str) -> dict[str, Section]:
    _, version, header_size = _PREFIX.unpack(body.read(_PREFIX.size).data)
    if version > FORMAT_VERSION:
        raise FormatError(f"format version {version} is newer than this wordshape reads: upgrade wordshape")
    try:
        return _sections(body, kind, version, header_size)
    finally:
        body.check()  # damage is the likelier cause of any other fault


def _sections(body: _Body, kind: str, version: int, header_size: int) -> dict[str, Section]:
    ensure(header_size <= min(LARGEST_HEADER, body.left), "the header is too large")
    try:
        parsed = json.loads(body.read(header_size).tobytes())
    except (ValueError, RecursionError):
        parsed = None
    header = _record(parsed)
    found = header.value("kind", str)
    if found != kind:
        raise FormatError(
            f"this is a {_KINDS.get(found, 'file of another kind')}, not a {_KINDS.get(kind, kind)}"
        )
    sections = {}
    for name, described in header.value("sections", dict).items():
        entries = _record(described).value("arrays", dict)
        arrays = {key: _array(body, _record(entry)) for key, entry in entries.items()}
        sections[name] = Section(_record(described).value("meta", dict), arrays, version)
    return sections


def _record(parsed: Any) -> Section:
    ensure(isinstance(parsed, dict), "the header is malformed")
    return Section(parsed)


def _array(body: _Body, entry: Section) -> NDArray[Any]:
    type_name, shape = entry.value("type", str), entry.value("shape", list)
    ensure(type_name in _TYPES, "an array has an unknown type")
    sizes_are_whole = all(type(size) is int and size >= 0 for size in shape)
    ensure(len(shape) <= 8 and sizes_are_whole, "an array has a malformed shape")
    ensure(math.prod(max(size, 1) for size in shape) <= LARGEST_FILE, "an array is declared too large")
    dtype = np.dtype(type_name)
    size = math.prod(shape) * dtype.itemsize
    ensure(size <= body.left, "an array is larger than the file")
    # Compiled code expects the machine's byte order.
    return body.read(size).view(dtype).astype(dtype.newbyteorder("="), copy=False).reshape(shape)
