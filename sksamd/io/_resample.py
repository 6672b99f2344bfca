"""From timestamped samples to a uniform grid."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sksamd.io._clock import Clock, checked_steps, measure_clock, resolve_repeats
from sksamd.io._recording import check_rate
from sksamd.io.sources import Floats, SampleError, most_missing_rows

_BLOCK = 1 << 15
_FILTER_REACH = 10  # grid steps on each side, as in scipy.signal.resample_poly
_MAX_OVERSAMPLING = 200


def to_uniform(times_s: ArrayLike, values: ArrayLike, fs: float | None = None) -> tuple[Floats, float]:
    """Put `values`, of shape (n,) or (n, n_columns), on the grid ``times_s[0] + arange(n_times) / fs``.

    Returns the values and `fs`, which is measured if None. Samples that lie on the grid, to the precision
    of their timestamps, are kept as they are, and the result may then be `values` itself. Others are
    interpolated linearly, after a low-pass filter wherever they come faster than `fs`. Grid points in a
    gap or beside a NaN are NaN. One lost sample is uneven sampling, not a gap.
    """
    times, samples = np.asarray(times_s, dtype=np.float64), np.asarray(values, dtype=np.float64)
    if times.ndim != 1 or samples.ndim not in (1, 2) or len(times) != len(samples):
        raise ValueError(f"Expected one time for each row of values; got {times.shape} and {samples.shape}.")
    grid, fs, _ = resample(times, samples[:, None] if samples.ndim == 1 else samples, fs)
    return (grid[:, 0] if samples.ndim == 1 else grid), fs


def labels_on_grid(times_s: ArrayLike, labels: ArrayLike, fs: float, n_times: int) -> NDArray:
    """For each of the `n_times` points of `to_uniform`'s grid, the label of the nearest sample."""
    times = np.asarray(times_s, dtype=np.float64)
    spread, rows = resolve_repeats(times, checked_steps(times), np.arange(len(times), dtype=np.float64))
    nearest = np.searchsorted((spread[:-1] + spread[1:]) / 2, spread[0] + np.arange(n_times) / fs)
    return np.asarray(labels)[nearest if rows is None else rows[nearest]]


def resample(
    times: Floats, values: Floats, fs: float | None, check: Callable[[float], None] | None = None
) -> tuple[Floats, float, Clock]:
    """`to_uniform` for 2-D values, with the clock that it measured. `check` may refuse the clock's rate."""
    steps = checked_steps(times)
    spread, rows = resolve_repeats(times, steps, values)
    if spread is not times:
        times, steps = spread, np.diff(spread)
        values = values if rows is None else values[rows]
    fs = None if fs is None else check_rate(fs)

    # A steady clock shows just which samples are lost, and the others can stay as they are.
    clock = measure_clock(times, steps, longest_steps=1.5)
    if check:
        check(clock.rate)
    _check_span(times, steps, clock, fs or clock.rate, rows)
    if (grid := _place(times, values, fs or clock.rate, clock)) is None:
        # On any other, a double step cannot be told from jitter or a correction of drift.
        clock = measure_clock(times, steps, longest_steps=2.5)
        del steps
        grid = _interpolate(times, values, fs or clock.rate, clock)
    return grid, fs or clock.rate, clock


def _check_span(times: Floats, steps: Floats, clock: Clock, fs: float, rows: NDArray[np.intp] | None) -> None:
    added = (times[-1] - times[0]) * fs - len(times)
    if added <= most_missing_rows(len(times)):
        return
    if 2 * steps[clock.gaps].sum() * fs < added:
        raise ValueError(f"fs={fs:g} would turn {len(times):,} samples into {added:,.0f}. Is it in Hz?")
    after = int(steps.argmax()) + 1
    raise SampleError(
        after if rows is None else rows[after],
        f"the clock jumps by {steps[after - 1] / 86400:,.2f} days, and the gaps would fill {added:,.0f} rows "
        f"around {len(times):,} samples. Split the recording here, or delete the rows with a wrong time.",
    )


