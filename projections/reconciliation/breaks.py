"""Divides the gap between calculated and published levels into breaks, from its shape alone.

A fault leaves a blip, a step, or a drift while some weight is wrong. After a step the gap is measured from its
new height, and within a drift only a jump that stands out starts another break.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from attrs import evolve, frozen

# All in published days.
_AROUND = 10
_LONGEST_BLIP = 5
_LONGEST_PAUSE = 130
_STANDS_OUT = 7
# Against the first days of a break, which may be small by chance.
_DWARFS = 25


@frozen
class Stretch:
    """A break, by positions in its series. `size` is its largest gap, measured from `base`, the gap before it.

    `last` is the last day on which it changes the gap. One that is `lasting` leaves the later levels apart.
    """

    first: int
    last: int
    base: float
    size: float
    lasting: bool
    drift: float = 0.0
    stopped: bool = False


def find_breaks(gaps: Sequence[float], rounding: Sequence[float], slack: float, tolerance: float) -> list[Stretch]:
    """`slack` is how far the gap may be from zero to begin with. Gaps are not numbers once the index has stopped."""
    calculated = next((at for at, gap in enumerate(gaps) if math.isnan(gap)), len(gaps))
    shape = _Shape(gaps[:calculated], rounding, tolerance)
    found: list[Stretch] = []
    for stretch in shape.stretches(slack):
        if found and shape.continues(found[-1], stretch):
            found[-1] = shape.joined(found[-1], stretch)
        else:
            found.append(stretch)
    if calculated < len(gaps):
        base = gaps[calculated - 1] if calculated else 0.0
        found.append(Stretch(calculated, len(gaps) - 1, base, math.nan, True, stopped=True))
    return found


class _Shape:
    def __init__(self, gaps: Sequence[float], rounding: Sequence[float], tolerance: float) -> None:
        self.gaps, self.rounding, self.tolerance = gaps, rounding, tolerance
        self.steps = [abs(gap - before) for before, gap in pairwise([0.0, *gaps])]

    def stretches(self, slack: float) -> Iterator[Stretch]:
        base, at = 0.0, 0
        while at < len(self.gaps):
            if self._is_within(at, base, slack):
                at += 1
                continue
            stretch, blips = self._follow(at, base, slack)
            yield from (stretch, *blips)
            at = stretch.last + 1
            if stretch.lasting:
                base, slack = self.gaps[stretch.last], self.rounding[stretch.last]

    def _follow(self, first: int, base: float, slack: float) -> tuple[Stretch, list[Stretch]]:
        """The break that starts on a day, and the blips that ride on it."""
        gaps, blips = self.gaps, list[Stretch]()
        size, at, lasting = gaps[first] - base, first + 1, True
        while at < len(gaps):
            if self._is_within(at, base, slack) and (self._is_calm(at) or self._is_back(first, at)):
                lasting = False
                break
            if self._has_settled(at - 1):
                break
            is_another = self._is_of_another_order(first, at) and (at - first <= _LONGEST_BLIP or not self._blip(at))
            if self._is_within(at - 1, base, slack) and (is_another or self._quickens(first, at)):
                at, lasting = at - 1, False
                break
            if is_another:
                break
            is_undoing = abs(gaps[at] - base) <= abs(gaps[at - 1] - base) / 4
            if self._jumps(at) and not (is_undoing or self._is_one_episode(first, at)):
                blip = self._blip(at)
                if blip is None:
                    break
                blips.append(blip)
                at = blip.last + 1
            size = max(size, gaps[at] - base, key=abs)
            at += 1
        drift = self._usual(first + 1, at) if at - first > _LONGEST_BLIP else 0.0
        return Stretch(first, at - 1, base, size, lasting, drift), blips

    def _is_within(self, at: int, base: float, slack: float) -> bool:
        # Rounding is relative to the published level, and a gap is a logarithm.
        return abs(math.expm1(self.gaps[at] - base)) <= self.tolerance + self.rounding[at] + slack

    def _noise(self, at: int) -> float:
        return self.rounding[at] + self.rounding[max(at - 1, 0)]

    def _usual(self, start: int, end: int) -> float:
        """A large step among some days, but not one of the few largest, which a blip would make."""
        steps = sorted(self.steps[max(start, 0) : end], reverse=True)
        return steps[max(2, len(steps) // 4)] if len(steps) > 2 else 0.0

    def _is_calm(self, at: int) -> bool:
        return self._usual(at + 1, at + 2 + _LONGEST_BLIP) <= self._noise(at)

    def _is_back(self, first: int, at: int) -> bool:
        """In data that is never calm, a blip still ends as abruptly as it began."""
        is_as_before = first and all(
            abs(gap - self.gaps[first - 1]) <= self._noise(at) for gap in self.gaps[at : at + 2]
        )
        is_abrupt = bool(is_as_before) or self._jumps(first)
        return is_abrupt and self.steps[at] > self.steps[first] / 2 and at - first <= _LONGEST_BLIP

    def _quickens(self, first: int, at: int) -> bool:
        """A far larger drift sets in, though its first day may be quiet."""
        largest = max(*self.steps[max(first, at - _AROUND) : at], self._usual(at - _AROUND, at))
        return self.steps[at] > largest and self._usual(at, at + _AROUND) > self.tolerance + _STANDS_OUT * largest

    def _is_of_another_order(self, first: int, at: int) -> bool:
        """Real levels stray by a little all the time, and a fault that comes then must not count as part of that."""
        largest = max(*self.steps[max(first, at - 2 * _AROUND) : at], self._usual(at - _AROUND, at))
        times = _STANDS_OUT if at - first > _AROUND else _DWARFS
        return self.steps[at] > self.tolerance + times * max(largest, self._noise(at))

    def _is_one_episode(self, first: int, at: int) -> bool:
        """A drift of a few days is too short to have a usual step, so each of its days would stand out."""
        is_astir = all(self.steps[day] > self._noise(day) for day in range(first + 1, min(at, first + _LONGEST_BLIP)))
        return at - first <= _LONGEST_BLIP and is_astir

    def _has_settled(self, at: int) -> bool:
        gaps = self.gaps[at : at + _AROUND + 1]
        return len(gaps) > _AROUND and max(gaps) - min(gaps) <= 2 * max(self.rounding[at : at + _AROUND + 1])

    def _jumps(self, at: int) -> bool:
        if self.steps[at] <= self.tolerance + self._noise(at):
            return False
        usual = max(self._usual(at - _AROUND, at), self._usual(at + 1, at + 1 + _AROUND))
        return self.steps[at] > _STANDS_OUT * usual

    def _blip(self, first: int) -> Stretch | None:
        base, step = self.gaps[first - 1], self.steps[first]
        for at in range(first + 1, min(first + 1 + _LONGEST_BLIP, len(self.gaps))):
            if self.steps[at] > step / 2 and abs(self.gaps[at] - base) < step / 3:
                return Stretch(first, at - 1, base, self._largest(first, at - 1, base), False)
        return None

    def _largest(self, first: int, last: int, base: float) -> float:
        return max((gap - base for gap in self.gaps[first : last + 1]), key=abs)

    def continues(self, earlier: Stretch, later: Stretch) -> bool:
        """Whether a stretch only undoes the one before it, or goes on with its drift."""
        if not 0 < later.first - earlier.last <= _LONGEST_PAUSE:
            return False
        if earlier.lasting and later.lasting and abs(self.gaps[later.last] - earlier.base) < abs(earlier.size) / 10:
            return True
        is_ordinary = self.steps[later.first] <= 4 * self._usual(later.first - _AROUND, later.first)
        if self._creeps(later.first) or (earlier.drift and is_ordinary):
            was_gradual = earlier.drift or self._creeps(earlier.first)
            return bool(was_gradual) and later.drift <= 4 * max(earlier.drift, self._noise(later.first))
        return False

    def _creeps(self, at: int) -> bool:
        """The day's own step would not be a break."""
        return self.steps[at] <= self.tolerance + 1.5 * self._noise(at)

    def joined(self, earlier: Stretch, later: Stretch) -> Stretch:
        after = min(later.last + (not later.lasting), len(self.gaps) - 1)
        lasting = not self._is_within(after, earlier.base, self.rounding[earlier.first])
        size = max(earlier.size, later.size + later.base - earlier.base, key=abs)
        # A step that is undone ends on the day before.
        last = later.last - (later.lasting and not lasting)
        return evolve(earlier, last=last, size=size, lasting=lasting, drift=max(earlier.drift, later.drift))
