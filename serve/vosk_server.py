"""The WebSocket protocol of vosk-server: one answer for each chunk of audio, for `eof` and for `reset`."""

import asyncio
import io
import json
import logging
import math
import wave
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from aiohttp import WSCloseCode, WSMsgType, web

from ..audio.conversion import HIGHEST_RATE, LOWEST_RATE
from ..engine.result import Result
from ..kb.vocabulary import Vocabulary
from ..recognition.stream import Stream
from ..rules.errors import RuleError, WordshapeError, printable
from .connections import Connection
from .limits import Busy, TooLarge
from .service import SHORT_SECONDS, STEP_SECONDS, Service
from .web import error_response, foreign_origin, web_port

UNKNOWN = "[unk]"
# Vosk makes a bigram model of a phrase list, so its clients count on any order of the listed words.
# A word outside its phrase weighs this much against a whole phrase.
_LOOSE_WORD_WEIGHT = 0.05
# Each partial text costs a run of the network. With more clients than this, it is renewed less often.
_FEW_CLIENTS, _PARTIAL_SECONDS = 20, 0.3
_LONGEST_CLOSE_REASON = 123  # bytes, by RFC 6455
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Config:
    """With vosk-server's defaults."""

    rate: int = 8000
    words: bool = True
    alternatives: int = 0
    vocabulary: Vocabulary | None = None  # of the phrase list
    has_unknown: bool = False  # the list has [unk]


class VoskServer:
    def __init__(self, service: Service, origins: Collection[str], pause: float | None) -> None:
        self.service, self.pause = service, pause
        self.port = web_port(self._handle, service.limits)
        self.clients, self._origins = 0, origins

    async def _handle(self, request: web.BaseRequest) -> web.StreamResponse:
        limits = self.service.limits
        # Asterisk asks for the subprotocol "ws". Compression would cost more than recognition.
        socket = web.WebSocketResponse(
            protocols=["ws"], max_msg_size=limits.message_bytes + 1, compress=False, timeout=1.0
        )
        refusal = foreign_origin(request, self._origins)
        if refusal is None and not socket.can_prepare(request).ok:
            refusal = error_response(426, "this port speaks Vosk's WebSocket protocol", "upgrade")
        if refusal is not None:
            return refusal
        with suppress(OSError):
            connection = Connection.of(request.transport)
            await socket.prepare(request)
            self.clients += 1
            try:
                await _Session(self, connection, socket).run()
            finally:
                self.clients -= 1
        return socket


def phrase_list_source(phrases: list[str]) -> str:
    """A lexicon for any run of the phrases and of their words. Each word is quoted, so none is syntax."""

    def written(words: tuple[str, ...]) -> str:
        return " ".join('"' + word.replace("\\", "\\\\").replace('"', '\\"') + '"' for word in words)

    spoken = (tuple(word for word in phrase.split() if word != UNKNOWN) for phrase in phrases)
    weights = dict.fromkeys(filter(None, spoken), 1.0)
    if not weights:
        raise WordshapeError(f"the phrase list holds no word but {UNKNOWN}")
    for word in [word for words in weights for word in words]:
        weights.setdefault((word,), _LOOSE_WORD_WEIGHT)
    choices = "\n|".join(f"/{weight:g}/{written(words)}" for words, weight in weights.items())
    return f"public <phrases> = ({choices})+;"


