"""An offline, rule-based speech recognizer.

import wordshape
print(wordshape.Recognizer("digits").recognize("seven.wav").text)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .batch.alignment import Aligner
    from .batch.audio import AudioError, AudioWarning, read_audio
    from .batch.corpus import Recording, read_corpus
    from .batch.evaluation import evaluate
    from .batch.formats import as_dict
    from .batch.recognizer import Recognizer
    from .batch.scoring import Evaluation
    from .batch.stream import Stream
    from .engine.result import Alternative, Phone, Result, Word
    from .kb.knowledge import KnowledgeBase
    from .kb.loading import load_vocabulary
    from .kb.vocabulary import Vocabulary
    from .rules.errors import WordshapeError
    from .training.options import TrainingOptions
    from .training.report import TrainingReport
    from .training.trainer import train

__all__ = [
    "Aligner",
    "Alternative",
    "AudioError",
    "AudioWarning",
    "Evaluation",
    "KnowledgeBase",
    "Phone",
    "Recognizer",
    "Recording",
    "Result",
    "Stream",
    "TrainingOptions",
    "TrainingReport",
    "Vocabulary",
    "Word",
    "WordshapeError",
    "as_dict",
    "evaluate",
    "load_vocabulary",
    "read_audio",
    "read_corpus",
    "train",
]

# Each name is imported on first use, so that a command loads only what it needs.
_HOMES = {
    "batch.alignment": ("Aligner",),
    "batch.audio": ("AudioError", "AudioWarning", "read_audio"),
    "batch.corpus": ("Recording", "read_corpus"),
    "batch.evaluation": ("evaluate",),
    "batch.formats": ("as_dict",),
    "batch.recognizer": ("Recognizer",),
    "batch.scoring": ("Evaluation",),
    "batch.stream": ("Stream",),
    "engine.result": ("Alternative", "Phone", "Result", "Word"),
    "kb.knowledge": ("KnowledgeBase",),
    "kb.loading": ("load_vocabulary",),
    "kb.vocabulary": ("Vocabulary",),
    "rules.errors": ("WordshapeError",),
    "training.options": ("TrainingOptions",),
    "training.report": ("TrainingReport",),
    "training.trainer": ("train",),
}


def _find(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # so that type checkers still catch a misspelled name
    __getattr__ = _find
