"""A family's state after a close, as JSON from which a replay can go on.

Not a pickle: a read model may come from the party under audit, and opening it must run nothing.
"""

import datetime as dt
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import orjson
from attrs import evolve

from ledger.facts import Origin, Rate
from ledger.snapshot import Snapshot
from projections.engine.arithmetic import EXACT
from projections.engine.divisors import Chain, Divisors
from projections.engine.family import Family
from projections.engine.index import Calculated, Index
from projections.engine.market import Listed
from projections.engine.portfolio import Holding
from projections.engine.prices import Adjusted
from projections.engine.sector import Sector
from projections.engine.stop import Stop
from projections.quote_columns import QuoteReader


def dump(family: Family) -> bytes:
    market = family.market
    state = {
        "date": market.previous,
        "days_closed": family.days_closed,
        # The day's own prices are in the ledger, so only those carried from before are kept here.
        "carried": {
            basis: {code: (str(price.normalize(EXACT)), date) for code, (price, date) in book.carried.items()}
            for basis, book in market.books.items()
        },
        "listed": market.listed,
        "rates": [(r.date, r.base, r.quote, r.rate, r.origin) for _, r in sorted(market.rates.latest.items())],
        "indices": {name: _dump_index(index) for name, index in family.indices.items()},
        "sectors": [_dump_sector(sector) for _, sector in sorted(family.sectors.items())],
    }
    return orjson.dumps(state, default=_plain, option=orjson.OPT_SORT_KEYS)


def _plain(value: object) -> object:
    return tuple(value) if isinstance(value, tuple) else str(value)


def _dump_calculated(index: Calculated) -> dict[str, Any]:
    stop, divisors = index.stop, index.divisors
    return {
        "stop": stop and (stop.date, stop.message, stop.origins),
        "market_value": divisors and divisors.market_value,
        "chains": divisors
        and [(v, c.divisor, c.k_cumulative, list(c.scales.items())) for v, c in divisors.chains.items()],
    }


def _dump_index(index: Index) -> dict[str, Any]:
    if index.stop:
        return _dump_calculated(index)
    holdings = index.portfolio.holdings
    columns = list(zip(*holdings.values(), strict=True))
    return _dump_calculated(index) | {
        "members": list(holdings),
        "figures": [",".join(map(str, column)) for column in columns[:5]],
        "origins": [[origin and (*origin,) for origin in column] for column in columns[5:]],
        "adjusted": index.prices.adjusted,
        "former_members": sorted(index.ever_members - holdings.keys()),
    }


def _dump_sector(sector: Sector) -> dict[str, Any]:
    spec = sector.spec
    return _dump_calculated(sector) | {
        "name": spec.name,
        "base_date": spec.base_date,
        "publishable": sector.publishable,
    }


def restore(family: Family, checkpoint: bytes, snapshot: Snapshot) -> None:
    """Put a new family into a dumped state."""
    state, market = orjson.loads(checkpoint), family.market
    market.previous, family.days_closed = dt.date.fromisoformat(state["date"]), state["days_closed"]
    prices = snapshot.day("prices", market.previous)
    for basis, book in market.books.items():
        book.quotes = QuoteReader(basis).read(prices)
        carried = state["carried"][basis].items()
        book.carried = {code: (Decimal(price), dt.date.fromisoformat(date)) for code, (price, date) in carried}
    market.listed = {code: Listed(Decimal(shares), _origin(at)) for code, (shares, at) in state["listed"].items()}
    for date, base, quote, rate, origin in state["rates"]:
        market.rates.learn(Rate(dt.date.fromisoformat(date), base, quote, Decimal(rate), origin=_origin(origin)))
    for name, index in family.indices.items():
        _restore_index(index, state["indices"][name], family)
    for dumped in state["sectors"]:
        spec = family.specs.find(dumped["name"])
        assert spec is not None, "a change to a definition discards every checkpoint"
        sector = family.add_sector(evolve(spec, base_date=dt.date.fromisoformat(dumped["base_date"])))
        _restore_calculated(sector, dumped)
        sector.publishable = dumped["publishable"]
        if sector.divisors and not sector.stop:
            sector.take_members(market.previous, market)


def _origin(dumped: list[int] | None) -> Origin | None:
    return Origin._make(dumped) if dumped else None


def _origins(dumped: Iterable[list[int]]) -> tuple[Origin, ...]:
    return tuple(map(Origin._make, dumped))


def _restore_calculated(index: Calculated, dumped: dict[str, Any]) -> None:
    if dumped["stop"]:
        date, message, origins = dumped["stop"]
        index.stop = Stop(dt.date.fromisoformat(date), message, _origins(origins))
    if dumped["chains"]:
        chains = {
            variant: Chain(Decimal(divisor), Decimal(k), scales={name: Decimal(scale) for name, scale in scales})
            for variant, divisor, k, scales in dumped["chains"]
        }
        index.divisors = Divisors(chains, Decimal(dumped["market_value"]))


def _restore_index(index: Index, dumped: dict[str, Any], family: Family) -> None:
    _restore_calculated(index, dumped)
    if index.stop:
        return
    market = family.market
    columns: list[Iterable[Any]] = [map(Decimal, column.split(",")) for column in dumped["figures"]]
    columns += [map(_origin, column) for column in dumped["origins"]]
    for code, *figures in zip(dumped["members"], *columns, strict=True):
        currency = market.securities.on(market.previous, code).get("currency", index.spec.currency)
        index.portfolio.put(code, Holding._make(figures), currency)
    for code, (price, origins) in dumped["adjusted"].items():
        index.prices.adjusted[code] = Adjusted(price and Decimal(price), _origins(origins))
    index.ever_members = set(dumped["former_members"])
