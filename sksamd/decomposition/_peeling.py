"""The search for the components of one stretch of signal; Su et al., Algorithm 1. Time is in samples.

Components are peeled one at a time. Rival curves are compared by quick sketches, and only the winners are
fitted.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd._validation import Band
from sksamd.decomposition._component import Component, energy, total
from sksamd.decomposition._count import is_clear, is_left_over, sidebands
from sksamd.decomposition._curves import ROAMING, STIFF
from sksamd.decomposition._order import harmonic_price
from sksamd.decomposition._polynomial_model import fit_polynomials
from sksamd.decomposition._proposals import Proposal, Proposer, Settings
from sksamd.decomposition._relinking import relinked, run_in_step, same_curves, separate_bands
from sksamd.decomposition._sketch import aligned, is_detuned, on_knots, sketch_jointly, strongest_phase
from sksamd.decomposition._slots import Slot, assign, open_slots
from sksamd.decomposition._spline_model import MOST_STEPS, fit_splines
from sksamd.decomposition._splines import Knots

_SHORT_ROW = 48  # samples; too few for a curve to hop in
_ALWAYS_SEARCHED = 5000  # samples; up to here, the whole search is quick
_SHORT_STEPS = 3
_FAINT_SHARE = 0.05  # of the others' energy
_MOST_FITS = 2
_APART = 3.5  # components whose rates differ by more are fitted in turn, each on its own knots
_CLEAR_DEVIATIONS = 4
_CLEAR_SHARE = 1e-4  # of the weakest component's energy
_SOLID_SHARE = 0.01  # of the strongest component's energy; a fainter one may be its misfit
_ABOVE = 1.35
_STIFF_KNOTS = 2.5
_SPARE_TRIALS = 4  # proposals that may be turned down before the count is closed
_UNSETTLED_SHARE = 0.05  # of the signal's energy
_UNSETTLED_VARIANCES = 100


class Found(NamedTuple):
    """A component, and the index of its slot."""

    part: Component
    slot: int
    confidence: Array | None = None  # at each frame, if its curve left no doubt


def peel(signal: Array, seen: Array, slots: list[Slot], settings: Settings) -> tuple[list[Found], bool]:
    """The components of `signal`, (n_channels, n_times) and zero where not `seen`; and if they settled."""
    return _Peeler(signal, seen, slots, settings).run()


class _Peeler:
    def __init__(self, signal: Array, seen: Array, slots: list[Slot], settings: Settings) -> None:
        self.signal, self.seen, self.slots, self.settings = signal, seen, slots, settings
        self.proposer = Proposer(seen, settings)

    def run(self) -> tuple[list[Found], bool]:
        first = self._grown([], strict=False)
        if not first or self.seen.shape[1] < _SHORT_ROW:
            return self._assigned(self._fit(first, most_steps=_SHORT_STEPS)), True
        solid = [each for each in first if not self._is_faint(each, first)] or first
        found, settled = self._improved(self._unmerged(self._untangled(solid), solid))
        if self.settings.counts:
            return self._assigned(self._pruned(found)), settled
        # What is faint is sought once the rest is fitted, and is kept from sharing their curves.
        if len(found) < len(self.slots):
            found = self._grown(found, strict=False)
            found = self._fit(found[len(solid) :], beside=found[: len(solid)])
        return self._assigned(found), settled

    def _is_faint(self, each: Found, found: list[Found]) -> bool:
        others = [other.part for other in found if other is not each]
        is_small = energy(each.part.wave) < _FAINT_SHARE * sum(energy(other.wave) for other in others)
        return is_small and self._is_free(each) and is_left_over(each.part, others)

    def _improved(self, found: list[Found]) -> tuple[list[Found], bool]:
        """The passes after the first, and whether the last one changed little."""
        settled = True
        for _ in range(1, self.settings.n_iter):
            revised = self._revisited(found)
            if all(new is old for new, old in zip(revised, found, strict=True)):
                settled = True
                break
            rival = self._fit(revised)
            (before, after), noise = self._costs([found, rival])
            settled = before - after < max(_UNSETTLED_SHARE * self.signal.size, _UNSETTLED_VARIANCES * noise)
            if after < before:
                found = rival
            if after >= before - self._margin(found, noise):
                break
        return found, settled

    def _unmerged(self, found: list[Found], first: list[Found]) -> list[Found]:
        """`found`, or a better fit in which the detuned harmonics of the `first` sketches are components."""
        if len(self.slots) == 1 or not any(self._is_free(each) and is_detuned(each.part) for each in first):
            return found
        second = self._grown([], strict=True)
        if (
            len(second) < 2
            or (len(second) != len(found) and not self.settings.counts)
            or same_curves(self._curves(second), self._curves(found))
        ):
            return found
        return self._cheapest([found, self._untangled(second)])

    def _rest(self, found: list[Found]) -> Array:
        return (self.signal - total([each.part for each in found])) * self.seen

    def _grown(self, found: list[Found], *, strict: bool) -> list[Found]:
        """`found`, and the best proposal in what it leaves for any open slot, while there is one.

        If `strict`, a component keeps only the harmonics that stay in step with its strongest.
        """
        found = list(found)
        rest, trials, slots = self._rest(found), _SPARE_TRIALS, self.slots
        while len(found) < len(self.slots):
            others = [each.part for each in found]
            places = open_slots([(each.part.rate, each.slot) for each in found], self.slots)
            offers = [self.proposer.best(rest, slots[slot], others) for slot in places]
            choice = _most_urgent(offers)
            part, confidence = offers[choice].part, offers[choice].confidence
            if strict and self._is_free(Found(part, places[choice])) and is_detuned(part):
                part = self.proposer.smooth(
                    rest, strongest_phase(part), self.slots[places[choice]], strict=True
                ).part
                confidence = None
            if self.settings.counts:
                if not (trials and is_clear(part, offers[choice].clarity)):
                    break
                modulation = sidebands(rest, self.seen, part, others)
                if modulation is not None:
                    rest, trials = rest - modulation * self.seen, trials - 1
                    continue
                if is_left_over(part, others):
                    # It may be a common subharmonic of what is left, and would then be found again.
                    low, high = self.slots[0].band
                    slots = [Slot((min(max(_ABOVE * part.rate, low), high / _ABOVE), high))] * len(slots)
                    rest, trials = rest - part.wave * self.seen, trials - 1
                    continue
            slots = self.slots
            found.append(Found(part, places[choice], confidence))
            rest = rest - part.wave * self.seen
        return self._assigned(found)

    def _assigned(self, found: list[Found]) -> list[Found]:
        slots = assign([(each.part.rate, each.slot) for each in found], self.slots)
        return [each._replace(slot=slot) for each, slot in zip(found, slots, strict=True)]

    def _is_free(self, each: Found) -> bool:
        return each.part.rhythm is None and self.slots[each.slot].known is None

    def _rivals(self, found: list[Found]) -> tuple[list[Found], list[Found]]:
        """The components whose curves could be taken for one another, from the slowest; and the others."""

        def is_rival(each: Found) -> bool:
            low, high = self.slots[each.slot].band
            rates = [other.part.rate for other in found if other is not each and self._is_free(other)]
            return self._is_free(each) and any(low <= rate <= high for rate in rates)

        rivals = sorted(filter(is_rival, found), key=lambda each: each.part.rate)
        return rivals, [each for each in found if not is_rival(each)]

    def _curves(self, found: list[Found]) -> Array:
        return np.array([self.proposer.rates(each.part) for each in found])

    def _are_plain(self, rivals: list[Found]) -> bool:
        """Whether all curves are beyond doubt and keep apart, which spares a long signal the search."""
        energies, curves = [energy(each.part.wave) for each in rivals], self._curves(rivals)
        return (
            self.seen.shape[1] > _ALWAYS_SEARCHED
            and all(each.confidence is not None for each in rivals)
            and min(energies) > _SOLID_SHARE * max(energies)
            and not (run_in_step(curves) or relinked(curves, self.settings.tracker.hop))
        )

    def _untangled(self, found: list[Found]) -> list[Found]:
        """The fit of the best way to share the curves out, since a curve hops to whatever is stronger."""
        rivals, fixed = self._rivals(found)
        if len(rivals) < 2:
            return self._fit(found)
        rest, hop = self._rest(fixed), self.settings.tracker.hop
        bands = separate_bands([each.part for each in rivals])
        banded = [self._within(rest, bands, rivals)] if bands else []
        if banded and self._are_plain(banded[0]):
            return self._fit(self._assigned(fixed + banded[0]))
        swept = self._swept(rest, rivals)
        if self._are_plain(swept):
            return self._fit(self._assigned(fixed + swept))
        starts = [rivals, self._peeled(rest, [None] * len(rivals), rivals)]
        for start in list(starts):
            if ways := relinked(self._curves(start), hop):
                starts.append(self._peeled(rest, list(ways[-1]), start))
        # The slowest may have claimed a faster one as its harmonic.
        floor = _ABOVE * rivals[0].part.rate
        starts += [*banded, self._within(rest, [(0, 0.5)] + [(floor, 0.5)] * (len(rivals) - 1), rivals)]
        sweeps = [swept, *(self._swept(rest, start) for start in self._distinct(starts)[1:])]
        hypotheses = [[Found(each.part, each.slot) for each in sweep] for sweep in sweeps]
        best = self._cheapest(
            [self._fit(self._assigned(each)) for each in self._shortlist(hypotheses, fixed)]
        )
        # Where curves meet, only a fit can tell whether they cross.
        rivals, fixed = self._rivals(best)
        ways = relinked(self._curves(rivals), hop) if len(rivals) > 1 else []
        return self._cheapest(
            [best, *(self._fit(fixed + self._along(self._rest(fixed), way, rivals)) for way in ways)]
        )

    def _cheapest(self, fits: list[list[Found]]) -> list[Found]:
        return fits[int(np.argmin(self._costs(fits)[0]))] if len(fits) > 1 else fits[0]

    def _shortlist(self, hypotheses: list[list[Found]], fixed: list[Found]) -> list[list[Found]]:
        """The few unlike ones whose sketches cost least, each with the `fixed` components."""
        ranks = np.argsort(self._costs([fixed + each for each in hypotheses])[0], kind="stable")
        unlike = self._distinct([hypotheses[rank] for rank in ranks])
        most = _MOST_FITS if self.seen.shape[1] > _ALWAYS_SEARCHED else None
        return [fixed + each for each in unlike[:most]]

    def _peeled(self, rest: Array, curves: Sequence[Array | None], found: list[Found]) -> list[Found]:
        """Sketches along these curves in turn, in the slots of `found`. For None, a stiff one is tracked."""
        peeled, proposer = [], self.proposer
        for rates, each in zip(curves, found, strict=True):
            slot = self.slots[each.slot]
            own = proposer.curve(rest, slot, manner=STIFF).rates if rates is None else rates
            peeled.append(Found(proposer.smooth(rest, proposer.phase(own), slot).part, each.slot))
            rest = rest - peeled[-1].part.wave * self.seen
        return sorted(peeled, key=lambda each: each.part.rate)

    def _within(self, rest: Array, bands: list[Band], found: list[Found]) -> list[Found]:
        """Sketches from the fastest down, in the slots of `found` and as far as possible in these `bands`."""
        peeled, proposer = [], self.proposer
        for each, (low, high) in reversed(list(zip(found, bands, strict=True))):
            slot = self.slots[each.slot]
            low, high = max(low, slot.band[0]), min(high, slot.band[1])
            slot = Slot((low, high)) if high > 1.1 * low else slot
            offer = proposer.along(rest, proposer.curve(rest, slot), slot)
            peeled.append(Found(offer.part, each.slot, offer.confidence))
            rest = rest - peeled[-1].part.wave * self.seen
        return sorted(peeled, key=lambda each: each.part.rate)

    def _along(self, rest: Array, curves: Array, found: list[Found]) -> list[Found]:
        """Sketches along these curves, too stiff for one to take over the other where they meet."""
        n_times, steps = rest.shape[1], [each.part.knots.step for each in found]
        signal = self.proposer.trend(min(each.part.slowest for each in found)).remove(rest)
        phases, order = (
            [self.proposer.phase(rates) for rates in curves],
            max(each.part.order for each in found),
        )
        parts = sketch_jointly(
            Knots(n_times, _STIFF_KNOTS * max(steps)), signal, self.seen, phases, [order] * len(found)
        )
        return [
            Found(on_knots(part, each.part.knots), each.slot) for part, each in zip(parts, found, strict=True)
        ]

    def _distinct(self, starts: list[list[Found]]) -> list[list[Found]]:
        curves = [self._curves(start) for start in starts]
        return [
            start
            for index, start in enumerate(starts)
            if not any(same_curves(curves[index], other) for other in curves[:index])
        ]

    def _swept(self, rest: Array, found: list[Found]) -> list[Found]:
        """Each component tracked again in the signal less all the others."""
        rest, swept, proposer = rest - total([each.part for each in found]) * self.seen, [], self.proposer
        for each in found:
            alone, slot = rest + each.part.wave * self.seen, self.slots[each.slot]
            offer = proposer.along(alone, proposer.curve(alone, slot), slot)
            swept.append(Found(offer.part, each.slot, offer.confidence))
            rest = alone - swept[-1].part.wave * self.seen
        return sorted(swept, key=lambda each: each.part.rate)

    def _revisited(self, found: list[Found]) -> list[Found]:
        """Each component sought again in the signal less the others; the same object if nothing changed."""
        rest, revised = self._rest(found), []
        for each in found:
            alone, slot = rest + each.part.wave * self.seen, self.slots[each.slot]
            others = [other.part for other in found if other is not each]
            if each.part.rhythm is None:
                revised.append(self._retracked(alone, each, others))
            else:
                revised.append(
                    each._replace(part=self.proposer.rematched(alone, each.part, slot)) if others else each
                )
            rest = alone - revised[-1].part.wave * self.seen
        return revised

    def _retracked(self, alone: Array, each: Found, others: list[Component]) -> Found:
        """`each`, unless its order or its octave turns out wrong, or another curve fits clearly better."""
        proposer, part, slot = self.proposer, each.part, self.slots[each.slot]
        best = proposer.smooth(alone, part.phase, slot)
        if best.part.rate > 1.5 * part.rate:
            each = Found(best.part, each.slot)
        # The published model never moves its fundamental, so only a new sketch can mend that.
        elif best.part.order != part.order or (others and self.settings.shape_model == "polynomial"):
            each = each._replace(part=best.part)
        if each.confidence is not None or slot.known is not None:
            return each
        tried, offers = [proposer.rates(part)], []
        for manner in (STIFF, ROAMING) if others else (STIFF,):
            rates = proposer.curve(alone, slot, others, manner).rates
            if not any(same_curves(rates[np.newaxis], other[np.newaxis]) for other in tried):
                tried.append(rates)
                offers.append(proposer.smooth(alone, proposer.phase(rates), slot).part)
        if not offers:
            return each
        # A sketch would favour the curve that follows the noise most closely.
        costs = proposer.trial_costs(alone, [each.part, *offers])
        return each if costs[0] <= costs.min() else Found(offers[int(np.argmin(costs[1:]))], each.slot)

    def _pruned(self, found: list[Found]) -> list[Found]:
        """Without what the joint fit has shown to be no oscillation of its own."""
        rest = self._rest(found)
        kept: list[Found] = []
        for each in sorted(found, key=lambda each: -energy(each.part.wave)):
            others, alone = [other.part for other in kept], rest + each.part.wave * self.seen
            if not (
                is_left_over(each.part, others) or sidebands(alone, self.seen, each.part, others) is not None
            ):
                kept.append(each)
        return found if len(kept) == len(found) else self._fit(kept)

    def _fit(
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
            alone = self._rest([*beside, *(each for index, each in enumerate(found) if index not in group)])
            trend = self.proposer.trend(min(part.slowest for part in parts))
            if self.settings.shape_model == "polynomial":
                parts = fit_polynomials(trend.remove(alone), self.seen, parts)
            else:
                parts = fit_splines(alone, self.seen, trend, [aligned(part) for part in parts], most_steps)
            for index, part in zip(group, parts, strict=True):
                found[index] = found[index]._replace(part=part)
        return [*beside, *found]

    def _costs(self, hypotheses: list[list[Found]]) -> tuple[Array, float]:
        """What each leaves unexplained, plus Mallows' and Wang's price of its parameters; and the noise."""
        trend = self.proposer.trend(min(each.part.slowest for found in hypotheses for each in found))
        left = np.array([energy(trend.remove(self._rest(found))) for found in hypotheses])
        price = harmonic_price(self.seen.shape[1])
        prices = [
            sum(2 * each.part.freedom + price * each.part.order for each in found) for found in hypotheses
        ]
        noise = float(left.min()) / self.signal.size
        return left + noise * np.array(prices), noise

    def _margin(self, found: list[Found], noise: float) -> float:
        """How much better a rival must fit for it not to be chance."""
        freedom = sum(each.part.freedom for each in found)
        weakest = min(energy(each.part.wave) for each in found)
        return _CLEAR_DEVIATIONS * noise * math.sqrt(freedom) + _CLEAR_SHARE * weakest


def _most_urgent(offers: list[Proposal]) -> int:
    """Clear spikes go first, since they disturb every band. Otherwise, the fastest that explains much.

    A slow curve can explain a fast oscillation too, by its harmonics.
    """
    spiky = [i for i, offer in enumerate(offers) if offer.part.rhythm is not None and offer.clarity > 0.5]
    if spiky:
        best = max(spiky, key=lambda i: offers[i].gain)
        if not any(
            offer.gain > offers[best].gain and offer.part.rate > offers[best].part.rate for offer in offers
        ):
            return best
    most = max(offer.gain for offer in offers)
    return max(
        range(len(offers)), key=lambda i: (offers[i].gain >= most - abs(most) * 0.7, offers[i].part.rate)
    )
