"""Tell the unit of acceleration from the size of gravity in it."""

from __future__ import annotations

from numbers import Real
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Unit = Literal["g", "m/s^2", "mg", "counts", "gravity-free", "divided twice"]

ONE_G = {"g": 1.0, "m/s^2": 9.80665, "mg": 1000.0}
NO_GRAVITY = (
    "The acceleration has no gravity in it, as in phyphox's linear acceleration or Sensor Logger's "
    "Accelerometer.csv. Its magnitude is rectified, which doubles the frequency of walking. Use the "
    "data with gravity (phyphox: Acceleration with g; Sensor Logger: TotalAcceleration.csv)"
)

DIVIDED_TWICE = (
    "is about 0.1 or 0.001 at rest, not 1 g, as when values already in g are divided by 9.81 or 1000 again"
)

_UNIT_SPELLINGS = {"m/s2": "m/s^2", "m/s²": "m/s^2", "milli-g": "mg"}

# Movement shifts the apparent size of gravity. The band of milli-g stops short of 512 and 2048 counts a g.
_GRAVITY_BANDS: dict[Unit, tuple[float, float]] = {"g": (0.4, 3.0), "m/s^2": (4.0, 25.0), "mg": (600, 1700)}
_MAX_BLOCKS = 300
_MIN_STEADY_SHARE = 0.22  # over 554 wrist recordings: at least 0.37 with gravity, at most 0.13 without


def check_unit(unit: str | float | None) -> str | float | None:
    """The caller's unit as a key of `ONE_G`, or as the counts in 1 g."""
    if isinstance(unit, str):
        if (known := _UNIT_SPELLINGS.get(unit.lower(), unit.lower())) in ONE_G:
            return known
    elif unit is None or (isinstance(unit, Real) and 0 < unit < np.inf):
        return unit
    raise ValueError(f"unit must be one of {list(ONE_G)} or the number of counts in 1 g; got {unit!r}.")


def settle_unit(seen: Unit | None, stated: str | None) -> str:
    """The unit that the source states and gravity confirms, else gravity's."""
    if seen == "gravity-free":
        if stated is None:
            raise ValueError(f"{NO_GRAVITY}, or pass unit= to read it anyway.")
        return stated
    if seen == "divided twice":
        raise ValueError(
            f"The acceleration {DIVIDED_TWICE}. Pass the value that stands for 1 g, such as unit=0.102; or, "
            "if this is only a sensor's offset, export the data with gravity."
        )
    if seen is None:
        raise ValueError("There are too few samples in a row to resample. Check the times and the export.")
    if stated not in (None, seen):
        raise ValueError(
            f"The unit should be {stated}, but the values look like {seen}. Settle it with unit=."
        )
    if seen == "counts":
        raise ValueError(
            "The values are not in g, m/s^2 or mg. If they are a sensor's raw counts, pass the counts in "
            "1 g, such as unit=256. If they are epoch counts, export the raw data instead."
        )
    return seen


def guess_unit(acceleration: NDArray[np.floating], fs: float) -> Unit | None:
    """What `acceleration`, of shape (n_times, 3), looks like; None if every row is missing or zero.

    Gravity is the part of the signal that survives averaging over five seconds, where movement, clipped or
    not, cancels. The mean magnitude would not do: running without gravity also averages about 1 g.
    "counts" stands for any scale that is none of the three units. `fs` only sets the averaging length.
    """
    return unit_of_blocks(sample_blocks(acceleration, fs))


def unit_of_blocks(blocks: NDArray[np.floating]) -> Unit | None:
    """`guess_unit` for stretches of a few seconds, (n_blocks, n_times, n_axes)."""
    present = np.isfinite(blocks).all(axis=2) & (blocks != 0).any(axis=2)
    counts = present.sum(axis=1)
    if not counts.any():
        return None
    blocks = np.where(present[..., None], blocks, 0.0)
    full = 2 * counts >= counts.max()
    blocks, counts = blocks[full], counts[full]

    steady = np.linalg.norm(blocks.sum(axis=1), axis=1) / counts
    share = steady / np.sqrt((blocks**2).sum(axis=(1, 2)) / counts)
    if np.median(share) < _MIN_STEADY_SHARE:
        return "gravity-free"
    gravity = np.median(steady[share >= np.quantile(share, 0.9)])
    if gravity < _GRAVITY_BANDS["g"][0]:
        if any(abs(gravity * ONE_G[unit] - 1) < 0.15 for unit in ("m/s^2", "mg")):
            return "divided twice"
        return "gravity-free"  # at rest, where only the sensor's offset is left
    for unit, (low, high) in _GRAVITY_BANDS.items():
        if low <= gravity <= high:
            whole_numbers = unit == "m/s^2" and (blocks == np.rint(blocks)).all()
            return "counts" if whole_numbers else unit
    return "counts"


def sample_blocks(acceleration: NDArray[np.floating], fs: float) -> NDArray[np.float64]:
    """Evenly spread stretches of five seconds, (n_blocks, n_times, 3), that start on a sample if any do."""
    length = max(min(round(5 * fs), len(acceleration)), 1)
    starts = np.arange(0, len(acceleration) - length + 1, length)
    if len(starts) > _MAX_BLOCKS:
        first_rows = acceleration[starts]
        present = np.isfinite(first_rows).all(axis=1) & first_rows.any(axis=1)
        starts = starts[present] if present.any() else starts
        starts = starts[:: -(-len(starts) // _MAX_BLOCKS)]
    return acceleration[starts[:, None] + np.arange(length)].astype(np.float64, copy=False)
