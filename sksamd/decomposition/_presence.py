"""When a component is there. One that stops is zero until it starts again. Time is in samples."""

import numpy as np
from scipy.special import expit

from sksamd._jit import Array
from sksamd.decomposition._component import Component

_MOST_EVIDENCE = 3.0  # from one cycle
_SWITCH = 5.0  # the evidence that a start or a stop costs
_SOFTNESS = 1.5
_CHANCE = 3.0  # variances of the noise that each parameter explains, on a curve chosen to suit that noise
_FAINT = 3e-3  # of the power of the loud cycles


def chance_of_presence(evidence: Array) -> Array:
    """From 0 to 1 for each cycle, given its own log odds and a price on every start and stop."""
    own = evidence.clip(-_MOST_EVIDENCE, _MOST_EVIDENCE)
    odds = own.copy()
    for direction in (1, -1):
        carried, before = 0.0, []
        for value in own[::direction].tolist():
            before.append(carried)
            carried = min(max(carried + value, -_SWITCH), _SWITCH)
        odds += before[::direction]
    return expit(odds / _SOFTNESS)


def silenced(part: Component, residual: Array, seen: Array, confidence: Array, hop: int) -> Component:
    """A smooth `part`, zero wherever it is in doubt and also faint, or explains no more than chance."""
    n_times = part.phase.size
    cycles = max(int(part.rate * n_times), 1)
    starts = np.unique(np.linspace(0, n_times, cycles, endpoint=False).astype(int))
    sizes = np.diff(starts, append=n_times)
    noise = (residual**2).sum(axis=1, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1) + 1e-300
    explained = np.add.reduceat((part.wave * (part.wave * seen + 2 * residual) / noise).sum(axis=0), starts)
    power = np.add.reduceat((part.wave**2).sum(axis=0), starts) / sizes + 1e-300
    evidence = np.minimum(
        (explained - _CHANCE * part.freedom / starts.size) / 2,
        np.log(power / np.quantile(power, 0.9) / _FAINT),
    )
    middles = starts + sizes / 2
    evidence[np.interp(middles, np.arange(confidence.size) * hop, confidence) > 0.5] = _MOST_EVIDENCE
    # A gap says nothing, so what lies on either side of it decides.
    evidence *= np.add.reduceat(seen.any(axis=0), starts, dtype=int) == sizes
    gate = np.interp(np.arange(n_times), middles, chance_of_presence(evidence) >= 0.5)
    return part._replace(amplitude=part.amplitude * gate, wave=part.wave * gate)
