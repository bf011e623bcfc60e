"""Evaluators by name. Each is imported only when asked for."""

from importlib import import_module

from ...kb.knowledge import KnowledgeBase
from .base import Evaluator

_CLASSES = {"network": "NetworkEvaluator", "c45": "C45Evaluator", "statistical": "StatisticalEvaluator"}


def load_evaluator(name: str, kb: KnowledgeBase) -> Evaluator:
    evaluator: Evaluator = getattr(import_module(f".{name}", __package__), _CLASSES[name])(kb)
    return evaluator
