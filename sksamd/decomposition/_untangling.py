"""Which piece of curve belongs to which component. A single curve hops to whatever is stronger."""

from collections.abc import Sequence

import numpy as np

from sksamd._jit import Array
from sksamd._validation import Band
from sksamd.decomposition._component import energy, total
from sksamd.decomposition._curves import ROAMING, STIFF, USUAL, Manner, with_gaps
from sksamd.decomposition._relinking import relinked, run_in_step, same_curves, separate_bands
from sksamd.decomposition._search import Found, Search
from sksamd.decomposition._sketch import on_knots, sketch_jointly
from sksamd.decomposition._slots import Slot
from sksamd.decomposition._splines import Knots

_ALWAYS_SEARCHED = 5000  # samples; up to here, the whole search is quick
_MOST_FITS = 2
_SOLID_SHARE = 0.01  # of the strongest component's energy; a fainter one may be its misfit
_LEAST_CLEAR = 0.1  # of the time
_ABOVE = 1.35
_STIFF_KNOTS = 2.5


def untangled(search: Search, found: list[Found]) -> list[Found]:
    """The fit of the best way to share out the curves of these sketches."""
    return _Untangler(search).run(found)


def retried(search: Search, found: list[Found]) -> list[Found]:
    """`found`, or a better fit if its curves still meet."""
    return _Untangler(search).retry(found)


