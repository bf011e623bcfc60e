"""One stream of a file to blocks of samples: read directly, by libsndfile or by ffmpeg."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cache
from typing import IO, Any

import numpy as np

from ..kb.arrays import Floats, NDArray
from .errors import AudioError
from .formats.ogg import SEVERAL_TRACKS
from .formats.parts import Bytes, Part, Pcm

BLOCK_SAMPLES = 1 << 19
_COPY_BYTES = 1 << 20
_UNKNOWN_FRAMES = 1 << 60  # libsndfile's length of a stream that does not give one
_NO_SOUND = "the file is truncated or damaged, or has no sound track"

# ffmpeg's demuxer for each format. It gets those that libsndfile reads only for a codec that this lacks.
_NATIVE = {
    "WAV": "wav", "Wave64": "w64", "FLAC": "flac", "Ogg": "ogg", "AIFF": "aiff", "NIST SPHERE": "nistsphere",
    "AU": "au", "CAF": "caf", "MP3": "mp3", "VOC": "voc", "IRCAM": "ircam", "PVF": "pvf", "PAF": "epaf",
    "AVR": "avr",
}  # fmt: skip
_FOREIGN = {
    "AAC": "aac", "MP4": "mov", "Matroska": "matroska", "WMA": "asf", "AMR": "amr", "AVI": "avi",
    "FLV": "flv", "MPEG-TS": "mpegts", "MPEG-PS": "mpeg", "AC-3": "ac3", "WavPack": "wv",
    "Monkey's Audio": "ape", "TTA": "tta", "Shorten": "shn",
}  # fmt: skip
_SEEKABLE_CODECS = ("PCM_", "FLOAT", "DOUBLE", "ULAW", "ALAW")  # FLAC's are named PCM too


class Sound:
    """A stream that is read once, front to back."""

    rate: int
    channels: int
    seekable = False  # exactly, and at a cost that does not grow with the position
    # Known when the blocks have all been read:
    damaged = False
    note = ""

    def blocks(self, first: int = 0, count: int | None = None) -> Iterator[Floats]:
        """Of shape (frames, channels). Only a seekable sound can begin at a later frame."""
        raise NotImplementedError


def _floats(block: NDArray[Any]) -> Floats:
    return np.multiply(block, 2**-15, dtype=np.float32) if block.dtype.kind == "i" else block


class _Direct(Sound):
    seekable = True

    def __init__(self, data: Bytes, pcm: Pcm) -> None:
        self._data, self._pcm = data, pcm
        self.rate, self.channels = pcm.rate, pcm.channels

    def blocks(self, first: int = 0, count: int | None = None) -> Iterator[Floats]:
        last = self._pcm.frames if count is None else min(first + count, self._pcm.frames)
        size, width = BLOCK_SAMPLES // self.channels, 2 * self.channels
        for frame in range(first, last, size):
            content = self._data.at(self._pcm.start + frame * width, min(size, last - frame) * width)
            if samples := len(content) // width * self.channels:
                yield _floats(np.frombuffer(content, "<i2", samples).reshape(-1, self.channels))


@cache
def _sound_file() -> Any:
    """Imported late: a 16-bit WAV file does without it, and starts sooner."""
    import soundfile

    class SoundFile(soundfile.SoundFile):  # type: ignore[misc]
        def seekable(self) -> bool:
            # Otherwise soundfile seeks after each read, which is slow, and fails on FLAC of unset length.
            return False

    return SoundFile


class _Libsndfile(Sound):
    """soundfile's errors are `RuntimeError`s."""

    def __init__(self, file: IO[bytes], stack: ExitStack, part: Part | None = None) -> None:
        # libsndfile closes a descriptor even when it fails, so it gets its own.
        self._file = stack.enter_context(_sound_file()(os.dup(file.fileno())))
        self._part = part or Part(None, 0, 0)
        self._codec = self._file.subtype
        self.rate, self.channels = self._file.samplerate, self._file.channels
        self.seekable = part is not None and self._codec.startswith(_SEEKABLE_CODECS)

    def blocks(self, first: int = 0, count: int | None = None) -> Iterator[Floats]:
        known, due = self._file.frames, self._part.frames
        last = known if count is None else min(first + count, known)
        if self._part.padded_size and due:
            last = min(last, due)
        position = first
        try:
            if 0 < first < last:
                self._file.seek(first)
        except RuntimeError:
            self.damaged = True
        while position < last and not self.damaged:
            size = min(BLOCK_SAMPLES // self.channels, last - position)
            block = self._read(size)
            position += len(block)
            if len(block):
                yield _floats(block)
            if len(block) < size:
                break
        if position < last or count is None:
            self.damaged |= position < (due or 0) or (
                self._part.kind == "Ogg" and position < known < _UNKNOWN_FRAMES
            )
            if self._part.kind in (None, "VOC", "IRCAM", "PVF", "PAF", "AVR"):  # measured by libsndfile alone
                self.damaged |= "truncated" in self._file.extra_info

    def _read(self, size: int) -> NDArray[Any]:
        # numpy converts whole numbers faster than libsndfile.
        kind = "int16" if self._codec == "PCM_16" else "float32"
        block = np.zeros((size, self.channels), kind)
        try:
            return block[: self._file.buffer_read_into(block.data, kind)]
        except RuntimeError:  # what precedes the damage is kept
            self.damaged = True
            written = np.flatnonzero(block.any(axis=1))
            return block[: int(written[-1]) + 1 if len(written) else 0]


class _Ffmpeg(Sound):
    def __init__(self, program: str, path: str, demuxer: str, stack: ExitStack) -> None:
        import subprocess
        import tempfile

        # A fixed demuxer and protocol keep a playlist in disguise from opening anything else.
        command = [program, "-nostdin", "-hide_banner", "-nostats", "-v", "level+info"]
        command += ["-protocol_whitelist", "file", "-f", demuxer, "-i", f"file:{path}"]
        command += ["-map", "0:a:0", "-c:a", "pcm_f32be", "-f", "au", "-"]
        self._log = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._process = stack.enter_context(
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=self._log, bufsize=0)
        )
        stack.callback(self._process.kill)
        assert self._process.stdout is not None
        try:
            self._output = _Libsndfile(self._process.stdout, stack)
        except RuntimeError:
            raise AudioError(_NO_SOUND) from None
        self.rate, self.channels = self._output.rate, self._output.channels

    def blocks(self, first: int = 0, count: int | None = None) -> Iterator[Floats]:
        yield from self._output.blocks()
        failed = self._process.wait()
        self._log.seek(0)
        log = self._log.read(_COPY_BYTES)
        self.damaged = bool(failed or re.search(rb"\[(error|fatal)\]|\[warning\].*corrupt", log))
        tracks = len(re.findall(rb"Stream #0:\d+\S*: Audio", log.partition(b"Stream mapping")[0]))
        self.note = SEVERAL_TRACKS.format(tracks) if tracks > 1 else ""


