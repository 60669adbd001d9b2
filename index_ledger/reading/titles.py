"""What titles and names say against the plain reading of a table."""

import re
from collections.abc import Mapping

from index_ledger.reading.dates import is_written_date
from index_ledger.reading.grid import Row
from index_ledger.reading.headers import Header, header_of
from index_ledger.reading.layout import Layout, cell_at, filled
from index_ledger.reading.names import subject_of
from index_ledger.reading.numbers import parse
from index_ledger.reading.remarks import NoTable, Remarks, Unreadable, quoted
from index_ledger.reading.surroundings import Surroundings
from index_ledger.reading.vocabulary import is_a, key_of, look_up
from ledger.tables import Table

_ADJUSTED = (
    "the file has only adjusted prices. They are rewritten after each dividend and split, so they are not what was "
    "traded, and the index would count those actions twice; use the unadjusted close if you can get it"
)
_NOT_CLOSES = ("volume", "turnover", "trades", "open", "bid", "ask", "shares", "free_float", "dividend")
_NEGATIONS = ("not", "non", "no", "não", "не")


def check_named_figure(around: Surroundings) -> None:
    """With a column for each security, only a name tells the sheet of closes from that of volumes."""
    for name in (around.sheet, around.stem):
        word = subject_of(name)
        if {header_of(word).meaning, header_of(word.removesuffix("s")).meaning} & {*_NOT_CLOSES} or (
            key_of(word) in ("high", "low")
        ):
            raise NoTable(
                f"its figures would be read as closes, but it is named {quoted(name)}; if they are, rename it"
            )


def check_titles(
    table: Table, around: Surroundings, places: Mapping[str, int], figure: Header, remarks: Remarks
) -> None:
    """`figure` is the header of the close, or of whatever else the table is about."""
    layout = around.layout
    for row in layout.titles:
        if _is_data(row, table, places):
            raise Unreadable(f"this looks like a row of data, but the header is in row {layout.header_row}", row.number)
        if table.name == "published" and figure.meaning != "level" and _heads_levels(row):
            message = f"a table of levels starts here, and another table in row {layout.header_row}; save it apart"
            raise Unreadable(message, row.number)
    if above := layout.table_above():
        remarks.warn("above", f"what stands above the header in row {layout.header_row} is not read", above)
    titles = [row for row in layout.titles if not above or len(filled(row)) == 1]
    if figure.text and not figure.unit.power and table.name in ("prices", "shares"):
        _check_scale(table, titles, remarks)
    if figure.meaning == "adjusted" or (not figure.meaning and header_of(figure.text[-9:]).meaning == "adjusted"):
        remarks.warn("adjusted", _ADJUSTED, column=figure.text)
    elif table.name == "prices" and all(header.meaning != "adjusted" for header in layout.headers):
        texts = [around.stem, around.sheet, *(" ".join(row.cells) for row in titles)]
        if any(map(_says_adjusted, texts)):
            remarks.warn("adjusted", f"by its name or title, {_ADJUSTED}")
        elif _is_from_yfinance(layout):
            remarks.warn("adjusted", f"where yfinance writes no Adj Close, {_ADJUSTED}")


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|(?<![0-9,.])000s?\b", text[:500])


def _is_data(row: Row, table: Table, places: Mapping[str, int]) -> bool:
    """Sorting a sheet may move its header down among the rows."""
    figures = [place for name, place in places.items() if table.kind(name).is_numeric]
    has_all = len(places) > 1 and all(cell_at(row, place) for name, place in places.items() if name in table.key)
    is_dated = "date" in places and is_written_date(cell_at(row, places["date"]))
    return has_all and is_dated and any(parse(cell_at(row, place)) for place in figures)


def _heads_levels(row: Row) -> bool:
    return {"index", "level"} <= {header_of(cell).meaning for cell in row.cells} and len(filled(row)) > 2


def _is_from_yfinance(layout: Layout) -> bool:
    """By default it writes the adjusted close under Close."""
    texts = {header.text for header in layout.headers}
    return texts >= ({"Close", "High", "Low", "Open"} if layout.codes else {"Close", "Dividends", "Stock Splits"})


def _says_adjusted(text: str) -> bool:
    words = _words(text)
    return any(is_a("adjusted", word) for word in words) and not any(word.lower() in _NEGATIONS for word in words)


def _check_scale(table: Table, titles: list[Row], remarks: Remarks) -> None:
    """A title does not say which columns its unit is for, so it is not applied."""
    for row in titles:
        for word in _words(" ".join(row.cells)):
            is_large = table.name == "shares" and word.upper() not in ("K", "M") and look_up("scales", word)
            if is_large not in (None, False, "0") or (table.name == "prices" and is_a("fractional_currency", word)):
                advice = "; a unit is applied if it stands in the header, as in Shares (thousands)" * bool(is_large)
                remarks.warn("scale", f"the title says {word}, but figures are read as they stand{advice}", row.number)
