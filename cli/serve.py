"""The `serve` command."""

import os
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ..rules.errors import WordshapeError
from ..serve.addresses import parse_address
from ..serve.limits import Limits
from . import common

if TYPE_CHECKING:
    from ..serve.refreshing import HomeAssistant

HTTP_TOKEN_VARIABLE = "WORDSHAPE_TOKEN"
_EXTRA_PACKAGES = ("aiohttp", "wyoming", "zeroconf")

Wyoming = Annotated[
    str | None, Option("--wyoming", metavar="HOST:PORT", help="Serve Wyoming, for Home Assistant.")
]
Vosk = Annotated[str | None, Option("--vosk", metavar="HOST:PORT", help="Serve Vosk's WebSocket protocol.")]
Http = Annotated[
    str | None,
    Option("--http", metavar="HOST:PORT", help=f"Serve HTTP; {HTTP_TOKEN_VARIABLE} may hold a bearer token."),
]
Wake = Annotated[str | None, Option("--wake", metavar="VOCAB", help="Offer these wake words over Wyoming.")]
Home = Annotated[
    str | None,
    Option("--home-assistant", metavar="URL", help="Take names from there, with the token in HASS_TOKEN."),
]
Sentences = Annotated[
    list[Path] | None,
    Option("--sentences", metavar="PATH", help="More hassil sentences: a file, or a folder of them."),
]
Refresh = Annotated[
    float,
    Option(
        "--refresh", metavar="SECONDS", min=0.1, help="Ask Home Assistant for its names at least this often."
    ),
]
Fallback = Annotated[
    str | None,
    Option("--fallback", metavar="tcp://HOST:PORT", help="Pass rejected speech to this Wyoming server."),
]
Zeroconf = Annotated[bool, Option("--zeroconf", help="Announce the Wyoming port on the local network.")]
Origins = Annotated[
    list[str] | None, Option("--allow-origin", metavar="URL", help="Let the pages of this web origin in.")
]
Connections = Annotated[int, Option("--max-connections", metavar="N", min=1, help="On each port.")]
Longest = Annotated[
    float, Option("--max-audio", metavar="SECONDS", min=0.1, max=3600, help="Of one utterance or upload.")
]
Idle = Annotated[
    float, Option("--max-idle", metavar="SECONDS", min=0.1, help="For a client's next whole message.")
]
Verbose = Annotated[bool, Option("--verbose", help="Log what Wyoming's clients were heard to say.")]


def _home_assistant(url: str | None, refresh: float) -> "HomeAssistant | None":
    from ..serve.home_assistant import TOKEN_VARIABLE, websocket_url
    from ..serve.refreshing import HomeAssistant

    if url is None:
        return None
    if not (token := os.environ.get(TOKEN_VARIABLE, "").strip()):
        raise WordshapeError(
            f"--home-assistant needs a long-lived access token in the variable {TOKEN_VARIABLE}"
        )
    return HomeAssistant(websocket_url(url), token, refresh)


def _http_token() -> str | None:
    token = os.environ.get(HTTP_TOKEN_VARIABLE)
    if token is not None and not token.strip():  # an unset shell variable must not open the server
        raise WordshapeError(f"{HTTP_TOKEN_VARIABLE} is empty: give it a token, or unset it")
    return token and token.strip()


def command(
    vocab: common.Vocab,
    wyoming: Wyoming = None,
    vosk: Vosk = None,
    http: Http = None,
    wake: Wake = None,
    home_assistant: Home = None,
    sentences: Sentences = None,
    refresh: Refresh = 30.0,
    fallback: Fallback = None,
    zeroconf: Zeroconf = False,
    pause: common.Pause = None,
    allow_origin: Origins = None,
    max_connections: Connections = Limits.connections,
    max_audio: Longest = Limits.audio_seconds,
    max_idle: Idle = Limits.idle_seconds,
    verbose: Verbose = False,
    *,
    flags: common.RecognizerFlags,
) -> None:
    """Serve Home Assistant (Wyoming), Vosk's clients, and HTTP with OpenAI's route and a page to try.

    A port alone binds to loopback. Wyoming and Vosk have no authentication.

    Example: wordshape serve digits --http 8000
    """
    import asyncio
    import logging

    from ..engine.options import check_pause
    from ..kb.loading import list_files
    from ..recognition.spotter import Spotter

    given = {"--wyoming": wyoming, "--vosk": vosk, "--http": http, "--fallback": fallback}
    addresses = {flag: parse_address(text, flag) for flag, text in given.items() if text is not None}
    if not addresses.keys() - {"--fallback"}:
        raise WordshapeError("say what to serve: --wyoming 10300, --vosk 2700 or --http 8000")
    for flag, is_given in (("--wake", wake), ("--fallback", fallback), ("--zeroconf", zeroconf)):
        if is_given and wyoming is None:
            raise WordshapeError(f"{flag} belongs to the Wyoming service: add --wyoming HOST:PORT")
    if zeroconf and addresses["--wyoming"].is_loopback:
        raise WordshapeError(
            "--zeroconf would announce a port on loopback: give --wyoming a host, such as 0.0.0.0"
        )
    if fallback and addresses["--fallback"] == addresses["--wyoming"]:
        raise WordshapeError("--fallback names this server itself")
    check_pause(pause)
    flags.options()
    if missing := [name for name in _EXTRA_PACKAGES if find_spec(name) is None]:
        raise WordshapeError(f'serving needs {" and ".join(missing)}: pip install "wordshape[serve]"')
    from ..serve.served_vocabulary import ServedVocabulary
    from ..serve.server import Settings, serve

    log = logging.getLogger("wordshape")
    log.handlers = [logging.StreamHandler()]
    log.setLevel(logging.DEBUG if verbose else logging.INFO)
    home, token = _home_assistant(home_assistant, refresh), _http_token()
    served = ServedVocabulary(
        vocab,
        flags.kb,
        flags.dictionary,
        list_files(flags.lists),
        sentences or (),
        guess=flags.guess,
        for_house=home is not None,
    )
    settings = Settings(
        vocabulary=served,
        recognizer_of=replace(flags, kb=None, dictionary=None, lists=None).recognizer,
        wyoming=addresses.get("--wyoming"),
        vosk=addresses.get("--vosk"),
        http=addresses.get("--http"),
        spotter=Spotter(served.wake_vocabulary(wake)) if wake else None,
        fallback=addresses.get("--fallback"),
        zeroconf=zeroconf,
        home_assistant=home,
        pause=pause,
        origins=frozenset(origin.lower().rstrip("/") for origin in allow_origin or ()),
        token=token,
        kb=flags.kb,
        dictionary=flags.dictionary,
        limits=Limits(connections=max_connections, idle_seconds=max_idle, audio_seconds=max_audio),
    )
    asyncio.run(serve(settings))
