"""Whether acceleration is what a detector needs: in g, with gravity, and not clipped at 1 g."""

import numpy as np

from sksamd._jit import Array
from sksamd.io import DIVIDED_TWICE, Unit, unit_of_blocks
from sksamd.timefreq import spread_rows
from sksamd.walking.detection._source import SHORTEST_S

UNIT_ADVICE: dict[Unit | None, str] = {
    "m/s^2": "looks like m/s², not g. Divide it by 9.80665.",
    "mg": "looks like milli-g or raw counts, not g. Divide it by the value that stands for 1 g.",
    "counts": "looks like raw counts, not g. Divide it by the value that stands for 1 g.",
    "gravity-free": "looks gravity-free, as 'linear' or filtered acceleration is. The detector needs the "
    "total acceleration, with gravity, in g.",
    "divided twice": f"{DIVIDED_TWICE}. Undo that, or check the unit= that it was read with. If it is only "
    "a sensor's offset, use the data with gravity.",
}
_MOST_GRAVITY_G = 4
_NARROW_RANGE_G = (0.9, 1.1)
_MOVING_G = 0.2  # from lowest to highest
_FLAT_SHARE = 0.01


def beyond_g(windows: Array) -> bool:
    """Whether gravity in `windows` is too large to be in g."""
    means = spread_rows(windows).mean(axis=-1, dtype=np.float64)
    return bool(np.median(np.abs(means.reshape(len(means), -1)).max(axis=1)) > _MOST_GRAVITY_G)


def as_blocks(windows: Array) -> Array:
    """Some of `windows`, as (n_blocks, n_times, 3 or 1)."""
    some = spread_rows(windows).astype(np.float64)
    return some.reshape(len(some), -1, some.shape[-1]).transpose(0, 2, 1)


def unit_of_windows(windows: Array, fs: float) -> Unit | None:
    """What `windows` look like; None if they are too short for movement to cancel."""
    return unit_of_blocks(as_blocks(windows)) if windows.shape[-1] >= SHORTEST_S * fs else None


def doubt_of_clipping(blocks: Array) -> str:
    """A warning if moving axes of (n_blocks, n_times, 3) lie flat against a limit near 1 g; else ""."""
    sizes = np.abs(blocks)
    limit = np.fmax.reduce(sizes, axis=None, initial=0)
    if blocks.shape[-1] != 3 or not _NARROW_RANGE_G[0] < limit < _NARROW_RANGE_G[1]:
        return ""
    moving = np.fmax.reduce(blocks, axis=1) - np.fmin.reduce(blocks, axis=1) > _MOVING_G
    # Each axis has a limit of its own once it is calibrated. A smooth peak is never level for three samples.
    top = sizes >= np.fmax(np.fmax.reduce(sizes, axis=(0, 1)) - 1e-4, _NARROW_RANGE_G[0])
    flat = (top[:, 2:] & top[:, 1:-1] & top[:, :-2] & moving[:, np.newaxis]).any(axis=2)
    if flat.sum() <= _FLAT_SHARE * moving.any(axis=1).sum() * blocks.shape[1]:
        return ""
    return (
        f"The acceleration looks clipped at ±{limit:.2g} g, which cuts off the steps, so walking may be "
        "missed. Record with a range of ±2 g or more."
    )
