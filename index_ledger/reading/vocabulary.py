"""Looks words up in vocabulary.toml, whatever their case, accents and punctuation."""

import re
import tomllib
import unicodedata
from functools import cache
from pathlib import Path
from typing import Any


def key_of(text: str) -> str:
    if text.isascii() and text.isalnum():
        return text.lower()
    text = text if text.isascii() else unicodedata.normalize("NFKD", text)
    return "".join(filter(str.isalnum, text.casefold()))


@cache
def _sections() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text(encoding="utf-8"))


def members(section: str) -> dict[str, list[str]]:
    return {entry: re.findall(r"[^,\s][^,]*", text) for entry, text in _sections()[section].items()}


@cache
def _entries(section: str) -> dict[str, str]:
    own_name_counts = section in ("headers", "choices")
    return {
        key_of(word): entry
        for entry, words in members(section).items()
        for word in ([entry, *words] if own_name_counts else words)
    }


def look_up(section: str, text: str) -> str | None:
    """The entry of a section that lists this word."""
    return _entries(section).get(key_of(text))


@cache
def _words(kind: str) -> frozenset[str]:
    return frozenset(map(key_of, _sections()["words"][kind].split(",")))


def is_a(kind: str, text: str) -> bool:
    return key_of(text) in _words(kind)


def is_header_name(text: str) -> bool:
    return look_up("headers", text) is not None


def meanings_for(table: str, column: str) -> list[str]:
    """The meanings of a header that can fill this column, best first."""
    columns = _sections()["columns"]
    meanings: list[str] = columns.get(table, {}).get(column) or columns["any"].get(column, [column])
    return meanings


@cache
def _signs() -> dict[str, tuple[str, ...]]:
    signs: dict[str, tuple[str, ...]] = {}
    for currency, written in members("signs").items():
        for sign in map(str.casefold, written):
            signs[sign] = (*signs.get(sign, ()), currency)
    return signs


def currencies_of(sign: str) -> tuple[str, ...]:
    """The currencies that a sign or code may stand for. GBp is pence, and stands for none."""
    sign = sign.strip().removesuffix(".")
    if len(sign) == 3 and sign.isalpha() and sign != "GBp" and is_a("currency", sign):
        return (sign.upper(),)
    return _signs().get(sign.casefold(), ())
