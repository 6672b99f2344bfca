"""The search for the components of one stretch of signal; Su et al., Algorithm 1. Time is in samples.

Components are peeled one at a time. Rival curves are compared by quick sketches, and only the winners are
fitted.
"""

import numpy as np

from sksamd._jit import Array
from sksamd.decomposition._component import Component, energy
from sksamd.decomposition._count import is_clear, is_left_over, sidebands
from sksamd.decomposition._curves import ROAMING, STIFF
from sksamd.decomposition._proposals import Proposal, Settings
from sksamd.decomposition._relinking import same_curves
from sksamd.decomposition._search import Found, Search
from sksamd.decomposition._sketch import is_detuned, strongest_phase
from sksamd.decomposition._slots import Slot, open_slots
from sksamd.decomposition._untangling import retried, untangled

_SHORT_ROW = 48  # samples; too few for a curve to hop in
_SHORT_STEPS = 3
_FAINT_SHARE = 0.05  # of the others' energy
_ABOVE = 1.35
_SPARE_TRIALS = 4  # proposals that may be turned down before the count is closed
_UNSETTLED_SHARE = 0.05  # of the signal's energy
_UNSETTLED_VARIANCES = 100


def peel(signal: Array, seen: Array, slots: list[Slot], settings: Settings) -> tuple[list[Found], bool]:
    """The components of `signal`, (n_channels, n_times) and zero where not `seen`; and if they settled."""
    return _Peeler(Search(signal, seen, slots, settings)).run()


class _Peeler:
    def __init__(self, search: Search) -> None:
        self.search = search

    def run(self) -> tuple[list[Found], bool]:
        first = self._grown([], strict=False)
        if not first or self.search.seen.shape[1] < _SHORT_ROW:
            return self.search.assigned(self.search.fit(first, most_steps=_SHORT_STEPS)), True
        solid = [each for each in first if not self._is_faint(each, first)] or first
        found, settled = self._improved(self._unmerged(untangled(self.search, solid), solid))
        if self.search.settings.counts:
            return self.search.assigned(self._pruned(found)), settled
        # What is faint is sought once the rest is fitted, and is kept from sharing their curves.
        if len(found) < len(self.search.slots):
            found = self._grown(found, strict=False)
            found = self.search.fit(found[len(solid) :], beside=found[: len(solid)])
        return self.search.assigned(found), settled

    def _is_faint(self, each: Found, found: list[Found]) -> bool:
        others = [other.part for other in found if other is not each]
        is_small = energy(each.part.wave) < _FAINT_SHARE * sum(energy(other.wave) for other in others)
        return is_small and self.search.is_free(each) and is_left_over(each.part, others)

    def _improved(self, found: list[Found]) -> tuple[list[Found], bool]:
        """The passes after the first, and whether the last one changed little."""
        settled = True
        for _ in range(1, self.search.settings.n_iter):
            revised = self._revisited(found)
            if all(new is old for new, old in zip(revised, found, strict=True)):
                settled = True
                break
            rival = self.search.fit(revised)
            (before, after), noise = self.search.costs([found, rival])
            settled = before - after < max(
                _UNSETTLED_SHARE * self.search.signal.size, _UNSETTLED_VARIANCES * noise
            )
            if after < before:
                found = rival
            if after >= before - self.search.margin(found, noise):
                break
        return retried(self.search, found) if self.search.settings.n_iter > 1 else found, settled

    def _unmerged(self, found: list[Found], first: list[Found]) -> list[Found]:
        """`found`, or a better fit in which the detuned harmonics of the `first` sketches are components."""
        if len(self.search.slots) == 1 or not any(
            self.search.is_free(each) and is_detuned(each.part) for each in first
        ):
            return found
        second = self._grown([], strict=True)
        if (
            len(second) < 2
            or (len(second) != len(found) and not self.search.settings.counts)
            or same_curves(self.search.curves(second), self.search.curves(found))
        ):
            return found
        return self.search.cheapest([found, untangled(self.search, second)])

    def _grown(self, found: list[Found], *, strict: bool) -> list[Found]:
        """`found`, and the best proposal in what it leaves for any open slot, while there is one.

        If `strict`, a component keeps only the harmonics that stay in step with its strongest.
        """
        found = list(found)
        rest, trials, slots = self.search.rest(found), _SPARE_TRIALS, self.search.slots
        while len(found) < len(self.search.slots):
            others = [each.part for each in found]
            places = open_slots([(each.part.rate, each.slot) for each in found], self.search.slots)
            offers = [self.search.proposer.best(rest, slots[slot], others) for slot in places]
            choice = _most_urgent(offers)
            part, confidence = offers[choice].part, offers[choice].confidence
            if strict and self.search.is_free(Found(part, places[choice])) and is_detuned(part):
                part = self.search.proposer.smooth(
                    rest, strongest_phase(part), self.search.slots[places[choice]], strict=True
                ).part
                confidence = None
            if self.search.settings.counts:
                if not (trials and is_clear(part, offers[choice].clarity)):
                    break
                modulation = sidebands(rest, self.search.seen, part, others)
                if modulation is not None:
                    rest, trials = rest - modulation * self.search.seen, trials - 1
                    continue
                if is_left_over(part, others):
                    # It may be a common subharmonic of what is left, and would then be found again.
                    low, high = self.search.slots[0].band
                    slots = [Slot((min(max(_ABOVE * part.rate, low), high / _ABOVE), high))] * len(slots)
                    rest, trials = rest - part.wave * self.search.seen, trials - 1
                    continue
            slots = self.search.slots
            found.append(Found(part, places[choice], confidence))
            rest = rest - part.wave * self.search.seen
        return self.search.assigned(found)

    def _revisited(self, found: list[Found]) -> list[Found]:
        """Each component sought again in the signal less the others; the same object if nothing changed."""
        rest, revised = self.search.rest(found), []
        for each in found:
            alone, slot = rest + each.part.wave * self.search.seen, self.search.slots[each.slot]
            others = [other.part for other in found if other is not each]
            if each.part.rhythm is None:
                revised.append(self._retracked(alone, each, others))
            else:
                revised.append(
                    each._replace(part=self.search.proposer.rematched(alone, each.part, slot))
                    if others
                    else each
                )
            rest = alone - revised[-1].part.wave * self.search.seen
        return revised

    def _retracked(self, alone: Array, each: Found, others: list[Component]) -> Found:
        """`each`, unless its order or its octave turns out wrong, or another curve fits clearly better."""
        proposer, part, slot = self.search.proposer, each.part, self.search.slots[each.slot]
        best = proposer.smooth(alone, part.phase, slot)
        if best.part.rate > 1.5 * part.rate:
            each = Found(best.part, each.slot)
        # The published model never moves its fundamental, so only a new sketch can mend that.
        elif best.part.order != part.order or (others and self.search.settings.shape_model == "polynomial"):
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
        rest = self.search.rest(found)
        kept: list[Found] = []
        for each in sorted(found, key=lambda each: -energy(each.part.wave)):
            others, alone = [other.part for other in kept], rest + each.part.wave * self.search.seen
            if not (
                is_left_over(each.part, others)
                or sidebands(alone, self.search.seen, each.part, others) is not None
            ):
                kept.append(each)
        return found if len(kept) == len(found) else self.search.fit(kept)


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
