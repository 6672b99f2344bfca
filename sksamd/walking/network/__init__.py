"""The step network: from acceleration to gait, step phase and cadence, eight times a second, in NumPy."""

from sksamd.walking.network._channels import RATE, Inputs, describe
from sksamd.walking.network._filters import resample, smooth
from sksamd.walking.network._layers import FRAME_RATE, REACH_S, SHAPES, Frames, Network
from sksamd.walking.network._steps import find_beats
from sksamd.walking.network._takes import (
    OTHER,
    RUNNING,
    TAKE_RATE,
    UNKNOWN,
    WALKING,
    Take,
    examples_of,
    make_take,
    phase_of_steps,
    replay,
    with_gain,
)
from sksamd.walking.network._training import Example, train

__all__ = [
    "FRAME_RATE",
    "OTHER",
    "RATE",
    "REACH_S",
    "RUNNING",
    "SHAPES",
    "TAKE_RATE",
    "UNKNOWN",
    "WALKING",
    "Example",
    "Frames",
    "Inputs",
    "Network",
    "Take",
    "describe",
    "examples_of",
    "find_beats",
    "make_take",
    "phase_of_steps",
    "replay",
    "resample",
    "smooth",
    "train",
    "with_gain",
]
