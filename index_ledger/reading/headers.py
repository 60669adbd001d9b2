"""What a header means, and which header fills which column of a table."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from index_ledger.reading.remarks import Unreadable, listed, quoted
from index_ledger.reading.vocabulary import currencies_of, key_of, look_up, meanings_for
from ledger.tables import Table

# Columns that a file may have, and that are worked into the table's own.
_HELPING_COLUMNS = {"prices": ("currency",), "trades": ("date",), "fx": ("pair", "units")}
_LONGEST_HEADER = 80


class Unit(NamedTuple):
    """What a header says of its figures, as in "Turnover (EUR thousands)"."""

    power: int = 0
    is_percent: bool = False
    sign: str = ""


class Header(NamedTuple):
    text: str
    meaning: str | None = None
    unit: Unit = Unit()


@lru_cache(maxsize=1 << 15)
def header_of(text: str) -> Header:
    text = text.strip()
    if text[1:3] == ". " and text[0].isdigit():
        return header_of(text[3:_LONGEST_HEADER])._replace(text=text)
    if not text or text[0].isdigit() or len(text) > _LONGEST_HEADER:
        return Header(text)
    if meaning := look_up("headers", text):
        return Header(text, meaning, Unit(is_percent="%" in text, sign="".join(re.findall("[€$£]", text))))
    if in_thousands := re.fullmatch("(成交)[仟千]([股元])", text):
        return Header(text, look_up("headers", in_thousands[1] + in_thousands[2]), Unit(power=3))
    # Only a unit may be set aside: "Close (previous)" is not the close.
    with_unit = re.fullmatch(r"(.+?)\s*[(\[（](.+)[)\]）]\W*", text, re.S) or re.fullmatch(
        r"(?is)(.+?)[\s,_]+(?:(?:in|en|em|в)\s+)?([^\s_]+)", text
    )
    if with_unit and (unit := unit_of(with_unit[2])):
        # Russell 1000 is not in thousands, nor FUND_M in millions.
        meaning = look_up("headers", with_unit[1])
        return Header(text, meaning, unit if meaning or without_unit(text) != text else Unit())
    in_two_languages = {look_up("headers", part) for part in re.split(r"[/\n(]", text)}
    return Header(text, in_two_languages.pop() if len(in_two_languages) == 1 else None)


def without_unit(label: str) -> str:
    """AAA for "AAA (EUR)"."""
    parts = re.fullmatch(r"(.+?)\s*\((%|[^()]{2,})\)", label)
    return parts[1] if parts and unit_of(parts[2]) and parts[2] != "1000" else label


def unit_of(text: str) -> Unit | None:
    unit = Unit()
    if re.fullmatch(r"(?i)[dmyja]{1,4}(?:[-/. ]?[dmyja]{2,4}){2}|hh:mm(?::ss)?", text.strip()):
        return unit
    for word in [text] if look_up("scales", text) and text.isalpha() else re.findall(r"[^\s,()\[\]]+", text):
        if word.casefold() in ("%", "％", "percent", "pct"):
            unit = unit._replace(is_percent=True)
        elif currencies_of(word):
            unit = unit._replace(sign=word)
        elif power := look_up("scales", word):
            unit = unit._replace(power=unit.power + int(power))
        elif word.casefold() not in ("in", "of", "en", "em", "de", "в", "x"):
            return None
    return unit


def is_known(cell: str) -> bool:
    return not cell[:1].isdigit() and len(cell.strip()) <= _LONGEST_HEADER and header_of(cell).meaning is not None


def count_names(cells: Sequence[str], mapped: Mapping[str, str]) -> int:
    """How many different known headers a row has."""
    if not mapped:
        return len({*filter(is_known, cells)})
    named = {key_of(header) for header in mapped.values() if not header.isdigit()} - {""}
    words = {cell for cell in cells if cell and len(cell) <= _LONGEST_HEADER and not cell[0].isdigit()}
    return sum(1 for word in words if header_of(word).meaning or (named and key_of(word) in named))


def columns_of(table: Table) -> list[str]:
    return [*table.columns, *_HELPING_COLUMNS.get(table.name, ()), "retract"]


def column_name(text: str) -> str:
    """A header as the name of a column: "Tax Rate" is tax_rate."""
    return re.sub(r"\s+", "_", text.strip().lower())


def mapped_places(table: Table, headers: Sequence[Header], mapped: Mapping[str, str]) -> dict[str, int | None]:
    """Where `--map` puts columns: under a header, at a number counted from 1, or nowhere."""
    places: dict[str, int | None] = {}
    for column, wanted in mapped.items():
        if column not in columns_of(table) and not table.takes_any_column:
            continue
        found = [place for place, header in enumerate(headers) if header.text == wanted.strip()] or [
            place for place, header in enumerate(headers) if key_of(header.text) == key_of(wanted) != ""
        ]
        if not wanted.strip():
            places[column] = None
        elif len(found) > 1:
            raise _two_headers(column, headers, found)
        elif found:
            places[column] = found[0]
        elif re.fullmatch("[0-9]{1,5}", wanted) and 0 < int(wanted) <= len(headers):
            places[column] = int(wanted) - 1
    return places


def match_columns(table: Table, headers: Sequence[Header], mapped: Mapping[str, int | None]) -> dict[str, int]:
    """The place of each column that the headers have."""
    places = {column: place for column, place in mapped.items() if place is not None}
    by_meaning: dict[str | None, list[int]] = {}
    for place, header in enumerate(headers):
        by_meaning.setdefault(header.meaning, []).append(place)
    for column in columns_of(table):
        for meaning in () if column in mapped else meanings_for(table.name, column):
            found = [
                place
                for place in by_meaning.get(meaning, ())
                if place not in places.values() and (takes_percent(table, column) or not headers[place].unit.is_percent)
            ]
            found = [place for place in found if key_of(headers[place].text) == key_of(meaning)] or found
            if len(found) > 1:
                raise _two_headers(column, headers, found)
            if found:
                places[column] = found[0]
                break
    return places


def takes_percent(table: Table, column: str) -> bool:
    return table.kind(column).family == "fraction" or column.endswith("_factor")


def _two_headers(column: str, headers: Sequence[Header], places: list[int]) -> Unreadable:
    texts = [headers[place].text for place in places]
    choice = quoted(texts[0]) if texts.count(texts[0]) == 1 else places[0] + 1
    return Unreadable(
        f"more than one column could be this one ({listed(texts)}); choose with --map {column}={choice}", column=column
    )
