"""From the strands of each block to the arrays of a `Decomposition`, written once and in place."""

import itertools
import math

import numpy as np

from sksamd._jit import Array
from sksamd.decomposition._blocks import Row, Strand
from sksamd.decomposition._component import Carriers, harmonic_numbers, slope
from sksamd.decomposition._curves import rates_at_frames
from sksamd.decomposition._result import Decomposition
from sksamd.decomposition._slots import Slot
from sksamd.timefreq import Grid

_FAINT_SHARE = 1e-2  # a harmonic with less of its component's power has no frequency of its own
_SAME_CYCLE = 0.4  # of a cycle: two blocks' landmarks that are closer are one


def render(
    signals: Array, rows: list[Row], slots: list[list[Slot]], grid: Grid, n_harmonics: int | None
) -> Decomposition:
    """The result for `signals`, (n, n_times) or (n, n_channels, n_times), which it takes over."""
    channels = signals.reshape(len(signals), -1, signals.shape[-1])
    (n, n_channels, n_times), places = channels.shape, len(slots[0])
    orders = np.zeros((n, places), int)
    for index, row in enumerate(rows):
        for place, strands in enumerate(row.components):
            orders[index, place] = n_harmonics or max((strand.part.order for strand in strands), default=1)
    most, n_frames, dtype = max(orders.max(), n_harmonics or 1), grid.n_frames(n_times), signals.dtype
    harmonics = np.zeros((n, places, n_channels, most, n_times), dtype)
    components = np.zeros((n, places, n_channels, n_times), dtype)
    amplitudes = np.zeros((n, places, n_channels, most, n_frames), dtype)
    phases = np.zeros(amplitudes.shape)  # they grow without bound, and so keep double precision
    frequencies, confidence = (
        np.zeros((n, places, most, n_frames), dtype),
        np.zeros((n, places, n_frames), dtype),
    )
    cycles = np.empty((n, places), object)
    cycles.fill(np.zeros(0))
    counts = np.array([len(row.components) for row in rows])
    for index, row in enumerate(rows):
        for place, strands in enumerate(row.components):
            at, slot = (index, place), slots[index][place]
            cycles[at] = _joined_landmarks(strands, row.blocks) / grid.fs
            frames = _Frames(n_channels, most, n_frames, grid.hop)
            while strands:
                strand = strands.pop(0)
                fade = _fade(strand, row.blocks)
                frames.add(strand, _add_waves(strand, fade, components[at], harmonics[at], grid.hop), fade)
            frequencies[at], amplitudes[at], phases[at] = frames.curves(slot, grid.fs)
            confidence[at] = frames.confidence.clip(0, 1)
    residual = channels - components.sum(axis=1)

    def as_given(values: Array) -> Array:
        return values if signals.ndim == 3 else values[:, :, 0]

    return Decomposition(
        components=as_given(components),
        residual=residual.reshape(signals.shape),
        harmonics=as_given(harmonics),
        n_harmonics=orders,
        frequencies=frequencies,
        amplitudes=as_given(amplitudes),
        phases=as_given(phases),
        times=grid.times(n_times),
        signal=signals,
        _grid=grid,
        confidence=confidence,
        n_components=counts,
        _cycles=cycles,
    )


def _fade(strand: Strand, blocks: list[slice]) -> Array:
    """Weights that add up to one where two blocks overlap, and leave out their very ends."""
    index, fade = [block.start for block in blocks].index(strand.start), np.ones(strand.part.phase.size)
    for side, neighbour in ((fade, index - 1), (fade[::-1], index + 1)):
        if 0 <= neighbour < len(blocks):
            length = blocks[min(index, neighbour)].stop - blocks[max(index, neighbour)].start
            side[:length] = (1 + np.sin(np.pi * np.linspace(-1, 1, length).clip(-0.5, 0.5))) / 2
    return fade