class _Untangler:
    def __init__(self, search: Search) -> None:
        self.search = search

    def run(self, found: list[Found]) -> list[Found]:
        rivals, fixed = self._rivals(found)
        if len(rivals) < 2 or self._follow_noise(rivals, found):
            return self.search.fit(found)
        rest = self.search.rest(fixed)
        bands = separate_bands([each.part for each in rivals])
        banded = [self._within(rest, bands, rivals)] if bands else []
        if banded and self._are_plain(banded[0]):
            return self.search.fit(self.search.assigned(fixed + banded[0]))
        swept = self._swept(rest, rivals)
        if self._are_plain(swept):
            return self.search.fit(self.search.assigned(fixed + swept))
        starts = [rivals, self._peeled(rest, [None] * len(rivals), rivals)]
        for start in list(starts):
            if ways := self._other_joins(start):
                starts.append(self._peeled(rest, list(ways[-1]), start))
        # The slowest may have claimed a faster one as its harmonic.
        floor = _ABOVE * rivals[0].part.rate
        starts += [*banded, self._within(rest, [(0, 0.5)] + [(floor, 0.5)] * (len(rivals) - 1), rivals)]
        sweeps = [swept, *(self._swept(rest, start) for start in self._distinct(starts)[1:])]
        hypotheses = [[Found(each.part, each.slot) for each in sweep] for sweep in sweeps]
        best = self.search.cheapest(
            [self.search.fit(self.search.assigned(each)) for each in self._shortlist(hypotheses, fixed)]
        )
        rivals, fixed = self._rivals(best)
        return self.search.cheapest([best, *self._fits_along(self._other_joins(rivals), rivals, fixed)])

    def retry(self, found: list[Found]) -> list[Found]:
        rivals, fixed = self._rivals(found)
        ways = self._other_joins(rivals)
        if not ways or self._follow_noise(rivals, found):
            return found
        fits = self._fits_along(ways, rivals, fixed)
        # Two curves that hold pieces of each other can only be mended together.
        swept = self._swept(self.search.rest(fixed), rivals[::-1], ROAMING)
        if not same_curves(self.search.curves(swept), self.search.curves(rivals)):
            fits.append(self.search.fit(fixed + [Found(each.part, each.slot) for each in swept]))
        return self.search.cheapest([found, *fits])

    def _other_joins(self, rivals: list[Found]) -> list[Array]:
        hop = self.search.settings.tracker.hop
        return relinked(self.search.curves(rivals), hop) if len(rivals) > 1 else []

    def _fits_along(self, ways: list[Array], rivals: list[Found], fixed: list[Found]) -> list[list[Found]]:
        """Where curves meet, only a fit can tell whether they cross."""
        return [self.search.fit(fixed + self._along(self.search.rest(fixed), way, rivals)) for way in ways]

    def _rivals(self, found: list[Found]) -> tuple[list[Found], list[Found]]:
        """The components whose curves could be taken for one another, from the slowest; and the others."""

        def is_rival(each: Found) -> bool:
            low, high = self.search.slots[each.slot].band
            rates = [other.part.rate for other in found if other is not each and self.search.is_free(other)]
            return self.search.is_free(each) and any(low <= rate <= high for rate in rates)

        rivals = sorted(filter(is_rival, found), key=lambda each: each.part.rate)
        return rivals, [each for each in found if not is_rival(each)]

    def _follow_noise(self, rivals: list[Found], found: list[Found]) -> bool:
        """Whether none of the curves is ever clear for long, so that any way to join them is as good."""
        search, rest = self.search, self.search.rest(found)

        def is_clear(each: Found) -> bool:
            alone = with_gaps(rest + each.part.wave * search.seen, search.seen)
            curve = search.settings.tracker.judge(alone, search.proposer.rates(each.part))
            return bool(np.mean(curve.confidence > 0.5) > _LEAST_CLEAR)

        return not any(each.confidence is not None or is_clear(each) for each in rivals)

    def _are_plain(self, rivals: list[Found]) -> bool:
        """Whether all curves are beyond doubt and keep apart, which spares a long signal the search."""
        energies, curves = [energy(each.part.wave) for each in rivals], self.search.curves(rivals)
        return (
            self.search.seen.shape[1] > _ALWAYS_SEARCHED
            and all(each.confidence is not None for each in rivals)
            and min(energies) > _SOLID_SHARE * max(energies)
            and not (run_in_step(curves) or relinked(curves, self.search.settings.tracker.hop))
        )

    def _shortlist(self, hypotheses: list[list[Found]], fixed: list[Found]) -> list[list[Found]]:
        """The few unlike ones whose sketches cost least, each with the `fixed` components."""
        ranks = np.argsort(self.search.costs([fixed + each for each in hypotheses])[0], kind="stable")
        unlike = self._distinct([hypotheses[rank] for rank in ranks])
        most = _MOST_FITS if self.search.seen.shape[1] > _ALWAYS_SEARCHED else None
        return [fixed + each for each in unlike[:most]]

    def _peeled(self, rest: Array, curves: Sequence[Array | None], found: list[Found]) -> list[Found]:
        """Sketches along these curves in turn, in the slots of `found`. For None, a stiff one is tracked."""
        peeled, proposer = [], self.search.proposer
        for rates, each in zip(curves, found, strict=True):
            slot = self.search.slots[each.slot]
            own = proposer.curve(rest, slot, manner=STIFF).rates if rates is None else rates
            peeled.append(Found(proposer.smooth(rest, proposer.phase(own), slot).part, each.slot))
            rest = rest - peeled[-1].part.wave * self.search.seen
        return sorted(peeled, key=lambda each: each.part.rate)

    def _within(self, rest: Array, bands: list[Band], found: list[Found]) -> list[Found]:
        """Sketches from the fastest down, in the slots of `found` and as far as possible in these `bands`."""
        peeled, proposer = [], self.search.proposer
        for each, (low, high) in reversed(list(zip(found, bands, strict=True))):
            slot = self.search.slots[each.slot]
            low, high = max(low, slot.band[0]), min(high, slot.band[1])
            slot = Slot((low, high)) if high > 1.1 * low else slot
            offer = proposer.along(rest, proposer.curve(rest, slot), slot)
            peeled.append(Found(offer.part, each.slot, offer.confidence))
            rest = rest - peeled[-1].part.wave * self.search.seen
        return sorted(peeled, key=lambda each: each.part.rate)

    def _along(self, rest: Array, curves: Array, found: list[Found]) -> list[Found]:
        """Sketches along these curves, too stiff for one to take over the other where they meet."""
        n_times, steps = rest.shape[1], [each.part.knots.step for each in found]
        signal = self.search.proposer.trend(min(each.part.slowest for each in found)).remove(rest)
        phases, order = (
            [self.search.proposer.phase(rates) for rates in curves],
            max(each.part.order for each in found),
        )
        parts = sketch_jointly(
            Knots(n_times, _STIFF_KNOTS * max(steps)), signal, self.search.seen, phases, [order] * len(found)
        )
        return [
            Found(on_knots(part, each.part.knots), each.slot) for part, each in zip(parts, found, strict=True)
        ]

    def _distinct(self, starts: list[list[Found]]) -> list[list[Found]]:
        curves = [self.search.curves(start) for start in starts]
        return [
            start
            for index, start in enumerate(starts)
            if not any(same_curves(curves[index], other) for other in curves[:index])
        ]

    def _swept(self, rest: Array, found: list[Found], manner: Manner = USUAL) -> list[Found]:
        """Each component tracked again in the signal less all the others."""
        rest, swept, proposer = (
            rest - total([each.part for each in found]) * self.search.seen,
            [],
            self.search.proposer,
        )
        for each in found:
            alone, slot = rest + each.part.wave * self.search.seen, self.search.slots[each.slot]
            offer = proposer.along(alone, proposer.curve(alone, slot, manner=manner), slot)
            swept.append(Found(offer.part, each.slot, offer.confidence))
            rest = alone - swept[-1].part.wave * self.search.seen
        return sorted(swept, key=lambda each: each.part.rate)
