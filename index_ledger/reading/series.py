"""Tables that are spread sideways: a column, or a group of columns, for each security, index, currency or day."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from index_ledger.reading.dates import is_written_date
from index_ledger.reading.headers import Header, header_of, match_columns, without_unit
from index_ledger.reading.layout import Layout
from index_ledger.reading.names import is_terminal_code, looks_like_code
from index_ledger.reading.numbers import is_no_value, parse
from index_ledger.reading.remarks import Remarks, Unreadable, listed, quoted
from index_ledger.reading.vocabulary import currencies_of
from index_ledger.reading.words import clean_code, split_pair
from ledger.tables import Table

# For the tables that are one figure by day: the column that says whose it is, and the figure's.
SERIES_OF = {
    "prices": ("security", "close"),
    "shares": ("security", "shares"),
    "free_float": ("security", "free_float"),
    "published": ("index", "level"),
    "fx": ("pair", "rate"),
}
_NEVER_FIGURES = ("date", "note", "retract", "row_number")
NEEDS_OTHER_CURRENCY = (
    "the file names only one currency of each pair; name the other with --set base=EUR, if a rate is what one euro "
    "costs, or with --set quote=EUR, if it is a price in euros"
)


class Series(NamedTuple):
    """`labels` are the cells that the header gives to every row of these columns."""

    labels: dict[str, str]
    places: dict[str, int]


def grouped_series(table: Table, layout: Layout, mapped: Mapping[str, str]) -> list[Series]:
    """Close, Volume and so on for each security: under a second row of header, or as AAA.Close and Close_AAA."""
    if table.name not in ("prices", "published", "fx"):
        return []
    labelled = labelled_headers(layout)
    groups: dict[str, list[int]] = {}
    for place, (code, _) in enumerate(labelled):
        groups.setdefault(code, []).append(place)
    unlabelled = [layout.headers[place] for place in groups.pop("", [])]
    if any(header.meaning not in (None, "date", "time") for header in unlabelled):
        return []
    subject, figure = SERIES_OF[table.name]
    series = []
    for code, places in groups.items():
        headers = [labelled[place][1] for place in places]
        chosen = {name: at for name, text in mapped.items() for at, one in enumerate(headers) if one.text == text}
        found = match_columns(table, headers, chosen)
        pair = split_pair(code) if table.name == "fx" else None
        if table.name == "fx" and not pair:
            return []
        labels = {"base": pair[0], "quote": pair[1]} if pair else {subject: code}
        series.append(Series(labels, {name: places[at] for name, at in found.items() if name != "date"}))
    if series and any(one.places.keys() != series[0].places.keys() or figure not in one.places for one in series):
        raise Unreadable(f"not every one of {listed(groups)} has the same columns, with a {figure} among them")
    return series


def labelled_headers(layout: Layout) -> list[tuple[str, Header]]:
    """Each header with the code that it has, if any."""
    return list(zip(layout.codes, layout.headers, strict=False)) or list(map(_split_label, layout.headers))


def _split_label(header: Header) -> tuple[str, Header]:
    # pandas writes the two levels of a header as a tuple, when it is made to fit one row.
    if levels := re.fullmatch(r"\('([^']+)', '([^']+)'\)", header.text):
        word, code = levels.groups() if looks_like_code(levels[2]) else (levels[2], levels[1])
        return (code, header_of(word)) if header_of(word).meaning else ("", header)
    for pattern, label, name in ((r"(.+?)[ ._:-]+((?:adj\w*\W?)?\w+)", 1, 2), (r"([A-Za-z ]+)[._: -]+(.+)", 2, 1)):
        parts = None if header.meaning else re.fullmatch(pattern, header.text[:80], re.I)
        if parts and looks_like_code(parts[label]) and len(parts[name]) > 2 and header_of(parts[name]).meaning:
            return parts[label], header_of(parts[name])
    return "", header


def plain_series(
    table: Table, layout: Layout, places: Mapping[str, int], constants: Mapping[str, str], remarks: Remarks
) -> list[Series]:
    """One column of figures for each code or date in the header, if that is how the table is laid out."""
    if table.name not in SERIES_OF:
        return []
    subject, figure = SERIES_OF[table.name]
    named = [place for place, header in enumerate(layout.headers) if header.text and place != places.get("date")]
    days = [place for place in named if is_written_date(layout.headers[place].text)]
    if days and subject in places and not places.keys() & {"date", figure}:
        return [Series({"date": layout.headers[place].text}, {figure: place}) for place in days]
    named = [place for place in named if layout.headers[place].meaning not in _NEVER_FIGURES or _coded(layout, place)]
    if "date" not in places or not named or not _are_labels(layout, named, places.keys() & {subject, figure}):
        return []
    texts = {place: layout.headers[place].text for place in named}
    labels = {place: clean_code(text if table.name == "fx" else without_unit(text)) for place, text in texts.items()}
    label = labels[named[0]]
    if len(named) == 1 and table.name != "fx" and not looks_like_code(label) and not is_terminal_code(label):
        # One strange header is more likely a word for the figure than a code.
        if subject in constants:
            remarks.warn("only", f"{quoted(label)}, the only column of figures, is read as the {figure}")
        elif subject == "security":
            return []
    if table.name == "fx":
        series = [Series(_currencies(label, constants, len(named)), {figure: at}) for at, label in labels.items()]
    else:
        series = [Series({subject: label}, {figure: place}) for place, label in labels.items()]
        odd = [label for label in labels.values() if not looks_like_code(label) and not is_terminal_code(label)]
        if subject not in constants and odd:
            remarks.warn("labels", f"each of these headers is read as the code of its {subject}: {listed(odd)}")
    return series


def _coded(layout: Layout, place: int) -> bool:
    cells, header = layout.samples(place), layout.headers[place]
    if header.meaning == "row_number" and cells == [str(number) for number in range(1, len(cells) + 1)]:
        return False
    return looks_like_code(without_unit(header.text)) and any(map(parse, cells))


def _are_labels(layout: Layout, named: list[int], matched: set[str]) -> bool:
    """LOW and OPEN are tickers too, so a few known headers among many codes do not count."""
    known = [place for place in named if layout.headers[place].meaning]
    if len(matched) == 2 or len(known) * (5 if matched else 2) >= len(named) > 0 < len(known):
        return False
    if not all(_coded(layout, place) for place in known):
        return False
    for place in named[:20]:
        cells = [cell for cell in layout.samples(place) if not is_no_value(cell)]
        if len(cells) > 2 * sum(bool(re.search("[0-9]", cell)) for cell in cells) + 1:
            return False
    return True


def _currencies(label: str, constants: Mapping[str, str], count: int) -> dict[str, str]:
    if pair := split_pair(label):
        return {"base": pair[0], "quote": pair[1]}
    if per := re.fullmatch("([A-Z]{3}) (?i:per|pour|por|за) (?:1 )?([A-Z]{3})", label):
        return {"base": per[2], "quote": per[1]}
    if named := re.fullmatch(r"([^0-9/()]+) \(([A-Z]{3})\)", label):
        # "Japanese yen (JPY)" names its currency twice, and "JPY (EUR)" names the other one too.
        is_other = named[2] in (constants.get("base"), constants.get("quote"))
        label = named[1] if is_other else named[2] if len(named[1]) > 3 or named[1] == named[2] else label
    missing = [name for name in ("base", "quote") if name not in constants]
    is_currency = re.fullmatch("[A-Z]{3}", label) or len(currencies_of(label)) == 1
    if not missing:
        return {"base" if label == constants["base"] else "quote": label} if is_currency or count > 1 else {}
    if not is_currency:
        raise Unreadable(
            f"the header {quoted(label)} is neither a currency nor a pair such as EUR/USD; name a column of rates "
            "with --map rate=HEADER --set base=EUR --set quote=USD"
        )
    if len(missing) == 2:
        raise Unreadable(NEEDS_OTHER_CURRENCY)
    return {missing[0]: label}


def chosen_series(series: list[Series], constants: Mapping[str, str], remarks: Remarks) -> list[Series]:
    """`--set` picks one of several, and renames one that is alone."""
    agreeing = [one for one in series if all(constants.get(name, label) == label for name, label in one.labels.items())]
    if len(agreeing) == len(series):
        return series
    column = next(name for one in series for name, label in one.labels.items() if constants.get(name, label) != label)
    if agreeing:
        remarks.warn("chosen", f"only the column of {constants[column]} is read, as --set {column} names it")
        return agreeing
    if len(series) > 1 or column in ("base", "quote", "date"):
        labels = listed("/".join(one.labels.values()) for one in series)
        raise Unreadable(
            f"--set gives {quoted(constants[column])}, but the columns are for {labels}; leave it out, or name the "
            f"one column to read with --map {next(iter(series[0].places))}=HEADER",
            column=column,
        )
    return [series[0]._replace(labels={})]
