"""Where each of a table's columns comes from: a column of the file, its header, `--set`, or the surroundings."""

from collections.abc import Mapping
from typing import NamedTuple

from index_ledger.reading.date_order import stated_order
from index_ledger.reading.dates import is_written_date, split_clock
from index_ledger.reading.headers import Header, column_name, mapped_places, match_columns
from index_ledger.reading.layout import Layout
from index_ledger.reading.remarks import NoTable, Remarks, Unreadable, listed, quoted
from index_ledger.reading.request import Known, ReadOptions
from index_ledger.reading.series import (
    NEEDS_OTHER_CURRENCY,
    SERIES_OF,
    Series,
    chosen_series,
    grouped_series,
    plain_series,
)
from index_ledger.reading.surroundings import Found, Surroundings
from index_ledger.reading.titles import check_named_figure, check_titles
from index_ledger.reading.unread import check_unread
from index_ledger.reading.vocabulary import key_of
from index_ledger.reading.words import split_pair
from ledger.tables import Table

_DAILY = ("prices", "published", "fx")
_COLUMNS_SEARCHED_FOR_DATES = 30


class Arrangement(NamedTuple):
    """`places` are the columns that all `series` share. `constants` are clean already."""

    table: Table
    layout: Layout
    places: dict[str, int]
    series: list[Series]
    constants: dict[str, str]

    @property
    def read_places(self) -> dict[int, str]:
        return {
            at: name for places in (self.places, *(one.places for one in self.series)) for name, at in places.items()
        }

    @property
    def columns(self) -> set[str]:
        spread = (name for one in self.series[:1] for name in (*one.labels, *one.places))
        return {*self.places, *spread, *self.constants}

    def header(self, column: str) -> Header:
        place = self.places.get(column, self.series[0].places.get(column) if self.series else None)
        return Header("") if place is None else self.layout.headers[place]


def arrange(
    table: Table, around: Surroundings, constants: dict[str, str], options: ReadOptions, known: Known, remarks: Remarks
) -> Arrangement:
    layout = around.layout
    mapped = mapped_places(table, layout.headers, options.map)
    series = grouped_series(table, layout, options.map)
    if is_grouped := bool(series):
        places = {"date": mapped.get("date") or 0}
    else:
        places = _places(table, layout, mapped)
        if table.name in _DAILY and "date" not in {*places, *mapped, *constants}:
            places |= _unknown_column_of_dates(around, places, options, remarks)
        is_mapped = table.name in SERIES_OF and SERIES_OF[table.name][1] in mapped
        series = [] if is_mapped else plain_series(table, layout, places, constants, remarks)
        if series and table.name == "prices":
            check_named_figure(around)
    spread = {place for one in series for place in one.places.values()}
    places = {column: place for column, place in places.items() if place not in spread}
    found = Arrangement(table, layout, places, chosen_series(series, constants, remarks), dict(constants))
    if table.name == "fx":
        _name_currencies(found)
    if not is_grouped:
        check_unread(table, layout, {*found.read_places, *spread}, {*found.columns, *mapped}, remarks)
    _add_surroundings(found, around, options, known, remarks)
    _check_complete(found, known.correcting)
    _check_units(found)
    _describe(found, spread, remarks)
    check_titles(table, around, found.places, found.header(SERIES_OF.get(table.name, ("", ""))[1]), remarks)
    return found


def _places(table: Table, layout: Layout, mapped: Mapping[str, int | None]) -> dict[str, int]:
    headers = layout.headers
    places = match_columns(table, headers, mapped)
    is_by_time = "date" in places and "date" not in mapped and headers[places["date"]].meaning == "time"
    if is_by_time and layout.sample and not layout.mostly_dates(places["date"]):
        del places["date"]  # A time of day says nothing of the day.
    if "units" in places and "units" not in mapped and all(map(str.isalpha, layout.samples(places["units"]))):
        del places["units"]  # It names a currency, and does not count it.
    when = "time" if table.name == "trades" else "date"
    if when not in places and when in table.required and when not in mapped:
        # pandas leaves its index without a header, and a trade's date may hold its time too.
        is_unnamed = headers and key_of(headers[0].text) in ("", "unnamed0", "index") and layout.mostly_dates(0)
        if "date" in places or is_unnamed:
            places = {name: place for name, place in places.items() if place or not is_unnamed}
            places[when] = places.pop("date", 0)
    for place, header in enumerate(headers if table.takes_any_column else ()):
        name = column_name(header.text)
        if name and place not in places.values() and name not in mapped and places.setdefault(name, place) != place:
            raise Unreadable(f"two columns have this name; choose one with --map {name}={place + 1}", column=name)
    return places


def _unknown_column_of_dates(
    around: Surroundings, places: Mapping[str, int], options: ReadOptions, remarks: Remarks
) -> dict[str, int]:
    """Under a header that is not known, if nothing else can date the rows and all such columns agree."""
    layout = around.layout
    days = {
        place: [split_clock(cell)[0] for cell in cells]
        for place, header in enumerate(layout.headers[:_COLUMNS_SEARCHED_FOR_DATES])
        if not header.meaning and place not in places.values() and (cells := layout.samples_among_others(place))
        if all(is_written_date(cell) and not (cell.isdigit() and len(cell) != 8) for cell in cells)
    }
    if len({tuple(cells) for cells in days.values()}) != 1:
        return {}
    place = min(days)
    # In a list of one day's quotes, a column of dates is more likely of listings or maturities.
    if place and "security" in places and around.date(options.date_format and stated_order(options.date_format)):
        return {}
    if (text := layout.headers[place].text) or place:
        remarks.warn("dates", f"{quoted(text) if text else f'column {place + 1}'} holds dates, and is read as the date")
    return {"date": place}


