"""The user's bands and known fundamentals, checked against the components."""

from typing import Any

import numpy as np

from sksamd._jit import Array
from sksamd._validation import Band, check_band
from sksamd.timefreq import Grid

_NAME = "fundamental_range_hz"


def has_own_bands(bands: Any) -> bool:
    """Whether `bands` is a list of them, not a single one."""
    return bands is not None and any(band is None or np.ndim(band) for band in bands)


def check_bands(bands: Any, n_components: int | str, fs: float, n_times: int) -> list[Band | None]:
    """The band of each component in Hz; a single one if it serves all."""
    is_list = has_own_bands(bands)
    checked = [check_band(band, _NAME, fs) for band in (bands if is_list else [bands])]
    if len(checked) > 1 and len(checked) != n_components:
        raise ValueError(
            f"{_NAME} has {len(checked)} bands, but n_components={n_components!r}. Give "
            f"n_components={len(checked)}, or one band for all."
        )
    for low, high in filter(None, checked):
        # A band of its own is meant to be used in full; a shared one may be generous.
        needed = max(1 / low, 2 / high) if len(checked) > 1 and low else 1 / high
        if n_times / fs < needed:
            raise ValueError(
                f"A signal of {n_times} samples, {n_times / fs:g} s, is too short for the band ({low:g}, "
                f"{high:g}) Hz in {_NAME}, which needs at least {needed:.3g} s. Is fs={fs:g} right?"
            )
    return checked


def known_curves(fundamental_hz: Any, n_signals: int, n_components: int | str) -> Array:
    """`fundamental_hz` as (n_signals, n_components, length), with NaN for a component that has none."""
    if isinstance(n_components, str):
        raise ValueError(f"fundamental_hz needs a number of components; got n_components={n_components!r}.")
    known = _stacked(fundamental_hz)
    shaped = known
    if n_components == 1 and known.ndim < 3:
        shaped = np.broadcast_to(known, (n_signals,)) if known.ndim == 0 else known
        shaped = shaped.reshape(len(shaped), 1, -1) if shaped.size else shaped
    elif known.ndim == 2:
        shaped = known[..., np.newaxis]
    if shaped.ndim != 3 or shaped.shape[:2] != (n_signals, n_components):
        raise ValueError(
            f"fundamental_hz has shape {known.shape}, but n_components={n_components}. For each of the "
            f"{n_signals} signals, give every component a number or a curve, or NaN if it has none: "
            f"{(n_signals, n_components)} or ({n_signals}, {n_components}, n_times)."
        )
    partial = np.isnan(shaped).any(axis=2) & ~np.isnan(shaped).all(axis=2)
    if partial.any():
        signal, component = np.argwhere(partial)[0]
        raise ValueError(
            f"fundamental_hz is partly NaN for component {component} of signal {signal}. Fill the curve, "
            "or make it all NaN if it is unknown."
        )
    return shaped


def known_at_frames(known: Array, n_times: int, grid: Grid) -> Array:
    """The result of `known_curves` at each frame, in cycles a sample."""
    n_frames = grid.n_frames(n_times)
    if known.shape[2] not in {1, n_frames, n_times}:
        raise ValueError(
            f"fundamental_hz has {known.shape[2]} values where a curve belongs. Give one for each of the "
            f"{n_times} samples or {n_frames} frames; and one curve or number for each of "
            f"n_components={known.shape[1]}."
        )
    given = known[~np.isnan(known)]
    if given.size and not 0 < given.min() <= given.max() <= grid.fs / 2:
        raise ValueError(
            f"fundamental_hz runs from {given.min():g} to {given.max():g} Hz, but must lie above 0 and up to "
            f"the Nyquist frequency, {grid.fs / 2:g} Hz. Is it in Hz, not a minute?"
        )
    at_frames = known[..., :: grid.hop] if known.shape[2] == n_times else known
    return np.broadcast_to(at_frames / grid.fs, (*known.shape[:2], n_frames))


def _stacked(values: Any) -> Array:
    """Nested lists as one array, in which a number stands for a constant curve beside other curves."""
    if not isinstance(values, list | tuple) or all(np.isscalar(value) for value in values):
        return np.asarray(values, dtype=float)
    parts = [_stacked(value) for value in values]
    longest = max(parts, key=lambda part: part.size).shape
    if any(part.shape != longest[: part.ndim] for part in parts):
        raise ValueError(f"fundamental_hz holds curves of unlike shapes: {[part.shape for part in parts]}.")
    return np.array([np.broadcast_to(part.T, longest[::-1]).T for part in parts])
