"""The perceptron's gradient in PyTorch, for the long English runs."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch

from ...engine.network._layers import mix, mix_backward, rectify, rectify_backward
from ...engine.network.perceptron import Perceptron
from ...kb.arrays import Floats, Ints

# Inputs, the edges between their clips, and each frame's likely states with their probabilities.
MicroBatch = tuple[Floats, Ints, Ints, Floats]
# Logits, with the rest of their micro-batch, to the gradient by them and the summed loss.
Loss = Callable[[Floats, Ints, Ints, Floats], tuple[Floats, float]]


class _Mix(torch.autograd.Function):  # type: ignore[misc]  # mypy is kept out of PyTorch
    """The engine's own time filter, which keeps the clips of a batch apart without padding."""

    @staticmethod
    def forward(context: Any, frames: torch.Tensor, taps: torch.Tensor, lookahead: int, edges: Ints) -> Any:
        mixed, scales = torch.empty_like(frames), np.empty(len(frames), np.float32)
        given = frames.detach().numpy(), taps.detach().numpy(), lookahead, edges
        mix(*given, mixed.numpy(), scales)
        context.given, context.scales = given, scales
        context.save_for_backward(mixed)
        return mixed

    @staticmethod
    def backward(context: Any, *gradients: torch.Tensor) -> Any:
        frames, taps, lookahead, edges = context.given
        by_frames, by_taps = np.zeros_like(frames), np.zeros_like(taps)
        mixed, by_mixed = context.saved_tensors[0].detach().numpy(), gradients[0].contiguous().numpy()
        mix_backward(frames, taps, lookahead, edges, mixed, context.scales, by_mixed, by_frames, by_taps)
        return torch.from_numpy(by_frames), torch.from_numpy(by_taps), None, None


class _Rectify(torch.autograd.Function):  # type: ignore[misc]
    """A bias and a rectifier in one pass, in place."""

    @staticmethod
    def forward(context: Any, frames: torch.Tensor, bias: torch.Tensor) -> Any:
        rectify(frames.detach().numpy(), bias.detach().numpy())
        context.mark_dirty(frames)
        context.save_for_backward(frames)
        return frames

    @staticmethod
    def backward(context: Any, *gradients: torch.Tensor) -> Any:
        gradient = gradients[0].contiguous()
        by_bias = np.zeros(gradient.shape[1], np.float32)
        rectify_backward(context.saved_tensors[0].detach().numpy(), gradient.numpy(), by_bias)
        return gradient, torch.from_numpy(by_bias)


class Differentiable:
    """Shares its weights with `net`, and sums gradients until they are taken."""

    def __init__(self, net: Perceptron) -> None:
        self._lookaheads = net.lookaheads
        self.sums = {name: np.zeros_like(array) for name, array in net.arrays().items()}
        self._weights: dict[str, list[torch.Tensor]] = {}
        for name, array in net.arrays().items():
            by_block = name in ("taps", "widen", "widen_bias", "narrow")
            pairs = zip(array, self.sums[name], strict=True) if by_block else [(array, self.sums[name])]
            self._weights[name] = [_parameter(*pair) for pair in pairs]

    def logits(self, inputs: Floats, edges: Ints) -> torch.Tensor:
        weights, filtered = self._weights, _Mix.apply
        frames = torch.addmm(weights["entry_bias"][0], torch.from_numpy(inputs), weights["entry"][0])
        for block, widen in enumerate(weights["widen"]):
            mixed = filtered(frames, weights["taps"][block], self._lookaheads[block], edges)
            hidden = _Rectify.apply(mixed @ widen, weights["widen_bias"][block])
            frames = torch.addmm(frames, hidden, weights["narrow"][block])
        mixed = filtered(frames, weights["taps"][-1], self._lookaheads[-1], edges)
        return torch.addmm(weights["output_bias"][0], mixed, weights["output"][0])

    def learn(self, batch: MicroBatch, loss: Loss) -> float:
        """Add the gradient, and give the summed loss."""
        inputs, edges, states, shares = batch
        logits = self.logits(inputs, edges)
        gradient, total = loss(logits.detach().numpy(), edges, states, shares)
        torch.autograd.backward(logits, torch.from_numpy(gradient))
        return total


def take_gradients(learners: Sequence[Differentiable]) -> dict[str, Floats]:
    """Their sums added in order. Each starts again from zero."""
    taken = {name: np.zeros_like(array) for name, array in learners[0].sums.items()}
    for learner in learners:
        for name, array in learner.sums.items():
            taken[name] += array
            array[:] = 0
    return taken


def prepare_thread() -> None:
    """Micro-batches run side by side, so each keeps to one core. Denormal numbers are very slow."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)


def _parameter(weights: Floats, gradient: Floats) -> torch.Tensor:
    parameter = torch.from_numpy(weights).requires_grad_()
    parameter.grad = torch.from_numpy(gradient)
    return parameter
