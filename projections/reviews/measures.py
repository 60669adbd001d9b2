"""The figures by which securities are screened and ranked, as they stood on a cut-off date."""

import datetime as dt
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import cached_property, partial
from itertools import pairwise

from attrs import Factory, define

from projections.engine.arithmetic import ONE, ZERO, rounded, settle
from projections.engine.free_float import factor
from projections.reviews.errors import Missing
from projections.reviews.phrases import months_later
from projections.reviews.settings import Liquidity, Measure
from projections.reviews.trading import Session, cells_of
from projections.reviews.trading_calendar import TradingCalendar
from projections.reviews.valuation import Valuation

_DAY = dt.timedelta(1)
# Each measure's name in a reason, and the decimals of a percentage; None for a plain number.
_SHOWN: dict[Measure, tuple[str, int | None]] = {
    "market_cap": ("capitalisation", None),
    "float_cap": ("free-float capitalisation", None),
    "unrounded_float_cap": ("free-float capitalisation", None),
    "free_float": ("free float", 2),
    "shares": ("listed shares", None),
    "shareholders": ("shareholders", None),
    "turnover": ("value traded", None),
    "trades": ("trades", None),
    "velocity": ("velocity", 2),
    "turnover_ratio": ("turnover ratio", 5),
    "daily_turnover": ("daily value traded", None),
    "frequency": ("trading frequency", 2),
    "spread": ("spread", 3),
}


def percent(fraction: Decimal, decimals: int = 2) -> str:
    return f"{rounded(fraction * 100, decimals).normalize():f}%"


def amount(measure: Measure, value: Decimal) -> str:
    decimals = _SHOWN[measure][1]
    return f"{rounded(value, 0):,f}" if decimals is None else percent(value, decimals)


def named(measure: Measure) -> str:
    return _SHOWN[measure][0]


