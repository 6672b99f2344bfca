"""The network: dilated convolutions at two rates, with their gradients.

Saved detectors depend on this layout: never change it, add a new one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator

from sksamd._jit import Array
from sksamd.walking.network._channels import MOTION, N_RHYTHM, RATE, SPECTRUM_RATE, Inputs
from sksamd.walking.network._filters import product

FRAME_RATE = 8
REACH_S = 17  # no input further off changes a frame, through the channels or through the layers
USUAL_CADENCE_HZ = 1.8

_FINE, _COARSE, _N_OUTPUTS = 32, 48, 6
_POOLED = FRAME_RATE // SPECTRUM_RATE
# The spacing of each layer's three taps: for the shape of a step, for its context, and for its timing.
_DILATIONS = {"shape": (1, 2), "context": (1, 2, 4, 8, 3), "timing": (1, 4, 2)}
SHAPES = {
    "motion": (3, len(MOTION) * RATE // FRAME_RATE, _FINE),
    "down": (1, _POOLED * _FINE, _COARSE),
    "rhythm": (1, N_RHYTHM, _COARSE),
    "up": (1, _COARSE, _POOLED * _FINE),
    "out": (1, _FINE, _N_OUTPUTS),
} | {
    f"{stage}{number}": (3, width, width)
    for stage, width in (("shape", _FINE), ("context", _COARSE), ("timing", _FINE))
    for number in range(len(_DILATIONS[stage]))
}
SHAPES |= {f"{name}_bias": shape[-1:] for name, shape in SHAPES.items()}  # type: ignore[misc]

Weights = dict[str, Array]
# Takes the gradient of a layer's output, stores those of its weights, and returns that of its input.
_Backward = Callable[[Array, Weights], Array]


class Frames(NamedTuple):
    """What the network says, `FRAME_RATE` times a second."""

    gait: Array  # (3, n): the probabilities of anything else, of walking and of running
    phasor: Array  # turns once a step, through 1 at the step; shorter where its phase is in doubt
    cadence_hz: Array


def softmax(scores: Array) -> Array:
    """Probabilities from `scores` (n_classes, n)."""
    odds = np.exp(scores - scores.max(axis=0))
    return odds / odds.sum(axis=0)


def _convolve(
    weights: Weights, name: str, x: Array, lag: int = 0, rectify: bool = True
) -> tuple[Array, _Backward]:
    taps = weights[name]
    x = np.maximum(x, 0) if rectify else x
    y = product(x, taps[len(taps) // 2])
    y += weights[f"{name}_bias"]
    if lag:
        y[lag:] += product(x[:-lag], taps[0])
        y[:-lag] += product(x[lag:], taps[2])

    def backward(dy: Array, gradients: Weights) -> Array:
        pairs = [(x[:-lag], dy[lag:]), (x, dy), (x[lag:], dy[:-lag])] if lag else [(x, dy)]
        gradients[name] = np.array([inputs.T @ errors for inputs, errors in pairs])
        gradients[f"{name}_bias"] = np.ones(len(dy), dy.dtype) @ dy
        if not rectify:  # only the inputs are taken as they are, and they need no gradient
            return dy
        dx = dy @ taps[len(taps) // 2].T
        if lag:
            dx[:-lag] += dy[lag:] @ taps[0].T
            dx[lag:] += dy[:-lag] @ taps[2].T
        dx *= x > 0
        return dx

    return y, backward


def _stage(weights: Weights, name: str, x: Array) -> tuple[Array, _Backward]:
    """Layers that each add to what they are given."""
    layers = []
    for number, lag in enumerate(_DILATIONS[name]):
        change, layer = _convolve(weights, f"{name}{number}", x, lag)
        x += change
        layers.append(layer)

    def backward(dy: Array, gradients: Weights) -> Array:
        for layer in reversed(layers):
            dy = dy + layer(dy, gradients)
        return dy

    return x, backward


def forward(weights: Weights, inputs: Inputs) -> tuple[Array, Callable[[Array], Weights]]:
    """The raw outputs (n_frames, 6), and the function from their gradient to that of the weights."""
    n_frames = len(inputs.rhythm) * _POOLED
    fine, motion = _convolve(weights, "motion", inputs.motion.reshape(n_frames, -1), 1, rectify=False)
    fine, shape = _stage(weights, "shape", fine)
    coarse, down = _convolve(weights, "down", fine.reshape(len(inputs.rhythm), -1))
    spectra, rhythm = _convolve(weights, "rhythm", inputs.rhythm, rectify=False)
    coarse, context = _stage(weights, "context", coarse + spectra)
    advice, up = _convolve(weights, "up", coarse)
    fine, timing = _stage(weights, "timing", fine + advice.reshape(fine.shape))
    outputs, out = _convolve(weights, "out", fine)

    def backward(d_outputs: Array) -> Weights:
        found: Weights = {}
        d_fine = timing(out(d_outputs, found), found)
        d_coarse = context(up(d_fine.reshape(advice.shape), found), found)
        rhythm(d_coarse, found)
        motion(shape(d_fine + down(d_coarse, found).reshape(fine.shape), found), found)
        return found

    return outputs, backward


@dataclass(frozen=True, eq=False)
class Network:
    """`weights` are float32 arrays with the names and shapes of `SHAPES`.

    A beat is a step if its certainty reaches `step_share` of the usual one in its bout. The share is
    relative, so that an unfamiliar gait keeps its steps.
    """

    weights: Weights
    step_share: float = 0.63

    @classmethod
    def untrained(cls, rng: Generator) -> Self:
        return cls(
            {
                name: (rng.normal(0, 0.6 / np.sqrt(np.prod(shape[:-1])), shape) * (len(shape) > 1)).astype(
                    "f4"
                )
                for name, shape in SHAPES.items()
            }
        )

    def __call__(self, inputs: Inputs) -> Frames:
        outputs = np.ascontiguousarray(forward(self.weights, inputs)[0].T)
        cadence = USUAL_CADENCE_HZ * np.exp(outputs[5].clip(-1.5, 0.75))  # frames show less than 4 Hz
        return Frames(softmax(outputs[:3]), outputs[3] + 1j * outputs[4], cadence)
