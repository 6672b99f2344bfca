"""Whether a proposed component is an oscillation of its own. Time is in samples."""

import numpy as np

from sksamd._jit import Array
from sksamd.decomposition._component import Carriers, Component, energy
from sksamd.decomposition._sketch import free_envelopes

_CLEAR_SHARE, _CLEAR_CYCLES = 0.25, 50
_LEAST_SHARE = 3e-3  # of the other components' energy; their misfit leaves as much in a clean signal
_CLOSE = 0.07  # of a fundamental: the windows cannot tell what is nearer to one of its harmonics
_MIRRORED = 0.2  # of a sideband's power
_COHERENT = 0.6


def is_clear(part: Component, clarity: float) -> bool:
    """Whether being clearly there for the share `clarity` of the time is more than chance."""
    return clarity >= _CLEAR_SHARE or (
        clarity > 0.05 and clarity * part.rate * part.phase.size >= _CLEAR_CYCLES
    )


def is_left_over(part: Component, others: list[Component]) -> bool:
    """Whether `part` is no more than what stronger components failed to fit."""
    own = energy(part.wave)
    if own <= _LEAST_SHARE * sum(energy(other.wave) for other in others):
        return True
    stride = max(int(0.5 / part.rate), 1)
    if part.rhythm is not None or part.phase.size <= stride:
        return False
    power, steps = part.amplitude[stride::stride] ** 2, np.diff(part.phase[::stride])
    close = np.zeros(power.size, bool)
    for other in others:
        if energy(other.wave) > own:
            ratio = steps / np.maximum(np.diff(other.phase[::stride]), 1e-9)
            close |= np.abs(ratio - np.clip(np.rint(ratio), 1, other.order + 1)) < _CLOSE
    return bool(power[close].sum() > 0.6 * power.sum())


def sidebands(rest: Array, seen: Array, part: Component, others: list[Component]) -> Array | None:
    """The wave of `part` and of its mirror image around a harmonic of another, if they modulate it.

    A modulation of amplitude or phase puts a sideband on either side, in step. Another oscillation has none.
    """
    if part.rhythm is not None:
        return None
    for other in others:
        harmonic = round(part.rate / other.rate)
        if not 1 <= harmonic <= other.order:
            continue
        carrier = np.abs(other.weights[:, harmonic - 1]) ** 2
        if (
            other.rhythm is not None
            or energy(part.wave) > energy(other.wave) * carrier.sum() / (np.abs(other.weights) ** 2).sum()
        ):
            continue
        phases = part.phase, 2 * harmonic * other.phase - part.phase
        carriers = [Carriers(part.knots, phase, 1) for phase in phases]
        own, mirrored = (free_envelopes(each, rest, seen) for each in carriers)
        powers = (np.abs(own) ** 2).sum(), (np.abs(mirrored) ** 2).sum()
        together = np.abs((own * mirrored).sum(axis=-1)).sum()
        if powers[1] > _MIRRORED * powers[0] and together > _COHERENT * np.sqrt(powers[0] * powers[1]):
            return carriers[0].synthesise(own) + carriers[1].synthesise(mirrored)
    return None