@define(slots=False)
class Measures:
    """Sums of money are in the index's currency. `doubt(security, text)` hears of data that is there only in part.

    `restarts` are the days on which securities came back from a takeover, which count as new listings.
    """

    valuation: Valuation
    calendar: TradingCalendar
    liquidity: Liquidity
    date: dt.date
    year_end: dt.date
    listed_on: Callable[[str], dt.date | None]
    doubt: Callable[[str, str], None]
    restarts: dict[str, dt.date] = Factory(dict)
    known: dict[str, dict[Measure, Decimal]] = Factory(dict)

    def __attrs_post_init__(self) -> None:
        self._facts = self.valuation.facts
        self._after = months_later(self.year_end, -self.liquidity.months)
        if (self.year_end + _DAY).day == 1:
            self._after = months_later(self.year_end + _DAY, -self.liquidity.months) - _DAY

    def of(self, measure: Measure, code: str) -> Decimal:
        """Raises `Missing`."""
        known = self.known.setdefault(code, {})
        if measure not in known:
            # Settled, so that a sum of thirds meets a threshold that it equals.
            known[measure] = settle(getattr(self, f"_{measure}")(code))
        return known[measure]

    def shown(self, code: str) -> str:
        """The figures that some rule has asked for."""
        return ", ".join(f"{named(name)} {amount(name, value)}" for name, value in self.known.get(code, {}).items())

    def activity(self, code: str) -> Decimal:
        """The value traded, else the volume at the close: enough to tell two lines of one issuer apart."""
        try:
            return self.of("turnover", code)
        except Missing:
            traded = zip(self._window, self._traded(code, "volume", self._window), strict=True)
            value = sum((volume * (day.cell(code, "close") or ZERO) for day, volume in traded if volume), ZERO)
            return value * self.valuation.rate(code, self.date)

    def _shares(self, code: str) -> Decimal:
        return self._facts.listed(code, self.date).shares

    def _free_float(self, code: str) -> Decimal:
        return self._facts.free_float(code, self.date, self.valuation.rules.free_float).ratio

    def _factor(self, code: str) -> Decimal:
        rules = self.valuation.rules.free_float
        if rules.factor == "none":
            return ONE
        limit = self._facts.free_float(code, self.date, rules).foreign_limit
        return factor(self.of("free_float", code), rules, limit)

    def _market_cap(self, code: str) -> Decimal:
        return self._shares(code) * self.valuation.price(code, self.date)

    def _float_cap(self, code: str) -> Decimal:
        return self._market_cap(code) * self._factor(code)

    def _unrounded_float_cap(self, code: str) -> Decimal:
        return self._market_cap(code) * self.of("free_float", code)

    def _shareholders(self, code: str) -> Decimal:
        if count := self._facts.attribute(code, self.date, "shareholders"):
            return Decimal(count)
        raise Missing(f"securities has no shareholders for {code} by {self.date}")

    def _turnover(self, code: str) -> Decimal:
        return self._total(code, "turnover", self._window) * self.valuation.rate(code, self.date)

    def _trades(self, code: str) -> Decimal:
        return self._total(code, "trades", self._window)

    def _daily_turnover(self, code: str) -> Decimal:
        days = self.counted(code)
        return self._total(code, "turnover", days) * self.valuation.rate(code, self.date) / (len(days) or 1)

    def _frequency(self, code: str) -> Decimal:
        days = self.counted(code)
        cells = zip(cells_of(code, "close", days), cells_of(code, "volume", days), strict=True)
        return Decimal(sum(1 for close, volume in cells if close and not _is_zero(volume))) / (len(days) or 1)

    def _spread(self, code: str) -> Decimal:
        days = self.counted(code)
        cells = zip(cells_of(code, "bid", days), cells_of(code, "ask", days), strict=True)
        quotes = ((Decimal(bid), Decimal(ask)) for bid, ask in cells if bid and ask)
        if spreads := [2 * (ask - bid) / (ask + bid) for bid, ask in quotes if bid and ask]:
            return sum(spreads, ZERO) / len(spreads)
        raise Missing(f"prices has no bid and ask for {code} from {self._after + _DAY} to {self.date}")

    def _turnover_ratio(self, code: str) -> Decimal:
        """TUNINDEX20: the average over sessions of the volume over that day's free-float shares."""
        days, rules = self.counted(code), self.valuation.rules.free_float
        self.of("free_float", code)
        changes = self._facts.free_float_dates(code)

        def floating(date: dt.date) -> Decimal:
            known_from = max(date, changes[0], *self._share_changes(code)[:1])
            return self._shares_on(code, date) * self._facts.free_float(code, known_from, rules).ratio

        shares = _daily(floating, [*changes, *self._share_changes(code)], days)
        pairs = zip(self._traded(code, "volume", days), shares, strict=True)
        return sum((volume / free for volume, free in pairs if volume and free), ZERO) / (len(days) or 1)

    def _velocity(self, code: str) -> Decimal:
        """PSI 20 5.2.3: daily volumes over free-float shares, added up and extrapolated to the whole period."""
        floating = max(self._factor(code), self.liquidity.least_free_float)
        daily = self._daily_velocities(code, self.date)
        return sum(daily, ZERO) * self._days_in_period / len(daily) / floating if daily and floating else ZERO

    def _daily_velocities(self, code: str, through: dt.date) -> list[Decimal]:
        spin_off, days = self._facts.spin_offs.get(code), [day for day in self.counted(code) if day.date <= through]
        inherited = []
        if spin_off and self._after < spin_off.date <= through and self.valuation.rules.spin_off == "joins":
            # The parent's volume is assigned by the ratio of the event.
            parent, before = spin_off.security, spin_off.date - _DAY
            part = self._shares_on(parent, before) * spin_off.new / spin_off.old / self._shares_on(code, spin_off.date)
            inherited = [velocity * part for velocity in self._daily_velocities(parent, before)]
            days = [day for day in days if day.date >= spin_off.date]
        shares = _daily(partial(self._shares_on, code), self._share_changes(code), days)
        pairs = zip(self._traded(code, "volume", days), shares, strict=True)
        return inherited + [volume / listed for volume, listed in pairs if volume is not None]

    def _shares_on(self, code: str, date: dt.date) -> Decimal:
        """Before its first row in `shares`, a security had that number, less what splits and bonuses have added."""
        steps = self._facts.listed_steps(code)
        if steps and date < steps[0].date <= self.date:
            return steps[0].shares / self._facts.listed_growth(code, date, steps[0].date)
        return self._facts.listed(code, date if steps and steps[0].date <= date else self.date).shares

    def _share_changes(self, code: str) -> list[dt.date]:
        steps = [step.date for step in self._facts.listed_steps(code)]
        return [*(date for date, _ in self._facts.actions_of(code, self._after, min(steps, default=self.date))), *steps]

    @cached_property
    def _days_in_period(self) -> int:
        return sum(1 for _ in self.calendar.days(self._after, self.date))

    @cached_property
    def _window(self) -> list[Session]:
        sessions = self._facts.trading.sessions(self._after, self.date)
        if (first := self._facts.trading.days[0]) > self._after + dt.timedelta(7):
            self.doubt("", f"prices begins on {first}, so trading is known for under {self.liquidity.months} months")
        return sessions

    def counted(self, code: str) -> list[Session]:
        """The period's sessions, without those before a listing and the first after it."""
        start = self.restarts.get(code) or self.listed_on(code)
        # An old listing needs no look at the holidays of its time.
        if start is None or start < self._after - dt.timedelta(2 * self.liquidity.first_days_ignored + 14):
            return self._window
        first = self.calendar.shifted(self.calendar.on_or_after(start), self.liquidity.first_days_ignored)
        return [day for day in self._window if day.date >= first]

    def _total(self, code: str, column: str, days: list[Session]) -> Decimal:
        return sum(filter(None, self._traded(code, column, days)), ZERO)

    def _traded(self, code: str, column: str, days: list[Session]) -> Sequence[Decimal | None]:
        """A column's figure for each day. A close without one is a gap, and nothing but gaps is missing data."""
        cells = cells_of(code, column, days)
        figures = [
            Decimal(cell) if cell else _implied(code, column, day) for cell, day in zip(cells, days, strict=True)
        ]
        gaps = [day.date for day, figure in zip(days, figures, strict=True) if figure is None] if "" in cells else []
        if gaps and not any(figures):
            raise Missing(f"prices has no {column} for {code} from {gaps[0]} to {gaps[-1]}")
        if gaps:
            self.doubt(code, f"prices has no {column} for it on {len(gaps)} of its days, the first being {gaps[0]}")
        return figures


def _is_zero(cell: str) -> bool:
    return bool(cell) and not cell.strip("0.")


def _implied(code: str, column: str, day: Session) -> Decimal | None:
    """What an empty cell stands for: nothing if there was no trade, and volume x VWAP for a turnover."""
    volume, vwap = day.cell(code, "volume"), day.cell(code, "vwap")
    if volume == 0 or not day.cell(code, "close"):
        return ZERO
    return volume * vwap if volume and vwap and column == "turnover" else None


def _daily(figure_on: Callable[[dt.date], Decimal], changes: Iterable[dt.date], days: list[Session]) -> list[Decimal]:
    """A figure for each day, worked out afresh only where it may have changed."""
    places = sorted({0, len(days), *(bisect_left(days, date, key=lambda day: day.date) for date in changes)})
    return [figure for start, end in pairwise(places) for figure in [figure_on(days[start].date)] * (end - start)]
