"""The days between reviews on which something may fall due, so that no other day needs a look."""

import datetime as dt
from collections.abc import Iterator
from typing import Literal, NamedTuple

from projections.reviews.exits import Exit, exits_of
from projections.reviews.market_facts import MarketFacts
from projections.reviews.phrases import period
from projections.reviews.sitting import Sitting
from projections.reviews.timetable import Dates, Timetable
from projections.reviews.walk import History, Standing

Topic = Literal["exit", "new_listing", "fast_entry", "spin_off", "free_float", "low_free_float", "shares", "merger"]


class Item(NamedTuple):
    """`since` is the date of the fact behind it."""

    topic: Topic
    security: str
    since: dt.date
    exit: Exit | None = None


class Agenda:
    def __init__(self, facts: MarketFacts, timetable: Timetable) -> None:
        self._facts, self._timetable = facts, timetable
        self._sittings: dict[int, Sitting] = {}
        self._items: dict[dt.date, list[Item]] = {}
        self._exits: dict[str, list[Item]] = {}
        for due, item in (*self._of_statuses(), *self._of_listings(), *self._of_figures(), *self._of_actions()):
            self._items.setdefault(due, []).append(item)
            if item.exit:
                self._exits.setdefault(item.security, []).append(item)

    def on(self, date: dt.date) -> list[Item]:
        return self._items.get(date, [])

    def overdue_exits(self, code: str, today: dt.date) -> list[Item]:
        """Those that fell due before a security joined, for a status that it is still in."""
        exits = self._exits.get(code, ())
        return [item for item in exits if item.exit and item.exit.date < today < item.exit.spell.end]

    def _sitting(self, date: dt.date) -> Sitting:
        """One that has the rules in force on a date, and the latest attributes."""
        common = self._timetable.reviews_on(date).common
        if id(common) not in self._sittings:
            dates = Dates(date, date, dt.date.max, None, date, date, date)
            standing = Standing(date, {}, History())
            self._sittings[id(common)] = Sitting(self._facts, self._timetable, common, dates, standing)
        return self._sittings[id(common)]

    def _of_statuses(self) -> Iterator[tuple[dt.date, Item]]:
        for code, spells in self._facts.spells.items():
            for spell in spells:
                for found in exits_of(self._sitting(spell.start), code, spell):
                    yield found.date, Item("exit", code, spell.start, found)

    def _of_listings(self) -> Iterator[tuple[dt.date, Item]]:
        calendar, trading = self._timetable.calendar, self._facts.trading
        for code in trading.codes():
            first_day = trading.first_close(code) or trading.days[0]
            sitting = self._sitting(first_day)
            settings = sitting.settings
            if code in self._facts.spin_offs and settings.between.spin_offs != "stay":
                yield calendar.shifted(first_day, 1), Item("spin_off", code, first_day)
            if settings.fast_entry_at and first_day > trading.days[0]:
                yield calendar.shifted(first_day, 1), Item("fast_entry", code, first_day)
            listed = sitting.listed_on(code, as_spin_off=False) if settings.between.new_listings_join else None
            if (
                listed
                and (due := period(settings.screens.listed_for or "1 day").reached(listed, calendar)) > trading.days[0]
            ):
                yield calendar.on_or_after(due), Item("new_listing", code, listed)

    def _of_figures(self) -> Iterator[tuple[dt.date, Item]]:
        calendar, first_day = self._timetable.calendar, self._facts.trading.days[0]
        for table in ("free_float", "holders", "shares"):
            rows = self._facts.snapshot.facts(table, first_day + dt.timedelta(1))
            for date, code, announced in {(row.date, row.security, getattr(row, "announced", None)): 0 for row in rows}:
                between, due = self._sitting(date).settings.between, calendar.on_or_after(date)
                if table == "shares":
                    if between.shares_change_from:
                        yield due, Item("shares", code, date)
                    continue
                if between.leaves_below_free_float:
                    yield due, Item("low_free_float", code, date)
                if between.free_float_change_from:
                    noticed = calendar.shifted(announced or calendar.shifted(due, -1), between.days_of_notice)
                    yield max(due, noticed), Item("free_float", code, date)

    def _of_actions(self) -> Iterator[tuple[dt.date, Item]]:
        for code in self._facts.actions:
            for merger in self._facts.mergers_of(code, self._facts.trading.days[0]):
                yield self._timetable.calendar.on_or_after(merger.date), Item("merger", code, merger.date)
