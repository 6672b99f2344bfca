"""Fitting the network's weights to labelled examples."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd.walking.network._channels import Inputs
from sksamd.walking.network._layers import USUAL_CADENCE_HZ, Network, Weights, forward, softmax

_PHASE_WEIGHT, _CADENCE_WEIGHT = 1.0, 2.0
_CADENCE_TOLERANCE = 0.05  # beyond it the loss is linear, so that doubt picks an octave and not their mean
_MOMENTUM, _MEMORY, _DECAY = 0.9, 0.99, 0.03
_NEWTON_SCHULZ = (3.4445, -4.775, 2.0315)


class Example(NamedTuple):
    """Whole seconds of inputs, and the truth for each frame. It begins with a gap, so that examples join."""

    motion: Array
    rhythm: Array
    gait: Array  # 0 for anything else, 1 for walking, 2 for running, -1 if unknown
    phase: Array  # in turns since a step, NaN if unknown
    cadence_hz: Array  # NaN if unknown


def loss_and_gradient(outputs: Array, truth: Example) -> tuple[float, Array]:
    """Cross-entropy of the gait, squared error of the phasor and a robust error of the log cadence."""
    outputs = np.ascontiguousarray(outputs.T)
    labelled, wanted = truth.gait >= 0, np.arange(3)[:, np.newaxis] == truth.gait
    gait, angle = softmax(outputs[:3]), 2 * np.pi * truth.phase
    miss = np.nan_to_num(outputs[3:5] - np.array([np.cos(angle), np.sin(angle)]))
    slip = np.nan_to_num(outputs[5] - np.log(truth.cadence_hz / USUAL_CADENCE_HZ))
    size = np.hypot(slip, _CADENCE_TOLERANCE)
    loss = -np.log(gait[wanted] + 1e-12).sum() + _PHASE_WEIGHT * (miss**2).sum() / 2
    loss += _CADENCE_WEIGHT * (size - _CADENCE_TOLERANCE).sum()
    gradient = np.vstack([(gait - wanted) * labelled, _PHASE_WEIGHT * miss, _CADENCE_WEIGHT * slip / size])
    return float(loss / len(size)), np.ascontiguousarray(gradient.T / len(size))


def _orthogonal(update: Array) -> Array:
    """`update` with its singular values near 1, as in the Muon optimiser, and entries of about unit size."""
    matrix = update.reshape(-1, update.shape[-1])
    matrix = matrix / (np.linalg.norm(matrix) + 1e-12)
    first, third, fifth = _NEWTON_SCHULZ
    for _ in range(5):
        square = matrix.T @ matrix
        matrix = first * matrix + matrix @ (third * square + fifth * square @ square)
    return matrix.reshape(update.shape) * max(matrix.shape) ** 0.5


def train(network: Network, batches: Iterable[list[Example]], n_batches: int, rate: float) -> Network:
    """`network` after a step for each of `n_batches`, at a `rate` that rises briefly and then falls to 0."""
    weights = {name: values.copy() for name, values in network.weights.items()}
    momenta: Weights = {name: np.zeros_like(values) for name, values in weights.items()}
    squares: Weights = {name: np.zeros_like(values) for name, values in weights.items()}
    for number, batch in zip(range(1, n_batches + 1), batches, strict=False):
        truth = Example(*map(np.concatenate, zip(*batch, strict=True)))
        inputs = Inputs(truth.motion.astype(np.float32), truth.rhythm.astype(np.float32))
        outputs, backward = forward(weights, inputs)
        pace = rate * min(number / 20, 1, 1.5 * (1 - (number - 1) / n_batches))
        for name, gradient in backward(loss_and_gradient(outputs, truth)[1]).items():
            momenta[name] += (1 - _MOMENTUM) * (gradient - momenta[name])
            if gradient.ndim > 1:
                update = 0.3 * _orthogonal(_MOMENTUM * momenta[name] + (1 - _MOMENTUM) * gradient)
                update += _DECAY * weights[name]
            else:
                squares[name] += (1 - _MEMORY) * (gradient**2 - squares[name])
                update = momenta[name] / (np.sqrt(squares[name] / (1 - _MEMORY**number)) + 1e-8)
            weights[name] -= pace * update
    return Network(weights)
