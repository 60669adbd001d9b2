"""When an index is reviewed, and by which of its rules."""

import datetime as dt
from collections.abc import Iterator
from functools import cache

from attrs import frozen

from projections.definitions import IndexSpec
from projections.reviews.errors import CannotReview
from projections.reviews.market_facts import MarketFacts
from projections.reviews.phrases import day_rule, months_later
from projections.reviews.settings import ReviewRules, Reviews, reviews_of
from projections.reviews.trading_calendar import TradingCalendar
from projections.settings import BadSettings


@frozen
class Dates:
    """The day of each kind of data, and `effective`, the first day in force. Liquidity counts up to `year_end`."""

    cut_off: dt.date
    year_end: dt.date
    statuses: dt.date
    announcement: dt.date | None
    figures: dt.date
    capping: dt.date
    effective: dt.date

    @property
    def last_data(self) -> dt.date:
        return max(self.cut_off, self.figures, self.capping)


@frozen
class Round:
    """One review. `month` is the first day of the month that names it."""

    month: dt.date
    name: str
    settings: ReviewRules
    dates: Dates

    def __str__(self) -> str:
        return f"{self.month:%Y-%m}"


class Timetable:
    def __init__(self, spec: IndexSpec, facts: MarketFacts) -> None:
        self.spec = spec
        self._versions = _versions_of(spec)
        holidays_of = self._versions[-1][1].common.calendar
        self.calendar = TradingCalendar(facts.trading.days, facts.calendar_rows, holidays_of)
        self.round_of = cache(self._round_of)

    def reviews_on(self, date: dt.date) -> Reviews:
        return next(reviews for since, reviews in reversed(self._versions) if since <= date)

    def _round_of(self, month: dt.date) -> Round | None:
        """A review follows the rules that are in force on the day when it takes effect."""
        for since, reviews in reversed(self._versions):
            found = self._planned(month, reviews)
            if since <= (found.dates.effective if found else months_later(month, 1) - dt.timedelta(1)):
                return found
        return None

    def _planned(self, month: dt.date, reviews: Reviews) -> Round | None:
        for name, rules in reviews.rounds.items():
            if month.month in rules.months:
                return Round(month, name, rules, self._dates(month, rules))
        return None

    def _dates(self, month: dt.date, rules: ReviewRules) -> Dates:
        def day(text: str) -> dt.date | None:
            return day_rule(text).date(month, self.calendar) if text else None

        cut_off, effective = (day_rule(text).date(month, self.calendar) for text in (rules.cut_off, rules.effective))
        figures = day(rules.figures_on) or cut_off
        year_end = cut_off if day_rule(rules.cut_off).trading_days else day_rule(rules.cut_off).nominal(month)
        capping = day(rules.announcement if rules.capped_on == "announcement" else rules.capped_on) or figures
        return Dates(cut_off, max(cut_off, year_end), cut_off, day(rules.announcement), figures, capping, effective)

    def rounds(self, first: dt.date, last: dt.date) -> Iterator[Round]:
        """The periodic reviews that take effect in a span."""
        month = months_later(first.replace(day=1), -2)
        while month <= months_later(last, 1):
            found = self.round_of(month)
            if found and found.settings.held != "on_request" and first <= found.dates.effective <= last:
                yield found
            month = months_later(month, 1)

    def last_round(self, before: dt.date) -> Round | None:
        return max(
            self.rounds(months_later(before, -13), before - dt.timedelta(1)), default=None, key=lambda one: one.month
        )

    def round_named(self, month: dt.date) -> Round:
        if found := self.round_of(month):
            return found
        months = sorted(number for rules in self.reviews_on(month).rounds.values() for number in rules.months)
        if not months:
            raise CannotReview(f"{self.spec.name} has no reviews: give it a size or a cap under [review]")
        names = ", ".join(f"{month.year}-{number:02}" for number in months)
        raise CannotReview(f"{self.spec.name} has no review in {month:%Y-%m}; that year's are {names}")


def has_reviews(spec: IndexSpec) -> bool:
    return any(reviews.rounds for _, reviews in _versions_of(spec))


def _versions_of(spec: IndexSpec) -> list[tuple[dt.date, Reviews]]:
    try:
        return [(date, reviews_of(rules.review)) for date, rules in ((dt.date.min, spec.rules), *spec.amendments)]
    except BadSettings as error:
        raise CannotReview(f"the review settings of {spec.name} have faults: {error}") from None