def _as_file(data: Bytes, part: Part, stack: ExitStack) -> IO[bytes]:
    """The part alone and with its lengths put right, as a file that has a name."""
    is_whole = (part.start, part.end) == (0, data.size) and not part.patches and part.padded_size <= data.size
    if is_whole and isinstance(getattr(data.file, "name", None), str):
        os.lseek(data.file.fileno(), 0, os.SEEK_SET)
        return data.file
    import tempfile

    # A copy, since Ctrl-C would be lost in the callbacks through which libsndfile reads a Python object.
    copy = stack.enter_context(tempfile.NamedTemporaryFile())  # noqa: SIM115
    for position in range(part.start, part.end, _COPY_BYTES):
        copy.write(data.at(position, min(_COPY_BYTES, part.end - position)))
    for position, content in part.patches:
        copy.seek(position - part.start)
        copy.write(content)
    copy.truncate(max(part.end - part.start, part.padded_size))
    copy.flush()
    os.lseek(copy.fileno(), 0, os.SEEK_SET)
    return copy


def open_part(data: Bytes, part: Part, stack: ExitStack) -> Sound:
    """The sound stays open as long as `stack`. A part of no kind is left to libsndfile's rarer formats."""
    if part.pcm:
        return _Direct(data, part.pcm)
    file = _as_file(data, part, stack)
    if part.kind not in _FOREIGN:
        try:
            return _Libsndfile(file, stack, part)
        except RuntimeError:
            if part.kind is None:
                raise AudioError(
                    "not audio in a known format (for PCM without a header, give --rate)"
                ) from None
    import shutil

    if program := shutil.which("ffmpeg"):
        return _Ffmpeg(program, os.path.realpath(file.name), (_NATIVE | _FOREIGN)[part.kind or ""], stack)
    if part.kind in _FOREIGN:
        raise AudioError(f"{part.kind} needs ffmpeg: install it, or convert the file to WAV or FLAC")
    raise AudioError("the file is truncated or damaged, or its codec needs ffmpeg")
