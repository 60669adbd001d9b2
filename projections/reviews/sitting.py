"""One sitting of an index's committee: its rules, its dates, who is in the index, and what it has noted."""

import datetime as dt
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from functools import cached_property
from typing import NamedTuple

from attrs import Factory, define, evolve

from projections.engine.portfolio import Holding
from projections.reviews.errors import Missing
from projections.reviews.market_facts import MarketFacts
from projections.reviews.measures import Measures
from projections.reviews.phrases import mentions
from projections.reviews.settings import ReviewRules, Step
from projections.reviews.timetable import Dates, Timetable
from projections.reviews.valuation import Valuation
from projections.reviews.walk import Standing
from projections.rules import Rules


class Why(NamedTuple):
    """A reason, and the step of the review whose clause it cites."""

    step: Step
    text: str


@define(slots=False)
class Sitting:
    """`flags` are what the committee should look at, by security; those under "" concern the whole review."""

    facts: MarketFacts
    timetable: Timetable
    settings: ReviewRules
    dates: Dates
    standing: Standing
    flags: dict[str, list[str]] = Factory(dict)
    # Neighbours in a ranking that the rule book cannot tell apart.
    ties: list[tuple[str, str]] = Factory(list)
    _gaps: list[str] = Factory(list)

    @classmethod
    def between_reviews(cls, facts: MarketFacts, timetable: Timetable, standing: Standing) -> "Sitting":
        """On the prices of the previous close, with the morning's statuses, shares and free floats."""
        today, common = standing.date, timetable.reviews_on(standing.date).common
        close = min(timetable.calendar.shifted(today, -1), facts.trading.days[-1])
        settings = evolve(common, caps="joiners", screens=evolve(common.screens, status_outlook=""))
        return cls(facts, timetable, settings, Dates(close, close, today, None, today, close, today), standing)

    def with_standing(self, standing: Standing) -> "Sitting":
        """It shares this one's flags, and what has been measured."""
        other = copy(self)
        other.standing = standing
        return other

    @cached_property
    def rules(self) -> Rules:
        return self.timetable.spec.rules_on(self.dates.effective)

    @cached_property
    def valuation(self) -> Valuation:
        return Valuation(self.facts, self.rules, self.timetable.spec.currency)

    @cached_property
    def measures(self) -> Measures:
        dates, calendar, liquidity = self.dates, self.timetable.calendar, self.settings.liquidity
        return Measures(self.valuation, calendar, liquidity, dates.cut_off, dates.year_end, self.listed_on, self.flag)

    @property
    def members(self) -> Mapping[str, Holding]:
        return self.standing.holdings

    @property
    def last_day_of_takeovers(self) -> dt.date:
        """A later takeover does not change who is chosen."""
        return (self.settings.final_at_announcement and self.dates.announcement) or self.dates.effective

    def attribute(self, code: str, name: str) -> str:
        return self.facts.attribute(code, self.dates.statuses, name)

    def issuer(self, code: str) -> str:
        return self.attribute(code, "issuer") or code

    @cached_property
    def marked(self) -> set[str]:
        """The securities with an attribute that `only` asks for or, if none has, one that `else_only` does."""

        def having(marks: Mapping[str, tuple[str, ...]]) -> set[str]:
            return {
                code
                for code in self.facts.securities.codes()
                if any(mentions(self.attribute(code, name), values, whole=True) for name, values in marks.items())
            }

        return having(self.settings.screens.only) or having(self.settings.screens.else_only)

    def listed_on(self, code: str, *, as_spin_off: bool = True) -> dt.date | None:
        """None for a security that was there before the prices begin. A spin-off that joins is as old as its parent."""
        spin_off, trading = self.facts.spin_offs.get(code), self.facts.trading
        seen = {code}
        while as_spin_off and spin_off and self.rules.spin_off == "joins" and spin_off.security not in seen:
            seen.add(code := spin_off.security)
            spin_off = self.facts.spin_offs.get(code)
        if given := self.attribute(code, "listed"):
            admitted = dt.date.fromisoformat(given)
            if admitted < trading.days[0] or self.settings.screens.listed_from == "admission":
                return admitted
            return trading.first_close(code, admitted) or admitted
        first = trading.first_close(code)
        return None if first == trading.days[0] else first

    def flag(self, code: str, text: str) -> None:
        if text not in self.flags.setdefault(code, []):
            self.flags[code].append(text)

    def cited(self, why: Why) -> str:
        clause = self.settings.clauses.get(why.step)
        return f"{why.text} ({clause})" if clause else why.text

    @contextmanager
    def noting_gaps(self) -> Iterator[None]:
        """Go on after missing data, so that `check_complete` can name all of it at once."""
        try:
            yield
        except Missing as missing:
            self._gaps += missing.gaps

    def check_complete(self) -> None:
        if self._gaps:
            raise Missing(*self._gaps)