def _place(times: Floats, values: Floats, fs: float, clock: Clock) -> Floats | None:
    """The grid, if each sample rounds to a point of its own and only gaps skip any."""
    tolerance = min(max(1.01 * clock.resolution_s * fs, 1e-3), 0.45)
    firsts, ends = np.r_[0, clock.gaps + 1], np.r_[clock.gaps + 1, len(times)]
    skipped = np.rint((times[firsts] - times[0]) * fs) - firsts
    if (np.diff(skipped) < 0).any():
        return None
    for start in range(0, len(times), _BLOCK):
        stop = min(start + _BLOCK, len(times))
        runs = slice(np.searchsorted(ends, start, side="right"), np.searchsorted(firsts, stop))
        lengths = np.minimum(ends[runs], stop) - np.maximum(firsts[runs], start)
        points = np.arange(start, stop) + np.repeat(skipped[runs], lengths)
        if np.abs((times[start:stop] - times[0]) * fs - points).max() > tolerance:
            return None
    if not skipped[-1]:
        return values
    grid = np.full((len(times) + int(skipped[-1]), values.shape[1]), np.nan, order="F")
    for first, end, skip in zip(firsts, ends, skipped.astype(np.intp), strict=True):
        grid[first + skip : end + skip] = values[first:end]
    if (lone := np.diff(skipped) == 1).any():  # interpolated, as on an unsteady clock
        lost = ends[:-1][lone] + skipped[:-1][lone].astype(np.intp)
        grid[lost] = (grid[lost - 1] + grid[lost + 1]) / 2
    return grid


def _interpolate(times: Floats, values: Floats, fs: float, clock: Clock) -> Floats:
    slack = 1e-3  # of a step: a grid point this near a sample is on it
    grid = np.empty((int((times[-1] - times[0]) * fs + slack) + 1, values.shape[1]), order="F")
    for start in range(0, len(grid), _BLOCK):
        block = grid[start : start + _BLOCK]
        points = np.arange(start, start + len(block), dtype=np.float64)
        reach = np.array([start - _FILTER_REACH, points[-1] + _FILTER_REACH])
        low, high = np.searchsorted(times, times[0] + reach / fs)
        near = slice(max(low - 1, 0), high + 1)
        positions = (times[near] - times[0]) * fs
        for column in range(values.shape[1]):
            block[:, column] = np.interp(points, positions, values[near, column])
        _filter_dense(block, points, positions, values[near], everywhere=clock.rate > 1.05 * fs)
    firsts = np.floor((times[clock.gaps] - times[0]) * fs + slack).astype(np.intp) + 1
    ends = np.ceil((times[clock.gaps + 1] - times[0]) * fs - slack).astype(np.intp)
    for first, end in zip(firsts, ends, strict=True):
        grid[first:end] = np.nan
    return grid


def _filter_dense(block: Floats, points: Floats, positions: Floats, values: Floats, everywhere: bool) -> None:
    """Redo `block` through a low-pass filter where samples are denser than its `points`, lest they alias."""
    count = 12
    spans = positions[count:] - positions[:-count]
    if not len(spans) or spans.min() > (0.95 if everywhere else 0.7) * count:
        return
    from scipy.signal import resample_poly  # slow to import, and most files never get here

    is_dense = spans <= (0.95 if everywhere else 0.7) * count
    opened = np.searchsorted(positions[:-count][is_dense], points, side="right")
    dense = opened > np.searchsorted(positions[count:][is_dense], points)
    factor = min(int(np.ceil(2 * count / np.median(spans[is_dense]))), _MAX_OVERSAMPLING)
    fine = points[0] - _FILTER_REACH + np.arange((len(points) + 2 * _FILTER_REACH) * factor) / factor
    for result, column in zip(block.T, values.T, strict=True):
        present = np.isfinite(column)
        if present.any():
            smooth = resample_poly(np.interp(fine, positions[present], column[present]), 1, factor)
            np.copyto(result, smooth[_FILTER_REACH:-_FILTER_REACH], where=dense & np.isfinite(result))
