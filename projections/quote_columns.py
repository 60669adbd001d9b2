"""Turns a day's columns of price text into the engine's scaled integers, without a Decimal for each."""

import datetime as dt
from collections.abc import Mapping
from decimal import Decimal
from itertools import compress

import orjson

from ledger.batch import Packed, unpack
from ledger.day import Day
from projections.engine.arithmetic import WORKING
from projections.engine.quotes import Quotes

_SHAPE = bytes.maketrans(b"123456789", b"000000000")
# orjson reads a longer integer as a float.
_TOO_MANY_DIGITS = b"0" * 19


class QuoteReader:
    """Reads one price, `close` or `vwap`, from day after day."""

    def __init__(self, basis: str) -> None:
        self._basis = basis
        self._codes: Packed | None = None
        self._positions: Mapping[str, int] = {}

    def read(self, day: Day) -> Quotes:
        codes, unvalued = day.packed("security"), frozenset[str]()
        if self._basis == "close":
            prices = day.packed("close")
            assert isinstance(prices, str), "numbers hold no commas"
        else:
            prices, unvalued = _average_prices(day)
        if ",," in f",{prices},":
            cells = unpack(prices)
            codes, prices = list(compress(unpack(codes), cells)), ",".join(filter(None, cells))
        if codes != self._codes:
            listed = unpack(codes)
            self._codes, self._positions = codes, dict(zip(listed, range(len(listed)), strict=True))
        units, scale = _scaled(prices, len(self._positions)) if prices else ([], 0)
        return Quotes(dt.date.fromisoformat(day.date), self._positions, units, scale, unvalued)


def _scaled(prices: str, count: int) -> tuple[list[int], int]:
    """Numbers joined by commas, as integers with one scale."""
    text = prices.encode()
    first, shape = text.partition(b",")[0], (text + b",").translate(_SHAPE)
    scale = len(first.partition(b".")[2])
    if shape.count(b"." + b"0" * scale + b",") == count if scale else b"." not in text:
        digits = text.replace(b".", b"")
        # JSON has no leading zeros, which a price below 1 leaves.
        if not (digits.startswith(b"0") or b",0" in digits or _TOO_MANY_DIGITS[scale:] in shape):
            return orjson.loads(b"[" + digits + b"]"), scale
        return list(map(int, digits.split(b","))), scale
    parts = [price.partition(".") for price in prices.split(",")]
    scale = max(len(decimals) for _, _, decimals in parts)
    return [int(whole + decimals.ljust(scale, "0")) for whole, _, decimals in parts], scale


def _average_prices(day: Day) -> tuple[str, frozenset[str]]:
    """TNVWAP20: `vwap`, else turnover over volume; and the securities that traded but give neither."""
    prices, unvalued = [], []
    columns = map(day.column, ("security", "close", "vwap", "turnover", "volume"))
    for code, close, vwap, turnover, volume in zip(*columns, strict=True):
        if vwap.strip("0."):
            prices.append(vwap)
        elif turnover.strip("0.") and volume.strip("0."):
            prices.append(format(WORKING.divide(Decimal(turnover), Decimal(volume)), "f"))
        else:
            prices.append("")
            # A close beside a volume of zero is only a reference price.
            if close and (not volume or volume.strip("0.")):
                unvalued.append(code)
    return ",".join(prices), frozenset(unvalued)
