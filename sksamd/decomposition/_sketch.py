"""A quick linear fit of one component along a ridge: good enough to peel it, and to start a shape model."""

import numpy as np
from scipy.fft import fft

from sksamd._jit import Array
from sksamd.decomposition._component import Carriers, Component, energy, harmonic_numbers
from sksamd.decomposition._splines import Knots, freedom, penalty_band, solve

_STIFFNESS = 1.0  # for each sample between two knots
_SHRINKAGE = 1e-4
_LEAST_AMPLITUDE = 1e-9
_JOINT_TURNS = 4
_IN_STEP = 0.75
_ANGLES = 64
_MOST_STAGES = 200  # of the search for the turns


def free_envelopes(carriers: Carriers, signal: Array, seen: Array, stiffness: float = _STIFFNESS) -> Array:
    """A smooth complex envelope for each harmonic in each channel, each fitted on its own."""
    knots, sums = carriers.knots, carriers.analyse(signal)
    penalty = stiffness * knots.step * penalty_band(knots.count, 2)
    penalty[0] += _SHRINKAGE * knots.step
    if seen.all():
        return solve(knots.gram(seen[0]) / 2 + penalty, sums)[0]
    return np.array([solve(knots.gram(own) / 2 + penalty, z)[0] for own, z in zip(seen, sums, strict=True)])


def sketch(knots: Knots, signal: Array, seen: Array, phase: Array, n_harmonics: int) -> Component:
    """The component that a free envelope for each harmonic of `phase` gives."""
    carriers = Carriers(knots, phase, n_harmonics)
    envelopes = free_envelopes(carriers, signal, seen)
    wave = carriers.synthesise(envelopes)
    # Harmonics that overlap, as in a row of a cycle or two, would each claim the same.
    overlap = min(max(float(np.vdot(wave, signal)), 0) / (energy(wave * seen) + 1e-300), 1)
    envelopes, wave = overlap * envelopes, overlap * wave

    # What the envelopes have in common goes to the amplitude and the phase.
    k, turns = harmonic_numbers(n_harmonics), (envelopes[..., 1:] * envelopes[..., :-1].conj()).sum(axis=0)
    power = np.abs(turns)
    drift = (k * power * np.angle(turns)).sum(axis=0) / ((k**2 * power).sum(axis=0) + _LEAST_AMPLITUDE**2)
    amplitude = np.sqrt((np.abs(envelopes) ** 2).sum(axis=(0, 1))) + _LEAST_AMPLITUDE
    covered = knots.project(seen.max(axis=0)) >= 0.9 * knots.project(np.ones(phase.size))
    if covered.any() and not covered.all():
        drift *= covered[1:] & covered[:-1]
        amplitude = np.interp(knots.positions, knots.positions[covered], amplitude[covered])
    correction = np.concatenate([[0], np.cumsum(drift)])
    weights = envelopes * np.exp(-1j * k * correction) / amplitude
    free = 2 * len(signal) * n_harmonics * freedom(np.ones(knots.count) / 2, 2, _STIFFNESS)
    return Component(
        phase + knots.evaluate(correction), knots.evaluate(amplitude), knots, weights, wave, free
    )


def sketch_jointly(
    knots: Knots, signal: Array, seen: Array, phases: list[Array], orders: list[int]
) -> list[Component]:
    """Sketches of several components, each fitted in turn to what the others leave."""
    parts: list[Component] = []
    rest = signal
    for turn in range(_JOINT_TURNS):
        for index, (phase, order) in enumerate(zip(phases, orders, strict=True)):
            alone = rest + parts[index].wave * seen if turn else rest
            parts[index : index + 1] = [sketch(knots, alone, seen, phase, order)]
            rest = alone - parts[index].wave * seen
    return parts


def _envelopes(part: Component) -> Array:
    return part.weights * part.amplitude.take(part.knots.positions.astype(int), mode="clip")


def is_detuned(part: Component) -> bool:
    """Whether much of a sketch lies in harmonics that do not keep step."""
    envelopes = _envelopes(part)
    sizes = np.sqrt((np.abs(envelopes) ** 2).sum(axis=(0, 1)))
    return bool((np.abs(envelopes @ sizes) ** 2).sum() < _IN_STEP * (sizes @ sizes) ** 2)


def strongest_phase(part: Component) -> Array:
    """The phase of the fundamental, as the strongest harmonic of a sketch has it."""
    envelopes = _envelopes(part)
    channel, k = np.unravel_index(np.argmax(np.linalg.norm(envelopes, axis=2)), envelopes.shape[:2])
    return part.phase + part.knots.evaluate(np.unwrap(np.angle(envelopes[channel, k]))) / (k + 1)


def on_knots(part: Component, knots: Knots) -> Component:
    """`part` with its weights on other `knots`."""
    nearest = np.rint(np.interp(knots.positions, part.knots.positions, np.arange(part.knots.count))).astype(
        int
    )
    return part._replace(knots=knots, weights=part.weights[..., nearest])


def aligned(part: Component) -> Component:
    """`part` with its phase turned so that its wave shape changes least; the wave stays as it is.

    A phase that is summed up from its changes loses the shape at every pause. This finds the shape again.
    """
    knots, count = part.knots, min(part.order, _ANGLES // 4)
    starts = np.arange(0, knots.count, max(-(-knots.count // _MOST_STAGES), 2))
    envelopes = _envelopes(part)[:, :count]
    pooled = np.add.reduceat(envelopes, starts, axis=-1)
    power, k = (np.abs(pooled) ** 2).sum(axis=(0, 1)), harmonic_numbers(count)
    shape = pooled[..., np.argsort(power)[-1 - power.size // 10]]
    turns = np.zeros(starts.size)
    for _ in range(2):
        products = np.einsum("ck,ckj->jk", shape.conj(), pooled)
        match = fft(np.pad(products, ((0, 0), (1, 0))), _ANGLES).real
        turns = _best_turns(match / (np.quantile(match.max(axis=1), 0.8) + 1e-300))
        shape = (pooled * np.exp(-1j * k * turns)).sum(axis=-1)
    middles = np.add.reduceat(knots.positions, starts) / np.diff(starts, append=knots.count)
    turns = np.interp(knots.positions, middles, turns - np.median(turns))
    weights = part.weights * np.exp(-1j * harmonic_numbers(part.order) * turns)
    return part._replace(phase=part.phase + knots.evaluate(turns), weights=weights)


def _best_turns(match: Array) -> Array:
    """The unwrapped path through `match`, (n_stages, n_angles), that gains most less its squared steps."""
    angles = 2 * np.pi * np.arange(_ANGLES) / _ANGLES
    price = np.angle(np.exp(1j * np.subtract.outer(angles, angles))) ** 2 / 2
    values = match.copy()
    for stage in range(1, len(values)):
        values[stage] += (values[stage - 1] - price).max(axis=1)
    path = [np.argmax(values[-1])]
    for value in values[-2::-1]:
        path.append(np.argmax(value - price[path[-1]]))
    return np.unwrap(angles[path[::-1]])
