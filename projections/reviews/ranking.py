"""Ranks by one measure or by the sum of several ranks, and TUNINDEX20's floor under the turnover ratio."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import pairwise

from projections.reviews.errors import Missing
from projections.reviews.measures import amount
from projections.reviews.screens import first_failed, of_a_kind_allowed, still_listed
from projections.reviews.settings import Measure
from projections.reviews.sitting import Sitting

_LOWER_IS_BETTER = ("spread",)


def rank_sums(sitting: Sitting, codes: Sequence[str], by: Sequence[Measure]) -> dict[str, int]:
    """Equal figures share the better rank. Raises `Missing`."""
    for code in codes:
        for measure in by:
            with sitting.noting_gaps():
                sitting.measures.of(measure, code)
    sitting.check_complete()
    sums = dict.fromkeys(codes, 0)
    for measure in by:
        ordered = sorted(_badness(sitting, measure, code) for code in codes)
        for code in codes:
            sums[code] += bisect_left(ordered, _badness(sitting, measure, code)) + 1
    return sums


def ranked(sitting: Sitting, codes: Iterable[str], by: Sequence[Measure] = ()) -> list[str]:
    """Best first. A tie goes by the first measure, then to a member, then by code."""
    by, listed = by or sitting.settings.rank_by, sorted(codes)
    sums = rank_sums(sitting, listed, by)
    merit = {code: (sums[code], _badness(sitting, by[0], code)) for code in listed}
    order = sorted(listed, key=lambda code: (merit[code], code not in sitting.members))
    sitting.ties += [(one, other) for one, other in pairwise(order) if merit[one] == merit[other]]
    return order


def _badness(sitting: Sitting, measure: Measure, code: str) -> Decimal:
    value = sitting.measures.of(measure, code)
    return value if measure in _LOWER_IS_BETTER else -value


def percentile(values: Iterable[Decimal], fraction: Decimal) -> Decimal:
    """Interpolated between the two nearest values, as a spreadsheet's PERCENTILE is."""
    ordered = sorted(values)
    below, part = divmod(fraction * (len(ordered) - 1), 1)
    low = ordered[int(below)]
    return low + (ordered[int(below) + 1] - low) * part if part else low


class Floor:
    """The least turnover ratio: set at one review a year, and worked out only if some security is held to it."""

    def __init__(self, sitting: Sitting) -> None:
        self._sitting = sitting
        self._ratio: Decimal | None = None

    def is_met_by(self, code: str) -> bool:
        if not self._sitting.settings.liquidity.floor_percentile:
            return True
        return self.ratio <= self._sitting.measures.of("turnover_ratio", code)

    def __str__(self) -> str:
        return f"the turnover floor of {amount('turnover_ratio', self.ratio)}"

    @property
    def ratio(self) -> Decimal:
        if self._ratio is None:
            annual = self._of_the_annual_review()
            self._ratio = _floor_at(self._sitting) if annual is None else annual
        return self._ratio

    def _of_the_annual_review(self) -> Decimal | None:
        sitting, effective = self._sitting, self._sitting.dates.effective
        earlier = sitting.timetable.rounds(effective.replace(year=effective.year - 2, day=1), effective)
        annual = [one for one in earlier if one.month.month == sitting.settings.liquidity.floor_set_in]
        if not annual or annual[-1].dates == sitting.dates:
            return None
        then = Sitting(sitting.facts, sitting.timetable, annual[-1].settings, annual[-1].dates, sitting.standing)
        try:
            return _floor_at(then)
        except Missing as missing:
            why = f"that of {annual[-1]} cannot be worked out, since {missing.gaps[0]}"
            sitting.flag("", f"the turnover floor is that of {sitting.dates.cut_off}: {why}")
            return None


def _floor_at(sitting: Sitting) -> Decimal:
    """The percentile over all shares that trade continuously."""
    date, ratios = sitting.dates.cut_off, []
    for code in sitting.facts.trading.codes(date):
        is_continuous = sitting.facts.status_on(code, date) == "continuous"
        if is_continuous and not first_failed(sitting, code, (still_listed, of_a_kind_allowed)):
            with sitting.noting_gaps():
                if sitting.measures.counted(code):
                    ratios.append(sitting.measures.of("turnover_ratio", code))
    sitting.check_complete()
    if not ratios:
        raise Missing(f"prices has no trading in the {sitting.settings.liquidity.months} months to {date}")
    return percentile(ratios, sitting.settings.liquidity.floor_percentile)