def _name_currencies(found: Arrangement) -> None:
    """A column that names one currency is the side of the pair that nothing else gives."""
    if "pair" not in found.places or any(map(split_pair, found.layout.samples(found.places["pair"]))):
        return
    missing = [name for name in ("base", "quote") if name not in found.columns]
    if len(missing) == 2:
        raise Unreadable(NEEDS_OTHER_CURRENCY)
    place = found.places.pop("pair")
    if missing:
        found.places[missing[0]] = place
    elif not found.places.keys() & {"base", "quote"}:
        found.places["base" if found.constants.get("base") in found.layout.samples(place) else "quote"] = place


def _add_surroundings(
    found: Arrangement, around: Surroundings, options: ReadOptions, known: Known, remarks: Remarks
) -> None:
    def take(column: str, given: Found | None) -> None:
        if given:
            found.constants[column] = given.value
            remarks.reading[column] = f"{given.value}, from {given.where}"

    table, columns = found.table, found.columns
    if "security" in table.required and "security" not in columns:
        take("security", around.code())
        if (named := around.code_in_names()) and named != around.code():
            message = (
                f"the rows are taken as those of {remarks.reading['security']}, though {named.where} is {named.value}"
            )
            remarks.warn("code", message)
        if "security" not in found.constants and (given := around.likely_code()):
            take("security", given)
            remarks.warn("code", f"the security's code is taken from the file's name: {given.value}")
    if table.name in ("published", "composition") and "index" not in columns:
        indices, named = known.indices(), (around.code() or around.likely_code()) if table.name == "published" else None
        take("index", around.defined_index(indices) or (None if len(indices) == 1 else named))
        if named and "index" not in found.constants:
            message = f"the levels are taken as those of {min(indices)}; if they are {named.value}'s, use --set index"
            remarks.warn("index", message)
    if table.name == "fx" and not columns & {"base", "quote", "pair"} and (given := around.pair()):
        for column, currency in zip(("base", "quote"), split_pair(given.value) or (), strict=True):
            take(column, given._replace(value=currency))
    is_by_clock = (
        "time" in found.places and table.name == "trades" and not found.layout.mostly_dates(found.places["time"])
    )
    if "date" not in columns and (is_by_clock or ("date" in table.required and table.name != "actions")):
        take("date", around.date(options.date_format and stated_order(options.date_format)))
        if "date" in found.constants and table.name not in ("prices", "fx", "published", "trades"):
            remarks.warn("date", f"the rows have no date, and are in force from {remarks.reading['date']}")
        elif is_by_clock and found.layout.sample and "date" not in found.constants:
            raise Unreadable("the times have no date; give it with --set date=2024-01-31", column="time")


def _check_complete(found: Arrangement, correcting: bool) -> None:
    table, columns = found.table, found.columns | ({"base", "quote"} if "pair" in found.places else set())
    needed = [name for name in table.required if name in table.key or not correcting]
    needed += [] if correcting else {"prices": ["close"], "status": ["status"]}.get(table.name, [])
    # The ledger fills in the index and the change where it can, and says so where it cannot.
    missing = [name for name in needed if name not in columns and name not in ("index", "change")]
    if missing:
        options = [f"--map {missing[0]}=HEADER", *[f"--set {missing[0]}=VALUE"] * (missing[0] in table.key)]
        raise (Unreadable if len(found.places) > 1 or found.layout.mostly_dates(0) else NoTable)(
            f"the table {table.name} needs this column{''.join(f', and {name}' for name in missing[1:])}; the file "
            f"has {listed(header.text for header in found.layout.headers if header.text)}. Give it with "
            f"{' or '.join(options)}, or name another table with --as",
            column=missing[0],
        )


def _check_units(found: Arrangement) -> None:
    """The columns of one figure are cleaned together, by the first one's unit."""
    for name in found.series[0].places if found.series else ():
        headers = [found.layout.headers[one.places[name]] for one in found.series]
        if other := next((header for header in headers if header.unit[:2] != headers[0].unit[:2]), None):
            both = f"{quoted(headers[0].text)} and {quoted(other.text)}"
            raise Unreadable(f"{both} are in different units; write them alike, or in two files", column=name)


def _describe(found: Arrangement, spread: set[int], remarks: Remarks) -> None:
    headers, reading, read = found.layout.headers, remarks.reading, found.read_places
    if (found.layout.header_row or 0) > 1:
        reading["header"] = f"row {found.layout.header_row}"
    reading["columns"] = ", ".join(
        name if headers[place].text == name else f"{name} = {headers[place].text or f'column {place + 1}'}"
        for name, place in found.places.items()
    )
    if found.series:
        labels = listed("/".join(one.labels.values()) or headers[min(one.places.values())].text for one in found.series)
        reading["columns"] += f", {' and '.join(found.series[0].places)} = {labels}"
    if unread := [one.text for at, one in enumerate(headers) if one.text and at not in read and at not in spread]:
        reading["not read"] = listed(dict.fromkeys(unread), 30)
