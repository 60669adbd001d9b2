"""Replays one index day by day, and can open a day on trial: with its actions, but without its decisions."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from decimal import Decimal
from typing import NamedTuple

from attrs import Factory, define, evolve, frozen

from ledger.actions import Merger
from ledger.facts import Decision
from projections.definitions import IndexSpec, Specs
from projections.engine.arithmetic import ZERO
from projections.engine.family import Family
from projections.engine.index import Index
from projections.engine.market import Market, TradingDay
from projections.engine.opening import Move
from projections.engine.portfolio import Holding, Portfolio
from projections.engine.prices import Prices
from projections.engine.stop import CannotCalculate
from projections.feed import day_without_closes, trading_days
from projections.reviews.errors import CannotReview
from projections.reviews.market_facts import MarketFacts
from projections.reviews.trading_calendar import TradingCalendar


class Change(NamedTuple):
    date: dt.date
    cause: str


class Gain(NamedTuple):
    """The shares that an acquirer issued for the index's holding of its target."""

    date: dt.date
    shares: Decimal


class Takeover(NamedTuple):
    """A day's mergers, with what the index held of their parties before."""

    date: dt.date
    holdings_before: Mapping[str, Holding | None]


@define
class History:
    """When each security last joined and last left, since the base date."""

    joined: dict[str, Change] = Factory(dict)
    left: dict[str, Change] = Factory(dict)
    gains: dict[str, tuple[Gain, ...]] = Factory(dict)
    # The last day on which a decision changed a member's free-float factor.
    refloated: dict[str, dt.date] = Factory(dict)
    takeovers: tuple[Takeover, ...] = ()

    def learn(self, date: dt.date, moves: Sequence[Move], facts: MarketFacts) -> None:
        issued: dict[str, Decimal] = {}
        for move in (move for move in moves if move.before and not move.after):
            # TPEx 3.2.1: where a target leaves before its merger, an update gives the acquirer the new shares.
            for bid in move.facts if move.cause == "merger" else facts.mergers_of(move.security, date):
                if move.before and isinstance(bid, Merger) and bid.new and bid.old:
                    issued[bid.other] = issued.get(bid.other, ZERO) + move.before.shares * bid.new / bid.old
        if merged := {move.security: move.before for move in reversed(moves) if move.cause == "merger"}:
            self.takeovers += (Takeover(date, merged),)
        for move in moves:
            code, before, after = move.security, move.before, move.after
            if move.changes_membership:
                (self.joined if after else self.left)[code] = Change(date, move.cause)
            elif before and after and move.cause == "update" and after.free_float != before.free_float:
                self.refloated[code] = date
            if code in issued and after:
                is_early = before and move.cause == "update" and abs(after.shares - before.shares - issued[code]) < 1
                if move.cause == "merger" or is_early:
                    self.gains[code] = (*self.gains.get(code, ()), Gain(date, issued.pop(code)))

    def copy(self) -> "History":
        return History(dict(self.joined), dict(self.left), dict(self.gains), dict(self.refloated), self.takeovers)


@frozen
class Standing:
    """An index on a morning: after that day's actions, and before the decisions that are `recorded` for it."""

    date: dt.date
    holdings: Mapping[str, Holding]
    history: History
    recorded: Sequence[Decision] = ()


class Walk:
    def __init__(self, specs: Specs, spec: IndexSpec, facts: MarketFacts) -> None:
        names = [spec.name]
        while leader := specs.sound[names[0]].members_of:
            names.insert(0, leader)
        self._facts = facts
        self._family = Family(Specs({name: specs.sound[name] for name in names}, {}), facts.securities, facts.archive)
        self._histories = {name: History() for name in names}

    def days(self, through: dt.date, calendar: TradingCalendar) -> Iterator[TradingDay]:
        """The caller ends each with `close`. Days after the last prices have no trades."""
        snapshot, market = self._facts.snapshot, self._family.market
        yield from trading_days(snapshot, market.books, through=through)
        for date in calendar.days(self._facts.trading.days[-1], through):
            yield day_without_closes(snapshot, market.books, market.previous, date)

    def close(self, day: TradingDay) -> None:
        self._family.open(day)
        for name, history in self._histories.items():
            if moves := self._family.indices[name].moves:
                history.learn(day.date, moves, self._facts)
        self._family.close(day)

    def members(self, name: str) -> Mapping[str, Holding]:
        """At the last close."""
        index = self._family.indices[name]
        if index.stop:
            raise CannotReview(f"{name} stops on {index.stop.date}: {index.stop.message}")
        return index.portfolio.holdings

    def has_stopped(self, name: str) -> bool:
        return self._family.indices[name].stop is not None

    def history(self, name: str) -> History:
        return self._histories[name]

    def standing(self, name: str, day: TradingDay) -> Standing:
        trial, history = self._trial(name, day, decided=False), self._histories[name].copy()
        history.learn(day.date, trial.moves, self._facts)
        return Standing(day.date, trial.portfolio.holdings, history, day.decisions.get(name, ()))

    def decided(self, name: str, day: TradingDay) -> Mapping[str, Holding]:
        """The holdings that the day's recorded decisions leave."""
        return self._trial(name, day, decided=True).portfolio.holdings

    def _trial(self, name: str, day: TradingDay, *, decided: bool) -> Index:
        index, real = self._family.indices[name], self._family.market
        market: Market = evolve(real, listed=dict(real.listed))
        market.open(day)
        portfolio = Portfolio(index.spec.currency)
        portfolio.holdings.update(self.members(name))
        prices = Prices(index.prices.book, dict(index.prices.adjusted))
        trial = Index(index.spec, portfolio, prices, deepcopy(index.divisors), ever_members=set(index.ever_members))
        follows = index.spec.members_of if decided else ""
        try:
            leader = self._trial(follows, day, decided=True) if follows else None
            trial.open(day if decided else evolve(day, decisions={}), market, leader)
        except CannotCalculate as error:
            raise CannotReview(f"{name} stops on {day.date}: {error}") from None
        return trial
