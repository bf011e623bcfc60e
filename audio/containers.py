"""Opens an audio file of any supported kind, and gives its streams one after the other."""

import io
import os
import stat
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from ..kb.arrays import Floats
from .decoders import Sound, open_part
from .errors import AudioError, Warn
from .formats.parts import Bytes, Part, Pcm

__all__ = ["AUDIO_SUFFIXES", "AudioFile", "Warn", "open_file"]

RAW_SUFFIXES = frozenset({".raw", ".pcm"})
AUDIO_SUFFIXES = RAW_SUFFIXES | {
    ".wav", ".wave", ".w64", ".rf64", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".aifc",
    ".sph", ".nist", ".au", ".snd", ".caf", ".m4a", ".mp4", ".aac", ".3gp", ".webm", ".mka", ".wma", ".amr",
}  # fmt: skip
_COPY_BYTES = 1 << 20


class AudioFile:
    """The content decides the format. `rate` is for 16-bit little-endian PCM without a header."""

    def __init__(self, file: IO[bytes], name: str, rate: int | None, parts: list[Part] | None = None) -> None:
        from .layout import find_parts  # a plain WAV file does without the formats' modules

        self.data = Bytes(file)
        if not self.data.size:
            raise AudioError("the file is empty (0 bytes)")
        self.parts = (
            parts or find_parts(self.data, may_be_pcm=rate is not None) or [self._headerless(name, rate)]
        )

    def _headerless(self, name: str, rate: int | None) -> Part:
        size, suffix = self.data.size, os.path.splitext(name)[1].lower()
        if self.data.at(0, 3) == b"ID3" or (rate is not None and suffix == ".mp3"):
            return Part("MP3", 0, size)  # too short to be told by its frames, or of a free bit rate
        if rate is not None:
            return Part("PCM", 0, size, pcm=Pcm(0, size // 2, rate, 1))
        if suffix in RAW_SUFFIXES:
            raise AudioError("the file has no header: give its sample rate with --rate (16-bit mono PCM)")
        return Part("AAC" if suffix == ".aac" else None, 0, size)

    def sounds(self, warn: Warn) -> Generator[tuple[Sound, Iterator[Floats]], None, None]:
        """Each stream with its blocks. Damage costs only what it touches, and is reported at the end."""
        streams = [part for part in self.parts if part.kind] or self.parts
        notes = [part.note for part in self.parts]
        damage: list[float] = []  # the ends of the damaged streams
        fault, elapsed = None, 0.0

        def counted(sound: Sound) -> Iterator[Floats]:
            nonlocal elapsed
            for block in sound.blocks():
                elapsed += len(block) / sound.rate
                yield block

        for part in streams:
            with ExitStack() as stack:
                try:
                    sound = open_part(self.data, part, stack)
                except AudioError as error:
                    fault = fault or error
                    notes.append(f"the part of the file at {elapsed:.2f} s was not read: {error}")
                    continue
                yield sound, counted(sound)
                notes.append(sound.note)
                if part.damaged or sound.damaged:
                    damage.append(elapsed)
        if not damage and any(part.damaged for part in self.parts):
            damage.append(elapsed)
        if not elapsed:
            cause = "the file is truncated or damaged" if damage else "the recording is empty"
            raise fault or AudioError(f"{cause}: it has a header but no samples")
        if damage and damage[0] < elapsed:
            warn(f"the file is truncated or damaged at or before {damage[0]:.2f} s: some sound is missing")
        elif damage:
            warn(f"the file is truncated or damaged: only {elapsed:.2f} s of it could be read")
        for note in list(dict.fromkeys(filter(None, notes)))[:3]:
            warn(note)


def _copy_of(stream: Any, stack: ExitStack) -> IO[bytes]:
    """The rest of a pipe or a file object, where it can be read in any order."""
    import tempfile

    copy = stack.enter_context(tempfile.NamedTemporaryFile())  # noqa: SIM115
    if isinstance(stream, io.TextIOBase):
        raise AudioError('the file object gives text: open it in binary mode, "rb"')
    while not isinstance(block := stream.read(_COPY_BYTES), bytes) or block:
        if not isinstance(block, bytes):
            raise AudioError(f"a file object must give bytes, and this one gives {type(block).__name__}")
        copy.write(block)
    copy.flush()
    return copy


def _open(source: str | bytes | IO[bytes], stack: ExitStack) -> IO[bytes]:
    if isinstance(source, bytes):
        return io.BytesIO(source)
    if not isinstance(source, str):
        copy = _copy_of(source, stack)
        if not copy.tell():
            raise AudioError("the file object gives no bytes: it is empty, or at its end and needs seek(0)")
        return copy
    mode = os.stat(source).st_mode
    if not stat.S_ISREG(mode) and not stat.S_ISFIFO(mode):
        raise AudioError("this is a folder or a device, not an audio file")
    file = stack.enter_context(open(source, "rb", buffering=0))  # noqa: SIM115
    return file if stat.S_ISREG(mode) else _copy_of(file, stack)


@contextmanager
def open_file(
    source: str | bytes | IO[bytes], rate: int | None, parts: list[Part] | None = None
) -> Iterator[AudioFile]:
    """A path, a whole file's bytes or a binary file object. `parts` are those of an earlier opening."""
    with ExitStack() as stack:
        try:
            file = AudioFile(_open(source, stack), source if isinstance(source, str) else "", rate, parts)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or str(error)
            raise AudioError(f"cannot open the file: {cause.lower()}") from None
        try:
            yield file
        except OSError as error:
            if isinstance(error, BrokenPipeError):  # the caller's, as nothing here writes to a pipe
                raise
            raise AudioError(f"cannot read the file: {(error.strerror or str(error)).lower()}") from None