class _Session:
    def __init__(self, server: VoskServer, connection: Connection, socket: web.WebSocketResponse) -> None:
        self._server, self._service, self._limits = server, server.service, server.service.limits
        self._connection, self._socket = connection, socket
        self._config = _Config()
        self._stream: Stream | None = None
        self._offset = 0.0  # seconds of the streams before this one: word times run on through a reset
        self._bytes_a_second = 0
        self._unheard, self._partial = b"", ""
        self._unshown = 0  # bytes since the partial text was taken
        self._unsent: list[Result] = []
        self._closing: asyncio.Future[bool] | None = None

    async def run(self) -> None:
        self._connection.drop_after(None)
        self._connection.on_shutdown = self._go_away
        code, reason = WSCloseCode.OK, ""
        try:
            while await self._step():
                if self._service.overdue or (self._service.stopping and not self._connection.busy):
                    code, reason = WSCloseCode.GOING_AWAY, "the server is shutting down"
                    break
                await asyncio.sleep(0)  # messages that are already buffered must not keep others waiting
        except TimeoutError:
            code = WSCloseCode.POLICY_VIOLATION
            reason = f"idle for longer than the limit of {self._limits.idle_seconds:g} s"
        except WordshapeError as error:
            codes = {TooLarge: WSCloseCode.MESSAGE_TOO_BIG, Busy: WSCloseCode.TRY_AGAIN_LATER}
            code = codes.get(type(error), WSCloseCode.POLICY_VIOLATION)
            reason = f"phrase_list: {error.faults[0].message}" if isinstance(error, RuleError) else str(error)
            _log.info("vosk: refused a client: %s", printable(reason[:200]))
        except ConnectionError:
            return
        except Exception:
            _log.exception("vosk: a connection failed")
            code, reason = WSCloseCode.INTERNAL_ERROR, "the server failed: its log has the cause"
        finally:
            self._connection.drop_after(self._limits.grace_seconds)
        short = reason.encode(errors="replace")[:_LONGEST_CLOSE_REASON].decode(errors="ignore")
        await self._socket.close(code=code, message=short.encode())

    def _go_away(self) -> None:
        closing = self._socket.close(code=WSCloseCode.GOING_AWAY, message=b"the server is shutting down")
        self._closing = asyncio.ensure_future(closing)

    async def _step(self) -> bool:
        """Handles one message, and tells whether more may follow."""
        async with asyncio.timeout(self._limits.idle_seconds):
            message = await self._socket.receive()
        if message.type == WSMsgType.BINARY:
            await self._hear(message.data)
            return True
        if message.type != WSMsgType.TEXT:
            return False
        try:
            order = json.loads(message.data)
        except (ValueError, RecursionError):
            order = None
        if not isinstance(order, dict) or order.keys().isdisjoint(("config", "eof", "reset")):
            raise WordshapeError("a text message is a JSON object with config, eof or reset; audio is binary")
        await self._end_stream()
        if "config" in order:
            self._config = await self._configured(order["config"])
            return True
        await self._send_final()
        self._connection.busy = False
        return "eof" not in order

    async def _configured(self, given: object) -> _Config:
        """Other keys are passed over. One of them, `model`, would name a folder of this machine."""
        if not isinstance(given, dict):
            raise WordshapeError("config is a JSON object")
        config = self._config
        if "sample_rate" in given:
            config = replace(config, rate=_whole_number(given, "sample_rate", LOWEST_RATE, HIGHEST_RATE))
        if "words" in given:
            config = replace(config, words=bool(given["words"]))
        if "max_alternatives" in given:
            count = _whole_number(given, "max_alternatives", 0, 1 << 31)
            config = replace(config, alternatives=min(count, self._limits.alternatives))
        if "phrase_list" in given:
            phrases, vocabulary = given["phrase_list"] or [], None
            if not (isinstance(phrases, list) and all(isinstance(phrase, str) for phrase in phrases)):
                raise WordshapeError("phrase_list is a list of texts")
            if phrases:
                source = phrase_list_source(phrases)
                vocabulary = await self._service.vocabularies.compile(source, "lex", guess=True)
            has_unknown = any(UNKNOWN in phrase.split() for phrase in phrases)
            config = replace(config, vocabulary=vocabulary, has_unknown=has_unknown)
        return config

    async def _hear(self, chunk: bytes) -> None:
        self._connection.busy = True
        config = self._config
        if self._stream is None:
            chunk, rate, channels = _without_wav_header(chunk, config.rate)
            recognizer = await self._service.variant(config.vocabulary, max(config.alternatives, 1))
            self._stream = recognizer.stream(rate, channels=channels, pause=self._server.pause)
            self._bytes_a_second = 2 * rate * channels
        self._unheard += chunk
        if len(self._unheard) >= STEP_SECONDS * self._bytes_a_second:
            await self._feed(self._stream)
        if self._service.overdue:
            await self._end_stream()
        if self._unsent or self._stream is None:
            await self._send_final()
        else:
            await self._send({"partial": self._partial})

    async def _feed(self, stream: Stream) -> None:
        data, self._unheard = self._unheard, b""
        slow = len(data) > SHORT_SECONDS * self._bytes_a_second
        self._unshown += len(data)
        relaxed = self._server.clients <= _FEW_CLIENTS
        if due := relaxed or self._unshown >= _PARTIAL_SECONDS * self._bytes_a_second:
            self._unshown = 0

        def hear() -> tuple[list[Result], str]:
            results = stream.feed(data)
            return results, stream.partial if due or results else self._partial

        results, self._partial = await self._service.run(hear, slow=slow)
        self._keep(results)

    async def _end_stream(self) -> None:
        if stream := self._stream:
            if self._unheard:
                await self._feed(stream)
            self._keep(await self._service.run(stream.finish))
            self._partial = ""
            self._stream, self._offset = None, self._offset + stream.seconds

    def _keep(self, results: list[Result]) -> None:
        self._unsent += [_later(result, self._offset) for result in results]

    async def _send_final(self) -> None:
        results, self._unsent = self._unsent, []
        await self._send(_final_answer(results, self._config))

    async def _send(self, answer: dict[str, Any]) -> None:
        # Some clients search the answer for Vosk's own spacing, such as '"text" : "', and do not parse it.
        text = json.dumps(answer, ensure_ascii=False, indent=2, separators=(",", " : "))
        async with asyncio.timeout(self._limits.idle_seconds):
            await self._socket.send_str(text)