def _add_waves(strand: Strand, fade: Array, component: Array, harmonics: Array, hop: int) -> Array:
    """Add a strand to its `component` and `harmonics`. Returns its analytic harmonics at the frames."""
    part, span = strand.part, slice(strand.start, strand.start + fade.size)
    waves = Carriers(part.knots, part.phase, part.order).waves
    analytic = np.empty((len(part.wave), part.order, (fade.size - 1) // hop + 1), complex)
    for channel, (weights, scale) in enumerate(zip(part.weights, strand.scales, strict=True)):
        gain, rest = scale * fade * part.amplitude, scale * fade * part.wave[channel]
        component[channel, span] += rest
        for k, (cosine, sine) in enumerate(waves):
            real, imag = part.knots.evaluate(np.array([weights[k].real, weights[k].imag]))
            analytic[channel, k] = (real[::hop] + 1j * imag[::hop]) * (cosine[::hop] + 1j * sine[::hop])
            # The last harmonic takes whatever the cycle model has above it.
            wave = gain * (real * cosine - imag * sine) if k + 1 < part.order else rest
            harmonics[channel, k, span] += wave
            rest = rest - wave
        analytic[channel] *= gain[::hop]
    return analytic


def _joined_landmarks(strands: list[Strand], blocks: list[slice]) -> Array:
    """Each block's landmarks up to the middle of its overlaps."""
    starts, kept = [block.start for block in blocks], [np.zeros(0)]
    borders = [
        -math.inf,
        *((a.stop + b.start) / 2 for a, b in itertools.pairwise(blocks)),
        math.inf,
    ]
    last = -math.inf
    for strand in strands:
        index, near = starts.index(strand.start), _SAME_CYCLE / strand.part.rate
        own = strand.landmarks
        own = own[(own > max(borders[index] - near, last + near)) & (own < borders[index + 1])]
        kept.append(own)
        last = own[-1] if own.size else last
    return np.concatenate(kept)


class _Frames:
    """The curves of one component, gathered from its strands."""

    def __init__(self, n_channels: int, n_harmonics: int, n_frames: int, hop: int) -> None:
        self.analytic, self.hop = np.zeros((n_channels, n_harmonics, n_frames), complex), hop
        self.phase, self.rate, self.confidence, self.weight = np.zeros((4, n_frames))
        self.scales = np.ones(n_channels)

    def add(self, strand: Strand, analytic: Array, fade: Array) -> None:
        fade, phase = fade[:: self.hop], strand.part.phase[:: self.hop]
        span = slice(strand.start // self.hop, strand.start // self.hop + fade.size)
        if (shared := fade * self.weight[span]).any():
            phase = phase + fade @ (self.phase[span] - self.weight[span] * phase) / shared.sum()
        elif (before := np.flatnonzero(self.weight)).size:
            last = before[-1]
            onward = self.phase[last] + 2 * np.pi * self.rate[last] * self.hop * (span.start - last)
            phase = phase - phase[0] + onward / self.weight[last]
        self.analytic[:, : analytic.shape[1], span] += analytic
        self.phase[span] += fade * phase
        self.rate[span] += fade * rates_at_frames(strand.part.phase, self.hop)
        self.confidence[span] += fade * strand.confidence
        self.weight[span] += fade
        self.scales = np.where(strand.scales > 0, strand.scales, 1)

    def curves(self, slot: Slot, fs: float) -> tuple[Array, Array, Array]:
        """Frequencies in Hz, amplitudes and phases. Where no block has the component, it keeps its pace."""
        frames, held = np.arange(self.weight.size), np.flatnonzero(self.weight)
        if held.size:
            rate, phase = (
                np.interp(frames, held, own[held] / self.weight[held]) for own in (self.rate, self.phase)
            )
            phase += 2 * np.pi * self.hop * rate * (frames - frames.clip(held[0], held[-1]))
        else:
            rate = np.full(frames.size, sum(slot.band) / 2) if slot.known is None else slot.known
            phase = 2 * np.pi * self.hop * np.cumsum(rate)
        k = harmonic_numbers(self.analytic.shape[1])
        envelopes = self.analytic * np.exp(-1j * k * phase)
        alike = envelopes / self.scales[:, np.newaxis, np.newaxis]
        power = (np.abs(alike) ** 2).sum(axis=0)
        faint = _FAINT_SHARE * np.maximum(power.sum(axis=0), power.sum(axis=0).mean())
        drift = (slope(alike) * alike.conj()).imag.sum(axis=0) * power / (power**2 + faint**2 + 1e-300)
        rates = k * rate + drift / (2 * np.pi * self.hop)
        rates[0] = rates[0].clip(*slot.band) if slot.known is None else slot.known
        return rates * fs, np.abs(envelopes), k * phase + np.unwrap(np.angle(envelopes))
