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
        scaled = _of_one_scale(prices)
        if scaled is None:
            cells = unpack(prices)
            if "" in cells:
                codes, cells = list(compress(unpack(codes), cells)), list(filter(None, cells))
            scaled = _of_one_scale(",".join(cells)) or _of_any_scale(cells)
        if codes != self._codes:
            listed = unpack(codes)
            self._codes, self._positions = codes, dict(zip(listed, range(len(listed)), strict=True))
        return Quotes(dt.date.fromisoformat(day.date), self._positions, *scaled, unvalued)


def _of_one_scale(prices: str) -> tuple[list[int], int] | None:
    """Numbers joined by commas as integers, read by a JSON parser. None unless all have the first one's decimals."""
    if not prices:
        return None
    text = f",{prices},".encode()
    scale = len(text[1 : text.index(b",", 1)].partition(b".")[2])
    digits = text.translate(None, b".")
    try:
        units = orjson.loads(b"[%b]" % digits[1:-1])
    except orjson.JSONDecodeError:
        # JSON has no leading zeros, which a price below 1 leaves, and no empty cells.
        while b",0" in digits:
            digits = digits.replace(b",0", b",")
        if b",," in digits:
            return None
        units = orjson.loads(b"[%b]" % digits[1:-1])
    alike = text.translate(_SHAPE).count(b".%b," % (b"0" * scale)) == len(units) if scale else b"." not in text
    # orjson reads an integer of more than 64 bits as a float.
    return (units, scale) if alike and isinstance(sum(units), int) else None


def _of_any_scale(prices: list[str]) -> tuple[list[int], int]:
    parts = [price.partition(".") for price in prices]
    scale = max((len(decimals) for _, _, decimals in parts), default=0)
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
