"""What a table leaves to its surroundings: the security or the day that its name or its titles give."""

import re
from collections.abc import Collection
from typing import NamedTuple

from index_ledger.reading import names
from index_ledger.reading.date_order import date_in
from index_ledger.reading.dates import CERTAIN, dates_within, readings_of
from index_ledger.reading.headers import header_of
from index_ledger.reading.layout import CODE_MEANINGS, Layout, filled
from index_ledger.reading.remarks import Unreadable, listed
from index_ledger.reading.vocabulary import currencies_of, is_a
from index_ledger.reading.words import clean_code, split_pair

_ISIN = "[A-Z]{2}[A-Z0-9]{9}[0-9]"


class Found(NamedTuple):
    value: str
    where: str


class Surroundings(NamedTuple):
    """`stem` is the file's name without its extension, and `has_siblings` whether other files come with it.

    `heading` is what stands above a table that has others beside it.
    """

    stem: str
    sheet: str
    layout: Layout
    has_siblings: bool
    heading: str = ""

    def _names(self) -> list[Found]:
        return [Found(self.sheet, "the sheet's name"), Found(self.stem, "the file's name")]

    def code(self) -> Found | None:
        """What the whole table is about. A name may shorten a title's code, or stand for an ISIN."""
        named, titled = self.code_in_names(), self._code_in_titles()
        if named and titled and named.value not in titled.value and not re.fullmatch(_ISIN, titled.value):
            return titled
        return named or titled

    def code_in_names(self) -> Found | None:
        for name, where in self._names():
            code = re.sub(r" \([0-9]+\)$", "", names.subject_of(name))  # A browser numbers a second download.
            is_period = code != name and re.fullmatch(r"(?:19|20)[0-9]{2,4}|[QH][1-4]|V?[0-9]{1,3}", code)
            if names.could_name_a_security(code) and not is_period and not dates_within(code):
                return Found(code, where)
        return None

    def likely_code(self) -> Found | None:
        """AAA_history.csv is a security's too, and so is aaa.csv among many files."""
        if (code := names.code_among_generic_words(self.stem)) and not dates_within(code):
            return Found(code, "the file's name")
        is_code = self.has_siblings and self.stem.islower() and not names.table_at_start(self.stem)
        is_code = is_code and len(self.stem) < 10 and names.could_name_a_security(self.stem.upper())
        return Found(self.stem, "the file's name") if is_code else None

    def _code_in_titles(self) -> Found | None:
        if self.heading:
            return Found(clean_code(self.heading), "its heading")
        for row in self.layout.titles:
            label, *values = [part.strip(" #") for part in re.split("[:：][:： ]*", ":".join(filled(row)))]
            is_code = len(values) == 1 and (names.looks_like_code(values[0]) or names.is_terminal_code(values[0]))
            if is_code and header_of(label).meaning in CODE_MEANINGS:
                return Found(values[0], f"row {row.number}")
            if not values and (re.fullmatch(_ISIN, label) or names.is_terminal_code(label)):
                return Found(label, f"row {row.number}")
        return None

    def defined_index(self, known: Collection[str]) -> Found | None:
        """A defined index whose name stands in that of the file or sheet."""
        for name, where in self._names():
            named = [index for index in known if re.search(rf"(?i)(?<![^\W_]){re.escape(index)}(?![^\W_])", name)]
            if named and all(index.casefold() in max(named, key=len).casefold() for index in named):
                return Found(max(named, key=len), where)
        return None

    def pair(self) -> Found | None:
        for name, where in [*self._names(), Found(self.heading.removesuffix(" Curncy"), "its heading")]:
            subject = names.subject_of(name)
            opening = re.match("([A-Z]{3})[-_ ]?([A-Z]{3})(?=[ _-])", subject)
            if opening and all(map(currencies_of, opening.groups())):
                return Found(opening[0], where)
            if split_pair(subject):
                return Found(subject, where)
        return None

    def date(self, order: str | None) -> Found | None:
        """The one day that titles and names agree on. `order` is that of `--date-format`."""
        titles = [Found(" ".join(filled(row)), f"row {row.number}") for row in self.layout.titles]
        titles = [one for one in titles if not any(is_a("made_on", word) for word in re.findall(r"\w+", one.value))]
        sheet, file = self._names()
        places = [*titles, sheet if dates_within(self.sheet) else file]
        written = [Found(text, where) for value, where in places for text in dates_within(value)]
        if not written:
            return None
        days = set.intersection(*(_days(one.value, order) for one in written))
        if len(days) == 1:
            return Found(days.pop(), written[0].where)
        cause = "day and month could be swapped in" if days else "it could be any of"
        options = "--date-format or --set date=2024-01-31" if days else "--set date=2024-01-31"
        raise Unreadable(
            f"the table has no column of dates, and {cause} {listed(f'{text} ({where})' for text, where in written)}; "
            f"settle it with {options}",
            column="date",
        )


def _days(text: str, order: str | None) -> set[str]:
    readings = readings_of(text)
    if order and (day := date_in(order, text, is_stated=True)):
        return {day}
    return {readings[CERTAIN]} if CERTAIN in readings else {readings[one] for one in readings.keys() - {"roc", "ydm"}}
