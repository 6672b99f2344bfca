"""Sharing out groups of ridge portions among curves that do not cross."""

import bisect
import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from sksamd._jit import Array
from sksamd.ridges.baselines._portions import Group
from sksamd.timefreq import Grid

_END_SIGMAS = 4  # a group often trails off into noise, so its end is the centre of energy of this much
_GAP_SPREADS = 2  # a curve may move this far across a gap between two groups,
_GAP_RATE = 0.5  # and this many spreads more for each sigma that the gap lasts


class _Link(NamedTuple):
    """Where a group starts and stops, in sigmas and spreads, and which one it is."""

    start: float
    stop: float
    start_level: float
    stop_level: float
    number: int


def _link(group: Group, number: int, grid: Grid) -> _Link:
    times, levels = group.frames * grid.hop / grid.sigma, group.columns / grid.spread
    first, last = (group.heights**2 * (np.abs(times - end) < _END_SIGMAS) for end in times[[0, -1]])
    first, last = first / first.sum(), last / last.sum()
    return _Link(times @ first, times @ last, levels @ first, levels @ last, number)


def _seeds(groups: list[Group], count: int, n_frames: int, sigma: float) -> list[tuple[int, int]]:
    """Column and number of the first `count` groups, or as many as share a frame, where they are clearest."""
    alive, heights = np.zeros(n_frames, int), np.zeros((count, n_frames))
    for group in groups:
        room = alive[group.frames] < count
        heights[alive[group.frames[room]], group.frames[room]] = group.heights[room]
        alive[group.frames[room]] += 1
    # The weakest must last: two pieces of one ridge also overlap, but briefly.
    weakest = heights[: alive.max()].min(axis=0)
    frame = np.argmax(gaussian_filter1d(weakest, _END_SIGMAS * sigma, mode="constant") * (weakest > 0))
    numbers = [number for number, group in enumerate(groups) if frame in group.frames][:count]
    return [(groups[n].columns[np.searchsorted(groups[n].frames, frame)], n) for n in numbers]


def _stretch(chain: list[_Link], link: _Link) -> float:
    """The jump that would join `link` to its neighbours in `chain`, as a share of the largest allowed."""
    at, shares = bisect.bisect(chain, link), []
    for early, late in itertools.pairwise([*chain[max(at - 1, 0) : at], link, *chain[at : at + 1]]):
        if (gap := late.start - early.stop) <= 0:
            return math.inf
        shares.append(abs(late.start_level - early.stop_level) / (_GAP_SPREADS + _GAP_RATE * gap))
    return max(shares)


def _fits_between(taken: Array, rank: int, group: Group) -> bool:
    """Whether `group` lies above the curves before `rank` and below those after, wherever they are known."""
    offsets = taken[:, group.frames] - group.columns
    return not ((offsets[:rank] >= 0).any() or (offsets[rank + 1 :] <= 0).any())


def chain_groups(groups: list[Group], count: int, n_frames: int, grid: Grid) -> list[list[Group]]:
    """The groups of up to `count` ascending curves. Each joins the one it suits best, the strongest first."""
    groups = sorted(groups, key=lambda group: -group.energy)
    seeds = [number for _, number in sorted(_seeds(groups, count, n_frames, grid.sigma / grid.hop))]
    chains: list[list[_Link]] = [[] for _ in seeds]
    taken = np.full((len(seeds), n_frames), np.nan)
    for number in seeds + [number for number in range(len(groups)) if number not in seeds]:
        group = groups[number]
        link = _link(group, number, grid)
        if number in seeds:
            rank = seeds.index(number)
        else:
            stretch, rank = min(
                (_stretch(chain, link) if _fits_between(taken, rank, group) else math.inf, rank)
                for rank, chain in enumerate(chains)
            )
            if stretch > 1:
                continue
        bisect.insort(chains[rank], link)
        taken[rank, group.frames] = group.columns
    return [[groups[link.number] for link in chain] for chain in chains]
