"""Which recorded facts a level rests on, and which near it do not count."""

import datetime as dt
from collections.abc import Iterable, Mapping
from contextlib import suppress

from ledger.actions import Action
from ledger.day import Day
from ledger.facts import Origin, Rate
from ledger.snapshot import Snapshot, Version
from projections.engine.stop import CannotCalculate
from projections.explanation.citations import Citations, retracted
from projections.explanation.model import Input, Mark
from projections.explanation.moves import kind_of
from projections.inspection import Inspection, Position
from projections.intraday.session import Session


class Gatherer:
    """With `only`, other securities' facts are left out."""

    def __init__(self, snapshot: Snapshot, found: Inspection, only: str | None) -> None:
        self._snapshot, self._found = snapshot, found
        concerned = (*found.previous, *found.closing, *(move.security for move in found.moves))
        self._codes = {code for code in concerned if only in (None, code)}
        self._cited = Citations(snapshot)
        self._prices: dict[dt.date, Day] = {}
        self._since = found.previous_date + dt.timedelta(1) if found.previous_date else found.day.date

    def at_close(self, currency: str) -> list[Input]:
        found = self._found
        for code, member in self._chosen(found.closing):
            self._price(code, member)
            self._rates(code, member.rates, "rate", found.day.date)
            if member.last_traded != found.day.date and (origin := self._row(code, found.day.date)):
                self._cited.cite(origin, code, "price", "disregarded", "it gives no price, which means no trade")
        self._rates("", found.rates.route(found.spec.currency, currency), "rate", found.day.date)
        self._retractions("prices", found.day.date)
        return self._with_the_opening(found.closing, currency)

    def during(self, session: Session, time: dt.time, currency: str) -> list[Input]:
        tape, last, cut_off = session.tape, session.last_trades(time), session.cut_off(time)
        passed_over = tape.passed_over(cut_off)
        for code, member in self._chosen(self._found.opening):
            if code in last:
                self._cited.cite(tape.origin(last[code]), code, "price")
            else:
                self._price(code, member)
            self._rates(code, member.rates, "rate", self._found.day.date)
            if code in passed_over and (code not in last or tape.time(passed_over[code]) >= tape.time(last[code])):
                why = "only continuous trades count"
                self._cited.cite(tape.origin(passed_over[code]), code, "price", "disregarded", why)
        for cancelled in self._retracted("trades", self._found.day.date):
            code, traded = cancelled.cells["security"], dt.datetime.fromisoformat(cancelled.cells["time"]).time()
            if traded <= cut_off and (code not in last or traded >= tape.time(last[code])):
                self._cited.cite(cancelled.origin, code, "price")
        return self._with_the_opening(self._found.opening, currency)

    def _with_the_opening(self, members: Mapping[str, Position], currency: str) -> list[Input]:
        found = self._found
        for code, member in self._chosen(members):
            holding = member.holding
            self._cited.cite(holding.shares_from, code, "shares" if found.rules.counts_shares else "membership")
            self._cited.cite(holding.free_float_from, code, "free float")
            self._cited.cite(holding.cap_factor_from, code, "capping factor")
        for code, member in self._chosen({**found.opening, **found.previous}):
            self._price(code, member, is_previous=True)
            self._rates(code, member.rates, "previous rate")
        if found.previous_date:
            self._rates("", found.previous_rates.route(found.spec.currency, currency), "previous rate")
            self._adjustments()
        self._descriptions()
        self._definitions()
        return self._cited.inputs()

    def _chosen(self, members: Mapping[str, Position]) -> Iterable[tuple[str, Position]]:
        return ((code, member) for code, member in members.items() if code in self._codes)

    def _row(self, code: str, date: dt.date) -> Origin | None:
        if date not in self._prices:
            self._prices[date] = self._snapshot.day("prices", date)
        place = self._prices[date].positions.get((code,))
        return None if place is None else self._prices[date].origin(place)

    def _price(self, code: str, member: Position, *, is_previous: bool = False) -> None:
        use, traded = "previous price" if is_previous else "price", member.last_traded
        origins = [self._row(code, traded)] if traded else []
        for origin in (*origins, *member.adjusted_by):
            self._cited.cite(origin, code, use)
        if not is_previous and traded != self._found.day.date:
            why = f"no trade since {traded}" if traded else "no trade yet"
            self._cited.cite((*origins, *member.adjusted_by)[0], code, use, "carried", why)

    def _rates(self, code: str, rates: Iterable[Rate], use: str, due_on: dt.date | None = None) -> None:
        for rate in rates:
            mark: Mark | None = "carried" if due_on and rate.date != due_on else None
            self._cited.cite(rate.origin, code, use, mark, f"no rate since {rate.date}")

    def _adjustments(self) -> None:
        found, cited, own = self._found, self._cited, self._found.spec.currency
        for move in (move for move in found.moves if move.security in self._codes):
            for fact in move.facts:
                if kind_of(move) == "disregarded":
                    why = move.remark.removeprefix("disregarded: ")
                    cited.cite(fact.origin, move.security, "adjustment", "disregarded", why)
                    continue
                cited.cite(fact.origin, move.security, "adjustment")
                if isinstance(fact, Action) and fact.currency:
                    # An action in its security's own currency needs no rate.
                    with suppress(CannotCalculate):
                        self._rates(move.security, found.previous_rates.route(fact.currency, own), "adjustment")
        for code in self._codes & found.day.actions.keys():
            for action in found.day.actions[code]:
                if code not in found.previous and code in found.opening:
                    cited.cite(action.origin, code, "joining price")
                elif not cited.has(action.origin):
                    cited.cite(action.origin, code, "adjustment", "disregarded", "it changes nothing in this index")
        follows = found.rules.counts_shares and found.rules.listed_shares == "followed"
        for row in found.day.shares:
            if row.security in self._codes and not cited.has(row.origin):
                why = "it changes no number of shares" if follows else "this index does not follow the listed shares"
                cited.cite(row.origin, row.security, "shares", "disregarded", why)
        for table in ("actions", "shares", "composition"):
            self._retractions(table, self._since)

    def _retractions(self, table: str, first: dt.date) -> None:
        spec = self._found.spec
        for version in self._retracted(table, first):
            if version.cells.get("index", spec.name) in (spec.name, spec.parent, spec.members_of):
                use = "price" if table == "prices" else "adjustment"
                self._cited.cite(version.origin, version.cells["security"], use)

    def _retracted(self, table: str, first: dt.date) -> list[Version]:
        """Members' facts that stand retracted, from a date to the day explained."""
        dates = self._snapshot.dates(table, first, self._found.day.date)
        withdrawn = (version for date in dates for version in retracted(self._snapshot, table, date))
        return [version for version in withdrawn if version.cells.get("security") in self._codes]

    def _descriptions(self) -> None:
        """The rows that put a member in another currency, or in a sector."""
        found, latest = self._found, {}
        own, chosen_by = found.spec.currency, [name for name, _ in found.spec.where]
        is_mixed = any(member.currency != own for _, member in self._chosen(found.closing))
        for row in self._snapshot.facts("securities", last=found.day.date) if is_mixed or chosen_by else ():
            for name in ("currency", *chosen_by) if row.security in self._codes else ():
                if name in row.attributes:
                    latest[row.security, name] = row
        for (code, name), row in latest.items():
            if name != "currency" or row.attributes[name] != own:
                self._cited.cite(row.origin, code, name)

    def _definitions(self) -> None:
        spec, snapshot = self._found.spec, self._snapshot
        self._cited.cite(spec.origin, "", "rules")
        definitions = snapshot.day("indices", "")
        names = {snapshot.trace(spec.origin).cells["index"]} if spec.origin else set()
        if spec.parent:
            names.add(spec.parent)
            self._cited.cite(definitions.fact(spec.parent).origin, "", "rules")
        for amendment in snapshot.facts("amendments", last=self._found.day.date):
            if amendment.index in names:
                self._cited.cite(amendment.origin, "", "rules")
