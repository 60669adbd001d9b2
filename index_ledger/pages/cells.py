"""A table's rows as the text and links of a page."""

import datetime as dt
import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from index_ledger.formats import decimals_for, shown
from index_ledger.table import as_text

Row = Mapping[str, Any]
Link = Callable[[Row], str | None]

_LABELS = {
    "k_day": "k",
    "k_cumulative": "K",
    "difference_bp": "Difference, bp",
    "left_bp": "Left, bp",
    "sha256": "SHA-256",
    "isin": "ISIN",
    "vwap": "VWAP",
    "contribution": "Points",
    "date_from": "From",
    "date_to": "To",
    "hash": "Seal",
}
_DECIMALS = {
    "difference_bp": 2,
    "left_bp": 2,
    "market_value": 0,
    "value": 0,
    "change_in_capitalisation": 0,
    "taken_by_level": 0,
    "ex_price": 4,
    "contribution": 4,
    "k_day": 8,
    "k_cumulative": 8,
}
_LEVELS = ("level", "old", "new", "published", "calculated")
_PERCENTAGES = ("weight",)
_CODES = ("security", "other", "index", "key", "ticker", "ref", "holder", "file", "by", "reason", "note")
_GROUPED_FROM_DIGITS = 6
_LONG_TEXT = 28
_LONGEST_LINK = 70

is_number = re.compile(r"-?[0-9]+(\.[0-9]+)?").fullmatch


class Cell(NamedTuple):
    text: str
    href: str | None


class Column(NamedTuple):
    """`style` is "figure", "prose" for text that may wrap, or "word"."""

    name: str
    label: str
    style: str
    cells: list[Cell]


def columns_of(rows: Sequence[Row], names: Sequence[str], links: Mapping[str, Link], decimals: int) -> list[Column]:
    """The columns that have anything in them. Levels are rounded to `decimals`."""
    found = []
    for name in names:
        values = [row.get(name) for row in rows]
        texts = _texts(name, values, decimals)
        if not any(texts):
            continue
        is_figure = name not in _CODES and all(is_number(text.rstrip("%")) for text in texts if text)
        if is_figure and max(len(text.partition(".")[0]) for text in texts) >= _GROUPED_FROM_DIGITS:
            texts = [text and f"{Decimal(text):,f}" for text in texts]
        style = "figure" if is_figure else "prose" if max(map(len, texts)) > _LONG_TEXT else "word"
        link = links.get(name)
        cells = [_cell(text, link(row) if link and text else None) for text, row in zip(texts, rows, strict=True)]
        found.append(Column(name, _LABELS.get(name, name[:1].upper() + name[1:].replace("_", " ")), style, cells))
    return found


def figure(value: Decimal | None, decimals: int | None = None, *, signed: bool = False) -> str:
    """A number on its own, by default to about ten digits."""
    if value is None:
        return ""
    text = shown(value, decimals_for([value]) if decimals is None else decimals)
    is_large = len(text.partition(".")[0]) >= _GROUPED_FROM_DIGITS
    return f"{Decimal(text):{'+' * signed}{',' * is_large}f}"


def text_of(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(text_of, value))
    if isinstance(value, dt.datetime) and value.tzinfo:
        return f"{value:%Y-%m-%d %H:%M:%S} UTC"
    return as_text(value)


def _cell(text: str, href: str | None) -> Cell:
    """What a link leads to has the rest of its text."""
    return Cell(f"{text[:_LONGEST_LINK]}…" if href and len(text) > _LONGEST_LINK else text, href)


def _texts(name: str, values: list[object], level_decimals: int) -> list[str]:
    if name in _PERCENTAGES:
        return [f"{shown(value.scaleb(2), 2)}%" if isinstance(value, Decimal) else text_of(value) for value in values]
    places = level_decimals if name in _LEVELS else _DECIMALS.get(name)
    if places is None:
        places = decimals_for(values)
    return [shown(value, places) if isinstance(value, Decimal) else text_of(value) for value in values]