def _whole_number(config: dict[str, Any], name: str, least: int, most: int) -> int:
    with suppress(TypeError, ValueError, OverflowError):
        if least <= (number := round(float(config[name]))) <= most:
            return number
    raise WordshapeError(f"{name} is a number from {least} to {most}")


def _without_wav_header(chunk: bytes, rate: int) -> tuple[bytes, int, int]:
    """The samples, rate and channels of a first chunk. Several sample clients send a WAV file whole."""
    if chunk.startswith(b"RIFF") and chunk[8:12] == b"WAVE":
        file = io.BytesIO(chunk)
        with suppress(wave.Error, EOFError, RuntimeError), wave.open(file) as header:
            if header.getsampwidth() != 2:
                raise WordshapeError(f"the audio is 16-bit PCM, not {8 * header.getsampwidth()}-bit")
            return file.read(), header.getframerate(), header.getnchannels()
    return chunk, rate, 1


def _later(result: Result, seconds: float) -> Result:
    words = tuple(replace(word, start=word.start + seconds, end=word.end + seconds) for word in result.words)
    return replace(result, words=words, start=(result.start or 0) + seconds, end=(result.end or 0) + seconds)


def _final_answer(results: list[Result], config: _Config) -> dict[str, Any]:
    """One answer for all the utterances that ended in a chunk."""
    texts, words = [], []
    for result in results:
        spans = [(word.word, word.start, word.end, word.confidence) for word in result.words]
        if result.status == "ok":
            texts.append(result.text)
        elif config.has_unknown:
            texts.append(UNKNOWN)
            spans = [(UNKNOWN, result.start or 0.0, result.end or 0.0, 1 - result.confidence)]
        for word, start, end, confidence in spans:
            words.append(
                {"conf": round(confidence, 6), "end": round(end, 3), "start": round(start, 3), "word": word}
            )
    best: dict[str, Any] = {"result": words} if words and config.words else {}
    best["text"] = " ".join(texts)
    if not config.alternatives:
        return best
    accepted = [result for result in results if result.status == "ok"]
    confidence = min((result.confidence for result in accepted), default=0.0)
    ranked = accepted[0].nbest if len(accepted) == len(results) == 1 else ()
    others = [
        {
            "confidence": round(confidence * math.exp(min(ranked[0].cost - other.cost, 0)), 6),
            "text": other.text,
        }
        for other in ranked[1:]
    ]
    return {"alternatives": [{"confidence": round(confidence, 6), **best}, *others]}
