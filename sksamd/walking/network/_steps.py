"""From the network's frames to the times of steps."""

import numpy as np

from sksamd._jit import Array
from sksamd.walking.network._filters import smooth
from sksamd.walking.network._layers import FRAME_RATE, Frames

_NEAR_S, _FAR_S, _FAR_WEIGHT = 0.15, 1.0, 0.3


def _phase(frames: Frames) -> Array:
    """A count of steps at each frame. It follows the phasor where that is sure, and else the cadence."""
    cadence = frames.cadence_hz.astype(np.float64)
    expected = (cadence.cumsum() - cadence / 2) / FRAME_RATE
    turn = np.float32(2 * np.pi * (expected % 1))
    # Outside gait the phasor was never trained.
    lead = frames.phasor * (np.cos(turn) - 1j * np.sin(turn)) * (1.01 - frames.gait[0])
    parts = np.array([lead.real, lead.imag])
    cosine, sine = smooth(parts, _NEAR_S * FRAME_RATE) + _FAR_WEIGHT * smooth(parts, _FAR_S * FRAME_RATE)
    ahead = np.arctan2(sine, cosine) / (2 * np.pi)
    return np.maximum.accumulate(
        expected + ahead - np.rint(np.diff(ahead, prepend=0)).cumsum(dtype=np.float64)
    )


def find_beats(frames: Frames) -> Array:
    """Where a step would fall, within gait or not, as (2, n): seconds from the first frame, and sharpness.

    The sharpness is near 1 when the network is sure of the timing.
    """
    phase, numbers = _phase(frames), np.arange(len(frames.phasor))
    beats = np.interp(np.arange(np.ceil(phase[0]), phase[-1]), phase, numbers)
    return np.array([beats / FRAME_RATE, np.interp(beats, numbers, np.abs(frames.phasor))])
