"""What every step of the search shares: the signal, the fit of a hypothesis, and its cost."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd.decomposition._component import Component, energy, total
from sksamd.decomposition._order import harmonic_price
from sksamd.decomposition._polynomial_model import fit_polynomials
from sksamd.decomposition._proposals import Proposer, Settings
from sksamd.decomposition._sketch import aligned
from sksamd.decomposition._slots import Slot, assign
from sksamd.decomposition._spline_model import MOST_STEPS, fit_splines

_APART = 3.5  # components whose rates differ by more are fitted in turn, each on its own knots
_CLEARING_STEPS = 4  # of splines, to clear each fundamental of the harmonics that cross it
_CLEAR_DEVIATIONS = 4
_CLEAR_SHARE = 1e-4  # of the weakest component's energy


class Found(NamedTuple):
    """A component, and the index of its slot."""

    part: Component
    slot: int
    confidence: Array | None = None  # at each frame, if its curve left no doubt


class Search:
    """One stretch of signal, (n_channels, n_times), and what is sought in it. Time is in samples."""

    def __init__(self, signal: Array, seen: Array, slots: list[Slot], settings: Settings) -> None:
        self.signal, self.seen, self.slots, self.settings = signal, seen, slots, settings
        self.proposer = Proposer(seen, settings)

    def rest(self, found: list[Found]) -> Array:
        return (self.signal - total([each.part for each in found])) * self.seen

    def assigned(self, found: list[Found]) -> list[Found]:
        slots = assign([(each.part.rate, each.slot) for each in found], self.slots)
        return [each._replace(slot=slot) for each, slot in zip(found, slots, strict=True)]

    def is_free(self, each: Found) -> bool:
        return each.part.rhythm is None and self.slots[each.slot].known is None

    def curves(self, found: list[Found]) -> Array:
        return np.array([self.proposer.rates(each.part) for each in found])

    def fit(
        self, found: list[Found], beside: Sequence[Found] = (), most_steps: int = MOST_STEPS
    ) -> list[Found]:
        """The smooth components fitted, those of like rates together, from the fastest to the slowest.

        Those `beside` them stay as they are.
        """
        found = sorted(found, key=lambda each: -each.part.rate)
        groups: list[list[int]] = []
        for index, each in enumerate(found):
            if each.part.rhythm is None:
                if not groups or found[groups[-1][-1]].part.rate > _APART * each.part.rate:
                    groups.append([])
                groups[-1].append(index)
        for group in groups:
            parts = [found[index].part for index in group]
            alone = self.rest([*beside, *(each for index, each in enumerate(found) if index not in group)])
            trend = self.proposer.trend(min(part.slowest for part in parts))
            is_published = self.settings.shape_model == "polynomial"
            steps = min(most_steps, _CLEARING_STEPS) if is_published else most_steps
            parts = fit_splines(alone, self.seen, trend, [aligned(part) for part in parts], steps)
            if is_published:
                parts = fit_polynomials(trend.remove(alone), self.seen, parts)
            for index, part in zip(group, parts, strict=True):
                found[index] = found[index]._replace(part=part)
        return [*beside, *found]

    def costs(self, hypotheses: list[list[Found]]) -> tuple[Array, float]:
        """What each leaves unexplained, plus Mallows' and Wang's price of its parameters; and the noise."""
        trend = self.proposer.trend(min(each.part.slowest for found in hypotheses for each in found))
        left = np.array([energy(trend.remove(self.rest(found))) for found in hypotheses])
        price = harmonic_price(self.seen.shape[1])
        prices = [
            sum(2 * each.part.freedom + price * each.part.order for each in found) for found in hypotheses
        ]
        noise = float(left.min()) / self.signal.size
        return left + noise * np.array(prices), noise

    def cheapest(self, fits: list[list[Found]]) -> list[Found]:
        return fits[int(np.argmin(self.costs(fits)[0]))] if len(fits) > 1 else fits[0]

    def margin(self, found: list[Found], noise: float) -> float:
        """How much better a rival must fit for it not to be chance."""
        freedom = sum(each.part.freedom for each in found)
        weakest = min(energy(each.part.wave) for each in found)
        return _CLEAR_DEVIATIONS * noise * math.sqrt(freedom) + _CLEAR_SHARE * weakest
